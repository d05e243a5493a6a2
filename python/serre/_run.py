"""Driving one run of the core, into memory or into a file."""

from __future__ import annotations

import os
import time
from typing import Any

import numpy as np

from . import _core, _files, _settings
from ._checks import Array
from ._mesh import Mesh
from ._progress import Progress
from ._request import Origin
from ._solution import Gauges, Solution, SolverError


class Job:
    def __init__(
        self,
        mesh: Mesh,
        bed: Array,
        described: dict[str, Any],
        settings: _settings.Settings,
        request: _settings.Request,
        origin: Origin,
    ) -> None:
        self._began = time.perf_counter()
        self._mesh, self._bed, self._described, self._request = mesh, bed, described, request
        self._extended = origin.earlier if origin.extends else None
        self._core = _core.Run(settings, request)
        shape = (request.gauge_times.size, request.gauges.size)
        self._readings = np.zeros(shape), np.zeros(shape)
        #: Gauge times already handed on.
        self._handed = 0

    def execute(self, output: str | os.PathLike[str] | None, show: bool | None) -> Solution:
        request = self._request
        progress = Progress(request.start, float(request.times[-1]), show, "s")
        frames = self._frames(request.times.size if output is None else 1)
        writer = (
            None
            if output is None
            else _files.Stream(output, request.times.size, request.gauge_times, self._extended)
        )
        try:
            if writer is None:
                self._core.advance(frames, *self._readings, progress)
            else:
                for index in range(request.times.size):
                    self._core.advance(frames, *self._readings, progress)
                    writer.append(self._solution(request.times[index : index + 1], frames))
            progress(float(request.times[-1]))
        except _core.Failure as failure:
            message, when, place = failure.args
            raise SolverError(
                message, self._salvage(frames, writer, always=False), when, place
            ) from None
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt) or writer is None:
                error.solution = self._salvage(frames, writer, always=True)  # type: ignore[attr-defined]
                error.add_note(
                    "The results so far are this exception's .solution (at a prompt, sys.last_value.solution)."
                )
            raise
        finally:
            progress.close()
            if writer is not None:
                writer.close()
        return self._solution(request.times, frames) if writer is None else writer.result()

    def _frames(self, rows: int) -> _settings.Frames:
        shape = (rows, self._mesh.x.size)
        return _settings.Frames(
            np.empty(shape),
            np.empty(shape),
            np.zeros((rows, 5)),
            np.zeros((rows, self._mesh.elements), bool),
        )

    def _salvage(
        self, frames: _settings.Frames, writer: _files.Stream | None, *, always: bool
    ) -> Solution:
        """The snapshots so far, ending with the last good state if `always` or if there are none."""
        done = self._core.done()[0]
        times, latest = self._request.times[:done], self._frames(1)
        reached = self._core.latest(latest)
        extra = done == 0 or (always and reached > times[-1])
        if writer is not None:
            if extra and (self._extended is None or reached > self._request.start):
                writer.append(self._solution(np.array([reached]), latest))
            return writer.result()
        if not extra:
            return self._solution(times, _settings.Frames._make(part[:done] for part in frames))
        for part, row in zip(frames, latest, strict=True):
            part[done] = row[0]
        return self._solution(
            np.append(times, reached), _settings.Frames._make(part[: done + 1] for part in frames)
        )

    def _solution(self, times: Array, frames: _settings.Frames) -> Solution:
        """These snapshots, with the gauge samples up to them that are not yet handed on."""
        request = self._request
        count = min(
            self._core.done()[1], int(np.searchsorted(request.gauge_times, times[-1], side="right"))
        )
        new, self._handed = slice(self._handed, count), count
        stats = dict(
            zip(
                ("method", "steps", "rejected", "evaluations", "threads"),
                self._core.stats(),
                strict=True,
            )
        )
        mass, momentum, energy, runup, shoreline = frames.numbers.T.copy()
        return Solution(
            mesh=self._mesh,
            bed=self._bed,
            t=times,
            eta=frames.eta,
            u=frames.u,
            mass=mass,
            momentum=momentum,
            energy=energy,
            highest=self._core.highest(),
            gauges=Gauges(
                request.gauges,
                request.gauge_times[new],
                self._readings[0][new],
                self._readings[1][new],
            ),
            settings=self._described,
            stats={**stats, "seconds": time.perf_counter() - self._began},
            _runup=runup,
            _shoreline=shoreline,
            _shallow=frames.shallow,
        )
