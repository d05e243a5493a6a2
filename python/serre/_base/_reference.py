"""The still level and the depth under it, which scale a run's thresholds of shallow and dry.

They come from the water that a run starts with. Its `settings` keep them, so that continuing it
is the same as not having stopped.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ._checks import LARGEST, SMALLEST, Array

KEY = "reference"


class Reference(NamedTuple):
    level: float
    depth: float


def derived(bed: Array, eta: Array) -> Reference:
    water, still = eta - bed, -float(bed.min())
    if still >= 0.25 * water.max() or water.max() <= 0:
        return Reference(0.0, still)
    # Levels are measured from the floor, as in a dam break, not from the still water.
    return Reference(float(np.median(eta[water > 1e-3 * water.max()])), float(water.max()))


def of_run(settings: Mapping[str, object], bed: Array, first: Array) -> Reference:
    """What a run recorded. For one that recorded none, its `first` snapshot is the best guess."""
    match settings.get(KEY):
        case {"level": float(level), "depth": float(depth)} if (
            abs(level) <= LARGEST and SMALLEST <= depth <= LARGEST
        ):
            return Reference(level, depth)
    return derived(bed, first)
