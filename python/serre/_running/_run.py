"""Driving one run of the core, into memory or into a file."""

from __future__ import annotations

import contextlib
import os
import time
from typing import Any

import numpy as np

from .. import _core, _results, _settings
from .._base._checks import Array
from .._base._progress import Progress
from .._geometry._mesh import Mesh
from .._solution import Gauges, Solution, SolverError
from ._request import Origin

_STATS = ("method", "steps", "rejected", "evaluations", "threads")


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
        self._settings = settings
        self._extended = origin.earlier if origin.extends else None
        if self._extended is not None:
            require_same_problem(self._extended, described["model"], bed)
        self._core = _core.Run(settings, request)
        shape = (request.gauge_times.size, request.gauges.size)
        self._readings = np.zeros(shape), np.zeros(shape)

    def execute(self, output: str | os.PathLike[str] | None, show: bool | None) -> Solution:
        request = self._request
        end = float(request.times[-1])
        frames = self._frames(request.times.size if output is None else 1)
        with contextlib.ExitStack() as stack:
            stream = None if output is None else self._stream(output, stack)
            progress = stack.enter_context(
                contextlib.closing(Progress(request.start, end, show, "s"))
            )
            try:
                for _ in range(1 if stream is None else request.times.size):
                    self._core.advance(frames, self._readings, progress)
                    if stream is not None:
                        self._flush(frames, stream)
                progress(end)
                return self._solution(request.times, frames) if stream is None else stream.result()
            except _core.Failure as failure:
                message, when, (place,) = failure.args
            except BaseException as error:
                # Neither a full disk nor a read-only exception may hide the error itself.
                with contextlib.suppress(Exception):
                    solution = self._salvage(frames, stream, always=True)
                    error.solution = solution  # type: ignore[attr-defined]
                    error.add_note(
                        f"The results up to t = {solution.t[-1]:g} s are this exception's "
                        ".solution (at a prompt, sys.last_value.solution)."
                    )
                raise
            # Raised here it has no context, which dask would try to pickle with it.
            raise SolverError(message, self._salvage(frames, stream, always=False), when, place)

    def _stream(
        self, output: str | os.PathLike[str], stack: contextlib.ExitStack
    ) -> _results.Stream:
        """Opens the output. Whatever refuses the run does so here, before the file changes."""
        request = self._request
        stream = _results.Stream(output, request.times.size, request.gauge_times, self._extended)
        stack.callback(stream.close)
        stream.require_space(self._latest())
        if os.path.exists(output):
            # A user's function that is wrong from the start must not cost them the file.
            _core.Operator(self._settings, *request.fields).rates(request.start)
        return stream

    def _frames(self, rows: int) -> _settings.Frames:
        shape = (rows, self._mesh.x.size)
        return _settings.Frames(
            (np.empty(shape), np.empty(shape)),
            np.zeros((rows, 5)),
            np.zeros((rows, self._mesh.elements), np.uint8),
        )

    def _flush(self, frames: _settings.Frames, stream: _results.Stream) -> None:
        """Writes the snapshot in `frames`, unless the file has it."""
        done = self._core.done()[0]
        if done > stream.snapshots:
            stream.append(self._solution(self._request.times[done - 1 : done], frames))

    def _latest(self) -> Solution:
        """The last good state."""
        frames = self._frames(1)
        return self._solution(np.array([self._core.latest(frames)]), frames)

    def _salvage(
        self, frames: _settings.Frames, stream: _results.Stream | None, *, always: bool
    ) -> Solution:
        """The snapshots so far, and then the last good state if `always` or if there are none."""
        done = self._core.done()[0]
        times = self._request.times[:done]
        if stream is not None:
            self._flush(frames, stream)
            latest = self._latest()
            empty = done == 0 and self._extended is None
            if empty or (always and latest.t[0] > (times[-1] if done else self._request.start)):
                stream.append(latest)
            return stream.result()
        if done == 0 or (always and done < self._request.times.size):
            reached = self._core.latest(_rows(frames, slice(done, done + 1)))
            if done == 0 or reached > times[-1]:
                times = np.append(times, reached)
        return self._solution(times, _rows(frames, slice(times.size)))

    def _solution(self, times: Array, frames: _settings.Frames) -> Solution:
        """These snapshots, with all the gauge samples up to the last of them."""
        request = self._request
        due = int(np.searchsorted(request.gauge_times, times[-1], side="right"))
        taken = slice(min(self._core.done()[1], due))
        eta, u = self._readings
        stats = dict(zip(_STATS, self._core.stats(), strict=True))
        mass, momentum, energy, runup, shoreline = frames.totals.T.copy()
        return Solution(
            mesh=self._mesh,
            bed=self._bed,
            t=times,
            eta=frames.fields[0],
            u=frames.fields[1],
            mass=mass,
            momentum=momentum,
            energy=energy,
            highest=self._core.extremes()["highest"],
            gauges=Gauges(request.gauges[:, 0], request.gauge_times[taken], eta[taken], u[taken]),
            settings=self._described,
            stats={**stats, "seconds": time.perf_counter() - self._began},
            _runup=runup,
            _shoreline=shoreline,
            _shallow=frames.flags.view(np.bool_),
        )


def _rows(frames: _settings.Frames, rows: slice) -> _settings.Frames:
    return _settings.Frames(
        [field[rows] for field in frames.fields], frames.totals[rows], frames.flags[rows]
    )


def same_bed(earlier: Solution, bed: Array) -> bool:
    # A bed given as a function may round differently on another machine.
    return bool(np.abs(earlier.bed - bed).max() <= 1e-12 * np.abs(bed).max())


def require_same_problem(earlier: Solution, model: str, bed: Array) -> None:
    """A file has one bed, and one meaning for u."""
    remedy = "extend it with the model that wrote it, or give another output"
    if earlier.settings["model"] != model:
        raise ValueError(
            f"the file holds a run of {earlier.settings['model']}, not of {model}; {remedy}"
        )
    if not same_bed(earlier, bed):
        gap = np.abs(earlier.bed - bed)
        raise ValueError(
            f"the file's bed differs from this model's by {gap.max():.3g} m at "
            f"x = {earlier.x[gap.argmax()]:g}; {remedy}"
        )
