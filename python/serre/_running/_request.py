"""Checking the arguments of `solve`."""

from __future__ import annotations

import math
import os
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core, _results, _settings
from .._base import _checks, _memory, _progress
from .._base._checks import Array
from .._geometry import _fields
from .._geometry._mesh import Mesh
from .._solution import Solution

METHODS = ("auto", "dop853", "rk4", "gauss", "ssp")

#: Under this many nodes each, threads cost more than they gain.
_NODES_PER_THREAD = 8192


class Origin(NamedTuple):
    """Where a run starts. `extends` says that its output is the file of the `earlier` run."""

    time: float
    eta: Array
    u: Array
    earlier: Solution | None = None
    extends: bool = False
    #: By element, whether it goes on with finite volumes; empty to decide afresh.
    shallow: NDArray[np.bool_] = np.zeros(0, bool)


def origin(mesh: Mesh, eta: object, u: object, start: object, output: object) -> Origin:
    if not isinstance(output, str | os.PathLike | None):
        raise TypeError(f"output must be a file's path, not {_checks.show(output)}")
    time = None if start is None else _checks.number("start", start)
    if not isinstance(eta, Solution | str | os.PathLike):
        return Origin(
            time or 0.0, _fields.on_nodes("eta", eta, mesh), _fields.on_nodes("u", u, mesh)
        )
    earlier = eta if isinstance(eta, Solution) else _results.read(eta, lazy=True)
    if not (isinstance(u, int | float) and u == 0):
        raise ValueError("a run that continues takes u from the earlier one; leave u out")
    if earlier.mesh != mesh:
        raise ValueError(
            f"the earlier run is on {earlier.mesh}, and this model on {mesh}; use its .mesh, or "
            "start from the last rows of run.sample(mesh.x)"
        )
    last = float(earlier.t[-1])
    extended = None if output is None else _extended(earlier, output)
    if extended is not None and time not in (None, last):
        raise ValueError(
            f"the file ends at t = {last:g} s, so it cannot be extended from start = {time:g}; "
            "leave start out"
        )
    fields = _fields.values("eta", earlier.eta[-1], mesh), _fields.values("u", earlier.u[-1], mesh)
    return Origin(
        last if time is None else time,
        *fields,
        extended or earlier,
        extended is not None,
        np.array(earlier._shallow[-1], bool),
    )


def _extended(earlier: Solution, output: str | os.PathLike[str]) -> Solution | None:
    """The run in `output`, if it ends where `earlier` does."""
    try:
        held = _results.read(output, lazy=True)
    except (OSError, ValueError):
        return None
    if held.mesh == earlier.mesh and all(
        np.array_equal(getattr(held, name)[-1], getattr(earlier, name)[-1])
        for name in ("t", "eta", "u")
    ):
        return held
    if held._path == earlier._path:
        raise ValueError(
            f"{os.fspath(output)} has changed since this Solution, which ends at "
            f"t = {earlier.t[-1]:g} s, was read from it; pass the path instead to continue from "
            f"t = {held.t[-1]:g} s, or give another output"
        )
    return None


