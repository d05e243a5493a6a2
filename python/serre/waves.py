"""Waves to start from, to let in at an end, or to compare with."""

from __future__ import annotations

import math
import os
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._base import _checks
from ._base._checks import Array
from ._inputs import _series, _spectra

__all__ = ["Jonswap", "Record", "Regular", "Soliton", "Spectrum", "Steady", "Travelling"]


def _ramp(ramp: float | None) -> float | None:
    return None if ramp is None else _checks.non_negative("ramp", ramp)


def _angle(angle: float) -> float:
    angle = _checks.number("angle", angle)
    if abs(angle) > 90:
        raise ValueError(
            f"angle = {angle:g} heads out of the domain; give degrees from the side's inward "
            "normal, from -90 to 90. For waves from a bearing, that is the bearing which the side "
            "faces less theirs"
        )
    return angle


def _spread(spread: float) -> float:
    spread = _checks.non_negative("spread", spread)
    if spread > 90:
        raise ValueError(f"spread is a standard deviation of at most 90 degrees, not {spread:g}")
    return spread


@dataclass(frozen=True)
class Soliton:
    """The exact solitary wave of `Serre` on a flat bed, with `beta=0`.

    Parameters
    ----------
    amplitude, depth
        The height of the crest and the still depth, in m.
    position
        Where the crest is at t = 0, in m.
    direction
        1 to move right, −1 to move left.
    gravity
        In m/s².

    Examples
    --------
    >>> wave = serre.waves.Soliton(amplitude=0.2, depth=1, position=-10)
    >>> float(wave.eta(-10 + 2 * wave.speed, t=2))
    0.2
    >>> float(wave.u(-10).round(3))
    0.572
    """

    amplitude: float
    depth: float
    position: float = 0.0
    direction: int = 1
    _: KW_ONLY
    gravity: float = 9.81

    def __post_init__(self) -> None:
        if _checks.number("direction", self.direction) not in (1, -1):
            raise ValueError(f"direction must be 1 (right) or -1 (left), not {self.direction}")
        _checks.assign(
            self,
            amplitude=_checks.positive("amplitude", self.amplitude),
            depth=_checks.positive("depth", self.depth),
            position=_checks.number("position", self.position),
            direction=int(self.direction),
            gravity=_checks.positive("gravity", self.gravity),
        )

    @property
    def speed(self) -> float:
        """√(g (depth + amplitude)), in m/s."""
        return math.sqrt(self.gravity * (self.depth + self.amplitude))

    @property
    def _decay(self) -> float:
        return math.sqrt(3 * self.amplitude / (self.depth + self.amplitude)) / (2 * self.depth)

    def eta(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The surface elevation in m, at x in m and t in s."""
        places, times = _checks.together(x=x, t=t)
        crest = self.position + self.direction * self.speed * times
        tail: Array = np.exp(-2 * self._decay * np.abs(places - crest))
        return self.amplitude * (4 * tail / (1 + tail) ** 2)

    def u(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The velocity in m/s, at x in m and t in s."""
        eta = self.eta(x, t)
        return self.direction * self.speed * eta / (self.depth + eta)


@dataclass(frozen=True)
class Travelling:
    """The paper's exact wave of `LinearSerre`, with its constant parts:

        η = H + (1 + sin k(x − ct)) / k,      u = U + (c − U) sin k(x − ct) / (kH)

    Parameters
    ----------
    speed
        c in m/s, within √(gH) of the current. It sets the wavenumber k.
    depth, current, gravity
        H in m, U in m/s and g in m/s², as in the model.

    Examples
    --------
    >>> wave = serre.waves.Travelling(speed=0.5, depth=1, gravity=9.8)
    >>> round(wave.wavelength, 4)
    0.5869
    >>> eta, u = wave.eta([0, 0.1], t=2), wave.u([0, 0.1], t=2)
    """

    speed: float
    depth: float
    _: KW_ONLY
    current: float = 0.0
    gravity: float = 9.81

    def __post_init__(self) -> None:
        _checks.assign(
            self,
            speed=_checks.number("speed", self.speed),
            depth=_checks.positive("depth", self.depth),
            current=_checks.number("current", self.current),
            gravity=_checks.positive("gravity", self.gravity),
        )
        limit = math.sqrt(self.gravity * self.depth)
        if not 1e-9 * limit < abs(self.speed - self.current) < (1 - 1e-12) * limit:
            raise ValueError(
                f"no wave has speed {self.speed:g} m/s here; it must differ from the current, "
                f"{self.current:g} m/s, by more than 0 and less than √(gH) = {limit:.6g} m/s"
            )

    @property
    def _wavenumber(self) -> float:
        relative = self.speed - self.current
        return math.sqrt(3 * (self.gravity * self.depth / relative**2 - 1)) / self.depth

    @property
    def wavelength(self) -> float:
        """2π/k, in m."""
        return 2 * math.pi / self._wavenumber

    def _sine(self, x: ArrayLike, t: ArrayLike) -> Array:
        places, times = _checks.together(x=x, t=t)
        return np.sin(self._wavenumber * (places - self.speed * times)) / self._wavenumber

    def eta(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The surface elevation in m, at x in m and t in s."""
        return self.depth + 1 / self._wavenumber + self._sine(x, t)

    def u(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The velocity in m/s, at x in m and t in s."""
        return self.current + (self.speed - self.current) / self.depth * self._sine(x, t)


@dataclass(frozen=True)
class Regular:
    """A sine wave for `Open` to let in: η = amplitude · sin(2πt / period) at the end.

    Parameters
    ----------
    amplitude
        Half the wave height, in m.
    period
        In s.
    ramp
        The time in s over which the wave grows from rest at t = 0; by default three periods.
    angle
        The heading in degrees, anticlockwise from the inward normal of a 2D side.

    Examples
    --------
    >>> end = serre.Open(serre.waves.Regular(amplitude=0.02, period=2.86))
    """

    amplitude: float
    period: float
    _: KW_ONLY
    ramp: float | None = None
    angle: float = 0.0

    def __post_init__(self) -> None:
        _checks.assign(
            self,
            amplitude=_checks.non_negative("amplitude", self.amplitude),
            period=_checks.positive("period", self.period),
            ramp=_ramp(self.ramp),
            angle=_angle(self.angle),
        )


@dataclass(frozen=True)
class Steady:
    """A periodic wave of permanent form, for `Open` to let in.

    It solves the model's own equations at the depth of the end, so it keeps its shape where a
    high `Regular` wave sheds free harmonics. It has no mean level and carries no water. A crest
    passes the end at a quarter of a period, as that of a `Regular` wave does.

    Parameters
    ----------
    height
        From trough to crest, in m.
    period
        In s.
    angle
        The heading in degrees, anticlockwise from the inward normal of a 2D side.
    ramp
        The time in s over which the wave grows from rest at t = 0; by default three periods.

    Examples
    --------
    >>> end = serre.Open(serre.waves.Steady(height=0.07, period=3.33))
    """

    height: float
    period: float
    _: KW_ONLY
    angle: float = 0.0
    ramp: float | None = None

    def __post_init__(self) -> None:
        _checks.assign(
            self,
            height=_checks.non_negative("height", self.height),
            period=_checks.positive("period", self.period),
            angle=_angle(self.angle),
            ramp=_ramp(self.ramp),
        )


@dataclass(frozen=True)
class Jonswap:
    """Irregular waves with a JONSWAP spectrum, for `Open` to let in.

    The frequencies run from 0.5 to 4 times the peak's. The sea does not repeat within 4096 periods.

    Parameters
    ----------
    height
        The significant height in m: four standard deviations of η.
    period
        The peak period, in s.
    seed
        Picks the phases; the same seed always gives the same sea.
    gamma
        The peak's enhancement.
    ramp
        The time in s over which the sea grows from rest at t = 0; by default three periods.
    angle, spread
        The mean heading in degrees, anticlockwise from the inward normal of a 2D side, and the
        standard deviation of the headings about it.

    Examples
    --------
    >>> end = serre.Open(serre.waves.Jonswap(height=0.05, period=4, seed=1))
    """

    height: float
    period: float
    seed: int
    _: KW_ONLY
    gamma: float = 3.3
    ramp: float | None = None
    angle: float = 0.0
    spread: float = 0.0

    def __post_init__(self) -> None:
        _checks.assign(
            self,
            height=_checks.non_negative("height", self.height),
            period=_checks.positive("period", self.period),
            seed=_checks.whole("seed", self.seed, 0),
            gamma=_checks.positive("gamma", self.gamma, 1),
            ramp=_ramp(self.ramp),
            angle=_angle(self.angle),
            spread=_spread(self.spread),
        )


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Spectrum:
    """Irregular waves with a tabulated spectrum, for `Open` to let in.

    Parameters
    ----------
    frequency, density
        Frequencies in Hz, and the variance of η in m²/Hz at each; with `directions`, in m²/Hz per
        degree, of shape (frequency, direction). `frequency` alone may be a table of both, or an
        xarray spectrum as wavespectra holds it: `efth` over `freq`, or over `freq` and `dir`.
    directions
        Headings in degrees, anticlockwise from the side's inward normal. Only those that point
        into the domain enter. With a density by frequency alone, they are the mean direction, as
        a buoy reports it: one number, or one for each frequency.
    seed
        Picks the phases; the same seed always gives the same sea.
    compass
        Whether the directions are instead those that the waves come from, clockwise from north.
        By default those of an xarray spectrum are, and others are not; but for any over 180 you
        must say.
    angle, spread
        As for `Jonswap`, for a spectrum without directions. `spread` also goes with mean
        `directions`, and may then have a value for each frequency.
    ramp
        The time in s over which the sea grows from rest at t = 0; by default three peak periods.

    Examples
    --------
    >>> serre.waves.Spectrum([0.05, 0.1, 0.15], [0, 5, 0], seed=1)
    Spectrum(3 frequencies, height = 2 m, period = 10 s)
    >>> serre.waves.Spectrum([0.05, 0.1, 0.15], [0, 5, 0], [280, 290, 310], spread=25, compass=True)
    Spectrum(3 frequencies × 360 directions, height = 2 m, period = 10 s)
    """

    frequency: Array
    density: Array
    directions: Array | None
    seed: int
    compass: bool
    angle: float
    spread: float
    ramp: float | None

    def __init__(
        self,
        frequency: Any,
        density: ArrayLike | None = None,
        directions: ArrayLike | None = None,
        *,
        seed: int = 0,
        compass: bool | None = None,
        angle: float = 0.0,
        spread: Any = 0.0,
        ramp: float | None = None,
    ) -> None:
        if density is None or directions is None or _checks.array("density", density).ndim != 1:
            table = _spectra.tabulated(frequency, density, directions)
        else:
            table, spread = _spectra.fanned(frequency, density, directions, spread), 0.0
        if compass is None and directions is not None:
            _spectra.refuse_bearings(directions)
        compass = table.compass if compass is None else _checks.flag("compass", compass)
        if table.directions is None and compass:
            raise ValueError(
                "compass is for a spectrum with directions; give the bearing that the waves come "
                "from as directions=, not as angle="
            )
        _checks.assign(
            self,
            frequency=table.frequency,
            density=table.density,
            directions=table.directions,
            seed=_checks.whole("seed", seed, 0),
            compass=compass,
            angle=_angle(angle),
            spread=_spread(spread),
            ramp=_ramp(ramp),
        )
        if self.directions is not None and (self.angle or self.spread):
            raise ValueError("this spectrum has its own directions; leave out angle and spread")

    @property
    def height(self) -> float:
        """The significant height in m, over all directions: four standard deviations of η."""
        density = _spectra.over_directions(self.density, self.directions)
        return 4 * math.sqrt(np.trapezoid(density, self.frequency))

    @property
    def period(self) -> float:
        """The period at which the density is greatest, in s."""
        density = _spectra.over_directions(self.density, self.directions)
        return float(1 / self.frequency[np.where(self.frequency > 0, density, -1).argmax()])

    def __repr__(self) -> str:
        directions = "" if self.directions is None else f" × {self.directions.size} directions"
        return (
            f"Spectrum({self.frequency.size} frequencies{directions}, "
            f"height = {self.height:.3g} m, period = {self.period:.3g} s)"
        )


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Record:
    """A measured surface elevation, for `Open` to let in. It must last as long as the run.

    Parameters
    ----------
    t, eta
        Times in s, and the incoming wave's elevation over still water in m. `t` alone may be a
        table of both. Dates count from the first.
    ramp
        The time in s over which the wave grows from the record's start. By default up to three
        peak periods, but so short that it takes nothing visible from a record that starts calm.
    offset
        The value of `eta` in still water, in m. By default 0; but where ten or more waves swing
        about a mean of under a tenth of their mean size, that mean is taken as the gauge's zero.
        Let in, it would drive a steady current that the waves do not have.
    rate
        Samples per second, for elevations that come without times: `Record(eta, rate=20)`.
    angle
        The heading in degrees, anticlockwise from the inward normal of a 2D side. The record
        is then that of the corner which the wave reaches first.

    Examples
    --------
    >>> t = np.linspace(0, 30, 301)
    >>> serre.waves.Record(t, 0.01 * np.sin(t))
    Record(301 samples, t = 0 to 30 s)
    """

    t: Array
    eta: Array
    ramp: float | None
    offset: float
    angle: float

    def __init__(
        self,
        t: Any = None,
        eta: ArrayLike | None = None,
        *,
        ramp: float | None = None,
        offset: float | None = None,
        rate: float | None = None,
        angle: float = 0.0,
    ) -> None:
        if isinstance(t, str | os.PathLike):
            raise TypeError(
                f"t is the text {_checks.show(t)}; for a file, pass serre.read_table(path)"
            )
        origin = t
        if rate is not None:
            if (t is None) == (eta is None):
                raise TypeError("with rate, give a Record the elevations alone, without times")
            origin = t if eta is None else eta
            eta = _series.single("eta", origin)
            if eta.ndim != 1:
                raise ValueError(f"eta has shape {eta.shape}; with rate, give one column")
            t = np.arange(eta.size) / _checks.positive("rate", rate)
        if eta is None or t is None:
            table = None if t is None else _series.columns(_series.RECORD, t)
            if table is None:
                raise TypeError(
                    "a Record needs both t and eta, a table of the two, or eta and its rate"
                )
        else:
            pair = _series.axis("t", t), _series.single("eta", eta)
            if pair[0].ndim != 1 or pair[0].shape != pair[1].shape:
                raise ValueError(
                    f"t has shape {pair[0].shape} and eta {pair[1].shape}; "
                    "give two flat lists of the same length"
                )
            table = np.column_stack(pair)
        times, levels = _series.ordered(_series.RECORD, table, origin)
        _checks.assign(self, t=_checks.increasing("t", times), eta=levels, ramp=_ramp(ramp))
        offset = self._mean() if offset is None else _checks.number("offset", offset)
        _checks.assign(self, offset=offset, angle=_angle(angle))

    def _mean(self) -> float:
        if np.count_nonzero((self.eta[:-1] < 0) & (self.eta[1:] >= 0)) < 10:
            return 0.0
        # Tapered, so that the part of a wave at either end does not count.
        share = (self.t - self.t[0]) / (self.t[-1] - self.t[0])
        weights = np.sin(np.pi * share) ** 2 * np.gradient(share)
        mean, size = np.average([self.eta, np.abs(self.eta)], axis=1, weights=weights)
        return float(mean) if abs(mean) < 0.1 * size else 0.0

    def __repr__(self) -> str:
        offset = f", offset = {self.offset:.3g} m" if self.offset else ""
        angle = f", angle = {self.angle:g}°" if self.angle else ""
        times = f"t = {self.t[0]:g} to {self.t[-1]:g} s"
        return f"Record({self.t.size} samples, {times}{offset}{angle})"
