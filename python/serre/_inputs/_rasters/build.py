"""From a grid or from points, as a file holds them, to a Raster."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..._base._checks import Array
from . import meaning, scattered
from .frame import Frame, outline
from .grid import Grid, Notes, eastward, require_places
from .meaning import Options, System
from .raster import Raster, regular, resample

#: Degrees of longitude or latitude. At the rim of such a map, lengths are 6% too long.
_WIDEST = 40


def from_grid(grid: Grid, options: Options) -> Raster:
    if grid.x.ndim == 2:
        z = grid.read(slice(None), slice(None))
        return from_points(grid.x.ravel(), grid.y.ravel(), z.ravel(), grid.notes, options)
    system = meaning.system(grid.notes, options)
    x, y, z = grid.load(meaning.window(options, system), system.degrees)
    z = meaning.values(z, grid.notes, options, system)
    if system == System() and options.is_level:
        meaning.refuse_degrees(x, y, z, max(np.diff(x).min(), np.diff(y).min()))
    x, y, frame = _framed(x, y, system)
    if frame.unit is not None:
        return Raster._of(x * frame.unit, y * frame.unit, z, frame)
    return _projected(x, y, z, frame)


def from_points(x: Array, y: Array, z: Array, notes: Notes, options: Options) -> Raster:
    """Points that form a grid keep their places. Others are interpolated on an even one."""
    placed = np.isfinite(x) & np.isfinite(y)
    x, y, z = x[placed], y[placed], z[placed]
    require_places("x", x)
    require_places("y", y)
    if x.size < 3:
        raise ValueError(f"there are {x.size} points with an x and a y; an area needs three")
    gridded = scattered.as_grid(x, y, z)
    if gridded is not None:
        return from_grid(Grid.of(*gridded, notes), options)
    system = meaning.system(notes, options)
    window = meaning.window(options, system)
    if system.degrees:
        x = eastward(x, window[0] if window else None)
    if window:
        x, y, z = scattered.near(x, y, z, window)
    elif options.spacing is None:
        scattered.warn_of_strays(x, y)
    z = meaning.values(z, notes, options, system)
    if system == System() and options.is_level:
        meaning.refuse_degrees(x, y, z, float(np.sqrt(np.ptp(x) * np.ptp(y) / x.size)))
    # The corners go along with the points, into the same units.
    ends = window or ((x.min(), x.max()), (y.min(), y.max()))
    x = np.append(x, np.clip(ends[0], x.min(), x.max()))
    y = np.append(y, np.clip(ends[1], y.min(), y.max()))
    x, y, frame = _framed(x, y, system)
    east, north = frame.from_source(x[:-2], y[:-2])
    bounds = _covered(x[-2:], y[-2:], frame)
    return Raster._of(*scattered.interpolated(east, north, z, bounds, options.spacing), frame)


def _framed(x: Array, y: Array, system: System) -> tuple[Array, Array, Frame]:
    """The frame, and the coordinates in its source's own unit."""
    for name, values in (("x in m", x), ("y in m", y)):
        require_places(name, np.abs(values).max() * (system.unit or 1))
    if system.crs is None:
        return x, y, dataclasses.replace(Frame(), unit=system.unit or 1.0)
    if system.degrees and np.abs(y).max() > 90.001:
        raise ValueError(
            f"a latitude is {y[np.abs(y).argmax()]:g}; put longitude first (see columns=), or "
            "give the right crs="
        )
    if system.degrees and max(np.ptp(x), np.ptp(y)) > _WIDEST:
        raise ValueError(
            f"the data span {np.ptp(x):.4g}° by {np.ptp(y):.4g}°, too much for a flat map; "
            "read a part with window=((west, east), (south, north))"
        )
    ratio = system.unit / system.crs.units_factor[1] if system.unit else 1
    # "Feet" in a heading are those of the system, which may be the US survey's.
    if abs(ratio - 1) > 1e-5:
        x, y = x * ratio, y * ratio
    return x, y, Frame.around(system.crs, (x.min() + x.max()) / 2, (y.min() + y.max()) / 2)


def _covered(x: Array, y: Array, frame: Frame) -> tuple[tuple[float, float], tuple[float, float]]:
    """The rectangle in metres inside one of the source."""
    east, north = frame.from_source(*outline(x, y))
    window = (east[0].max(), east[1].min()), (north[2].max(), north[3].min())
    if not all(start < end for start, end in window):
        raise ValueError(
            "the data cover no rectangle; read a squarer window=, or for a profile use "
            "serre.read_table"
        )
    return window


def _projected(x: Array, y: Array, z: Array, frame: Frame) -> Raster:
    """Resampled on the rectangle that the grid covers, at its own spacing."""
    window = _covered(x, y, frame)
    spacing = [
        (end - start) * np.quantile(np.diff(axis), 0.25) / np.ptp(axis)
        for (start, end), axis in zip(window, (x, y), strict=True)
    ]
    along, up = regular(window, (spacing[0], spacing[1]))
    return Raster._of(along, up, resample(along, up, frame.to_source, (x, y, z)), frame)
