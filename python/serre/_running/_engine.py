"""One run of the core, with what it computes as records."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core, _settings
from .._base._checks import Array
from .._results.record import STATS, Record
from .._results.schema import Schema
from ._datum import Datum
from ._origin import Origin
from ._request import Request


class Engine:
    """`blank` is the record without results. `rows` snapshots are held at a time.

    The core measures levels from `level`.
    """

    def __init__(
        self,
        blank: Record,
        settings: Any,
        level: float,
        origin: Origin,
        request: Request,
        rows: int,
    ) -> None:
        self._began, self._blank, self._request = time.perf_counter(), blank, request
        self._datum = Datum(level, blank.bed, blank._space)
        self._core = _core.Run(settings, _for_core(blank._schema, self._datum, origin, request))
        #: How many of the snapshots and of the samples have been converted for users.
        self._converted, self._converted_samples = 0, 0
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

    def prime(self) -> None:
        """Has the effect of `latest` on an iterative solve, which starts from its last results."""
        if self._core.effort()[0]:
            self._core.latest(_rows(self._frames, slice(1)))

    def snapshots(self) -> Record:
        """Those that are held. There must be one."""
        done = self._convert_snapshots()
        count = min(done, len(self._frames.totals))
        times = self._request.times[done - count : done]
        return self._record(times, _rows(self._frames, slice(count)))

    def latest(self) -> Record:
        """The last good state."""
        frames = self._empty(1)
        return self._record(np.array([self._latest(frames)]), frames)

    def with_latest(self) -> Record:
        """The snapshots, then any later good state. There must be room for it."""
        done = self._convert_snapshots()
        times = self._request.times[:done]
        reached = self._latest(_rows(self._frames, slice(done, done + 1)))
        if done == 0 or reached > times[-1]:
            times = np.append(times, reached)
        return self._record(times, _rows(self._frames, slice(times.size)))

    def _latest(self, frames: _settings.Frames) -> float:
        reached = self._core.latest(frames)
        self._convert(frames)
        return reached

    def _convert_snapshots(self) -> int:
        """In place and once each, since a copy would double a run's memory. Returns their count."""
        done, rows = self.done, len(self._frames.totals)
        if self._datum.changes:
            for index in range(max(self._converted, done - rows), done):
                self._converted = index + 1
                self._convert(_rows(self._frames, slice(index % rows, index % rows + 1)))
        return done

    def _convert(self, frames: _settings.Frames) -> None:
        schema, space = self._blank._schema, self._blank._space
        for name, field in zip(self._fields, frames.fields, strict=True):
            self._datum.outwards(schema[name], space.shaped(field))
        for name, total in zip(self._totals, frames.totals.T, strict=True):
            if name in schema:
                self._datum.outwards(schema[name], total)

    def _samples(self, until: float) -> dict[str, Array]:
        times, count = self._request.gauge_times, self._core.done()[1]
        new, self._converted_samples = slice(self._converted_samples, count), count
        taken = slice(min(count, int(np.searchsorted(times, until, side="right"))))
        found = {"gauge_time": times[taken]}
        for name, readings in zip(self._fields, self._readings, strict=True):
            if self._request.team.size > 1 and readings[new].size:
                # A gauge reads zero on all strips but its own.
                readings[new] = self._request.team.sum(readings[new])
            self._datum.outwards(self._blank._schema[f"gauge_{name}"], readings[new])
            found[f"gauge_{name}"] = readings[taken]
        return found

    def _extremes(self) -> dict[str, Array]:
        """What covers all the steps so far."""
        schema, space = self._blank._schema, self._blank._space
        found: dict[str, Array] = {}
        for name, values in self._core.extremes().items():
            if name in schema and not schema[name].by_time:
                found[name] = space.shaped(values) if schema[name].dims else np.array(values.max())
                self._datum.outwards(schema[name], found[name])
        moments = {name: found.pop(name) for name in list(found) if name.startswith("stat_")}
        return {**found, **self._request.gathering.moments(moments)}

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
        values = {"time": times} | self._samples(times[-1]) | self._extremes()
        values |= dict(zip(space.GAUGES, request.gauges.T.copy(), strict=True))
        values |= dict(zip(self._totals, frames.totals.T.copy(), strict=True))
        values[schema.flags.name] = space.shaped(frames.flags, "element").view(schema.flags.dtype)
        values |= dict(zip(self._fields, map(space.shaped, frames.fields), strict=True))
        seconds = time.perf_counter() - self._began
        stats = dict(zip(STATS, (*self._core.stats(), seconds), strict=True))
        solves, iterations = self._core.effort()
        record = self._blank._with(
            {name: array for name, array in values.items() if name in schema},
            stats=stats | {"iterations": iterations} if solves else stats,
        )
        return (
            record if request.thinning is None else request.thinning.applied(record, request.team)
        )


def _for_core(schema: Schema, datum: Datum, origin: Origin, request: Request) -> _settings.Request:
    return _settings.Request(
        start=origin.time,
        fields=[datum.inwards(schema[name], origin.fields[name]) for name in schema.state],
        flags=np.zeros(0, np.uint8) if origin.flags is None else origin.flags.ravel(),
        times=request.times,
        gauges=request.gauges,
        gauge_times=request.gauge_times,
        method=None if request.method == "auto" else request.method,
        dt=request.dt,
        tolerance=request.tolerance,
        relaxation=request.relaxation,
        threads=request.threads,
        statistics=request.gathering.window,
    )


def _rows(frames: _settings.Frames, rows: slice) -> _settings.Frames:
    fields = [field[rows] for field in frames.fields]
    return _settings.Frames(fields, frames.totals[rows], frames.flags[rows])
