"""Writing records in the current format."""

from __future__ import annotations

import functools
import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import _paths
from .._base._checks import Array
from .._base._team import ALONE, Put, Team
from .extras import Extras, overlaid
from .layout import CHUNK, Attributes, Layout, Variable
from .record import Record
from .view import Variables, View, attributes, film_of

#: The stats have this much room, so that they can change in place.
_STATS = 256
#: A restart quantity is stored twice over. The count of snapshots says which copy is whole.
COPY = "copy"


def put(file: io.FileIO | None, offset: int, data: bytes | memoryview) -> None:
    assert file is not None
    file.seek(offset)
    rest = memoryview(data).cast("B")
    while rest:
        rest = rest[file.write(rest) :]


class Writer:
    """Writes a file for records such as `like`, with room for samples at `gauge_times`.

    In a `team` each process writes its own strip, and only the one that leads has the file.
    """

    def __init__(
        self, like: Record, view: View, gauge_times: Array, extras: Extras, team: Team = ALONE
    ) -> None:
        self._team, self._portion = team, like._space.portion()
        self.view, self.settings, self._extras = view, like.settings, extras
        self.rows = like._rows
        # NetCDF-3 has no empty dimension.
        times = gauge_times if gauge_times.size else like.t[:1]
        missing = np.broadcast_to(np.nan, (times.size, len(like._gauge_points)))
        blank = like._with(
            {row.name: missing for row in like._rows if row.is_reading} | {"gauge_time": times}
        )
        fixed = view.mesh(like) | view.others(blank, [q for q in like._rows if not q.by_time])
        for name in (row.name for row in like._rows if row.restart):
            dims, values, _ = fixed[name]
            both = np.broadcast_to(values, (2, *values.shape))
            fixed[name] = fixed[name]._replace(dims=(COPY, *dims), values=both)
        self._room = times.size
        self._fixed = extras.annotate(fixed) | extras.fixed(self._room)
        first = self._by_time(like._snapshots(slice(1)), 0)
        variables = self._fixed | extras.annotate(first)
        #: The variables of which a process has only a strip, and the dimension that is cut.
        self._cut = {
            name: dim
            for name, variable in variables.items()
            for dim in variable.dims
            if dim in self._portion and name not in extras.variables
        }
        whole = {name: self._widened(variables[name]) for name in self._cut}
        self._layout = Layout(variables | whole, self._attributes(like))
        self._opening = len(self._layout.opening(0, self._attributes(like)))

    def size(self, snapshots: int) -> int:
        """The bytes in a file of that many."""
        return self._layout.start + snapshots * self._layout.record.itemsize

    def header(self, record: Record) -> bytes:
        return self._layout.header(record.t.size, self._attributes(record))

    def has_room_for(self, record: Record) -> bool:
        """Whether its attributes can take the place of those that the file was laid out for."""
        return len(self._layout.opening(0, self._attributes(record))) == self._opening

    def begin(self, file: io.FileIO | None, record: Record) -> None:
        with self._team.funnel(functools.partial(put, file)) as out:
            if self._team.leads:
                out(0, self.header(record))
            for name, variable in self._fixed.items():
                self._write(out, name, variable.values)
        self.add(file, record, 0, 0)

    def add(self, file: io.FileIO | None, record: Record, snapshot: int, sample: int) -> None:
        """Writes its snapshots from that one on, and its gauges from that sample on.

        The header changes last, so that the file is whole at every moment.
        """
        count = snapshot + record.t.size
        with self._team.funnel(functools.partial(put, file)) as out:
            (self._add_strips if self._cut else self._add_snapshots)(out, record, snapshot)
            for row in record._rows:
                if row.is_reading and row.name in self._fixed:
                    self._write(out, row.name, record._array(row.name), first=sample)
                elif row.restart:
                    self._write(out, row.name, record._array(row.name)[np.newaxis], first=count % 2)
            changing = [q for q in record._rows if q.derived or (q.join and not q.restart)]
            for name, variable in self.view.others(record, changing).items():
                self._write(out, name, variable.values)
        if file is not None:
            put(file, 0, self._layout.opening(count, self._attributes(record)))

    def _write(
        self, out: Put, name: str, values: NDArray[Any], snapshot: int = 0, first: int = 0
    ) -> None:
        """Writes a variable's rows from `first` on, within one snapshot."""
        if name not in self._cut:
            if self._team.leads:
                self._write_rows(out, name, np.atleast_1d(values), snapshot, first)
            return
        part, length = self._portion[self._cut[name]]
        for index, strip in enumerate(values if values.ndim == 3 else [values], first):
            self._write_rows(out, name, strip, snapshot, index * length + part.start)

    def _write_rows(
        self, out: Put, name: str, values: NDArray[Any], snapshot: int, first: int
    ) -> None:
        layout = self._layout
        width = math.prod(values.shape[1:]) * layout.types[name].itemsize
        offset = layout.offsets[name] + snapshot * layout.record.itemsize + first * width
        step = max(1, CHUNK // max(width, 1))
        for row in range(0, len(values), step):
            out(offset + row * width, values[row : row + step].astype(layout.types[name]).tobytes())

    def _add_snapshots(self, out: Put, record: Record, snapshot: int) -> None:
        """Many small ones at a time."""
        step = max(1, CHUNK // self._layout.record.itemsize)
        for first in range(0, record.t.size, step):
            part = record._snapshots(slice(first, first + step))
            block = np.zeros(part.t.size, self._layout.record)
            for name, variable in self._by_time(part, snapshot + first).items():
                block[name] = variable.values
            out(self.size(snapshot + first), block.view(np.uint8).data)

    def _add_strips(self, out: Put, record: Record, snapshot: int) -> None:
        if self._team.leads:
            # The last variable may stop short of the record's end.
            out(self.size(snapshot + record.t.size) - 4, bytes(4))
        for index in range(record.t.size):
            part = record._snapshots(slice(index, index + 1))
            for name, variable in self._by_time(part, snapshot + index).items():
                self._write(out, name, variable.values[0, ...], snapshot + index)

    def _widened(self, variable: Variable) -> Variable:
        """With the shape that it has in the file."""
        dims, values, _ = variable
        lengths = zip(dims, values.shape, strict=True)
        shape = [self._portion[dim][1] if dim in self._portion else n for dim, n in lengths]
        return variable._replace(values=np.broadcast_to(np.zeros((), values.dtype), shape))

    def _by_time(self, record: Record, snapshot: int) -> Variables:
        rows = range(snapshot, snapshot + record.t.size)
        return self.view.snapshots(record) | self._extras.by_time(rows, self._room)

    def _attributes(self, record: Record) -> Attributes:
        """The count of snapshots and the stats lie in the first sector, and change together."""
        attrs = attributes(record)
        attrs["stats"] = str(attrs["stats"]).ljust(_STATS)
        return overlaid({"serre_format": record._schema.format, **attrs}, self._extras.attrs)


def save(record: Record, path: _paths.PathLike, places: object = None) -> None:
    record._require_whole("save")
    target = _paths.target(path)
    view = View(None if places is None else record._space.grid(places), film_of(record), True)
    writer = Writer(record, view, record._array("gauge_time"), Extras())
    _paths.require_space(target, writer.size(record.t.size))
    with _paths.claiming(target), _paths.replacing(target) as new, io.FileIO(new, "w") as file:
        writer.begin(file, record)