def request(
    mesh: Mesh,
    origin: Origin,
    times: object,
    method: object,
    dt: object,
    tolerance: object,
    relaxation: object,
    gauges: object,
    gauge_interval: object,
    threads: object,
    *,
    stream: bool,
) -> _settings.Request:
    snapshots = _times(times, origin)
    duration = float(snapshots[-1]) - origin.time
    method = _checks.choice("method", method, METHODS)
    relaxation = _checks.flag("relaxation", relaxation)
    if relaxation and method in ("gauss", "ssp"):
        raise ValueError(
            f"relaxation is for the methods 'dop853' and 'rk4', not {method!r}; leave it out"
        )
    tolerance = _checks.positive("tolerance", tolerance, 1e-14)
    if tolerance > 0.1:
        raise ValueError(f"tolerance must be at most 0.1, not {tolerance:g}; the default is 1e-8")
    step = None if dt is None else _checks.positive("dt", dt, 1e-300)
    if step is not None and duration / step > _core.MAX_STEPS:
        raise ValueError(
            f"dt = {step:g} s would take {duration / step:.3g} steps to cover {duration:g} s, and "
            f"the limit is {_core.MAX_STEPS:.0e}; raise dt, or leave it out"
        )

    places = gauge_places(mesh, gauges, origin)
    before = origin.earlier.gauges.t if origin.extends and origin.earlier else snapshots[:0]
    gauge_times = _gauge_times(places.size, gauge_interval, origin.time, snapshots, before)
    nodes, kept = mesh.x.size, 1 if stream else snapshots.size
    # The sparse factors of the implicit method are far larger than an explicit method's stages.
    working = _memory.BYTES_PER_NODE + (2000 * (mesh.degree + 1) if method == "gauss" else 0)
    _memory.require(
        nodes * (working + 16.0 * kept),
        f"a run with {kept:,} snapshot(s) of {nodes:,} nodes",
        'ask for fewer times, write them to disk with output="run.nc", or use fewer elements',
    )
    return _settings.Request(
        origin.time,
        (origin.eta, origin.u),
        origin.shallow.astype(np.uint8),
        snapshots,
        places[:, None],
        gauge_times,
        None if method == "auto" else method,
        step,
        tolerance,
        relaxation,
        _threads(threads, nodes),
    )


def gauge_places(mesh: Mesh, gauges: object, origin: Origin) -> Array:
    places = mesh._inside("gauges", _checks.vector("gauges", gauges))
    if origin.extends and origin.earlier and not np.array_equal(origin.earlier.gauges.x, places):
        raise ValueError(
            f"the file has gauges={_checks.show(origin.earlier.gauges.x.tolist())} and this run "
            f"gauges={_checks.show(places.tolist())}; give the same, or another output"
        )
    return places


def has_all(times: object, origin: Origin) -> bool:
    """Whether the file that is being extended already ends at the last of `times`."""
    return bool(np.isclose(_checks.increasing("times", times)[-1:], origin.time, 1e-14, 0).any())


def _times(times: object, origin: Origin) -> Array:
    values = _checks.increasing("times", times)
    if origin.extends:
        values = values[values > origin.time + 1e-14 * abs(origin.time)]
    if values.size == 0:
        later = f" after t = {origin.time:g} s, where the file ends" if origin.extends else ""
        raise ValueError(f"times is empty{later}; give an end time, or a list of times")
    if values[0] < origin.time:
        raise ValueError(
            f"times begins at {values[0]:.16g} s, before the start at {origin.time:.16g} s; "
            "give later times"
        )
    return values


def _gauge_times(
    gauges: int, interval: object, start: float, snapshots: Array, before: Array
) -> Array:
    """Every `interval` from the start, and the end. They keep in step with any samples `before`."""
    end, first, skipped = float(snapshots[-1]), float(before[0]) if before.size else start, 0
    if interval is None:
        count, spacing = snapshots.size, None
    elif gauges == 0:
        raise ValueError(
            f"gauge_interval = {_checks.show(interval)} needs gauges; give their places"
        )
    else:
        spacing = _checks.positive("gauge_interval", interval)
        skipped = math.floor((start - first) / spacing)
        count = math.ceil((end - first) / spacing * (1 - 1e-12)) - skipped
    _memory.require(
        count * (32.0 + 16 * gauges),
        f"{count:,} samples at {gauges} gauge(s)",
        "raise gauge_interval",
    )
    if spacing is None:
        return snapshots if gauges else snapshots[:0]
    regular = first + spacing * (float(skipped) + np.arange(count))
    margin = 1e-6 * min(spacing, end - start)
    earliest = max(start, before[-1] + margin) if before.size else start
    # Far from t = 0, a tiny interval can round to repeated times.
    return np.unique(np.append(regular[(regular >= earliest) & (regular < end - margin)], end))


def _threads(threads: object, nodes: int) -> int:
    if threads is not None:
        most = _checks.whole("threads", threads, 1)
    elif _progress.supervisor.get() is not None:
        most = 1
    else:
        most = _progress.cores()
    return max(1, min(most, nodes // _NODES_PER_THREAD, 64))
