"""What the core passes between strips. `src/plane/link.rs` has the other half."""

from __future__ import annotations

import numpy as np

from .._base._checks import Array
from .._base._team import Team
from .team import Ranks

_DOWN, _UP = 0, 1


class Link:
    """`most` is the greatest number of rows of elements in any strip."""

    def __init__(self, team: Team, most: int) -> None:
        assert isinstance(team, Ranks)
        self._post, self._most = team.post, most
        self._below, self._above = ((team.rank + step) % team.size for step in (-1, 1))

    def swap(self, to_below: Array, to_above: Array) -> Array:
        """What the strip below sent here, then what the one above did."""
        both, half = np.empty(to_below.size + to_above.size), to_below.size
        self._post.trade(
            [(both[:half], self._below, _UP), (both[half:], self._above, _DOWN)],
            [(to_below, self._below, _DOWN), (to_above, self._above, _UP)],
        )
        return both

    def gather(self, own: Array, per_row: int) -> Array:
        """Every strip's numbers in order: at most `per_row` for each row, unless that is 0."""
        room = per_row * self._most or int(self._post.collect("all", np.array([own.size])).max())
        slot = np.zeros(1 + room)
        slot[0], slot[1 : 1 + own.size] = own.size, own
        slots = self._post.collect("all", slot)
        return np.asarray(slots[:, 1:][np.arange(room) < slots[:, :1]])
