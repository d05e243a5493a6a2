"""Lists of points: finding the grid that they form, or making one for them."""

from __future__ import annotations

import numpy as np

from ..._base import _checks
from ..._base._checks import Array
from .grid import Index
from .raster import Box, extent, regular, require_room

#: Beyond the outermost points, their values reach this many mean spacings.
_RIM = 2.5
#: Points are stray if they make the survey this many times as wide as nine tenths of it.
_STRAY = 100


def _lines(at: Array, other: Array) -> tuple[Array, Index]:
    """The distinct coordinates, but for differences of rounding, and which each point has."""
    distinct, index = np.unique(at, return_inverse=True)
    gaps = np.diff(distinct)
    new = np.append(True, gaps > 1e-3 * gaps.max(initial=0))
    line = np.cumsum(new) - 1
    # Merging is for rounding only: a dense run of coordinates beside one wide gap is not a line.
    if (distinct - distinct[new][line]).max() > 1e-3 * np.diff(distinct[new]).min(initial=np.inf):
        return distinct, index
    # Nor are two patches far apart, as on either side of the date line: points would coincide.
    if not new.all() and np.unique(line[index] + 1j * other).size < np.unique(at + 1j * other).size:
        return distinct, index
    return distinct[new], line[index]


def as_grid(x: Array, y: Array, z: Array) -> tuple[Array, Array, Array] | None:
    """The grid, with NaN for points left out; or None if the points do not lie side by side."""
    (along, i), (up, j) = _lines(x, y), _lines(y, x)
    if along.size * up.size > 20 * x.size:
        return None
    require_room(along.size, up.size, "split the file")
    present = np.zeros((up.size + 2, along.size + 2), bool)
    present[j + 1, i + 1] = True
    beside = (present[j, i + 1] | present[j + 2, i + 1]) & (
        present[j + 1, i] | present[j + 1, i + 2]
    )
    if beside.mean() < 0.95 and present.sum() < 0.75 * along.size * up.size:
        return None
    values = np.full((up.size, along.size), np.nan)
    known = ~np.isnan(z)
    i, j, z = i[known], j[known], z[known]
    values[j, i] = z
    differing = np.flatnonzero(values[j, i] != z)
    if differing.size:
        k = differing[0]
        raise ValueError(
            f"the point ({along[i[k]]:.10g}, {up[j[k]]:.10g}) has two values, {z[k]:g} and "
            f"{values[j[k], i[k]]:g}; remove one, or write x and y with more digits"
        )
    return along, up, values


def near(x: Array, y: Array, z: Array, window: Box) -> tuple[Array, Array, Array]:
    """The points in a window, and enough around it to interpolate up to its sides."""
    out = [np.abs(2 * at - a - b) / (b - a) - 1 for at, (a, b) in zip((x, y), window, strict=True)]
    distance = np.maximum(*out)
    count = np.count_nonzero(distance <= 0)
    if count < 3:
        held = extent(np.sort(x), np.sort(y), "")
        raise ValueError(
            f"the points cover {held}, and {count} of them lie in window = {window}; give "
            "((x0, x1), (y0, y1)) in the file's own coordinates"
        )
    kept = distance <= 0.2 + 10 / np.sqrt(count)
    return x[kept], y[kept], z[kept]


def warn_of_strays(x: Array, y: Array) -> None:
    """One lost fix at (0, 0) makes the grid so coarse that the survey falls in a few cells."""
    places = np.stack([x, y])
    low, middle, high = np.quantile(places, [0.05, 0.5, 0.95], axis=1)
    away = np.abs(places.T - middle).max(axis=1)
    if away.max() > _STRAY * (high - low).max():
        k = away.argmax()
        _checks.warn(
            f"the point ({x[k]:.10g}, {y[k]:.10g}) lies far from most, which are near "
            f"({middle[0]:.10g}, {middle[1]:.10g}), and makes the grid coarse; remove it, or give "
            "window= or spacing="
        )


def interpolated(
    x: Array, y: Array, z: Array, bounds: Box, spacing: tuple[float, float] | None
) -> tuple[Array, Array, Array]:
    """Linear in the triangles between the points. Those that share a cell are averaged first."""
    from scipy import interpolate, ndimage, spatial

    # Triangulation loses its digits in coordinates of millions.
    corner = np.array([bounds[0][0], bounds[1][0]])
    places = np.column_stack([x, y]) - corner
    try:
        usual = float(np.sqrt(spatial.ConvexHull(places).volume / x.size))
        steps = spacing or (usual / 2, usual / 2)
        along, up = regular(bounds, steps)
        cells = np.round(places / steps)
        cell = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True)[1]
        # A point without a value marks a gap, unless its cell has another with one.
        known = ~np.isnan(z)
        kept = known | (np.bincount(cell, known)[cell] == 0)
        east, north, z = (
            np.bincount(cell[kept], part[kept]) / np.bincount(cell[kept]) for part in (*places.T, z)
        )
        places = np.column_stack([east, north])
        triangles = spatial.Delaunay(places)
    except spatial.QhullError:
        raise ValueError(
            "the points lie along one line, or within one cell; for a profile use "
            "serre.read_table, or give a smaller spacing="
        ) from None
    grid = np.stack(np.meshgrid(along - corner[0], up - corner[1]), axis=-1)
    result = interpolate.LinearNDInterpolator(triangles, z)(grid)
    outside = np.isnan(result)
    outside[outside] = triangles.find_simplex(grid[outside]) < 0
    rim = _RIM * max(usual, *steps)
    nearest = spatial.KDTree(places).query(grid[outside], distance_upper_bound=rim)[1]
    if not outside.all():
        # Between the ends of two survey lines, the triangles are near though no point is.
        away, inner = ndimage.distance_transform_edt(outside, steps[::-1], return_indices=True)
        result = np.where(away <= rim, result[tuple(inner)], np.nan)
    result[outside] = np.where(nearest < z.size, z[nearest % z.size], result[outside])
    return along, up, result
