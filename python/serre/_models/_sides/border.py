"""All the sides of a model together: what each absorbs best depends on what the others let in."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base import _checks
from ..._base._checks import Array
from ..._base._team import ALONE, Team
from ..._geometry._mesh import Mesh
from ..._geometry._mesh2d import Mesh2D
from ..._geometry._strips import Strip, whole_of
from ...waves import Record
from .._boundaries import Discharge, History, Open, Signal, Sponge
from .._incoming import records
from . import arrivals, damping, layout
from .arrivals import Arrival
from .edge import Edge, Water
from .layout import Checked, Kind
from .records import Series, Side

#: A tide may start this many metres from the still level. Datums differ by more, in any depth.
_CALM = 0.1


@dataclass(frozen=True)
class Border:
    """What the core needs of a model's sides and sponges."""

    sides: list[Side]
    #: For each axis, the rate at its nodes and the velocity that it damps towards.
    sponges: list[Array]
    sponge_currents: list[Array]
    periodic: list[bool]
    #: The shortest peak period that is let in, in s.
    period: float | None
    _given: list[Kind]
    #: The greatest still depth along each side.
    _depths: list[float]

    def warn_of_a_surge(self, t: float, level: float) -> None:
        """For water that starts still: a tide far from its level is often in another datum."""
        for index, (side, depth) in enumerate(zip(self.sides, self._depths, strict=True)):
            if side.kind != "open" or side.series is None or depth == 0:
                continue
            rise = side.series(t) if callable(side.series) else float(np.interp(t, *side.series))
            if abs(rise) > min(0.1 * depth, _CALM):
                _checks.warn(
                    f"the tide at {layout.title(index, len(self.periodic))} stands at "
                    f"{level + rise:.4g} m at t = {t:g} s, but the water starts at {level:g} m, so "
                    "a surge will run through it. A tide is a level in the datum of the bed; for "
                    f"a calm start give level={level + rise:.4g}"
                )

    def check_covers(self, span: tuple[float, float]) -> None:
        """Refuses a run that outlasts a record or a table."""
        for index, side in enumerate(self._given):
            where = layout.title(index, len(self.periodic))
            if isinstance(side, Open) and isinstance(side.wave, Record):
                records.check_covers(side.wave, where, span)
            name = "tide" if isinstance(side, Open) else "flow"
            table = getattr(side, name, None)
            if isinstance(table, History):
                first, last = table._t[[0, -1]]
                if max(first - span[0], span[1] - last) > 1e-9 * (last - first):
                    raise ValueError(
                        f"the {name} at {where} covers t = {first:g} to {last:g} s, but the run "
                        f"goes from {span[0]:g} to {span[1]:g} s; add rows to the table"
                    )


