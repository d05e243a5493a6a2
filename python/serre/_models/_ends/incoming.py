"""Open ends, and the waves that they let in: each frequency gets its own speed and velocity."""

from __future__ import annotations

import math

import numpy as np

from ... import _settings
from ..._base import _checks, _memory
from ..._base._checks import Array
from ..._base._dispersion import Medium
from ...waves import Jonswap, Record, Regular, Soliton
from .._boundaries import Open
from . import given
from .given import Spectrum
from .site import Builder, Site, Span

#: A JONSWAP sea repeats after this many peak periods, and has this many samples in each.
_PERIODS, _SAMPLES = 4096, 32
#: Users hear when more than this share of a wave's energy is too short to travel.
_LOST = 0.1


def open_end(end: Open, site: Site) -> Builder:
    linear, wave = site.current is not None, end.wave
    current = site.current if site.current is not None else end.current or 0.0
    if end.current not in (None, current):
        raise ValueError(
            f"Open has current = {end.current:g}, but the model has {current:g}; leave it out"
        )
    if site.depth <= 0:
        if wave is not None or current:
            raise ValueError(
                f"{site.name} is on dry land (bed = {-site.depth:g} m), so nothing can come in "
                "there. bed is a level, negative under still water"
            )
        return lambda _: _settings.End(_settings.Wave(), speed=1.0)

    medium = Medium(site.depth, site.gravity, -site.normal * current, site.beta, site.dispersion)
    if medium.following >= medium.long_speed or (wave is not None and medium.cutoff() <= 0):
        raise ValueError(
            f"the current of {current:g} m/s at {site.name} is supercritical, over √(gH) = "
            f"{medium.long_speed:.4g} m/s; lower it, or give the end's values with Dirichlet"
        )
    shape, ramp, peak = _shape(wave, site, medium, current)
    speed = float(medium.speed(np.array([peak]))[0]) if peak else medium.long_speed
    if medium.following > 2 * speed**3 / (speed**2 + medium.long_speed**2):
        speed = medium.long_speed
    if linear:
        factors = ((current + site.normal * speed, 0.0, 0.0), site.normal * site.depth / speed, 0.0)
        record = _settings.End(_settings.Wave(shape, ramp=ramp), flux=factors)
    else:
        record = _settings.End(
            _settings.Wave(shape, (0, current, 0, 0, 0, 0, 0), ramp), speed=speed
        )
    return lambda _: record


def _shape(
    wave: Regular | Record | Jonswap | Soliton | None, site: Site, medium: Medium, current: float
) -> tuple[_settings.Shape | None, tuple[float, float] | None, float]:
    """The wave's shape, its ramp, and its peak frequency (0 for a long wave)."""
    if wave is None:
        return None, None, 0.0
    if isinstance(wave, Soliton):
        site.require_match(wave, direction=-site.normal)
        return given.soliton(wave, site, current), None, 0.0
    if isinstance(wave, Record):
        _require_low(float(np.abs(wave.eta - wave.offset).max()), site)
        return _from_record(wave, site, medium)
    peak = 2 * math.pi / wave.period
    _require_travelling(peak, site, medium)
    ramp = (0.0, 3 * wave.period if wave.ramp is None else wave.ramp)
    if isinstance(wave, Regular):
        _require_low(wave.amplitude, site)
        row = _rows(np.array([-1j * wave.amplitude]), np.array([peak]), site, medium)[0]
        return given.harmonic(peak, row), ramp, peak
    _require_low(wave.height, site)
    return (
        _synthesis(jonswap(wave), 0.0, _PERIODS * wave.period, _PERIODS * _SAMPLES, site, medium),
        ramp,
        peak,
    )


def _require_travelling(omega: float, site: Site, medium: Medium) -> None:
    if omega >= medium.cutoff():
        raise ValueError(
            f"a period of {2 * math.pi / omega:.4g} s is too short for the depth of "
            f"{site.depth:g} m at {site.name}: the cut-off is "
            f"{2 * math.pi / medium.cutoff():.4g} s. Use a longer period, or Serre with beta=0.106"
        )


def _require_low(height: float, site: Site) -> None:
    if site.current is None and height >= site.depth:
        raise ValueError(
            f"the wave at {site.name} reaches {height:g} m in {site.depth:g} m of water; "
            "give it in metres from the still level"
        )


def _rows(eta: Spectrum, omega: Array, site: Site, medium: Medium) -> Spectrum:
    speed, current = -site.normal * medium.speed(omega), -site.normal * medium.following
    return given.progressive(eta, omega / (speed + current), speed, current, site.depth)


