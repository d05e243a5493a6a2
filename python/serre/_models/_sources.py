"""A user's source of mass and acceleration, on a line or on a plane."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._geometry import _fields, _fields2d
from .._geometry._mesh import Mesh
from .._geometry._mesh2d import Mesh2D


def check(source: object, axes: Sequence[str]) -> None:
    if not (source is None or callable(source)):
        raise TypeError(
            f"source must be a function of ({', '.join(axes)}, t), not {_checks.show(source)}"
        )


def on_nodes(parts: Any, t: float, mesh: Mesh | Mesh2D) -> list[Array]:
    """What a source returned at the time t, as an array for each field."""
    count, form = (
        (2, "a pair (mass source, acceleration)")
        if isinstance(mesh, Mesh)
        else (3, "(mass source, along x, along y)")
    )
    if not (isinstance(parts, tuple | list) or np.ndim(parts) == count) or len(parts) != count:
        raise TypeError(f"source must return {form}, not {_checks.show(parts)}")
    name = f"the source at t = {t:g} s"
    if isinstance(mesh, Mesh):
        return [_fields.values(name, part, mesh) for part in parts]
    return [_fields2d.on_nodes(name, _checks.array(name, part), mesh) for part in parts]


def forcing(source: Callable[..., Any], mesh: Mesh | Mesh2D) -> Callable[[float], Array]:
    """As the core of `Coast` takes it: for a time, a row on the nodes for each field."""
    places = [mesh.x.copy()] if isinstance(mesh, Mesh) else list(np.meshgrid(mesh.x, mesh.y))
    for axis in places:
        axis.flags.writeable = False

    def rows(t: float) -> Array:
        try:
            parts = source(*places, t)
        except TypeError as error:
            error.add_note(f"source is called as source({', '.join('xy'[: len(places)])}, t)")
            raise
        return np.array(on_nodes(parts, t, mesh)).reshape(len(places) + 1, -1)

    return rows
