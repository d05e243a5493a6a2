"""Where a run starts: from given fields, or from the end of an earlier run."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base import _checks
from .._base._checks import Array
from .._base._team import Team
from .._geometry._strips import Strip
from .._results import parts, reader
from .._results.record import Record
from .._results.space import Space


class Origin(NamedTuple):
    time: float
    #: By the names of the schema's state, on the nodes.
    fields: dict[str, Array]
    #: Each element's, as the earlier run left them; None to decide afresh.
    flags: NDArray[np.uint8] | None = None
    earlier: Record | None = None
    #: Whether the output is the file of the `earlier` run.
    extends: bool = False

    @property
    def extended(self) -> Record | None:
        return self.earlier if self.extends else None


def earlier_run(given: Mapping[str, object], mesh: object) -> Record | None:
    """The run that stands in place of the first of `solve`'s fields, if one does."""
    (_, first), *others = given.items()
    if not isinstance(first, Record | str | os.PathLike):
        return None
    earlier = first if isinstance(first, Record) else reader.read(first, True, mesh)
    if isinstance(mesh, Strip) and earlier.mesh == mesh._whole:
        earlier = parts.last_of_strip(earlier, mesh)
    for name, value in others:
        if not (isinstance(value, int | float) and value == 0):
            raise ValueError(
                f"a run that continues takes {name} from the earlier one; leave {name} out"
            )
    return earlier


def continued(
    earlier: Record, space: Space, start: float | None, output: Path | None, team: Team
) -> Origin:
    if earlier.mesh != space.mesh:
        raise ValueError(
            f"the earlier run is on {earlier.mesh}, and this model on {space.mesh}; use its "
            ".mesh, or start from the last rows of run.sample at the new nodes"
        )
    last = float(earlier.t[-1])
    held = None if output is None else _held(earlier, output, team)
    if held is not None and start not in (None, last):
        raise ValueError(
            f"the file ends at t = {last:g} s, so it cannot be extended from start = {start:g}; "
            "leave start out"
        )
    fields = {
        name: _checks.finite(f"the earlier run's {name}", space.blanked(earlier._last(name), 0.0))
        for name in earlier._schema.state
    }
    parts.require_sound(held or earlier)
    flags = np.array(earlier._last(earlier._schema.flags.name), np.uint8)
    return Origin(last if start is None else start, fields, flags, held or earlier, bool(held))


def _held(earlier: Record, output: Path, team: Team) -> Record | None:
    """The run in `output`, if it ends where `earlier` does."""
    try:
        held = reader.read(output, True, earlier.mesh)
    except (OSError, ValueError):
        held = None
    if team.any(held is None) or held is None:
        return None
    same = held.mesh == earlier.mesh and all(
        np.array_equal(held._last(name), earlier._last(name), equal_nan=True)
        for name in ("time", *earlier._schema.state)
    )
    if not team.any(not same):
        return held
    if held._path == earlier._path:
        raise ValueError(
            f"{output} has changed since this Solution, which ends at t = {earlier.t[-1]:g} s, "
            f"was read from it; pass the path instead to continue from t = {held.t[-1]:g} s, or "
            "give another output"
        )
    return None


def bed_change(earlier: Record, bed: Array) -> Array:
    """Its size at each node. A bed given as a function may round otherwise on another machine."""
    gap = np.abs(earlier._space.blanked(earlier.bed - bed, 0.0))
    return np.where(gap <= 1e-12 * np.nanmax(np.abs(bed)), 0, gap)


def same_bed(earlier: Record, bed: Array) -> bool:
    return not bed_change(earlier, bed).any()