def jonswap(wave: Jonswap) -> Spectrum:
    """The complex amplitudes of the harmonics of one repeat."""
    f = np.arange(_PERIODS // 2, 4 * _PERIODS + 1) / _PERIODS
    bump = np.exp(-0.5 * ((f - 1) / np.where(f <= 1, 0.07, 0.09)) ** 2)
    energy = f**-5 * np.exp(-1.25 / f**4) * wave.gamma**bump
    # NumPy keeps a bit generator's raw stream the same in every version.
    phases = np.random.PCG64(wave.seed).random_raw(f.size) * (2 * np.pi / 2**64)
    amplitudes = wave.height / 4 * np.sqrt(2 * energy / energy.sum()) * np.exp(1j * phases)
    return np.concatenate([np.zeros(_PERIODS // 2), amplitudes])


def _synthesis(
    eta: Spectrum, start: float, repeat: float, count: int, site: Site, medium: Medium
) -> _settings.Sampled:
    """`count` samples of the harmonics of `repeat`, less those that cannot travel."""
    omega = 2 * np.pi / repeat * np.arange(eta.size, dtype=np.float64)
    kept, energy = int(np.searchsorted(omega, medium.cutoff())), np.abs(eta) ** 2
    if energy[kept:].sum() > _LOST * energy.sum():
        _checks.warn(
            f"{energy[kept:].sum() / energy.sum():.0%} of the wave's energy at {site.name} is in "
            f"periods under the cut-off of {2 * math.pi / medium.cutoff():.4g} s, and will not "
            "enter; Serre with beta=0.106 carries shorter waves"
        )
    rows = _rows(eta[:kept], omega[:kept], site, medium) * (count / 2)
    return _settings.Sampled(
        start, repeat / count, np.ascontiguousarray(np.fft.irfft(rows, count, axis=0))
    )


def _from_record(
    record: Record, site: Site, medium: Medium
) -> tuple[_settings.Sampled, tuple[float, float], float]:
    from scipy.fft import next_fast_len
    from scipy.interpolate import CubicSpline, PchipInterpolator

    first, duration, gaps = float(record.t[0]), float(record.t[-1] - record.t[0]), np.diff(record.t)
    count = max(round(duration / float(np.median(gaps))), 64)
    _memory.require(
        1500.0 * count, f"the record, evenly sampled at {count:,} times,", "thin it out"
    )
    # A spline would swing wildly across a gap in the record.
    curve = CubicSpline if gaps.max() < 4 * gaps.min() else PchipInterpolator
    even = curve(record.t, record.eta - record.offset)(
        np.linspace(first, first + duration, count + 1)
    )
    # Both ends are continued and faded out, so that the record joins itself smoothly.
    margin = count // 4
    fade = np.cos(np.pi / 2 * np.arange(margin, 0, -1) / margin) ** 4
    padded = np.pad(even, margin, mode="reflect", reflect_type="odd")
    padded *= np.concatenate([fade, np.ones(count + 1), fade[::-1]])
    total, interval = next_fast_len(padded.size, real=True), duration / count
    eta = np.fft.rfft(padded, total)[: (total + 1) // 2] * (2 / total)

    swing = np.abs(np.fft.rfft(even - even.mean(), 4 * count))
    peak = 2 * math.pi * max(int(swing.argmax()), 1) / (4 * duration)
    shape = _synthesis(eta, first - margin * interval, total * interval, 4 * total, site, medium)
    period = 2 * math.pi / peak
    quiet = interval * int((np.abs(even) > 0.1 * np.abs(even).max()).argmax())
    ramp = min(3 * period, quiet / 2 if quiet > min(period, duration) / 20 else duration / 4)
    return (
        shape,
        (first, first + (ramp if record.ramp is None else record.ramp)),
        peak if peak < medium.cutoff() else 0.0,
    )


def check_record_covers(end: object, name: str, span: Span) -> None:
    if not (isinstance(end, Open) and isinstance(end.wave, Record)):
        return
    first, last = end.wave.t[[0, -1]]
    slack = 1e-9 * (last - first)
    if span[1] > last + slack:
        raise ValueError(
            f"the record at {name} ends at t = {last:g} s, but the run goes on to {span[1]:g} s; "
            "shorten the run, or add samples to the record (zeros, for calm water)"
        )
    if span[0] < first - slack:
        _checks.warn(
            f"the record at {name} starts at t = {first:g} s and the run at {span[0]:g} s; "
            f"nothing enters until then. Pass start={first:g} to begin with the record"
        )
