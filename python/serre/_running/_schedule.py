"""When a run takes its snapshots and its gauges' samples."""

from __future__ import annotations

import math

import numpy as np

from .._base import _checks, _memory
from .._base._checks import Array
from ._origin import Origin


def snapshots(asked: Array, origin: Origin) -> Array:
    """Those still to compute. None are if the file being extended ends with the last."""
    if asked.size == 0:
        raise ValueError("times is empty; give an end time, or a list of times")
    if origin.extends:
        slack = 1e-14 * abs(origin.time)
        if asked[-1] < origin.time - slack:
            raise ValueError(
                f"times is empty after t = {origin.time:g} s, where the file ends; give later "
                "times, or read the file with serre.load"
            )
        return asked[asked > origin.time + slack]
    if asked[0] < origin.time:
        raise ValueError(
            f"times begins at {asked[0]:.16g} s, before the start at {origin.time:.16g} s; "
            "give later times"
        )
    return asked


def interval(given: object, gauges: int) -> float | None:
    if given is not None and gauges == 0:
        raise ValueError(f"gauge_interval = {_checks.show(given)} needs gauges; give their places")
    return None if given is None else _checks.positive("gauge_interval", given)


def samples(readings: int, spacing: float | None, origin: Origin, times: Array) -> Array:
    """At `times`, or every `spacing` and at the end, in step with a file that is extended."""
    if readings == 0 or times.size == 0:
        return times[:0]
    before = times[:0] if origin.extended is None else origin.extended._array("gauge_time")
    start, end = origin.time, float(times[-1])
    first, skipped, count = float(before[0]) if before.size else start, 0, times.size
    if spacing is not None:
        skipped = math.floor((start - first) / spacing)
        count = math.ceil((end - first) / spacing * (1 - 1e-12)) - skipped
    _memory.require(
        count * (32.0 + 8 * readings), f"{count:,} samples at the gauges", "raise gauge_interval"
    )
    if spacing is None:
        return times
    regular = first + spacing * (float(skipped) + np.arange(count))
    margin = 1e-6 * min(spacing, end - start)
    earliest = max(start, before[-1] + margin) if before.size else start
    # Far from t = 0, a tiny interval can round to repeated times.
    return np.unique(np.append(regular[(regular >= earliest) & (regular < end - margin)], end))
