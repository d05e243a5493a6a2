"""A file that grows as a run goes, and is whole whenever the run stops."""

from __future__ import annotations

import dataclasses
import io
import os
from typing import Any

import numpy as np

from .._base._checks import Array
from .._solution import Gauges, Solution
from . import disk
from .parse import Contents
from .reader import read_open
from .view import film_of
from .writer import Writer


class Stream:
    """Takes up to `count` snapshots and the gauge samples at `gauge_times`.

    They follow those of `earlier`, which is what the file holds now, or else replace the file.
    Nothing on the disk changes before the first `append`. An `append` that was interrupted may
    be repeated.
    """

    def __init__(
        self, path: disk.Path, count: int, gauge_times: Array, earlier: Solution | None
    ) -> None:
        self._name, self._count, self._earlier = disk.target(path), count, earlier
        #: What a new file starts with.
        self._source = earlier
        self._open: tuple[io.FileIO, Writer] | None = None
        #: Those in the open file's header.
        self._settings = None if earlier is None else earlier.settings
        #: The snapshots and gauge samples in the file from the earlier run, and from this one.
        self._before = (0, 0) if earlier is None else (earlier.t.size, earlier.gauges.t.size)
        self._added = 0, 0
        self._x: Array | None = None
        self._gauge_times = (
            gauge_times if earlier is None else np.concatenate([earlier.gauges.t, gauge_times])
        )
        if os.path.exists(self._name):
            file = self._claimed()
            try:
                if earlier is not None:
                    self._resume(file, earlier)
            finally:
                if self._open is None:
                    disk.release(file)

    @property
    def snapshots(self) -> int:
        """How many have been appended."""
        return self._added[0]

    def require_space(self, like: Solution) -> None:
        """Refuses a run with snapshots such as `like` that the disk or the format cannot hold."""
        writer = Writer(like, self._x, film_of(like), self._gauge_times)
        present = 0 if self._open is None else writer.size(self._before[0])
        disk.require_space(self._name, writer.size(self._before[0] + self._count) - present)

    def append(self, piece: Solution) -> None:
        """Adds the snapshots of `piece`, whose gauges hold all of this run's samples so far."""
        (records, samples), gauges = self._added, piece.gauges
        new = Gauges(gauges.x, gauges.t[samples:], gauges.eta[samples:], gauges.u[samples:])
        piece = dataclasses.replace(piece, gauges=new, **self._joined(piece))
        at = self._before[0] + records, self._before[1] + samples
        if self._open is not None and not self._fits(self._open[1], piece):
            self._source = self.result()
            self.close()
        if self._open is None:
            self._rewrite(piece, *at)
        else:
            self._open[1].add(self._open[0], piece, *at)
        self._added = records + piece.t.size, gauges.t.size

    def result(self) -> Solution:
        """What the file holds."""
        if self._open is not None:
            return read_open(self._open[0], self._name, lazy=True)
        assert self._source is not None, "nothing has been appended"
        return self._source

    def close(self) -> None:
        opened, self._open = self._open, None
        if opened is not None:
            disk.release(opened[0])

    def _claimed(self, written: os.stat_result | None = None) -> io.FileIO:
        file = io.FileIO(self._name, "r+")
        ours = written is None or os.path.samestat(written, os.fstat(file.fileno()))
        if not (ours and disk.claim(file)):
            file.close()
            raise ValueError(f"another run is writing to {self._name}; give each its own output")
        return file

    def _resume(self, file: io.FileIO, earlier: Solution) -> None:
        """Keeps the file open, to grow in place, if it is laid out as a new one would be."""
        contents = Contents(file)
        contents.read_variables()
        if "x" in contents.entries and contents.entries["x"].dims == ("x",):
            self._x = earlier.mesh._inside(f"the x of {self._name}", contents.read("x"))
        writer = Writer(earlier, self._x, film_of(earlier), self._gauge_times)
        header = writer.header(earlier)
        file.seek(0)
        if file.read(len(header)) == header and (
            "gauge_time" not in contents.entries
            or np.array_equal(contents.read("gauge_time"), self._gauge_times)
        ):
            self._open = file, writer

    def _fits(self, writer: Writer, piece: Solution) -> bool:
        """The first dry land needs more variables, and other settings another header."""
        same_shore = (writer.view.film is None) == (piece.runup is None)
        return same_shore and piece.settings == self._settings

    def _rewrite(self, piece: Solution, record: int, sample: int) -> None:
        source = self._source
        first = piece if source is None else source
        film = None if piece.runup is None else first._film
        writer = Writer(piece, self._x, film, self._gauge_times)
        with disk.replacing(self._name) as file:
            writer.begin(file, dataclasses.replace(first, settings=piece.settings))
            if source is not None:
                writer.add(file, piece, record, sample)
            written = os.fstat(file.fileno())
        self._settings = piece.settings
        self._open = self._claimed(written), writer
        self._source = None

    def _joined(self, piece: Solution) -> dict[str, Any]:
        """What a piece must say of the whole file, the earlier run included."""
        earlier = self._earlier
        if earlier is None:
            return {}
        sums = {
            key: earlier.stats[key] + piece.stats[key]
            for key in ("steps", "rejected", "evaluations", "seconds")
        }
        last = dict(earlier.settings)
        history = last.pop("earlier", None)
        history = history if isinstance(history, list) else []
        if last != piece.settings:
            history = [*history, {"until": float(earlier.t[-1]), "settings": last}]
        return {
            "highest": np.maximum(earlier.highest, piece.highest),
            "stats": piece.stats | sums,
            "settings": piece.settings | ({"earlier": history} if history else {}),
        }
