"""A team of several processes."""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from .._base._checks import Array
from .._base._team import Put, Team
from .post import Post

T = TypeVar("T")

#: The bytes in one message of a funnel, after its offset and its length.
_PIECE, _HEAD = 1 << 20, 16
_FUNNEL = 2


class Ranks(Team):
    def __init__(self, post: Post) -> None:
        self.post, self.rank, self.size = post, post.rank, post.size
        #: Whether the writer is taking this process's messages.
        self._called = False

    def all(self, own: T) -> list[T]:
        data = np.frombuffer(pickle.dumps(own), np.uint8)
        lengths = self.post.collect("all", np.array([data.size]))[:, 0]
        rows = self.post.collect("all", np.pad(data, (0, lengths.max() - data.size)))
        return [pickle.loads(row[:length]) for row, length in zip(rows, lengths, strict=True)]

    def sum(self, own: Array) -> Array:
        return self.post.collect("sum", own.ravel()).reshape(own.shape)

    @contextlib.contextmanager
    def funnel(self, put: Put) -> Iterator[Put]:
        """One writer is safe on every file system, and needs room for one message only."""
        if not self.leads:
            yield self._send
            self._send_piece(-1, memoryview(b""))
            return
        yield put
        message = np.empty(_HEAD + _PIECE, np.uint8)
        for source in range(1, self.size):
            self.post.trade(send=[(message[:0], source, _FUNNEL)])
            while True:
                self.post.trade(receive=[(message, source, _FUNNEL)])
                offset, length = message[:_HEAD].view(np.int64).tolist()
                if offset < 0:
                    break
                put(offset, message[_HEAD : _HEAD + length].data)

    def _send(self, offset: int, data: bytes | memoryview) -> None:
        view = memoryview(data).cast("B")
        for first in range(0, len(view), _PIECE):
            self._send_piece(offset + first, view[first : first + _PIECE])

    def _send_piece(self, offset: int, data: memoryview) -> None:
        """It waits for its turn, so that messages do not pile up at the writer."""
        if not self._called:
            self.post.trade(receive=[(np.empty(0, np.uint8), 0, _FUNNEL)])
        self._called = offset >= 0
        head = np.array([offset, len(data)], np.int64).view(np.uint8)
        self.post.trade(send=[(np.concatenate([head, np.frombuffer(data, np.uint8)]), 0, _FUNNEL)])
