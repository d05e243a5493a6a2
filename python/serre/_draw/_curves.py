"""Choosing a run's snapshots, and sampling them as curves of bounded size."""

from __future__ import annotations

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._geometry._mesh import Mesh
from .._results.record import Record

MOST_POINTS = 20_000
#: Straight pieces between two nodes, on meshes small enough for that many.
_PIECES = 6


def require_run(run: object) -> None:
    if not isinstance(run, Record):
        raise TypeError(
            f"run must be a Solution, from solve or serre.load, not {_checks.show(run)}"
        )


def require_line(run: Record, what: str) -> None:
    require_run(run)
    if not isinstance(run.mesh, Mesh):
        raise ValueError(f"{what} is for 1D, and this run is in 2D; use field_map or transect")


def require_history(run: Record, what: str) -> None:
    require_run(run)
    if run.t.size < 2:
        raise ValueError(
            f"{what} needs several snapshots, and this run has only t = {run.t[0]:g} s; "
            "solve with a list of times, such as times=np.linspace(0, end, 100)"
        )


def labels(run: Record) -> dict[str, str]:
    """The fields that a snapshot shows, each with its label for an axis."""
    return {q.name: q.label for q in run._rows if q.dims == ("time", "node") and not q.hidden}


def label(run: Record, field: object) -> str:
    known = labels(run)
    return known[_checks.choice("field", field, tuple(known))]


def spread(run: Record, most: int) -> list[int]:
    """At most that many snapshots, evenly picked from the first to the last."""
    return [round(row) for row in np.linspace(0, run.t.size - 1, min(most, run.t.size))]


def places(mesh: Mesh, values: Array) -> Array:
    """Where to sample `values` so that curves are smooth, and jumps and peaks show."""
    nodes = distinct_nodes(mesh)
    pieces = min(_PIECES, MOST_POINTS // nodes.size)
    if pieces:
        ends = nodes.reshape(mesh.elements, -1)
        between = np.linspace(ends[:, :-1], ends[:, 1:], pieces, endpoint=False, axis=-1)
        return np.column_stack([between.reshape(mesh.elements, -1), ends[:, -1]]).ravel()
    # Far more nodes than pixels: keep the lowest and the highest of each stretch.
    width = -(-nodes.size // (MOST_POINTS // 4))
    stretches = np.pad(values, (0, -nodes.size % width), mode="edge").reshape(-1, width)
    starts = np.arange(0, nodes.size, width)
    kept = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), [0, -1]]
    return np.unique(nodes[np.concatenate(kept)])


def water(run: Record, field: str, row: int, x: Array) -> Array:
    """A field of one snapshot at `x`, with NaN on dry land."""
    snapshot = run._snapshots(slice(row, row + 1))
    # A run may have kept its surface alone, and then u is not drawn.
    velocity = snapshot.u if field == "u" else snapshot.eta
    straight = snapshot._shallow if snapshot._has_shore else None
    eta, u = (run._space.sample(f, [x], straight).ravel() for f in (snapshot.eta, velocity))
    wet = snapshot.wet[0]
    if wet.all():
        return u if field == "u" else eta
    # Past the last wet node the water goes on level, until it meets the bed.
    nodes = distinct_nodes(run.mesh)
    share = np.interp(x, nodes, wet)
    shore = (share > 0) & (share < 1)
    level, speed = (
        np.interp(x[shore], nodes, wet * values[0]) / share[shore]
        for values in (snapshot.eta, velocity)
    )
    eta[shore], u[shore] = np.minimum(eta[shore], level), speed
    dry = (share == 0) | (shore & (eta <= bed(run, x)))
    return np.where(dry, np.nan, u if field == "u" else eta)


def curve(run: Record, field: str, row: int) -> tuple[Array, Array]:
    x = places(run.mesh, run._values[field][row])
    return x, water(run, field, row, x)


def bed(run: Record, x: Array) -> Array:
    """The bed's level at `x`, joined as the surface is so that the two meet at the shore."""
    return run._space.resample(run.bed, (x,), run._straight())


def distinct_nodes(mesh: Mesh) -> Array:
    """The nodes, with each element's last one moved just inside it."""
    nodes, last = mesh.x.copy(), slice(mesh.degree, -1, mesh.degree + 1)
    nodes[last] = np.nextafter(nodes[last], -np.inf)
    return nodes
