"""Statistics of the surface over a stretch of time.

A record holds the moments, which two parts of a run can pool. What users see is derived from them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from .._base._checks import Array

Moments: TypeAlias = Mapping[str, Array]

#: Means over the time of: η; the square and the cube of its departure from that mean; and the cube
#: of that departure's Hilbert transform.
MEAN, VARIANCE, THIRD, HILBERT = "stat_mean", "stat_variance", "stat_third", "stat_hilbert"
LOWEST, HIGHEST = "stat_lowest", "stat_highest"
START, DURATION = "stat_start", "stat_duration"


def span(moments: Moments) -> tuple[float, float]:
    """The time that they cover."""
    return float(moments[START]), float(moments[START] + moments[DURATION])


def pooled(first: Moments, second: Moments) -> dict[str, Array]:
    """The moments of one stretch of time and the next, together."""
    duration = first[DURATION] + second[DURATION]
    a, b = first[DURATION] / duration, second[DURATION] / duration
    result = {name: a * first[name] + b * second[name] for name in second}
    gap = second[MEAN] - first[MEAN]
    result[VARIANCE] += a * b * gap**2
    result[THIRD] += a * b * gap * ((a - b) * gap**2 + 3 * (second[VARIANCE] - first[VARIANCE]))
    return result | {
        LOWEST: np.minimum(first[LOWEST], second[LOWEST]),
        HIGHEST: np.maximum(first[HIGHEST], second[HIGHEST]),
        START: first[START],
        DURATION: np.asarray(duration),
    }


def hs(moments: Moments) -> Array:
    return 4 * np.sqrt(np.maximum(moments[VARIANCE], 0))


def height(moments: Moments) -> Array:
    return moments[HIGHEST] - moments[LOWEST]


def normalised(name: str) -> Callable[[Moments], Array]:
    """A third moment over the cube of the standard deviation; 0 where the surface did not move."""

    def derive(moments: Moments) -> Array:
        cube = (hs(moments) / 4) ** 3
        return np.where(cube == 0, 0, moments[name] / np.where(cube == 0, 1, cube))

    return derive


#: What users see, by name.
DERIVED: dict[str, Callable[[Moments], Array]] = {
    "mean_level": lambda moments: moments[MEAN],
    "hs": hs,
    "height": height,
    "skewness": normalised(THIRD),
    "asymmetry": normalised(HILBERT),
    "mean_u": lambda moments: moments["stat_u"],
    "mean_v": lambda moments: moments["stat_v"],
}
