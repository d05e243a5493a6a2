"""Zones and sponges: where they lie, and their rates, which grow as a square."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base._checks import Array
from .. import _sponges
from .._boundaries import Sponge
from .edge import Edge, Water

#: A default zone takes at most this share of the domain.
_SHARE = 0.15
#: A matched zone is unstable for short waves at rates over about 1.6 √(g/H).
_FASTEST = 1.2
#: It is also unstable where short waves hardly move: at a shear of 0.05, though not of 0.1.
_LEAST_SHEAR = 0.12
#: Its memory fades at this share of its greatest rate.
_LEAK = 0.01


class Zone(NamedTuple):
    #: At its nodes, from the side inwards.
    rate: Array
    #: None unless it is matched to waves at any angle.
    leak: float | None = None


def default_width(edge: Edge, peak: float, lets_in: bool) -> float:
    """A wavelength at the frequency `peak` (0 if unknown), as far as there is room."""
    room = _SHARE * float(edge.distances[-1])
    if not peak:
        return room
    wavelength = edge.wavelength(peak)
    width = min(wavelength, room)
    if lets_in:
        # The zone imposes a small wave's shoaling, so it must not climb a beach.
        depths = edge.depths(int(np.searchsorted(edge.distances, width)))[edge.depth > 0]
        changed = np.median(np.abs(depths / depths[:, :1] - 1), axis=0) > 0.3
        if changed.any():
            width = float(edge.distances[changed.argmax()])
    # A narrower one does no more than the side itself.
    return width if width >= wavelength / 4 else 0.0


def zone(edge: Edge, width: float, peak: float) -> Zone:
    extent = float(edge.distances[-1])
    if width > extent:
        raise ValueError(
            f"the zone of {edge.name} is {width:g} m wide, but the domain only {extent:g} m; "
            "narrow it"
        )
    if not width or edge.deepest == 0:
        return Zone(np.zeros(0))
    speed = math.sqrt(edge.water.gravity * edge.typical)
    if peak:
        speed = peak * edge.wavelength(peak) / (2 * math.pi)
    # Over one wavelength it rises to ω. One narrower than an element must not shorten the step.
    element = float(edge.distances[edge.water.axes[0].degree])
    inside = edge.distances[edge.distances < width]
    full = 2 * math.pi * speed / max(width, element)
    full = min(full, _FASTEST * math.sqrt(edge.water.gravity / edge.depths(inside.size).max()))
    # Its memory stays in place, so it cannot follow waves that a current carries.
    beta = edge.water.beta
    matched = len(edge.water.axes) == 2 and not any(edge.current)
    matched = matched and (beta is None or 1.5 * beta > _LEAST_SHEAR)
    return Zone(full * (1 - inside / width) ** 2, _LEAK * full if matched else None)


def sponges(water: Water, axis: int, given: list[Sponge], periodic: bool) -> tuple[Array, Array]:
    """The rate at the nodes of an axis, and the velocity along it that they damp towards."""
    x = water.axes[axis].x
    if not periodic:
        _sponges.warn_if_reversed(given, x[0], x[-1])
    depth = water.deepest(axis) if given else x[:0]
    damped = _sponges.on_nodes(given, x, depth, water.gravity, lambda own: own.current or 0.0)
    return damped or (np.zeros_like(x), np.zeros_like(x))
