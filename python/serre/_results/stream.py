"""A file that grows as a run goes, and is whole whenever the run stops."""

from __future__ import annotations

import io
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base import _memory, _paths
from .._base._checks import Array
from . import reader
from .extras import Extras
from .parse import Contents
from .parts import concatenated, following
from .record import Record
from .space import Grid
from .view import View, film_of
from .writer import Writer


class _Plan(NamedTuple):
    """What stays the same when the file is laid out anew."""

    grid: Grid | None
    gauge_times: Array
    extras: Extras

    def writer(self, like: Record, film: float | None) -> Writer:
        return Writer(like, View(self.grid, film, stored=True), self.gauge_times, self.extras)


class _Open(NamedTuple):
    """A file that can grow in place, and how far it has got."""

    file: io.FileIO
    writer: Writer
    snapshots: int
    samples: int
    time: float


class Stream:
    """Writes a run, with its samples at `gauge_times`, to a path that the caller has claimed.

    The run follows `earlier`, which is what the file holds now, or else replaces the file. Nothing
    on the disk changes before the first `append`, and an interrupted one may be repeated.
    """

    def __init__(self, path: Path, gauge_times: Array, earlier: Record | None) -> None:
        self.path, self._earlier = path, earlier
        self._plan = _Plan(None, gauge_times, Extras())
        #: The run so far: in an open file, or as a record that the next `append` will write.
        self._held: _Open | Record | None = earlier
        self._written = False
        if earlier is not None:
            self._resume(earlier)

    def require_space(self, like: Record, count: int) -> None:
        """Refuses that many snapshots if the disk or the format cannot hold them."""
        writer, before = self._plan.writer(like, film_of(like)), self._extent()[0]
        present = writer.size(before) if isinstance(self._held, _Open) else 0
        _paths.require_space(self.path, writer.size(before + count) - present)

    @property
    def would_replace(self) -> bool:
        """Whether the next `append` does away with another file."""
        return self._earlier is None and not self._written and self.path.exists()

    def hold(self, piece: Record) -> None:
        """Keeps a copy of the first piece back, to be written with the second."""
        self._held = piece._with({name: piece._array(name).copy() for name in piece._values})

    def append(self, piece: Record) -> None:
        """Adds a piece unless it is there. Its gauges hold all of this run's samples so far."""
        snapshots, samples, time = self._extent()
        if piece.t[-1] <= time:
            return
        piece, held = self._unwritten(piece), self._held
        with _paths.naming(self.path):
            if isinstance(held, _Open) and _fits(held.writer, piece):
                file, writer = held.file, held.writer
                writer.add(file, piece, snapshots, samples)
            else:
                file, writer = self._rewrite(piece, snapshots, samples)
        more = _extent(piece)
        self._held = _Open(file, writer, snapshots + more[0], samples + more[1], more[2])

    def result(self) -> Record | None:
        if isinstance(self._held, _Open):
            return reader.read_open(self._held.file, self.path, lazy=True)
        return self._held

    def result_with(self, piece: Record) -> Record:
        """The result, followed if memory allows by a piece that could not be written."""
        held = self.result()
        if held is None:
            return piece
        size = sum(values.nbytes for values in held._values.values())
        if piece.t[-1] <= held.t[-1] or 4 * size > _memory.limit():
            return held
        return concatenated(held, self._unwritten(piece))

    def close(self) -> None:
        if isinstance(self._held, _Open):
            self._held.file.close()

    def _extent(self) -> tuple[int, int, float]:
        held = self._held
        return held[2:] if isinstance(held, _Open) else _extent(held)

    def _unwritten(self, piece: Record) -> Record:
        written = self._extent()[1] - _extent(self._earlier)[1]
        piece = piece._samples(slice(written, None))
        return piece if self._earlier is None else following(self._earlier, piece)

    def _resume(self, earlier: Record) -> None:
        """Plans to keep what the file has. It can grow in place if it is laid out to that plan."""
        times = np.concatenate([earlier._array("gauge_time"), self._plan.gauge_times])
        with io.FileIO(self.path) as file:
            contents = Contents(file)
            contents.read_variables()
            extras = Extras.of(contents, earlier._schema)
            self._plan = _Plan(_grid(contents, earlier), times, extras)
            writer = self._plan.writer(earlier, film_of(earlier))
            header = writer.header(earlier)
            file.seek(0)
            in_place = file.read(len(header)) == header and (
                "gauge_time" not in contents.entries
                or np.array_equal(contents.read("gauge_time"), times)
            )
        if in_place:
            self._held = _Open(io.FileIO(self.path, "r+"), writer, *_extent(earlier))

    def _rewrite(self, piece: Record, snapshots: int, samples: int) -> tuple[io.FileIO, Writer]:
        old, before = self._held, self.result()
        self._held = before
        if isinstance(old, _Open):
            old.file.close()
        first = piece if before is None else before
        writer = self._plan.writer(
            piece, first._film if piece._has_shore or first._has_shore else None
        )
        with _paths.replacing(self.path) as new, io.FileIO(new, "w") as file:
            writer.begin(file, first._with({}, settings=piece.settings))
            if before is not None:
                writer.add(file, piece, snapshots, samples)
        self._written = True
        return io.FileIO(self.path, "r+"), writer


def _extent(record: Record | None) -> tuple[int, int, float]:
    """The numbers of snapshots and of samples, and the last time."""
    if record is None:
        return 0, 0, -np.inf
    return record.t.size, record._array("gauge_time").size, float(record.t[-1])


def _fits(writer: Writer, piece: Record) -> bool:
    """The first dry land and statistics need more variables, and other settings another header."""
    shore = writer.view.film is not None or not piece._has_shore
    names = [[row.name for row in rows] for rows in (writer.rows, piece._rows)]
    return shore and names[0] == names[1] and writer.settings == piece.settings


def _grid(contents: Contents, record: Record) -> Grid | None:
    """The places at which a file shows its fields, unless they are the nodes."""
    space = record._space
    if "raw_bed" not in contents.entries or contents.entries["bed"].dims != space.AXES[::-1]:
        return None
    axes = [contents.read(name) for name in space.AXES]
    return space.grid(axes[0] if len(axes) == 1 else axes)
