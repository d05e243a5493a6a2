"""Choosing element edges for a bed table."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._base import _checks, _dispersion, _memory
from .._base._checks import Array
from .._inputs import _series

#: A table of fewer rows is taken as drawn, not measured.
_SURVEY_ROWS = 30


def interval(left: object, right: object) -> tuple[float, float]:
    ends = _checks.number("left", left), _checks.number("right", right)
    if ends[0] >= ends[1]:
        raise ValueError(f"left = {ends[0]:g} must be less than right = {ends[1]:g}")
    return ends


def sizes(
    deepest: float, period: float | None, size: float, smallest: float | None, gravity: float
) -> tuple[Array, Array]:
    """Depths, and the length of an element in each: `size` wavelengths, or else depths."""
    size, depths = _checks.positive("size", size), deepest * np.linspace(0.01, 1, 200) ** 2
    lengths = size * depths
    if period is not None:
        omega = 2 * math.pi / _checks.positive("period", period)
        lengths = size * _dispersion.wavelength(omega, depths, _checks.positive("gravity", gravity))
    least = lengths[-1] / 4 if smallest is None else _checks.positive("smallest", smallest)
    return depths, np.maximum(lengths, least)


def for_bed(
    bed: object,
    period: float | None,
    size: float | None,
    smallest: float | None,
    left: float | None,
    right: float | None,
    gravity: float,
) -> Array:
    table = None if callable(bed) else _series.columns("bed", bed)
    if table is None:
        raise TypeError(f"bed must be a table of x and level here, not {_checks.show(bed)}")
    x, level = _series.ordered("bed", table, bed)
    left, right = interval(x[0] if left is None else left, x[-1] if right is None else right)
    _series.require_cover("bed", x, left, right)
    deepest = -min(
        level[(x >= left) & (x <= right)].min(initial=0), *np.interp([left, right], x, level)
    )
    if deepest <= 0:
        raise ValueError(_series.SIGN.format(level.min()))

    usual = 2.0 if period is None else 0.25
    depths, lengths = sizes(deepest, period, usual if size is None else size, smallest, gravity)

    def length(at: Array) -> Array:
        return np.asarray(np.interp(-np.interp(at, x, level), depths, lengths))

    edges = [np.array([left])]
    total, rows = 0, _above_noise(x, level, length(x))
    corners = _corners(x[rows], level[rows], left, right, length(x[rows]))
    for start, end in itertools.pairwise(corners):
        at = np.linspace(start, end, 257 + 2 * int(np.diff(np.searchsorted(x, [start, end]))[0]))
        counts = np.concatenate([[0], np.cumsum(np.diff(at) / length((at[1:] + at[:-1]) / 2))])
        count = max(1, math.ceil(counts[-1] - 1e-9))
        total += count
        _memory.require(
            2 * total * _memory.BYTES_PER_NODE, f"a mesh of over {total:,} elements", "raise size"
        )
        edges.append(np.interp(np.linspace(0, counts[-1], count + 1)[1:], counts, at))
    return np.concatenate(edges)


def stretches(
    x: Array, level: Array, left: float, right: float
) -> Iterator[tuple[float, float, Array, Array]]:
    """The parts of a table between its steps: the ends of each within the mesh, and its rows."""
    cuts = 1 + np.flatnonzero((np.diff(x) == 0) & (np.diff(level) != 0))
    for places, levels in zip(np.split(x, cuts), np.split(level, cuts), strict=True):
        start, end = max(places[0], left), min(places[-1], right)
        if start < end:
            places, rows = np.unique(places, return_index=True)
            yield start, end, places, levels[rows]


def _above_noise(x: Array, level: Array, length: Array) -> NDArray[np.bool_]:
    """The rows that may be corners: all, unless they are many, close together and zigzag.

    Then they are those that Douglas and Peucker's simplification keeps, at the zigzag's height.
    """
    gaps, everything = np.diff(x), np.ones(x.size, bool)
    if x.size < _SURVEY_ROWS or np.median(gaps / length[1:]) >= 1:
        return everything
    share = gaps[:-1] / np.maximum(gaps[:-1] + gaps[1:], _checks.SMALLEST)
    off = level[1:-1] - level[:-2] - share * (level[2:] - level[:-2])
    off[(gaps[:-1] == 0) | (gaps[1:] == 0)] = 0
    zigzag = np.minimum(np.abs(off[1:]), np.abs(off[:-1])) * (off[1:] * off[:-1] < 0)
    # About seven standard deviations of white noise.
    tolerance = 5 * np.quantile(zigzag, 0.9)
    if tolerance <= 1e-9 * np.abs(level).max():
        return everything
    kept: NDArray[np.bool_] = np.append(True, gaps == 0) | np.append(gaps == 0, True)
    pending = list(itertools.pairwise(np.flatnonzero(kept)))
    while pending:
        first, last = pending.pop()
        inner, ends = slice(first + 1, last), [first, last]
        away = np.abs(level[inner] - np.interp(x[inner], x[ends], level[ends]))
        if away.max(initial=0) > tolerance:
            row = first + 1 + away.argmax()
            kept[row] = True
            pending += [(first, row), (row, last)]
    return kept


def _corners(x: Array, level: Array, left: float, right: float, length: Array) -> list[float]:
    """The ends, every step, and the sharpest corners that leave no sliver of an element."""
    gaps, rises = np.diff(x), np.diff(level)
    steps = x[1:][(gaps == 0) & (rises != 0)]
    kept = sorted({left, right, *steps[(steps > left) & (steps < right)].tolist()})
    rows = np.flatnonzero(gaps > 0)
    bends = np.abs(np.diff(rises[rows] / gaps[rows]))
    for k in np.argsort(-bends, kind="stable"):
        row = rows[k + 1]
        if bends[k] > 1e-9 and left < x[row] < right:
            place = bisect.bisect(kept, x[row])
            if min(x[row] - kept[place - 1], kept[place] - x[row]) >= 0.25 * length[row]:
                kept.insert(place, float(x[row]))
    return kept
