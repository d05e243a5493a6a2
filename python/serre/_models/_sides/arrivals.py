"""From a user's wave to the `Sea` of its side."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._base._checks import Array
from ...waves import Record, Regular, Soliton, Steady
from .._boundaries import Wave
from .._incoming import harmonics, records, seas
from .._incoming.harmonics import Complex, Harmonics
from . import signals, solitary, tables, trains
from .damping import Zone
from .edge import Edge
from .records import Sea
from .trains import Train

#: The equations say nothing useful of a sea's components beyond this kH.
_SHORTEST = 6.0
_REMEDY = "start the domain in shallower water"


class Arrival(NamedTuple):
    """A wave that is checked against its side. The zones are chosen from these."""

    #: The peak frequency in rad/s, 0 for a long wave; and the mean heading.
    peak: float
    heading: float
    #: Makes the record, once the zone is chosen.
    sea: Callable[[Zone], Sea | None]
    surge: float = 0.0


def arrival(wave: Wave, edge: Edge) -> Arrival:
    if edge.deepest == 0:
        raise ValueError(
            f"{edge.name} is all dry or solid at the still level of {edge.water.level:g} m, so no "
            "wave can come in there; give it to the side that lies in the sea. If this is that "
            "side, check level, and that bed is a level, not a depth"
        )
    if isinstance(wave, Soliton):
        return Arrival(0.0, 0.0, lambda zone: solitary.sea(wave, edge, zone.rate.size))
    harmonics.check_height(wave, edge.deepest, edge.name)
    heading = math.radians(wave.angle)
    if edge.medium(edge.deepest, heading).cutoff() <= 0:
        raise ValueError(f"no wave can enter {edge.name} against its current; lower the current")
    if isinstance(wave, Record):
        return _recorded(wave, edge, heading)

    peak = 2 * math.pi / wave.period
    harmonics.check_period(peak, edge.medium(edge.deepest, heading), edge.name, _REMEDY)
    ramp = _periods(wave, edge) * wave.period if wave.ramp is None else wave.ramp
    rows = functools.partial(tables.rows, edge, peak=peak, reach=harmonics.reach(wave))
    if isinstance(wave, Regular):
        train = Train(edge, np.array([peak]), np.array([1j * wave.amplitude]), np.array([heading]))
    elif isinstance(wave, Steady):
        train = trains.bound(wave, edge, heading)
    elif seas.is_directional(wave) and len(edge.water.axes) == 2:
        whole = seas.components(wave, edge.facing + edge.water.rotation, edge.name)
        kept = max(_count_entering(whole.omega, whole.amplitudes, edge, heading), 1)
        train = Train(edge, whole.omega[:kept], whole.amplitudes[:kept], whole.headings[:kept])
    else:
        series = _entering(seas.harmonics(wave), edge, 0.0)
        return Arrival(peak, 0.0, lambda zone: signals.sea(edge, rows(zone), series, 0, ramp, True))

    train = tables.fitted(train)

    def sea(zone: Zone) -> Sea:
        own = rows(zone)
        return Sea(
            train.omega, None, ramp, tables.along(train), tables.tables(train, own), own.table
        )

    weights = np.abs(train.amplitudes) ** 2 + np.finfo(float).tiny
    return Arrival(peak, float(np.average(train.headings, weights=weights)), sea)


def _periods(wave: Wave, edge: Edge) -> float:
    """The default ramp. Between periodic sides, the frequency ω sin θ would never leave."""
    if not (edge.wraps and isinstance(wave, Regular | Steady)):
        return 3
    return max(3, 2 / max(1 - abs(math.sin(math.radians(wave.angle))), 0.1))


def _limit(edge: Edge, heading: float) -> float:
    """The highest frequency of a sea or a record that is let in."""
    if edge.water.beta is None:
        return math.inf
    return edge.medium(edge.deepest, heading).frequency(_SHORTEST)


def _count_entering(omega: Array, amplitudes: Complex, edge: Edge, heading: float) -> int:
    return harmonics.count_entering(omega, amplitudes, _limit(edge, heading), edge.name, _REMEDY)


def _entering(series: Harmonics, edge: Edge, heading: float) -> Harmonics:
    kept = _count_entering(series.omega, series.amplitudes, edge, heading)
    return series._replace(amplitudes=series.amplitudes[:kept])


def _recorded(wave: Record, edge: Edge, heading: float) -> Arrival:
    if heading and edge.wraps:
        raise ValueError(
            f"the Record at {edge.name} has angle = {wave.angle:g}, which cannot fit between "
            "periodic sides; make those Open, or the angle 0"
        )
    water, even = edge.water, records.resampled(wave)
    records.warn_of_a_datum(even, water.level, edge.name)
    ramp = records.ramp(wave, even, math.sqrt(edge.typical / water.gravity), edge.name)
    surge = even.one_sidedness**2
    peak = even.peak if even.peak < _limit(edge, heading) and surge < 0.5 else 0.0

    def sea(zone: Zone) -> Sea | None:
        # The series repeats, so its end must have passed every node before it starts again.
        path = edge.distances[max(zone.rate.size - 1, 0)] + abs(math.sin(heading)) * np.ptp(
            edge.places
        )
        delay = 4 * float(path) / math.sqrt(water.gravity * edge.typical)
        series = _entering(records.harmonics(even, ramp, delay), edge, heading)
        rows = tables.rows(edge, zone, peak, harmonics.reach(wave))
        return signals.sea(edge, rows, series, heading, 0.0, False)

    return Arrival(peak, heading, sea, surge)
