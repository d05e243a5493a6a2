"""The `fields` and `grid` of `solve`: keeping less of each snapshot than the whole state."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._base._team import Team
from .._geometry import _sampling
from .._geometry._strips import whole_of
from .._results.record import Record
from .._results.schema import GRID, LAST, Schema
from .._results.space import Grid, Space


class Thinning(NamedTuple):
    fields: tuple[str, ...]
    #: Where they are kept; None is on the nodes.
    grid: Grid | None

    def numbers(self, nodes: int) -> int:
        """In one snapshot."""
        return len(self.fields) * (nodes if self.grid is None else math.prod(map(len, self.grid)))

    def applied(self, whole: Record, team: Team) -> Record:
        """The last state stays whole, so that the run can be continued."""
        state, space = whole._schema.state, whole._space
        values = {name: array for name, array in whole._values.items() if name not in state}
        values |= {LAST + name: whole._last(name) for name in state}
        if self.grid is None:
            values |= {name: whole._array(name) for name in self.fields}
        else:
            values |= {GRID + axis: at for axis, at in zip(space.AXES, self.grid, strict=True)}
            values |= _on_grid(whole, self.fields, self.grid, team)
        return whole._only(values)


def _on_grid(record: Record, fields: tuple[str, ...], grid: Grid, team: Team) -> dict[str, Array]:
    """Each process samples the rows of the grid in its strip, and gets them all."""
    space, rows = record._space, slice(None)
    if team.size > 1:
        rows = slice(*np.searchsorted(grid[1], _sampling.reach(record.mesh._up)))
    own = (*grid[:-1], grid[-1][rows])
    wet = space.covered(record.wet, own)
    sampled = np.array([space.resample(record._array(n), own, record._shallow) for n in fields])
    # Until the strips are joined, only a solid is NaN: its face belongs to the water beside it.
    sampled[~wet & ~np.isnan(sampled)] = np.inf
    joined = np.full((*sampled.shape[:2], *map(len, grid[::-1])), np.nan)
    for part, found in team.all((rows, sampled)):
        np.copyto(joined[:, :, part], found, where=~np.isnan(found))
    joined[np.isinf(joined)] = np.nan
    return {GRID + name: values for name, values in zip(fields, joined, strict=True)}


def checked(fields: Any, grid: object, schema: Schema, space: Space) -> Thinning | None:
    """None if all is kept."""
    state = tuple(schema.state)
    if fields is None:
        fields = state
    elif isinstance(fields, str):
        fields = [fields]
    elif not np.iterable(fields):
        raise TypeError(f'fields must be a list such as ["eta"], not {_checks.show(fields)}')
    chosen = {_checks.choice("each of fields", name, state) for name in fields}
    if grid is not None and not chosen:
        raise ValueError("fields is empty, so there is nothing to keep on the grid; leave grid out")
    try:
        places = None if grid is None else type(space)(whole_of(space.mesh)).grid(grid)
    except (TypeError, ValueError) as error:
        raise type(error)(f"grid: {error}") from None
    kept = tuple(name for name in state if name in chosen)
    return None if kept == state and places is None else Thinning(kept, places)


def require_same(held: Record, thinning: Thinning | None) -> None:
    """All the snapshots in a file have one form."""
    state = tuple(held._schema.state)
    had = Thinning(
        tuple(name for name in state if {name, GRID + name} & held._values.keys()), held._grid
    )
    has = thinning or Thinning(state, None)
    axes = [[at.tolist() for at in one.grid or ()] for one in (had, has)]
    if had.fields != has.fields or axes[0] != axes[1]:
        shape = " × ".join(str(len(at)) for at in axes[0])
        raise ValueError(
            f"the file keeps fields={list(had.fields)} on "
            f"{f'a grid of {shape} places' if shape else 'the nodes'}; give the same fields and "
            "grid, or another output"
        )