def prepare(
    mesh: Mesh | Mesh2D,
    boundary: Checked,
    sponges: Sequence[Sponge],
    *,
    bed: Array,
    level: float,
    gravity: float,
    shear: float,
    dispersion: bool,
    rotation: float = 0.0,
    team: Team = ALONE,
) -> Border:
    """`bed` is on the nodes, in the datum of `level`; x lies `rotation` degrees left of east."""
    first, mesh = mesh._nodes.start if isinstance(mesh, Strip) else 0, whole_of(mesh)
    axes = (mesh._along, mesh._up) if isinstance(mesh, Mesh2D) else (mesh,)
    solid = mesh.solid if isinstance(mesh, Mesh2D) else np.zeros((1, mesh.elements), bool)
    beta = 2 / 3 * shear if dispersion else None
    water = Water(axes, np.atleast_2d(bed), solid, level, gravity, beta, rotation, first, team)
    given = layout.listed(boundary)
    periodic = [isinstance(side, str) for side in given[::2]]
    edges = [
        Edge(water, index, _current(side, index // 2), len(axes) == 2 and periodic[1 - index // 2])
        for index, side in enumerate(given)
    ]
    for side, edge in zip(given, edges, strict=True):
        _check(side, edge)
    _warn_of_missing_tides(given)
    waves = {
        edge.index: arrivals.arrival(side.wave, edge)
        for side, edge in zip(given, edges, strict=True)
        if isinstance(side, Open) and side.wave is not None
    }
    sides = [_side(edge, given, edges, waves) for edge in edges]
    damped = [
        damping.sponges(water, axis, [own for own in sponges if own.axis == "xy"[axis]], wraps)
        for axis, wraps in enumerate(periodic)
    ]
    peak = max((wave.peak for wave in waves.values()), default=0.0)
    rates, currents = map(list, zip(*damped, strict=True))
    period, depths = 2 * math.pi / peak if peak else None, [edge.deepest for edge in edges]
    return Border(sides, rates, currents, periodic, period, given, depths)


def _current(side: Kind, axis: int) -> tuple[float, float]:
    current = side.current if isinstance(side, Open) else None
    return (
        (current[axis], current[1 - axis]) if isinstance(current, tuple) else (current or 0.0, 0.0)
    )


def _check(side: Kind, edge: Edge) -> None:
    solid = edge.water.solid.T if edge.axis else edge.water.solid
    if isinstance(side, Discharge) and solid[:, -(edge.index % 2)].all():
        raise ValueError(f"{edge.name} is all solid, so nothing can flow in; leave an opening")
    long_speed = math.sqrt(edge.water.gravity * edge.deepest)
    if edge.following(0.0) >= long_speed > 0 and getattr(side, "tide", None) is None:
        raise ValueError(
            f"the current of {edge.current[0]:g} m/s at {edge.name} is supercritical, over "
            f"√(gH) = {long_speed:.4g} m/s; lower it, or give the side a Discharge"
        )


def _warn_of_missing_tides(given: list[Kind]) -> None:
    tidal = {i: side.tide is not None for i, side in enumerate(given) if isinstance(side, Open)}
    for one, other in itertools.permutations(tidal, 2):
        if tidal[one] and not tidal[other] and one // 2 != other // 2:
            _checks.warn(
                f"{layout.title(one, 2)} has a tide and {layout.title(other, 2)} none, so water "
                "will run from one to the other; give every side on the sea the tide"
            )
            return


def _side(edge: Edge, given: list[Kind], edges: list[Edge], waves: dict[int, Arrival]) -> Side:
    side, count = given[edge.index], edge.places.size
    plain = Side(
        "wall", np.zeros(count), np.ones(count), edge.current, None, np.zeros(0), None, None
    )
    if isinstance(side, Discharge):
        return plain._replace(
            kind="discharge", series=_series(side.flow, f"the flow at {edge.name}")
        )
    if not isinstance(side, Open):
        return plain._replace(kind="periodic") if isinstance(side, str) else plain

    # A side without a wave of its own expects the longest of the others'.
    own = waves.get(edge.index)
    periodic = [index for index in waves if waves[index].peak]
    source = edge.index if own else min(periodic, key=lambda index: waves[index].peak, default=None)
    peak = 0.0 if source is None else waves[source].peak
    if edge.deepest == 0 or peak >= edge.medium(edge.deepest).cutoff():
        peak = 0.0

    width = side.zone
    if width is None:
        wanted = peak > 0 or (not waves and _scatters(edge, given))
        width = damping.default_width(edge, peak, own is not None) if wanted else 0.0
    zone = damping.zone(edge, width, peak)
    found = plain._replace(kind="open", rate=zone.rate, leak=zone.leak)
    if source is not None and (peak or own):
        speed, cosine = _tuning(edge, edges[source], waves[source])
        found = found._replace(speed=speed * bool(peak), cosine=cosine)
    if own:
        found = found._replace(sea=own.sea(zone), surge=own.surge)
    if side.tide is None:
        return found
    return found._replace(series=_series(side.tide, f"the tide at {edge.name}", edge.water.level))


def _scatters(edge: Edge, given: list[Kind]) -> bool:
    """Whether, with no wave let in, waves from inside can be expected at any angle.

    A zone would harm a flow that passes through, and add nothing at the end of a flume.
    """
    flows = any(
        isinstance(side, Discharge) or getattr(side, "tide", None) is not None for side in given
    )
    beside = any(isinstance(side, Open) for i, side in enumerate(given) if i // 2 != edge.axis)
    return beside and not flows and edge.deepest > 0


def _tuning(edge: Edge, source: Edge, wave: Arrival) -> tuple[Array, Array]:
    """The speed with which the wave of `source` meets `edge`, and the cosine of its angle."""
    water, depth, inflow = edge.water, edge.floored(edge.depth), edge.following(0.0)
    following, peak = source.following(wave.heading), max(wave.peak, _checks.SMALLEST)
    k = water.wavenumber(peak, depth, following)
    speed = water.speed(k, depth)
    stable = inflow <= 2 * speed**3 / (speed**2 + water.gravity * depth)
    speed = np.where(stable & (edge.depth > edge.deepest / 50), speed, 0)

    sine = np.full_like(k, math.sin(wave.heading))
    if edge is not source:
        sine = np.clip(sine * water.wavenumber(peak, source.typical, following) / k, -1, 1)
    if edge.axis == source.axis:
        return speed, np.maximum(np.sqrt(1 - sine**2), 0.5)
    # A small cosine shortens the step, so a side that the wave only grazes is left as it is.
    leaving = -edge.inward * source.leftward * sine
    return speed, np.where(leaving > 0.25, np.maximum(leaving, 0.5), 1)


def _series(
    value: Signal | History, name: str, datum: float = 0.0
) -> Series | Callable[[float], float]:
    if isinstance(value, History):
        return Series(value._t, value._values - datum)
    if callable(value):
        return functools.partial(_called, value, name, datum)
    return Series(np.array([0.0, 1.0]), np.full(2, value - datum))


def _called(function: Callable[[float], object], name: str, datum: float, t: float) -> float:
    return _checks.number(f"{name} at t = {t:g} s", function(t)) - datum
