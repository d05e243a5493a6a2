"""Messages between processes, any of which may fail at any moment.

No call blocks in MPI. A process that waits also listens for an alarm, which one that fails sends
round the ring. All then `close`, which completes whatever was left half sent, so that MPI can be
used again and can end cleanly.
"""

from __future__ import annotations

import os
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
#: An array, the other process and a tag.
Message = tuple[NDArray[Any], int, int]

#: Tests of a request before a waiting process offers its core to others.
_EAGER = 20
#: In s: an offer that lasts this long shows that the core is wanted, and a nap is then quicker.
_SLICE, _NAP, _CROWDED_FOR = 1e-3, 2e-5, 0.5
_yield = getattr(os, "sched_yield", lambda: time.sleep(0))


class Alarm(Exception):
    """Another process has failed."""


class Post:
    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        self._mpi, self.rank, self.size = MPI, comm.Get_rank(), comm.Get_size()
        self._data, self._control = comm.Dup(), comm.Dup()
        self._alarm = self._control.Irecv(np.empty(0), (self.rank - 1) % self.size)
        #: The messages begun, by the other process.
        self._sent: Counter[int] = Counter()
        self._expected: Counter[int] = Counter()
        #: The count of collective operations begun, and the last of them.
        self._collective: tuple[int, str, int, Any] = 0, "", 0, None
        #: The requests of the call in progress, those that receive first, and their sources.
        self._pending: list[Any] = []
        self._sources: list[int] = []
        #: While these books are being changed, Ctrl-C must wait.
        self._busy = self.interrupted = False
        self._crowded_until = 0.0

    def interrupt(self, *_: object) -> None:
        """Handles SIGINT."""
        self.interrupted = True
        if not self._busy:
            raise KeyboardInterrupt

    def trade(self, receive: Sequence[Message] = (), send: Sequence[Message] = ()) -> None:
        self._begin()
        for array, source, tag in receive:
            self._pending.append(self._data.Irecv(array, source, tag))
            self._sources.append(source)
            self._expected[source] += 1
        for array, target, tag in send:
            self._pending.append(self._data.Isend(array, target, tag))
            self._sent[target] += 1
        self._wait()

    def collect(self, kind: str, own: NDArray[Any]) -> NDArray[Any]:
        """The "sum" of flat arrays of one size, or "all" of them in rows."""
        self._begin()
        self._collective = self._collective[0] + 1, kind, own.size, own.dtype
        result = self._start(kind, own)
        self._wait()
        return result

    def close(self, failure: T | None) -> list[T | None]:
        """Returns every process's `failure`, which is None if it finished."""
        self._busy = True
        if failure is not None:
            self._pending.append(self._control.Isend(np.empty(0), (self.rank + 1) % self.size))
        reports = self._control.allgather((failure, self._sent, self._collective))
        failures, sent, collectives = zip(*reports, strict=True)
        # One cannot be cancelled, so those that had not begun it take part now.
        count, kind, size, dtype = max(collectives, key=lambda last: last[0])
        if count > self._collective[0]:
            self._start(kind, np.zeros(size, dtype))
        status = self._mpi.Status()
        for request, source in zip(self._pending, self._sources, strict=False):
            if request:
                request.Cancel()
                request.Wait(status)
                self._expected[source] -= status.Is_cancelled()
        for source, counts in enumerate(sent):
            for _ in range(counts[self.rank] - self._expected[source]):
                self._data.Probe(source, status=status)
                self._data.Recv(np.empty(status.Get_count(), np.uint8), source, status.Get_tag())
        if failures[self.rank - 1] is None:
            self._alarm.Cancel()
        self._mpi.Request.Waitall([*self._pending, self._alarm])
        self._data.Free()
        self._control.Free()
        return list(failures)

    def _begin(self) -> None:
        if self._pending:
            # The last call was cut short, so the others are no longer in step.
            raise KeyboardInterrupt if self.interrupted else Alarm
        self._busy = True

    def _start(self, kind: str, own: NDArray[Any]) -> NDArray[Any]:
        if kind == "sum":
            result = np.empty_like(own)
            self._pending.append(self._data.Iallreduce(own, result))
        else:
            result = np.empty((self.size, own.size), own.dtype)
            self._pending.append(self._data.Iallgather(own, result))
        return result

    def _pause(self) -> None:
        now = time.monotonic()
        if now < self._crowded_until:
            time.sleep(_NAP)
            return
        _yield()
        if time.monotonic() > now + _SLICE:
            self._crowded_until = now + _CROWDED_FOR

    def _wait(self) -> None:
        done, tests = self._mpi.Request.Testall, 0
        while not done(self._pending):
            tests += 1
            if tests < _EAGER:
                continue
            if self.interrupted:
                raise KeyboardInterrupt
            if self._alarm.Test():
                raise Alarm
            self._pause()
        self._pending, self._sources, self._busy = [], [], False
        if self.interrupted:
            raise KeyboardInterrupt
