"""The fields of a `Coast`, on a line or on a plane, put on the nodes only when they are needed.

A mesh may be too large for one process, so each field can also be had for a strip of it.
"""

from __future__ import annotations

import copy
import numbers
import zlib
from collections.abc import Sequence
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
from .._results.space import Space
from . import _slenderness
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
        whole, rows = whole_of(mesh), mesh._span if isinstance(mesh, Strip) else None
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


def check_friction(friction: Array, space: Space) -> None:
    if friction.min() < 0:
        raise ValueError(
            f"manning must be zero or positive, not {friction.min():g} as at "
            + space.where(int(friction.argmin()))
        )


def check_spacing(lines: Sequence[Mesh], depth: Array, team: Team) -> None:
    """Holds the nodes along each axis against the deepest water across it."""
    for index, line in enumerate(lines):
        parts = team.all(np.atleast_2d(depth).max(axis=index))
        deepest = np.concatenate(parts) if index else np.max(parts, axis=0)
        _slenderness.check(line, deepest, "xy"[index])


def warn_if_dry(eta: Array, bed: Array, space: Space, team: Team) -> None:
    """For a basin that no water can enter."""
    if team.any(bool(space.blanked(eta - bed, 0.0).any())):
        return
    lowest = min(team.all(space.blanked(bed, np.inf).min()))
    _checks.warn(
        f"there is no water, and none can come in: the bed is at {lowest:g} m or higher, "
        "and the surface nowhere above it. bed, level and eta are heights above one "
        "datum, so negate a depth, and add the level to an elevation"
    )
