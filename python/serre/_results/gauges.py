"""Gauges as a CSV file."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._base import _paths
from .._base._checks import Array
from .schema import Quantity

_NUMBERS_AT_ONCE = 100_000


def write_gauges(
    path: _paths.PathLike, points: Array, t: Array, readings: Mapping[Quantity, Array]
) -> None:
    """`points` has the shape (gauge, coordinate), and each of `readings` (time, gauge)."""
    target = _paths.target(path)
    if t.size == 0 or points.size == 0:
        raise ValueError("the run has no gauge samples; pass gauges=[...] to solve")
    places = [" ".join(f"{value:.12g}" for value in point) for point in points]
    names = ["t (s)"] + [
        f"{row.name.removeprefix('gauge_')} at {place} ({row.unit})"
        for row in readings
        for place in places
    ]
    step = max(1, _NUMBERS_AT_ONCE // len(names))
    with _paths.replacing(target) as new, new.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(names) + "\n")
        for first in range(0, t.size, step):
            parts = [part[first : first + step] for part in (t, *readings.values())]
            file.writelines(
                ",".join(map(repr, row)) + "\n" for row in np.column_stack(parts).tolist()
            )
