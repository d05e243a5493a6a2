"""Choosing the element edges of a 2D mesh from the depth.

A column of elements has one width, so it takes that of the shallow part of its water. The very
shallowest is left out, or one shoreline would make every row as fine as the swash.
"""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._inputs._rasters.raster import Box, Raster, box, extent
from . import _fields2d

#: The share of the water along a row or column that may be shallower than it is sized for.
_SHALLOWER = 0.1
#: An element is longer than its neighbour by at most about this share.
_GROWTH = 0.25
#: The bed is looked at in this many places along each axis.
_LOOKS = 1025


def survey(bed: Any, window: object) -> tuple[Array, Array, Array]:
    """Even axes over the mesh, and the bed's level on them."""
    bed = _fields2d.settled("bed", bed)
    if window is not None:
        ends = box(window)
    elif isinstance(bed, Raster):
        ends = (bed.x[0], bed.x[-1]), (bed.y[0], bed.y[-1])
    else:
        raise TypeError(
            f"bed is {_checks.show(bed)}, which has no extent; give a Raster, or a function of "
            "(x, y) with window=((x0, x1), (y0, y1))"
        )
    x, y = (np.linspace(start, end, _LOOKS) for start, end in ends)
    if isinstance(bed, Raster):
        cell = min(np.ptp(bed.x) / bed.x.size, np.ptp(bed.y) / bed.y.size)
        if bed._frame.meridian is not None and max(np.ptp(x), np.ptp(y)) < cell / 2:
            raise ValueError(
                f"window covers {extent(x, y)}, less than one cell of the bed, and looks like "
                "degrees; here it is in metres, so give degrees to read_raster(window=)"
            )
        _fields2d.require_cover("bed", bed, x, y)
    z = _checks.array("bed", bed(*np.meshgrid(x, y)) if callable(bed) else bed)
    if z.ndim and not (callable(bed) and z.shape == (y.size, x.size)):
        raise ValueError(
            f"bed gives values of shape {z.shape}; give a Raster, a number, or a function of "
            "(x, y) that returns a value for each point"
        )
    return x, y, np.broadcast_to(z, (y.size, x.size))


def rectangles(structures: Any, x: Array, y: Array) -> list[Box]:
    given = _checks.finite("structures", structures)
    if given.size and given.shape[-2:] != (2, 2):
        raise ValueError(
            f"structures has shape {given.shape}; give a list of rectangles ((x0, x1), (y0, y1))"
        )
    result = []
    for (x0, x1), (y0, y1) in np.sort(given.reshape(-1, 2, 2)).tolist():
        if max(x0, x[0]) >= min(x1, x[-1]) or max(y0, y[0]) >= min(y1, y[-1]):
            raise ValueError(
                f"the structure {((x0, x1), (y0, y1))} covers no part of the mesh, {extent(x, y)}; "
                "give it as ((x0, x1), (y0, y1)), with some thickness"
            )
        result.append(((x0, x1), (y0, y1)))
    return result


def depths(depth: Array) -> Array:
    """What each column of (y, x) is sized for: 0 on land, and where there are no data."""
    wet = depth > 0
    ordered = np.sort(np.where(wet, depth, np.inf), axis=0)
    chosen = ordered[(_SHALLOWER * wet.sum(axis=0)).astype(int), np.arange(depth.shape[1])]
    return np.where(wet.any(axis=0), chosen, 0)


def counted(at: Array, lengths: Array) -> Array:
    """How many elements lie before each place, if they follow `lengths` but grow gently."""
    slope = _GROWTH * (at - at[0])
    forward = np.minimum.accumulate(lengths - slope) + slope
    backward = np.minimum.accumulate((lengths + slope)[::-1])[::-1] - slope
    gentle = np.maximum(np.minimum(forward, backward), lengths.min())
    return np.append(0, np.cumsum(2 * np.diff(at) / (gentle[1:] + gentle[:-1])))


def edges(at: Array, counts: Array, faces: list[float]) -> Array:
    """With one on each of `faces`. Those that differ by rounding alone are one."""
    slack, kept = 1e-6 * (at[-1] - at[0]), [at[0]]
    for face in sorted(faces):
        if kept[-1] + slack < face < at[-1] - slack:
            kept.append(face)
    result = [at[:1]]
    for start, end in itertools.pairwise([*kept, at[-1]]):
        first, last = np.interp([start, end], at, counts)
        inner = np.linspace(first, last, max(1, math.ceil(last - first - 1e-6)) + 1)[1:-1]
        result.append(np.append(np.interp(inner, counts, at), end))
    return np.concatenate(result)
