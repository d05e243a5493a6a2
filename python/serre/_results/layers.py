"""The fields of a 2D run by name, as layers."""

from __future__ import annotations

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._geometry import _sampling
from .._geometry._mesh2d import Flags, Mesh2D
from .layer import Layer
from .record import Record
from .schema import GRID, Quantity

_FIELD, _NODE = ("time", "node"), ("node",)
#: What follows from the fields that a run holds.
_FURTHER = (
    Quantity("speed", _FIELD, "m s-1", "depth-mean speed"),
    Quantity("depth", _FIELD, "m", "depth of the water"),
    Quantity("deepest", _NODE, "m", "greatest depth of the water", symbol="greatest depth"),
    Quantity("flood", _NODE, "m", "greatest depth of the water on land", symbol="flood depth"),
    Quantity("mean_speed", _NODE, "m s-1", "speed of the mean current", derived=True),
)
#: For the values that a user has computed.
_OWN = Quantity("value", _NODE, None, "value")


def require_plane(run: Record, what: str, instead: str) -> None:
    if not isinstance(run.mesh, Mesh2D):
        raise ValueError(f"{what} needs a run in 2D, and this one is in 1D; use {instead}")


def quantity(run: Record, field: object) -> Quantity:
    if not isinstance(field, str):
        return _OWN
    rows = (*run._schema, *_FURTHER)
    known = {q.name: q for q in rows if q.dims in (_FIELD, _NODE) and not (q.hidden or q.of_mesh)}
    return known[_checks.choice("field", field, tuple(known))]


def row_at(run: Record, name: str, t: float) -> int:
    row = int(np.abs(run.t - t).argmin())
    if abs(run.t[row] - t) > 1e-5 * np.ptp(run.t) + 1e-9 * abs(t):
        raise ValueError(
            f"{name} asks for {t:g} s, where the run has no snapshot; the nearest is at "
            f"{run.t[row]:.10g} s. Take that, or add the time to those of solve"
        )
    return row


def row_for(run: Record, field: object, t: object) -> int:
    """The snapshot at `t`, by default the last."""
    if t is None:
        return run.t.size - 1
    if not quantity(run, field).by_time:
        name = field if isinstance(field, str) else "the field"
        raise ValueError(f"{name} covers the whole run, not one time; leave the time out")
    return row_at(run, "t", _checks.number("t", t))


def of(run: Record, field: object, row: int = -1) -> Layer:
    """`field` is a name, or values on the nodes. `row` matters only to a field of snapshots."""
    mesh, kind = run.mesh, quantity(run, field)
    if kind.by_time:
        mesh, values, straight = _snapshot(run, kind.name, row % run.t.size)
        return Layer(mesh, run._frame, kind, values, straight, float(run.t[row]))
    values = _own(run, field) if kind is _OWN else _whole(run, kind)
    # A bed may have corners, and an extreme or an arrival has kinks, where polynomials would ring.
    smooth = kind.derived or kind.name in ("highest", "deepest", "flood")
    straight = run._straight() if smooth else np.ones_like(mesh.solid)
    return Layer(mesh, run._frame, kind, values, straight)


def _own(run: Record, field: object) -> Array:
    values = _checks.array("field", field)
    if values.shape != run.bed.shape:
        raise ValueError(
            f'field has shape {values.shape}; give a name such as "eta", or a value for each '
            f"node, (y, x) = {run.bed.shape}"
        )
    return values


def _whole(run: Record, kind: Quantity) -> Array:
    if kind.name == "bed":
        return run.bed
    if kind.derived and not run._moments:
        raise ValueError(f"this run has no {kind.name}; solve with statistics=(start, end)")
    depth = run.highest - run.bed
    if kind.name == "flood":
        # A polder lies below the still level, but is not among the first places to be wet.
        arrival = run._array("arrival")
        land = (run.bed > run.settings["level"]) | (arrival > np.fmin.reduce(arrival, axis=None))
        values = np.where(land, depth, np.nan)
    elif kind.name == "mean_speed":
        values = np.hypot(run._array("mean_u"), run._array("mean_v"))
    else:
        values = depth if kind.name == "deepest" else run._array(kind.name)
    return np.where(depth > run._film, values, np.nan)


def _snapshot(run: Record, name: str, row: int) -> tuple[Mesh2D, Array, Flags]:
    parts = {"speed": ("u", "v"), "depth": ("eta",)}.get(name, (name,))
    last, held, grid = row == run.t.size - 1, run._values, run._grid
    if last or all(part in held for part in parts):
        mesh, bed, straight = run.mesh, run.bed, run._straight(row)
        values = [run._last(part) if last else held[part][row] for part in parts]
        if last or "eta" in held:
            wet = run._wet(run._last("eta") if last else held["eta"][row], straight, run._film)
        else:
            wet = run.highest - bed > run._film
        values = [np.where(wet, part, np.nan) for part in values]
    elif grid is not None and min(map(len, grid)) > 1 and all(GRID + p in held for p in parts):
        # Straight lines between the grid's points are a mesh of degree 1.
        mesh = Mesh2D(grid[0], grid[1], 1)
        twice = np.ix_(*(np.arange(1, 2 * axis.size - 1) // 2 for axis in grid[::-1]))
        values, straight = [held[GRID + part][row][twice] for part in parts], mesh.solid
        bed = _sampling.on_grid(run.mesh, run.bed, mesh.x, mesh.y, run._straight(row))
    else:
        raise ValueError(
            f"this run kept too little to show {name} before its last time; give solve "
            f"fields={list(parts)} or more, on the nodes or on a grid"
        )
    if name == "speed":
        return mesh, np.hypot(*values), straight
    return mesh, values[0] - bed if name == "depth" else values[0], straight
