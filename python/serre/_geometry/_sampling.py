"""Values on a 2D mesh's nodes, read at points and on grids.

An element holds a polynomial. Its nodes are joined by straight lines instead where `straight`
marks it, and where one of them is not finite, so that a gap spreads no further than the next node.
`straight` has the shape of the values, but by element. Solids and all outside the mesh are NaN;
a solid's face belongs to the water beside it.
"""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base import _checks, _memory
from .._base._checks import Array
from .._inputs import _averaging
from .._inputs._rasters.frame import Frame
from .._inputs._rasters.raster import extent, points
from . import _degrees
from ._mesh import Mesh

if TYPE_CHECKING:
    from ._mesh2d import Flags, Mesh2D

Index: TypeAlias = NDArray[np.intp]


def _slack(axis: Mesh) -> float:
    ends = axis.edges[[0, -1]]
    return float(1e-12 * (ends[1] - ends[0]) + 4 * np.spacing(np.abs(ends).max()))


def reach(axis: Mesh) -> tuple[float, float]:
    """Its ends, widened by rounding."""
    return axis.edges[0] - _slack(axis), axis.edges[-1] + _slack(axis)


def _beyond(axis: Mesh, at: Array) -> Flags:
    return np.asarray(np.abs(at - np.clip(at, axis.edges[0], axis.edges[-1])) > _slack(axis))


def sides(axis: Mesh, at: Array) -> tuple[Index, Index]:
    """The elements after and before each place, which differ only on an edge."""
    inner, slack = axis.edges[1:-1], _slack(axis)
    return np.searchsorted(inner, at + slack, side="right"), np.searchsorted(inner, at - slack)


def inside(mesh: Mesh2D, x: object, y: object, name: str = "(x, y)") -> tuple[Array, Array]:
    """A user's points, broadcast together, or an error if one is outside the mesh."""
    along, up = np.broadcast_arrays(*_checks.together(x=x, y=y))
    outside = _beyond(mesh._along, along) | _beyond(mesh._up, up)
    if outside.any():
        east, north = along[outside][0], up[outside][0]
        raise ValueError(
            f"{name} has ({east:.10g}, {north:.10g}), which is outside the mesh; keep to "
            + extent(mesh.x_edges, mesh.y_edges)
        )
    return np.clip(along, *mesh.x_edges[[0, -1]]), np.clip(up, *mesh.y_edges[[0, -1]])


def gauges(mesh: Mesh2D, given: object, frame: Frame | None = None) -> Array:
    """Users' gauges in m, of shape (gauge, 2), each in the water or on a solid's face."""
    if not _checks.array("gauges", given).size:
        return np.empty((0, 2))
    places = _degrees.in_metres(mesh, points("gauges", given).reshape(-1, 2), frame)
    x, y = inside(mesh, places[:, 0], places[:, 1], name="gauges")
    buried = mesh.solid[locate(mesh, x, y)]
    if buried.any():
        raise ValueError(
            f"the gauge at ({x[buried][0]:.10g}, {y[buried][0]:.10g}) is inside a solid element; "
            "move it into the water, or onto the solid's face"
        )
    return np.column_stack([x, y])


def locate(mesh: Mesh2D, x: Array, y: Array) -> tuple[Index, Index]:
    """The row and column of each point's element, which is solid only if there is no other."""
    candidates = itertools.product(sides(mesh._up, y), sides(mesh._along, x))
    row, column = next(candidates)
    for other in candidates:
        better = mesh.solid[row, column] & ~mesh.solid[other]
        row, column = np.where(better, other[0], row), np.where(better, other[1], column)
    return row, column


def at_points(
    mesh: Mesh2D, values: Array, x: Array, y: Array, straight: Flags | None = None
) -> Array:
    """From (..., y, x) to (..., *x.shape)."""
    lead, size = values.shape[:-2], mesh.degree + 1
    count = int(np.prod(lead))
    _memory.require(16 * count * x.size, f"{x.size:,} samples at {count:,} times", "ask for fewer")
    result = np.empty((*lead, x.size))
    step, within = max(1, 1_000_000 // (max(count, 1) * size**2)), np.arange(size)
    east, north = x.ravel(), y.ravel()
    for start in range(0, x.size, step):
        part = slice(start, start + step)
        row, column = locate(mesh, east[part], north[part])
        rows, columns = row[:, None] * size + within, column[:, None] * size + within
        nodes = values[..., rows[:, :, None], columns[:, None, :]]
        up, along = mesh._up._basis(north[part], row), mesh._along._basis(east[part], column)
        lined = ~np.isfinite(nodes).all(axis=(-2, -1))
        if straight is not None:
            lined |= np.asarray(straight[..., row, column], bool)
        with np.errstate(invalid="ignore"):
            found = np.einsum(
                "...pj,jp->...p", np.einsum("...pji,ip->...pj", nodes, along[0]), up[0]
            )
            if lined.any():
                weights = np.einsum("jp,ip->pji", up[1], along[1])
                lines = np.where(weights > 0, weights * nodes, 0).sum(axis=(-2, -1))
                found = np.where(lined, lines, found)
        void = _beyond(mesh._along, east[part]) | _beyond(mesh._up, north[part])
        result[..., part] = np.where(void | mesh.solid[row, column], np.nan, found)
    return result.reshape(lead + x.shape)


def _matrices(axis: Mesh, at: Array, element: Index) -> list[Any]:
    from scipy import sparse

    size = axis.degree + 1
    places = np.tile(np.arange(at.size), size), (element * size + np.arange(size)[:, None]).ravel()
    result = [
        sparse.csr_array((weights.ravel(), places), shape=(at.size, axis.x.size))
        for weights in axis._basis(at, element)
    ]
    result[1].eliminate_zeros()
    return result


def on_grid(
    mesh: Mesh2D, values: Array, x: Array, y: Array, straight: Flags | None = None
) -> Array:
    """From (..., y, x) on the nodes to (..., y, x) on the grid of two flat axes."""
    lead, size = values.shape[:-2], mesh.degree + 1
    count = int(np.prod(lead))
    _memory.require(
        8 * (count + 4) * x.size * y.size,
        f"a grid of {x.size:,} × {y.size:,} points at {count:,} times",
        "ask for a coarser one",
    )
    (row, below), (column, before) = sides(mesh._up, y), sides(mesh._along, x)
    up, along = _matrices(mesh._up, y, row), _matrices(mesh._along, x, column)
    owner = np.ix_(row, column)
    solid = mesh.solid[owner]
    faces = np.nonzero(solid & ((row != below)[:, None] | (column != before)))
    void = solid | _beyond(mesh._up, y)[:, None] | _beyond(mesh._along, x)
    flags = np.broadcast_to(False if straight is None else straight, lead + mesh.solid.shape)
    result = np.empty((*lead, y.size, x.size))
    for index in np.ndindex(lead):
        nodes, marked = np.asarray(values[index], np.float64), flags[index].astype(bool)
        gaps = ~np.isfinite(nodes).reshape(-1, size, mesh.elements[0], size).all(axis=(1, 3))
        found, lined = _averaging.across(up[0], along[0], nodes), (marked | gaps) & ~mesh.solid
        if lined.any():
            found = np.where(lined[owner], _averaging.across(up[1], along[1], nodes), found)
        found[void] = np.nan
        found[faces] = at_points(mesh, nodes, x[faces[1]], y[faces[0]], marked)
        result[index] = found
    return result
