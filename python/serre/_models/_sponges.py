"""Users' sponges along one axis, as a rate of damping and the velocity that it damps towards."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .._base import _checks
from .._base._checks import Array
from ._boundaries import Sponge


def checked(sponges: Iterable[Sponge], dimensions: int = 1) -> tuple[Sponge, ...]:
    listed = tuple(sponges) if np.iterable(sponges) else (sponges,)
    if not all(isinstance(sponge, Sponge) for sponge in listed):
        raise TypeError(f"sponges must be a list of serre.Sponge, not {_checks.show(sponges)}")
    if dimensions == 1 and any(sponge.axis != "x" for sponge in listed):
        raise ValueError('a sponge with axis="y" needs two dimensions; leave the axis out')
    return listed


def warn_if_reversed(sponges: Sequence[Sponge], left: float, right: float) -> None:
    for sponge in sponges:
        if left < sponge.end < right and not left < sponge.start < right:
            _checks.warn(
                f"the sponge is strongest at {sponge.axis} = {sponge.end:g}, where it stops "
                "abruptly and reflects; for one that grows outwards, write "
                f"Sponge({sponge.end:g}, {sponge.start:g})"
            )


def on_nodes(
    sponges: Sequence[Sponge],
    x: Array,
    depth: Array,
    gravity: float,
    current: Callable[[Sponge], float],
) -> tuple[Array, Array] | None:
    if not sponges:
        return None
    strength, pull = np.zeros_like(x), np.zeros_like(x)
    for sponge in sponges:
        share = (x - sponge.start) / (sponge.end - sponge.start)
        inside = (share > 0) & (share <= 1 + 1e-9)
        if not (inside & (depth > 0)).any():
            raise ValueError(
                f"{sponge} covers no node under still water; "
                f"move it within the mesh, [{x[0]:g}, {x[-1]:g}], where there is water"
            )
        full = (
            0.64 * math.sqrt(gravity / depth[inside].max())
            if sponge.strength is None
            else sponge.strength
        )
        strength += inside * full * share**2
        pull += inside * full * share**2 * current(sponge)
    return strength, pull / np.where(strength > 0, strength, 1)
