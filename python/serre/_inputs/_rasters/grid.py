"""What every format is read into: axes and values as the file has them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base import _checks
from ..._base._checks import Array
from .raster import Box, extent, require_room

Index: TypeAlias = NDArray[np.intp]

#: The Earth's girth in cells of 4 m. The axes are made before any window is cut from them.
_LONGEST_AXIS = 10**7


def require_axes(columns: float, rows: float) -> None:
    """For the counts in a header."""
    if not all(1 <= count <= _LONGEST_AXIS and count % 1 == 0 for count in (columns, rows)):
        raise ValueError(
            f"the header makes a grid of {columns:,.12g} × {rows:,.12g} values, and each must be "
            f"a count up to {_LONGEST_AXIS:,}; copy or export the file again"
        )


def require_places(name: str, values: ArrayLike) -> None:
    places = np.ravel(values)
    bad = places[~(np.abs(places) <= _checks.LARGEST)]
    if bad.size:
        raise ValueError(
            f"{name} holds {bad[0]:g}, which is no place on a map; correct that, or export the "
            "file again"
        )


@dataclass
class Notes:
    """What a file says about its numbers."""

    #: Anything that names a system, or "local" for metres in none.
    crs: Any = None
    #: The values' name, unit, and "up" or "down".
    name: str = ""
    unit: str = ""
    positive: str = ""
    #: The unit of x and y, and whether they are named as longitude and latitude.
    axis_unit: str = ""
    degrees: bool = False
    #: As stored, before the factor and offset of `scale`.
    nodata: list[float] = field(default_factory=list)
    scale: tuple[float, float] = (1.0, 0.0)
    #: Whether the format itself is one of heights, as those of maps are.
    heights: bool = True


@dataclass
class Grid:
    """Axes in the file's order and units. `read` gives a block of rows and columns.

    On a curved or turned grid, `x` and `y` have the shape of the values.
    """

    x: Array
    y: Array
    read: Callable[[slice, slice], Array]
    notes: Notes

    @classmethod
    def of(cls, x: Array, y: Array, z: Array, notes: Notes) -> Grid:
        return cls(x, y, lambda rows, columns: z[rows, columns], notes)

    def load(self, window: Box | None, degrees: bool) -> tuple[Array, Array, Array]:
        """Increasing axes that cover the window, and the values on them."""
        require_places("x", self.x)
        require_places("y", self.y)
        if not (self.x.size and self.y.size):
            raise ValueError("the grid has no rows or no columns; check how it was cut out")
        along, up = window or (None, None)
        x = eastward(self.x, along) if degrees else self.x
        columns, rows = _chosen("x", x, along, degrees), _chosen("y", self.y, up, False)
        if min(columns.size, rows.size) < 2:
            held = extent(np.sort(self.x), np.sort(self.y), "")
            raise ValueError(
                f"the data cover {held}, "
                + (
                    f"which leaves nothing of window = {window}; give ((x0, x1), (y0, y1)) in "
                    "the file's own coordinates"
                    if window
                    else "which is not an area; for a profile, use serre.read_table"
                )
            )
        require_room(columns.size, rows.size, "read a part of it with window=")
        z = np.empty((rows.size, columns.size))
        span = slice(int(rows.min()), int(rows.max()) + 1)
        # A window across the file's seam is two blocks.
        for run in np.split(np.arange(columns.size), 1 + np.flatnonzero(abs(np.diff(columns)) > 2)):
            first, last = int(columns[run].min()), int(columns[run].max())
            block = self.read(span, slice(first, last + 1))
            z[:, run[0] : run[-1] + 1] = block[np.ix_(rows - span.start, columns[run] - first)]
        return x[columns], self.y[rows], z


def eastward(lon: Array, window: tuple[float, float] | None) -> Array:
    """Longitudes without a jump: around the window's, or eastward from the widest gap in them."""
    if window is not None:
        centre = sum(window) / 2
    else:
        ring = np.unique(lon)
        gaps = np.diff(ring)
        if not gaps.size or gaps.max() <= 180:
            return lon
        centre = ring[gaps.argmax()] + gaps.max() / 2 + 180
    return np.asarray(lon - 360 * np.round((lon - centre) / 360))


def _chosen(name: str, axis: Array, ends: tuple[float, float] | None, wraps: bool) -> Index:
    order = np.argsort(axis, kind="stable")
    distinct = np.diff(axis[order], prepend=-np.inf) > 1e-9 * wraps
    if not (wraps or distinct.all()):
        raise ValueError(f"the {name} coordinates have a repeat; give each one once")
    order = order[distinct]
    if ends is None:
        return order
    axis = axis[order]
    slack = 1e-6 * np.ptp(axis) / axis.size
    first = np.searchsorted(axis, ends[0] + slack, side="right") - 1
    last = np.searchsorted(axis, ends[1] - slack, side="left")
    return order[max(first, 0) : last + 1]
