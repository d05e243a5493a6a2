"""Where a run's snapshots go, and what is left of them when it stops early."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .._results.record import Record
from .._results.stream import Stream
from ._engine import Engine


class Keeper(Protocol):
    def run(self, report: Callable[[float], None]) -> Record: ...

    def salvage(self, *, with_latest: bool) -> Record:
        """The snapshots so far, and then the last good state if asked or if there are none."""

    def kept(self) -> Record:
        """What it has, or else the first state, without a call that needs the rest of a team."""


class InMemory:
    """For an engine that holds all `count` snapshots."""

    def __init__(self, engine: Engine, count: int) -> None:
        self._engine, self._count = engine, count
        # The other keepers look at the first state, and results must not depend on the keeper.
        engine.prime()

    def run(self, report: Callable[[float], None]) -> Record:
        self._engine.advance(report)
        return self._engine.snapshots()

    def salvage(self, *, with_latest: bool) -> Record:
        done = self._engine.done
        if done == 0 or (with_latest and done < self._count):
            return self._engine.with_latest()
        return self._engine.snapshots()

    def kept(self) -> Record:
        return self.salvage(with_latest=False)


class Collected:
    """In memory, for an engine that holds one snapshot at a time: it keeps only a part of each,
    or a team must put each together."""

    def __init__(self, engine: Engine, count: int) -> None:
        self._engine, self._count, self._held = engine, count, 0
        self._last = engine.latest()
        self._arrays: dict[str, NDArray[Any]] = {
            row.name: np.empty((count, *self._last._array(row.name).shape[1:]), row.dtype)
            for row in self._last._rows
            if row.by_time
        }
        # The first state stands in the first row until a snapshot takes its place.
        self._keep(self._last)
        self._held = 0

    def run(self, report: Callable[[float], None]) -> Record:
        while self._engine.done < self._count:
            self._engine.advance(report)
            self._keep(self._engine.snapshots())
        return self._last

    def salvage(self, *, with_latest: bool) -> Record:
        if self._engine.done:
            self._keep(self._engine.snapshots())
        if self._held == 0 or (with_latest and self._held < self._count):
            self._keep(self._engine.latest())
        return self._last

    def kept(self) -> Record:
        return self._last

    def _keep(self, piece: Record) -> None:
        # A snapshot that is kept again, after an interruption, takes its own place.
        row = int(np.searchsorted(self._arrays["time"][: self._held], piece.t[0]))
        for name, array in self._arrays.items():
            array[row] = piece._array(name)[0]
        kept = {name: array[: row + 1] for name, array in self._arrays.items()}
        self._last, self._held = piece._with(kept), row + 1


class InFile:
    """For an engine that holds one snapshot at a time.

    Another file at the path gives way only to a snapshot that was computed: not to the state at
    the `start`, nor to the one at which the run was stopped.
    """

    def __init__(self, engine: Engine, count: int, start: float, stream: Stream) -> None:
        self._engine, self._count, self._start, self._stream = engine, count, start, stream
        first = engine.latest()
        stream.require_space(first, count)
        self._first = first if first._space.portion() else None

    def run(self, report: Callable[[float], None]) -> Record:
        while self._engine.done < self._count:
            self._engine.advance(report)
            self._keep(self._engine.snapshots())
        result = self._stream.result()
        assert result is not None
        return result

    def salvage(self, *, with_latest: bool) -> Record:
        stream, piece = self._stream, self._engine.latest()
        if self._engine.done:
            snapshot = self._engine.snapshots()
            try:
                self._keep(snapshot)
            except (OSError, ValueError):
                return stream.result_with(snapshot)
        if not with_latest and (result := stream.result()) is not None:
            return result
        if not stream.would_replace:
            with contextlib.suppress(OSError, ValueError):
                stream.append(piece)
        return stream.result_with(piece)

    def kept(self) -> Record:
        return self._stream.result() or self._first or self._engine.latest()

    def _keep(self, piece: Record) -> None:
        if piece.t[-1] == self._start and self._count > 1 and self._stream.would_replace:
            self._stream.hold(piece)
        else:
            self._stream.append(piece)
        self._first = None
