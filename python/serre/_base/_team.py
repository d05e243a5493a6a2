"""The processes that share one run. `_ranks` has the kind with several."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeAlias, TypeVar

from ._checks import Array

T = TypeVar("T")
#: Writes bytes at an offset of a file.
Put: TypeAlias = Callable[[int, bytes | memoryview], None]


class Team:
    """One process alone. In a team of several, all must make the same calls in the same order."""

    rank, size = 0, 1
    #: How many of them share this machine's memory, and how many this process's cores.
    on_machine, on_cores = 1, 1

    @property
    def leads(self) -> bool:
        """Whether this is the one that writes files and talks to the user."""
        return self.rank == 0

    def all(self, own: T) -> list[T]:
        """Every process's value, in order."""
        return [own]

    def sum(self, own: Array) -> Array:
        return own

    def any(self, own: bool) -> bool:
        return any(self.all(own))

    def first(self, ask: Callable[[], T]) -> T:
        """The answer of the one that leads."""
        answers = self.all([ask()] if self.leads else [])
        return answers[0][0]

    @contextlib.contextmanager
    def funnel(self, put: Put) -> Iterator[Put]:
        """What any process writes within the block goes to the `put` of the one that leads."""
        yield put


ALONE = Team()
