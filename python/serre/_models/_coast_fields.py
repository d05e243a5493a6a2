"""The fields of a `Coast`, on a line or on a plane, put on the nodes only when they are needed.

A mesh may be too large for one process, so each field can also be had for a strip of it.
"""

from __future__ import annotations

import copy
import numbers
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._base._team import Team
from .._geometry import _fields, _fields2d
from .._geometry._mesh import Mesh
from .._geometry._mesh2d import Mesh2D
from .._geometry._strips import Strip, whole_of
from .._inputs import _series
from .._inputs._rasters.frame import Frame
from ._describe import checksum


class Located(np.ndarray[Any, np.dtype[np.float64]]):
    """A bed on the nodes that knows where it lies, so that a model made from it does too."""

    _frame = Frame()

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)


class Given:
    """A user's field. In 2D a raster is put on the axes of `frame`."""

    def __init__(
        self, name: str, field: Any, mesh: Mesh | Mesh2D, frame: Frame | None = None
    ) -> None:
        self.name, self.mesh = name, mesh
        self._nodes: Array | None = None
        if isinstance(mesh, Mesh2D):
            field = _fields2d.settled(name, field, mesh, frame)
        self.frame = field._frame if isinstance(field, Located) else _fields2d.frame_of(field)
        self.number = _checks.number(name, field) if isinstance(field, numbers.Real) else None
        self._field = np.array(field) if type(field) in (np.ndarray, Located) else field

    def on(self, strip: Strip) -> Given:
        part = copy.copy(self)
        part.mesh, part._nodes = strip, None
        return part

    def on_nodes(self) -> Array:
        """Read-only. It takes the place of the field, which may be large, or not pickle."""
        if self._nodes is None:
            self._nodes = self._field = on_nodes(self.name, self._field, self.mesh)
        self._nodes.flags.writeable = False
        return self._nodes


def on_nodes(name: str, field: Any, mesh: Mesh | Mesh2D, frame: Frame | None = None) -> Array:
    if isinstance(mesh, Mesh2D):
        whole, rows = whole_of(mesh), mesh.rows if isinstance(mesh, Strip) else None
        return _fields2d.on_nodes(name, _fields2d.settled(name, field, whole, frame), whole, rows)
    values = _fields.on_nodes(name, field, mesh, average=name == "bed")
    if name == "bed" and np.shape(field) == values.shape:
        _series.refuse_gaps(name, values)
    return values


def described(values: Array, degree: int, team: Team) -> object:
    """A field as a number or a checksum, which is the same however the mesh is shared out."""
    rows = values.reshape(-1, (degree + 1) * values.shape[1]) if values.ndim == 2 else [values]
    parts = team.all((values.min(), values.max(), [checksum(row) for row in rows]))
    low, high, sums = zip(*parts, strict=True)
    if min(low) == max(high):
        return float(min(low))
    crc = zlib.crc32(np.concatenate(sums).astype("<u4").data)
    return {"type": "object", "name": "ndarray", "crc32": crc}


def forcing(source: Callable[..., Any], mesh: Mesh | Mesh2D) -> Callable[[float], Array]:
    """A user's source as the core takes it: for a time, a row on the nodes for each field."""
    places = [mesh.x.copy()] if isinstance(mesh, Mesh) else list(np.meshgrid(mesh.x, mesh.y))
    for axis in places:
        axis.flags.writeable = False
    count = len(places) + 1
    form = "(mass source, acceleration)" if count == 2 else "(mass source, along x, along y)"

    def rows(t: float) -> Array:
        try:
            parts = source(*places, t)
        except TypeError as error:
            error.add_note(f"source is called as source({'x' if count == 2 else 'x, y'}, t)")
            raise
        listed = isinstance(parts, tuple | list) or np.ndim(parts) == count
        if not listed or len(parts) != count:
            raise TypeError(f"source must return {form}, not {_checks.show(parts)}")
        name = f"the source at t = {t:g} s"
        if isinstance(mesh, Mesh):
            return np.array([_fields.values(name, part, mesh) for part in parts])
        arrays = [_fields2d.on_nodes(name, _checks.array(name, part), mesh) for part in parts]
        return np.array(arrays).reshape(count, -1)

    return rows
