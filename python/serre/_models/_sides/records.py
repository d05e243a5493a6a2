"""The records of the sides of `Coast` that the core reads.

J counts the nodes along a side, I those across its zone from the side inwards, C a sea's
components and R its distinct tables. Normal and tangential vectors point along +x and +y.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base._checks import Array
from .._incoming.harmonics import Complex


class Series(NamedTuple):
    """Straight between its rows, and constant beyond them."""

    t: Array
    values: Array


class Signals(NamedTuple):
    """Even samples of C complex signals, as rows of (re, im) pairs; 0 outside unless `repeats`."""

    start: float
    interval: float
    rows: Array
    repeats: bool


class Sea(NamedTuple):
    """value[j, k] = ramp(t) Re Σ_c z_c(t) along[j, c] tables[table[j], c, k]

    z is exp(−iωt), or else the signals. The first seven k are η, q_n, q_t, m_n, m_t, the head F
    and the impulse π at the side. Then come the part of η that the zone damps, at its I nodes,
    and m_n at those.
    """

    omega: Array
    signals: Signals | None
    #: In seconds from t = 0; 0 is none.
    ramp: float
    along: Complex
    tables: Complex
    table: NDArray[np.int64]


class Side(NamedTuple):
    #: "wall", "periodic", "open" or "discharge".
    kind: str
    #: At each node, the phase speed that is absorbed best (0 for long waves), and its cosine.
    speed: Array
    cosine: Array
    #: Normal and tangential.
    current: tuple[float, float]
    #: The tide over the still level, or the whole discharge inwards.
    series: Series | Callable[[float], float] | None
    #: The zone's rate of damping.
    rate: Array
    #: The rate at which a matched zone's memory fades; None for a plain zone.
    leak: float | None
    sea: Sea | None
    #: 0 for a train of waves, which carries no water, and 1 for a long wave of one sign.
    surge: float = 0.0
