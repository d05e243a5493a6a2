"""2D fields as users give them (a number, a function, an array or a raster), put on the nodes."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks
from .._base._checks import Array
from .._inputs import _averaging
from .._inputs._rasters import build, labelled, words
from .._inputs._rasters.frame import Frame
from .._inputs._rasters.meaning import Options
from .._inputs._rasters.raster import Raster, extent, reach
from . import _sampling

if TYPE_CHECKING:
    from ._mesh2d import Mesh2D

Field2D: TypeAlias = ArrayLike | Callable[[Array, Array], ArrayLike] | Raster


def settled(name: str, field: Any, mesh: Mesh2D | None = None, frame: Frame | None = None) -> Any:
    """The field, with a DataArray made a Raster or an array, and a Raster put on `frame`'s axes.

    A raster in no known system, and not turned, is taken to lie on those axes already.
    """
    if isinstance(field, str | os.PathLike):
        raise TypeError(
            f"{name} is the text {_checks.show(field)}; for a file, pass serre.read_raster(path)"
        )
    if hasattr(field, "data_vars"):
        raise TypeError(f"{name} is a whole dataset; pick one variable, as in data['{name}']")
    if hasattr(field, "dims") and hasattr(field, "coords"):
        field = _from_xarray(name, field, mesh)
    if isinstance(field, Raster) and frame is not None and field._frame != Frame():
        return field._in(frame) if frame != Frame() else field
    return field


def frame_of(bed: object) -> Frame:
    """Where the mesh of a settled bed lies on the Earth."""
    return bed._frame if isinstance(bed, Raster) else Frame()


def on_nodes(name: str, field: object, mesh: Mesh2D, rows: range | None = None) -> Array:
    """Finite values of shape (y, x) on a range of element rows, the same as in the whole.

    In solid elements anything may be given, and what is not finite becomes zero.
    """
    rows, field = mesh._rows(rows), settled(name, field, mesh)
    mesh._require(rows, 6 if callable(field) else 1)
    if isinstance(field, Raster):
        require_data(name, field, mesh)
        return averaged(field, mesh, rows)
    if callable(field):
        return _finite(name, _from_function(name, field, mesh, rows), mesh, rows)
    if callable(getattr(field, "eta", None)):
        raise TypeError(f"{name} is a whole wave; pass its fields, as functions of (x, y)")
    part = mesh._node_rows(rows)
    given = field if isinstance(field, np.ndarray) else _checks.array(name, field)
    if given.ndim == 0:
        # Zeros take no memory until they are written.
        shape, value = (mesh.y[part].size, mesh.x.size), _checks.number(name, given)
        return np.full(shape, value) if value else np.zeros(shape)
    if given.shape != mesh._shape:
        turned = "transpose it" if given.shape == mesh._shape[::-1] else "give a value for each"
        raise ValueError(
            f"{name} has shape {given.shape}, but the nodes have shape (y, x) = {mesh._shape}; "
            f"{turned}, or give a function of (x, y), or serre.Raster(x, y, values)"
        )
    return _finite(name, _checks.array(name, given[part]), mesh, rows)


def averaged(raster: Raster, mesh: Mesh2D, rows: range | None = None) -> Array:
    """Continuous across faces, and exact for planes. Gaps take the nearest value."""
    along, up = (
        _averaging.matrix(axis, line.x[part], line._spacing[part], (line.x[0], line.x[-1]))
        for axis, line, part in (
            (raster.x, mesh._along, slice(None)),
            (raster.y, mesh._up, mesh._node_rows(rows)),
        )
    )
    return _averaging.across(up, along, raster._whole)


def require_cover(name: str, raster: Raster, x: Array, y: Array) -> None:
    for edges, (start, end) in ((x, reach(raster.x)), (y, reach(raster.y))):
        if edges[0] < start or edges[-1] > end:
            raise ValueError(
                f"{name} covers {extent(raster.x, raster.y)}, but the mesh covers "
                f"{extent(x, y)}; shrink the mesh, or read a larger window"
            )


def require_data(name: str, raster: Raster, mesh: Mesh2D) -> None:
    """Refuses gaps in the whole mesh but for its solids, so that all processes agree."""
    require_cover(name, raster, mesh.x_edges, mesh.y_edges)
    if raster._whole is raster.z:
        return
    # Each value is a place to look, and so is each element's centre, for a coarse raster's sake.
    places, nearest = [], []
    for axis, line in ((raster.y, mesh._up), (raster.x, mesh._along)):
        at = np.union1d(axis[(axis >= line.x[0]) & (axis <= line.x[-1])], line._centres)
        places.append(at)
        nearest.append(np.searchsorted((axis[1:] + axis[:-1]) / 2, at))
    y, x = places
    after, before = zip(_sampling.sides(mesh._up, y), _sampling.sides(mesh._along, x), strict=True)
    missing = np.isnan(raster.z)[np.ix_(*nearest)]
    for row in (after[0], before[0]):
        for column in (after[1], before[1]):
            missing &= ~mesh.solid[np.ix_(row, column)]
    if missing.any():
        j, i = np.unravel_index(missing.argmax(), missing.shape)
        east, north = raster._frame.to_source(x[i], y[j])
        moved = (east, north) != (x[i], y[j])
        raise ValueError(
            f"{name} has no data at ({x[i]:.10g}, {y[j]:.10g})"
            + (f", which is ({east:.10g}, {north:.10g}) in its file" if moved else "")
            + f"; its gaps in the mesh lie within {extent(x[missing.any(0)], y[missing.any(1)])}. "
            "Fill them with read_raster's fill= or the Raster's filled(), make those elements "
            "solid, or move the mesh"
        )


def _from_xarray(name: str, field: Any, mesh: Mesh2D | None) -> Any:
    if field.ndim == 0:
        return field.values
    try:
        field = labelled.upright(field)
        if mesh is not None and field.shape == mesh._shape:
            axes = zip(field.dims, (mesh.y, mesh.x), strict=True)
            if all(dim not in field.coords or np.array_equal(field[dim], at) for dim, at in axes):
                return field.values
        grid = labelled.grid(field)
        # Like any array given as a bed, it holds levels unless it says otherwise.
        if words.role(grid.notes.name) != "depth":
            grid.notes.positive = grid.notes.positive or "up"
        return build.from_grid(grid, Options(is_level=name == "bed"))
    except ValueError as error:
        remedy = ", to serre.read_raster, which takes a DataArray" if "=" in str(error) else ""
        raise ValueError(f"{name}: {error}{remedy}") from None


def _from_function(name: str, function: Callable[..., object], mesh: Mesh2D, rows: range) -> Array:
    """Where the function jumps on a face, each element takes the value from its own side."""
    part, size = mesh._node_rows(rows), mesh.degree + 1
    shape = (mesh.y[part].size, mesh.x.size)

    def call(x: Array, y: Array) -> Array:
        try:
            result = _checks.array(name, function(*np.meshgrid(x, y)))
        except (TypeError, ValueError) as error:
            error.add_note(f"{name} is called as {name}(x, y), with two arrays of shape {shape}")
            raise
        if result.ndim and result.shape != shape:
            raise ValueError(
                f"{name} returned shape {result.shape} for x and y of shape {shape}; "
                "return a value for each point"
            )
        return np.broadcast_to(result, shape).reshape(len(rows), size, mesh.elements[0], size)

    shifts = mesh._along._inward, mesh._up._inward[part]
    exact, inner = call(mesh.x, mesh.y[part]), call(mesh.x + shifts[0], mesh.y[part] + shifts[1])
    with np.errstate(invalid="ignore"):
        spread = np.ptp(inner, axis=(1, 3), keepdims=True)
        jumps = (np.abs(inner - exact) > 1e-5 * spread) | np.isnan(exact)
    jumps = jumps.reshape(shape) & ((shifts[0] != 0) | (shifts[1] != 0)[:, None])
    return np.where(jumps, inner.reshape(shape), exact.reshape(shape))


def _finite(name: str, values: Array, mesh: Mesh2D, rows: range) -> Array:
    bad = ~(np.abs(values) <= _checks.LARGEST)
    if bad.any():
        wet = bad & ~mesh._solid_nodes(rows)
        if wet.any():
            j, i = np.unravel_index(wet.argmax(), wet.shape)
            raise ValueError(
                f"{name} is {'NaN' if np.isnan(values[j, i]) else values[j, i]} at "
                f"({mesh.x[i]:.10g}, {mesh.y[mesh._node_rows(rows)][j]:.10g}); "
                "give a finite value there"
            )
        values[bad] = 0
    return values
