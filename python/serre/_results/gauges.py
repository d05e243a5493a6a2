"""Gauges as a CSV file."""

from __future__ import annotations

import numpy as np

from .._solution import Gauges
from . import disk

_NUMBERS_AT_ONCE = 100_000


def write_gauges(gauges: Gauges, path: disk.Path) -> None:
    name = disk.target(path)
    if gauges.eta.size == 0:
        raise ValueError("the run has no gauge samples; pass gauges=[...] to solve")
    names = ["t (s)"] + [
        f"{field} at {x:.12g} ({unit})"
        for field, unit in (("eta", "m"), ("u", "m/s"))
        for x in gauges.x
    ]
    step = max(1, _NUMBERS_AT_ONCE // len(names))
    with disk.replacing(name) as file:
        disk.put(file, 0, (",".join(names) + "\n").encode())
        for first in range(0, gauges.t.size, step):
            parts = [part[first : first + step] for part in (gauges.t, gauges.eta, gauges.u)]
            lines = [",".join(map(repr, row)) + "\n" for row in np.column_stack(parts).tolist()]
            disk.put(file, file.tell(), "".join(lines).encode())
