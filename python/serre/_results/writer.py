"""Writing solutions in the current format."""

from __future__ import annotations

import io

import numpy as np

from .._base._checks import Array
from .._solution import Gauges, Solution
from . import disk
from .layout import CHUNK, Attributes, Layout
from .view import View, attributes, film_of, places

#: Raise it only for a change that older releases would misread; `read` keeps every version.
FORMAT = 1
#: The count of records and the stats lie within the first sector, and change in one write.
_SECTOR, _STATS = 512, 256


def _attributes(solution: Solution) -> Attributes:
    attrs = attributes(solution)
    return {"serre_format": FORMAT, **attrs, "stats": str(attrs["stats"]).ljust(_STATS)}


class Writer:
    """Writes a file for solutions such as `like`, with room for samples at `gauge_times`."""

    def __init__(
        self, like: Solution, x: Array | None, film: float | None, gauge_times: Array
    ) -> None:
        self.view = View(like, x, film, stored=True)
        # NetCDF-3 has no empty dimension.
        times = gauge_times if gauge_times.size else like.t[:1]
        missing = np.broadcast_to(np.nan, (times.size, like.gauges.x.size))
        self._fixed = self.view.fixed(like, Gauges(like.gauges.x, times, missing, missing))
        variables = self._fixed | self.view.by_time(like, slice(0, 1))
        self._layout = Layout(variables, _attributes(like))

    def size(self, records: int) -> int:
        """The bytes in a file of that many snapshots."""
        return self._layout.start + records * self._layout.record.itemsize

    def header(self, solution: Solution) -> bytes:
        return self._layout.header(solution.t.size, _attributes(solution))

    def begin(self, file: io.FileIO, solution: Solution) -> None:
        disk.put(file, 0, self.header(solution))
        for name, variable in self._fixed.items():
            self._put(file, name, variable.values)
        self.add(file, solution, 0, 0)

    def add(self, file: io.FileIO, solution: Solution, record: int, sample: int) -> None:
        """Writes the snapshots from that record on, and the gauges from that sample on.

        The header changes last, so that the file is whole at every moment.
        """
        layout, gauges = self._layout, solution.gauges
        step = max(1, CHUNK // layout.record.itemsize)
        for first in range(0, solution.t.size, step):
            variables = self.view.by_time(solution, slice(first, first + step))
            records = np.zeros(variables["time"].values.size, layout.record)
            for name, variable in variables.items():
                records[name] = variable.values
            disk.put(file, self.size(record + first), records.view(np.uint8).data)
        if gauges.eta.size:
            self._put(file, "gauge_eta", gauges.eta, sample * gauges.x.size)
            self._put(file, "gauge_u", gauges.u, sample * gauges.x.size)
        for name, variable in self.view.highest(solution).items():
            self._put(file, name, variable.values)
        disk.put(file, 0, layout.opening(record + solution.t.size, _attributes(solution))[:_SECTOR])

    def _put(self, file: io.FileIO, name: str, values: Array, skip: int = 0) -> None:
        offset, width = self._layout.offsets[name] + 8 * skip, values[0].nbytes
        step = max(1, CHUNK // width)
        for first in range(0, len(values), step):
            block = values[first : first + step].astype(">f8")
            disk.put(file, offset + 8 * first * values[0].size, block.tobytes())


def save(solution: Solution, path: disk.Path, x: object = None) -> None:
    name = disk.target(path)
    writer = Writer(solution, places(solution, x), film_of(solution), solution.gauges.t)
    disk.require_space(name, writer.size(solution.t.size))
    with disk.replacing(name) as file:
        writer.begin(file, solution)
