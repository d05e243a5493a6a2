"""Sharing a `Coast` among processes: which rows each takes, and that all run the same case."""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Mapping

import numpy as np

from .._base import _memory
from .._base._team import Team
from .._geometry import _strips
from .._geometry._mesh import Mesh
from .._geometry._mesh2d import Mesh2D
from .._geometry._strips import Strip
from .._results.record import Record
from ._coast_fields import Given
from ._describe import describe

#: The work on a dry or solid element, as a share of that on a wet one.
_DRY = 0.2
#: The arguments in which ranks may differ.
_OWN = ("threads", "progress")


def require_same(
    team: Team, mesh: Mesh | Mesh2D, arguments: Mapping[str, object], start: object
) -> None:
    """Ranks that disagreed would wait for each other for ever."""
    lines = (mesh._along, mesh._up) if isinstance(mesh, Mesh2D) else (mesh,)
    shared = {name: value for name, value in arguments.items() if name not in _OWN} | {
        "mesh": (mesh.degree, *(line.edges for line in lines), getattr(mesh, "solid", None)),
        "kind of start": isinstance(start, Record | str | os.PathLike),
    }
    own = {name: zlib.crc32(_text(value).encode()) for name, value in shared.items()}
    first, *others = team.all(own)
    for rank, other in enumerate(others, 1):
        for name in own:
            if other[name] != first[name]:
                raise ValueError(
                    f"rank {rank} has another {name} than rank 0, but the ranks of comm share one "
                    "run; for a case on each rank, pass comm=MPI.COMM_SELF"
                )


def _text(value: object) -> str:
    if isinstance(value, np.ndarray):
        return str(zlib.crc32(np.ascontiguousarray(value, float).data))
    if isinstance(value, list | tuple | range):
        return " ".join(map(_text, value))
    return json.dumps(describe(os.fspath(value) if isinstance(value, os.PathLike) else value))


def require_memory(team: Team, mesh: Mesh | Mesh2D, nodes: float, each: float) -> None:
    """For this process's `nodes`, and as many on each of the others on its machine."""
    shared = f" for each of {team.on_machine} rank(s) on this machine" if team.size > 1 else ""
    more = ", or more machines with comm=" if isinstance(mesh, Mesh2D) else ""
    _memory.require(
        team.on_machine * nodes * each,
        f"a run on {nodes:,.0f} nodes{shared}",
        f"use fewer elements{more}",
    )


def strip(team: Team, mesh: Mesh | Mesh2D, bed: Given, level: float, start: object) -> Strip:
    """This process's. One that continues a strip keeps its rows."""
    if not isinstance(mesh, Mesh2D):
        raise ValueError("a run in 1D cannot be shared among ranks; leave comm out")
    count = mesh.elements[1]
    if team.size > count:
        raise ValueError(
            f"there are {team.size} ranks, but the mesh has only {count} row(s) of elements along "
            "y; use fewer ranks, with threads= for the other cores"
        )
    earlier = start.mesh if isinstance(start, Record) else None
    held = team.all(
        earlier._span if isinstance(earlier, Strip) and earlier._whole == mesh else None
    )
    if any(held):
        if [row for rows in held for row in rows or [-1]] != list(range(count)):
            raise ValueError(
                "the earlier run is the strips of other ranks than these; to change "
                "the ranks, write it with output= and continue from the file"
            )
        assert isinstance(earlier, Strip)
        return earlier
    even = Strip(mesh, _strips.balanced(np.ones(count), team.size)[team.rank])
    size = mesh.degree + 1
    lowest = bed.on(even).on_nodes().reshape(len(even._span), size, -1, size).min(axis=(1, 3))
    costs = np.where((lowest < level) & ~even.solid, 1, _DRY).sum(axis=1)
    return Strip(mesh, _strips.balanced(np.concatenate(team.all(costs)), team.size)[team.rank])
