"""Fields as users give them (a number, a function, an array or a table), put on the nodes."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks
from .._base._checks import Array
from .._inputs import _averaging, _series
from . import _edges
from ._mesh import Mesh

Field: TypeAlias = ArrayLike | Callable[[Array], ArrayLike]


def on_nodes(name: str, field: object, mesh: Mesh, *, average: bool = False) -> Array:
    """With `average`, a table is averaged wherever its rows are closer than the nodes."""
    if callable(field):
        return _from_function(name, field, mesh)
    if isinstance(field, str | os.PathLike):
        raise TypeError(
            f"{name} is the text {_checks.show(field)}; for a file, pass serre.read_table(path)"
        )
    if callable(getattr(field, "eta", None)):
        raise TypeError(f"{name} is a whole wave; pass its fields, as in solve(wave.eta, wave.u)")
    table = _series.columns(name, field)
    if table is None:
        return values(name, field, mesh)
    if np.array_equal(table[:, 0], mesh.x):
        return values(name, table[:, 1], mesh)
    x, level = _series.ordered(name, table, field)
    result = _from_table(name, x, level, mesh)
    if average:
        side = mesh.x + mesh._inward
        for start, end, *stretch in _edges.stretches(x, level, mesh.edges[0], mesh.edges[-1]):
            own = (side >= start) & (side < end)
            at = np.clip(mesh.x[own], start, end)
            weights = _averaging.matrix(stretch[0], at, mesh._spacing[own], (start, end))
            result[own] = weights @ stretch[1]
    return result


def values(name: str, given: object, mesh: Mesh) -> Array:
    """A number or an array on the nodes."""
    result = _checks.array(name, given)
    if result.ndim == 0:
        return np.full(mesh.x.shape, _checks.number(name, result))
    if result.shape != mesh.x.shape:
        raise ValueError(
            f"{name} has shape {result.shape}, but the mesh has {mesh.x.size} nodes; give a "
            "value for each of mesh.x, a function of x, or a table of two columns"
        )
    bad = np.flatnonzero(~(np.abs(result) <= _checks.LARGEST))
    if bad.size:
        found = "NaN" if np.isnan(result[bad[0]]) else result[bad[0]]
        raise ValueError(
            f"{name} is {found} at node {bad[0]} (x = {mesh.x[bad[0]]:g}); "
            "give a finite value there"
        )
    return result


def _from_function(name: str, function: Callable[[Array], object], mesh: Mesh) -> Array:
    """Where the function jumps on an edge, each element takes the value from its own side."""
    exact = values(name, function(mesh.x.copy()), mesh)
    shift = mesh._inward
    inner = values(name, function(mesh.x + shift), mesh)
    return np.where((shift != 0) & (np.abs(inner - exact) > 1e-5 * np.ptp(exact)), inner, exact)


def _from_table(name: str, x: Array, level: Array, mesh: Mesh) -> Array:
    _series.require_cover(name, x, mesh.edges[0], mesh.edges[-1])
    shift = mesh._inward
    steps = x[1:][(np.diff(x) == 0) & (np.diff(level) != 0)]
    for step in steps[(steps > mesh.edges[0]) & (steps < mesh.edges[-1])]:
        if name == "bed" and np.abs(mesh.edges - step).min() > shift.max():
            _checks.warn(
                f"the bed's step at x = {step:g} is inside an element, where it reflects too "
                "much; put an edge on it, as Mesh.for_bed does"
            )
            break
    return _series.interpolate(x, level, mesh.x, shift)
