"""A file that grows as a run goes, and is whole whenever the run stops."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base import _memory, _paths
from .._base._checks import Array
from .._base._team import ALONE, Team
from . import reader
from .extras import Extras
from .parse import Contents
from .parts import concatenated, following
from .record import Record
from .space import Grid
from .view import View
from .writer import Writer


class _Plan(NamedTuple):
    """What stays the same when the file is laid out anew."""

    grid: Grid | None
    gauge_times: Array
    extras: Extras
    team: Team

    def writer(self, like: Record, film: float | None) -> Writer:
        view = View(self.grid, film, stored=True)
        return Writer(like, view, self.gauge_times, self.extras, self.team)


class _Open(NamedTuple):
    """A file that can grow in place, and how far it has got."""

    #: None in a process that does not lead its team.
    file: io.FileIO | None
    mesh: object
    writer: Writer
    snapshots: int
    samples: int
    time: float


class Stream:
    """Writes a run, with its samples at `gauge_times`, to a path that the caller has claimed.

    The run follows `earlier`, which is what the file holds now, or else replaces the file. Nothing
    on the disk changes before the first `append`, and an interrupted one may be repeated. In a
    `team`, every process makes every call but `result` and `close`, each with its own strip.
    """

    def __init__(
        self, path: Path, gauge_times: Array, earlier: Record | None, team: Team = ALONE
    ) -> None:
        self.path, self._earlier, self._team = path, earlier, team
        self._plan = _Plan(None, gauge_times, Extras(), team)
        #: The run so far: in an open file, or as a record that the next `append` will write.
        self._held: _Open | Record | None = earlier
        self._written = False
        if earlier is not None:
            self._resume(earlier)

    def require_space(self, like: Record, count: int) -> None:
        """Refuses that many snapshots if the disk or the format cannot hold them."""
        writer, before = self._plan.writer(like, self._film(like)), self._extent()[0]
        present = writer.size(before) if isinstance(self._held, _Open) else 0
        if self._team.leads:
            _paths.require_space(self.path, writer.size(before + count) - present)

    @property
    def would_replace(self) -> bool:
        """Whether the next `append` does away with another file."""
        return self._earlier is None and not self._written and self._team.first(self.path.exists)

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
            if isinstance(held, _Open) and _fits(held.writer, piece, self._film(piece)):
                file, writer = held.file, held.writer
                writer.add(file, piece, snapshots, samples)
            else:
                file, writer = self._rewrite(piece, snapshots, samples)
            if self._team.size > 1:
                # Others read it next, perhaps on other machines.
                self._team.first(lambda: None if file is None else os.fsync(file.fileno()))
        more = _extent(piece)
        self._held = _Open(
            file, piece.mesh, writer, snapshots + more[0], samples + more[1], more[2]
        )

    def result(self) -> Record | None:
        held = self._held
        if not isinstance(held, _Open):
            return held
        if held.file is None:
            return reader.read(self.path, True, held.mesh)
        return reader.read_open(held.file, self.path, True, held.mesh)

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
        if isinstance(self._held, _Open) and self._held.file is not None:
            self._held.file.close()

    def _film(self, *records: Record) -> float | None:
        """That of the first, if any has a shore on any strip."""
        shore = self._team.any(any(record._has_shore for record in records))
        return records[0]._film if shore else None

    def _opened(self) -> io.FileIO | None:
        return io.FileIO(self.path, "r+") if self._team.leads else None

    @contextlib.contextmanager
    def _replacing(self) -> Iterator[io.FileIO | None]:
        if not self._team.leads:
            yield None
            return
        with _paths.replacing(self.path) as new, io.FileIO(new, "w") as file:
            yield file

    def _extent(self) -> tuple[int, int, float]:
        held = self._held
        return held[3:] if isinstance(held, _Open) else _extent(held)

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
            self._plan = _Plan(_grid(contents, earlier), times, extras, self._team)
            writer = self._plan.writer(earlier, self._film(earlier))
            header = writer.header(earlier)
            file.seek(0)
            in_place = file.read(len(header)) == header and (
                "gauge_time" not in contents.entries
                or np.array_equal(contents.read("gauge_time"), times)
            )
        if self._team.first(lambda: in_place):
            self._held = _Open(self._opened(), earlier.mesh, writer, *_extent(earlier))

    def _rewrite(
        self, piece: Record, snapshots: int, samples: int
    ) -> tuple[io.FileIO | None, Writer]:
        old, before = self._held, self.result()
        self._held = before
        if isinstance(old, _Open) and old.file is not None:
            old.file.close()
        first = piece if before is None else before
        writer = self._plan.writer(piece, self._film(first, piece))
        with self._replacing() as file:
            writer.begin(file, first._with({}, settings=piece.settings, stats=piece.stats))
            if before is not None:
                writer.add(file, piece, snapshots, samples)
        self._written = True
        return self._opened(), writer


def _extent(record: Record | None) -> tuple[int, int, float]:
    """The numbers of snapshots and of samples, and the last time."""
    if record is None:
        return 0, 0, -np.inf
    return record.t.size, record._array("gauge_time").size, float(record.t[-1])


def _fits(writer: Writer, piece: Record, film: float | None) -> bool:
    """The first dry land and statistics need more variables, and other settings another header."""
    shore = writer.view.film is not None or film is None
    names = [[row.name for row in rows] for rows in (writer.rows, piece._rows)]
    same = names[0] == names[1] and writer.settings == piece.settings
    return shore and same and writer.has_room_for(piece)


def _grid(contents: Contents, record: Record) -> Grid | None:
    """The places at which a file shows its fields, unless they are the nodes."""
    space = record._space
    if "raw_bed" not in contents.entries or contents.entries["bed"].dims != space.AXES[::-1]:
        return None
    if space.portion():
        raise ValueError(
            "a file that was saved with x= cannot be extended by several ranks; give another output"
        )
    axes = [contents.read(name) for name in space.AXES]
    return space.grid(axes[0] if len(axes) == 1 else axes)
