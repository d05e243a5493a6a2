"""Joining the parts of a run that was continued."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base import _checks
from .._geometry._strips import Strip
from .record import Record
from .schema import LAST

#: The stats that add up.
_SUMS = ("steps", "rejected", "evaluations", "iterations", "seconds")


def history(record: Record) -> list[dict[str, Any]]:
    """The "settings" of each part, and the time "until" which they held."""
    own = dict(record.settings)
    earlier = own.pop("earlier", None)
    known = [
        part
        for part in (earlier if isinstance(earlier, list) else [])
        if isinstance(part, dict)
        and isinstance(part.get("until"), int | float)
        and isinstance(part.get("settings"), dict)
    ]
    return [*known, {"until": float(record.t[-1]), "settings": own}]


def differences(old: Any, new: Any, name: str = "") -> Iterator[tuple[str, Any, Any]]:
    """The settings that differ, with both values. One that was not recorded is no change."""
    if isinstance(old, dict) and isinstance(new, dict) and old.get("type") == new.get("type"):
        for key in old:
            if key in new:
                yield from differences(old[key], new[key], f"{name}.{key}" if name else key)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(pair[0], pair[1], f"{name}[{index}]")
    elif old != new:
        yield name, old, new


def require_sound(earlier: Record) -> None:
    """Refuses to carry on with what another program has spoiled, in a file of format 2."""
    if earlier._schema.format < 2:
        return
    remedy = "continue from the file as serre wrote it, or start from the first state"
    for row in earlier._rows:
        if row.join and row.dims and row.name != "arrival":
            values = earlier._space.blanked(earlier._array(row.name), 0.0)
            bad = np.flatnonzero(~np.isfinite(values))
            if bad.size:
                raise ValueError(
                    f"the earlier run's {row.name} is {_checks.show(values.flat[bad[0]])} at "
                    f"{earlier._space.where(int(bad[0]))}; {remedy}"
                )
        elif row.state and LAST + row.name in earlier._values:
            kept, last = earlier._values[row.name][-1], earlier._last(row.name)
            if not np.array_equal(kept, last, equal_nan=True):
                raise ValueError(
                    f"the earlier run's {LAST}{row.name} is not its {row.name} at t = "
                    f"{earlier.t[-1]:g} s, as when snapshots are removed from a file; {remedy}"
                )


def following(earlier: Record, later: Record) -> Record:
    """`later`, with what it must say of the whole run: its stats, settings and extremes."""
    parts = history(earlier)
    if not any(differences(parts[-1]["settings"], later.settings)):
        parts.pop()
    joined = {
        row.name: row.join(earlier._array(row.name), later._array(row.name))
        if row.name in later._values
        else earlier._array(row.name)
        for row in earlier._rows
        if row.join
    }
    sums = [
        key
        for key in _SUMS
        if key in later.stats and isinstance(earlier.stats.get(key), int | float)
    ]
    return later._with(
        joined,
        stats=later.stats | {key: earlier.stats[key] + later.stats[key] for key in sums},
        settings=later.settings | ({"earlier": parts} if parts else {}),
    )


def last_of_strip(record: Record, strip: Strip) -> Record:
    """Its last snapshot, on a strip of its mesh."""
    last, space = record._snapshots(slice(-1, None)), record._schema.space
    portion = space(strip).portion()
    values = {}
    for name in last._values:
        dims = space.dims(record._schema[name].dims)
        parts: Any = [portion[dim][0] if dim in portion else slice(None) for dim in dims]
        values[name] = last._array(name)[(*parts, ...)]
    return last._with(values, mesh=strip)


def concatenated(first: Record, second: Record) -> Record:
    """`second`, after the snapshots and the samples of `first`."""
    names = [row.name for row in second._rows if row.by_time or row.by_sample]
    return second._with(
        {name: np.concatenate([first._values[name][:], second._array(name)]) for name in names}
    )
