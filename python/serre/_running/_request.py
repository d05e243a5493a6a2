"""Checking the arguments of `solve`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .. import _core
from .._base import _checks, _memory, _progress
from .._base._checks import Array
from .._base._team import Team
from .._results.schema import Schema
from .._results.space import Space
from . import _gathering, _schedule, _thinning
from ._gathering import Gathering
from ._origin import Origin
from ._thinning import Thinning

METHODS = ("auto", "dop853", "rk4", "gauss", "ssp")

#: Under this many nodes each, threads cost more than they gain.
_NODES_PER_THREAD = 8192
#: For each node: the sums in the core, their moments, and those of an earlier run and of a file.
_BYTES_FOR_STATISTICS = 350


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `solve` besides the fields, as users give them."""

    times: object
    start: object = None
    method: object = "auto"
    dt: object = None
    tolerance: object = 1e-8
    relaxation: object = False
    gauges: object = ()
    gauge_interval: object = None
    output: object = None
    progress: object = None
    threads: object = None
    statistics: object = None
    fields: object = None
    grid: object = None


@dataclass(frozen=True, kw_only=True)
class Request:
    """The same, checked."""

    #: All the snapshots' times, and those of them that are still to compute.
    asked: Array
    times: Array
    #: Of shape (gauge, coordinate).
    gauges: Array
    gauge_interval: float | None
    gauge_times: Array
    method: str
    dt: float | None
    tolerance: float
    relaxation: bool
    threads: int
    progress: bool | None
    gathering: Gathering
    #: None if the snapshots are kept whole.
    thinning: Thinning | None
    team: Team

    def described(self) -> dict[str, Any]:
        """What a record's settings say of it."""
        return {name: getattr(self, name) for name in ("method", "dt", "tolerance", "relaxation")}


def checked(options: Options, schema: Schema, space: Space, origin: Origin, team: Team) -> Request:
    asked = _checks.increasing("times", options.times)
    times = _schedule.snapshots(asked, origin)
    method = _checks.choice("method", options.method, METHODS)
    gauges = space.points("gauges", options.gauges)
    interval = _schedule.interval(options.gauge_interval, len(gauges))
    progress = None if options.progress is None else _checks.flag("progress", options.progress)
    return Request(
        asked=asked,
        times=times,
        gauges=gauges,
        gauge_interval=interval,
        gauge_times=_schedule.samples(len(gauges) * len(schema.state), interval, origin, times),
        method=method,
        dt=_step(options.dt, float(asked[-1]) - origin.time),
        tolerance=_tolerance(options.tolerance),
        relaxation=_relaxation(options.relaxation, method),
        threads=_threads(options.threads, math.prod(space.shape(("node",))), team),
        progress=progress if team.leads else False,
        team=team,
        gathering=_gathering.checked(
            options.statistics, origin, float(asked[-1]), extendable=options.output is not None
        ),
        thinning=_thinning.checked(options.fields, options.grid, schema, space),
    )


def require_memory(
    request: Request, schema: Schema, space: Space, working: float, *, stream: bool
) -> None:
    """`working` is the solver's own bytes for each node."""
    nodes, kept = math.prod(space.shape(("node",))), 1 if stream else request.times.size
    thinning = request.thinning
    numbers = nodes * len(schema.state) if thinning is None else thinning.numbers(nodes)
    gathered = _BYTES_FOR_STATISTICS if request.gathering.window else 0
    less = 'keep less of each with fields=["eta"] or grid=, ' if schema["eta"].optional else ""
    _memory.require(
        request.team.on_machine * (nodes * (working + gathered) + 8.0 * numbers * kept),
        f"a run with {kept:,} snapshot(s) of {nodes:,} nodes",
        f'ask for fewer times, {less}write them to disk with output="run.nc", or use fewer '
        "elements",
    )


def _step(dt: object, duration: float) -> float | None:
    step = None if dt is None else _checks.positive("dt", dt, 1e-300)
    if step is not None and duration / step > _core.MAX_STEPS:
        raise ValueError(
            f"dt = {step:g} s would take {duration / step:.3g} steps to cover {duration:g} s, and "
            f"the limit is {_core.MAX_STEPS:.0e}; raise dt, or leave it out"
        )
    return step


def _tolerance(given: object) -> float:
    tolerance = _checks.positive("tolerance", given, 1e-14)
    if tolerance > 0.1:
        raise ValueError(f"tolerance must be at most 0.1, not {tolerance:g}; lower it")
    return tolerance


def _relaxation(given: object, method: str) -> bool:
    relaxation = _checks.flag("relaxation", given)
    if relaxation and method in ("gauss", "ssp"):
        raise ValueError(
            f"relaxation is for the methods 'dop853' and 'rk4', not {method!r}; leave it out"
        )
    return relaxation


def _threads(threads: object, nodes: int, team: Team) -> int:
    if threads is not None:
        most = _checks.whole("threads", threads, 1)
    elif _progress.supervisor.get() is not None:
        most = 1
    else:
        most = max(1, _progress.cores() // team.on_cores)
    return _memory.threads(min(most, nodes // _NODES_PER_THREAD, 64))
