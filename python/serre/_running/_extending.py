"""Whether a file that a run extends answers that run's request."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._results import parts
from .._results.record import Record
from .._results.space import plain
from . import _thinning
from ._origin import bed_change
from ._request import Request


def check(held: Record, request: Request, bed: Array, settings: dict[str, Any]) -> None:
    """Refuses what one file cannot hold, and says where the times it has are not as asked."""
    _require_same_problem(held, request, bed, settings)
    _thinning.require_same(held, request.thinning)
    end, finished = float(held.t[-1]), request.times.size == 0
    past = request.asked[: request.asked.size - request.times.size]
    if not (finished or (past < end - 1e-14 * abs(end)).any()):
        return
    lacking = [*_missing_snapshots(held, past), *_missing_samples(held, past, request)]
    *older, latest = _other_settings(held, past, settings)
    if finished and (lacking or latest):
        raise ValueError(
            f"the file already ends at t = {end:g} s, so nothing would be run, but it "
            f"{[*latest, *lacking][0]}; start from the first state to run it anew, give later "
            "times to extend it, or read it as it is with serre.load"
        )
    faults = [*(fault for part in (*older, latest) for fault in part), *lacking]
    if faults:
        _checks.warn(
            f"up to t = {end:g} s the result is what the file holds, which {faults[0]}; start "
            "from the first state to run that part anew"
        )
    elif finished and _has_function(settings):
        _checks.warn(
            f"nothing was run, since the file already ends at t = {end:g} s. It records only the "
            "names of your functions; if one has changed, start from the first state"
        )


def _require_same_problem(
    held: Record, request: Request, bed: Array, settings: dict[str, Any]
) -> None:
    """A file has one bed, one meaning for its fields, and one set of gauges."""
    remedy = "extend it with the model that wrote it, or give another output"
    writer, model = held.settings["model"], settings["model"]
    if writer != model:
        raise ValueError(f"the file holds a run of {writer}, not of {model}; {remedy}")
    gap = bed_change(held, bed)
    if gap.any():
        raise ValueError(
            f"the file's bed differs from this model's by {gap.max():.3g} m at "
            f"{held._space.where(int(gap.argmax()))}; {remedy}"
        )
    if not np.array_equal(held._gauge_points, request.gauges):
        had, has = (_checks.show(plain(p).tolist()) for p in (held._gauge_points, request.gauges))
        raise ValueError(
            f"the file has gauges={had} and this run gauges={has}; give the same, or another output"
        )


def _absent(wanted: Array, present: Array) -> Array:
    if present.size == 0:
        return wanted
    slack = 1e-9 * np.ptp(present) + 1e-14 * np.abs(wanted)
    nearest = present[np.minimum(np.searchsorted(present, wanted - slack), present.size - 1)]
    return wanted.compress(np.abs(nearest - wanted) > slack)


def _missing_snapshots(held: Record, past: Array) -> Iterator[str]:
    absent = _absent(past, held.t)
    if absent.size:
        yield f"has no snapshot at {absent.size} of the times, the first being t = {absent[0]:g} s"


def _missing_samples(held: Record, past: Array, request: Request) -> Iterator[str]:
    present, spacing = held._array("gauge_time"), request.gauge_interval
    if not request.gauges.size:
        return
    if spacing is not None and present.size:
        count = min(np.ptp(present) / spacing * (1 - 1e-12), present.size + 1)
        past = present[0] + spacing * np.arange(count)
    absent = _absent(past, present)
    if absent.size:
        yield f"has no sample of the gauges at t = {absent[0]:g} s"


def _other_settings(held: Record, past: Array, settings: dict[str, Any]) -> Iterator[list[str]]:
    """For each part of the file, how it differs, if any of the times `past` lie in it."""
    since = -np.inf
    for part in parts.history(held):
        until = part["until"] + 1e-14 * abs(part["until"])
        asked, since = ((past > since) & (past <= until)).any(), until
        yield [
            f"was computed with {name} = {_checks.show(old)}, not {_checks.show(new)}"
            for name, old, new in parts.differences(part["settings"], settings)
            if asked
        ]


def _has_function(value: object) -> bool:
    if isinstance(value, dict):
        return value.get("type") == "function" or _has_function(list(value.values()))
    return isinstance(value, list) and any(map(_has_function, value))
