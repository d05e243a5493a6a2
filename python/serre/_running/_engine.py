"""One run of the core, with what it computes as records."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core, _settings
from .._results.record import STATS, Record
from ._origin import Origin
from ._request import Request


class Engine:
    """`blank` is the record without results. `rows` snapshots are held at a time."""

    def __init__(
        self, blank: Record, settings: Any, origin: Origin, request: Request, rows: int
    ) -> None:
        self._began, self._blank, self._request = time.perf_counter(), blank, request
        self._core = _core.Run(settings, _for_core(blank, origin, request))
        self._fields, self._totals = self._core.outline()
        self._frames = self._empty(rows)
        shape = request.gauge_times.size, len(request.gauges)
        self._readings = [np.zeros(shape) for _ in self._fields]

    @property
    def done(self) -> int:
        """How many snapshots have been computed."""
        return self._core.done()[0]

    def advance(self, report: Callable[[float], None]) -> None:
        """Computes the next `rows` snapshots, in place of those before."""
        self._core.advance(self._frames, self._readings, report)

    def snapshots(self) -> Record:
        """Those that are held. There must be one."""
        done = self.done
        count = min(done, len(self._frames.totals))
        times = self._request.times[done - count : done]
        return self._record(times, _rows(self._frames, slice(count)))

    def latest(self) -> Record:
        """The last good state."""
        frames = self._empty(1)
        return self._record(np.array([self._core.latest(frames)]), frames)

    def with_latest(self) -> Record:
        """The snapshots, then any later good state. There must be room for it."""
        done = self.done
        times = self._request.times[:done]
        reached = self._core.latest(_rows(self._frames, slice(done, done + 1)))
        if done == 0 or reached > times[-1]:
            times = np.append(times, reached)
        return self._record(times, _rows(self._frames, slice(times.size)))

    def _empty(self, rows: int) -> _settings.Frames:
        nodes, elements = (math.prod(self._blank._space.shape((d,))) for d in ("node", "element"))
        return _settings.Frames(
            [np.empty((rows, nodes)) for _ in self._fields],
            np.zeros((rows, len(self._totals))),
            np.zeros((rows, elements), np.uint8),
        )

    def _record(self, times: Any, frames: _settings.Frames) -> Record:
        """These snapshots, with all the gauges' samples up to the last of them."""
        request, schema, space = self._request, self._blank._schema, self._blank._space
        due = int(np.searchsorted(request.gauge_times, times[-1], side="right"))
        taken = slice(min(self._core.done()[1], due))
        values = {"time": times, "gauge_time": request.gauge_times[taken]}
        values |= dict(zip(space.GAUGES, request.gauges.T.copy(), strict=True))
        values |= dict(zip(self._totals, frames.totals.T.copy(), strict=True))
        values[schema.flags.name] = space.shaped(frames.flags, "element").view(schema.flags.dtype)
        for name, field, readings in zip(self._fields, frames.fields, self._readings, strict=True):
            values[name], values[f"gauge_{name}"] = space.shaped(field), readings[taken]
        for name, extreme in self._core.extremes().items():
            if name in schema and not schema[name].by_time:
                values[name] = space.shaped(extreme) if schema[name].dims else np.array(extreme)
        seconds = time.perf_counter() - self._began
        return self._blank._with(
            {name: array for name, array in values.items() if name in schema},
            stats=dict(zip(STATS, (*self._core.stats(), seconds), strict=True)),
        )


def _for_core(blank: Record, origin: Origin, request: Request) -> _settings.Request:
    return _settings.Request(
        start=origin.time,
        fields=[origin.fields[name].ravel() for name in blank._schema.state],
        flags=np.zeros(0, np.uint8) if origin.flags is None else origin.flags.ravel(),
        times=request.times,
        gauges=request.gauges,
        gauge_times=request.gauge_times,
        method=None if request.method == "auto" else request.method,
        dt=request.dt,
        tolerance=request.tolerance,
        relaxation=request.relaxation,
        threads=request.threads,
    )


def _rows(frames: _settings.Frames, rows: slice) -> _settings.Frames:
    fields = [field[rows] for field in frames.fields]
    return _settings.Frames(fields, frames.totals[rows], frames.flags[rows])
