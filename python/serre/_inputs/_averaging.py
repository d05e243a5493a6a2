"""From values along an axis to values at other places, as a sparse matrix of weights.

The values are joined by straight lines. Where they lie closer than the places that ask for them,
that line is averaged under a triangle, so that what cannot be resolved is removed, not aliased.
Straight lines come through exactly.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base._checks import Array

_GAUSS = (1 + np.array([[-1], [1]]) / np.sqrt(3)) / 2


def locate(axis: Array, at: Array) -> tuple[NDArray[np.intp], Array]:
    """The span of `axis` that holds each place, and how far along it. The end spans go on."""
    span = np.searchsorted(axis[1:-1], at, side="right")
    return span, (at - axis[span]) / (axis[span + 1] - axis[span])


def matrix(
    axis: Array, at: Array, spacing: ArrayLike = 0.0, bounds: tuple[float, float] | None = None
) -> Any:
    """Weights of shape (place, value), for places `spacing` apart. No mean reaches past `bounds`.

    Each row depends on its own place and spacing alone.
    """
    from scipy import sparse

    low, high = (axis[0], axis[-1]) if bounds is None else bounds
    span, share = locate(axis, at)
    gaps = np.diff(axis)
    gap = np.maximum(gaps[span], gaps[np.searchsorted(axis[1:-1], at, side="left")])
    # The straight lines are themselves a triangle one gap wide, and squared widths add.
    reach = np.sqrt(np.maximum(np.square(spacing) - gap**2, 0))
    plain = (reach < 1e-3 * gap) | (at < low) | (at > high)
    rows, wide = np.flatnonzero(plain), np.flatnonzero(~plain)
    weight, span, share = np.ones(rows.size), span[rows], share[rows]
    if wide.size:
        owner, spans, shares, weights = _triangles(axis, at[wide], reach[wide], low, high)
        rows = np.concatenate([rows, wide[owner]])
        span, share, weight = (
            np.append(span, spans),
            np.append(share, shares),
            np.append(weight, weights),
        )
    entries = np.concatenate([weight * (1 - share), weight * share])
    places = np.tile(rows, 2), np.concatenate([span, span + 1])
    result = sparse.csr_array((entries, places), shape=(at.size, axis.size))
    result.eliminate_zeros()
    return result


def across(rows: Any, columns: Any, values: Array) -> Array:
    """A grid of values (y, x) through a matrix for each axis. Unused rows are not touched."""
    return np.ascontiguousarray((columns @ (rows @ values).T).T)


def _triangles(
    axis: Array, at: Array, reach: Array, low: float, high: float
) -> tuple[NDArray[np.intp], NDArray[np.intp], Array, Array]:
    """The place, span, share and weight of Gauss points that integrate each triangle exactly."""
    starts = np.concatenate([np.maximum(at - reach, low), at])
    ends = np.concatenate([at, np.minimum(at + reach, high)])
    first, last = locate(axis, starts)[0], locate(axis, ends)[0]
    counts = last - first + 1
    half = np.repeat(np.arange(counts.size), counts)
    span = np.arange(half.size) - (np.cumsum(counts) - counts - first)[half]
    owner = half % at.size
    # Offsets from the place keep their digits in coordinates of millions.
    left = np.where(span == first[half], starts[half], axis[span]) - at[owner]
    right = np.where(span == last[half], ends[half], axis[span + 1]) - at[owner]
    offset = left + (right - left) * _GAUSS
    weight = ((right - left) * (1 - np.abs(offset) / reach[owner])).ravel()
    share = (offset + (at[owner] - axis[span])) / (axis[span + 1] - axis[span])
    owner, span, offset = np.tile(owner, 2), np.tile(span, 2), offset.ravel()
    # A triangle cut by a bound is lopsided: take the least-squares line, not the mean.
    m0, m1, m2 = (np.bincount(owner, weight * offset**k)[owner] for k in range(3))
    return owner, span, share.ravel(), weight * (m2 - m1 * offset) / (m0 * m2 - m1**2)
