"""Open ends, and the waves that they let in: each frequency gets its own speed and velocity."""

from __future__ import annotations

import functools
import math

import numpy as np

from ... import _settings
from ..._base._checks import Array
from ..._base._dispersion import Medium
from ...waves import Record, Regular, Soliton, Steady
from .._boundaries import Open, Wave, require_straight
from .._incoming import harmonics, records, seas, steady
from .._incoming.harmonics import Complex, Harmonics
from . import given
from .site import Builder, Site, Span

#: The samples in each peak period.
_SAMPLES = 32
_REMEDY = "Serre with beta=0.106"


def open_end(end: Open, site: Site) -> Builder:
    _require_plain(end, site)
    assert not isinstance(end.current, tuple)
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


def _require_plain(end: Open, site: Site) -> None:
    require_straight(end, site.name)
    if end.tide is not None:
        raise ValueError(f"{site.name} has a tide, which only Coast takes; use serre.Coast")
    if end.zone:
        raise ValueError(f"{site.name} has a zone, which only Coast takes; use a Sponge")


def _shape(
    wave: Wave | None, site: Site, medium: Medium, current: float
) -> tuple[_settings.Shape | None, tuple[float, float] | None, float]:
    """The wave's shape, its ramp, and its peak frequency (0 for a long wave)."""
    if wave is None:
        return None, None, 0.0
    if isinstance(wave, Soliton):
        site.require_match(wave, direction=-site.normal)
        return given.soliton(wave, site, current), None, 0.0
    if site.current is None:
        harmonics.check_height(wave, site.depth, site.name)
    if isinstance(wave, Record):
        even = records.resampled(wave)
        series = records.harmonics(even)
        count = 4 * round(series.repeat / even.interval)
        shape = _synthesis(series, count, site, medium, even.one_sidedness**2)
        length = records.ramp(wave, even, site.time_scale, site.name)
        peak = even.peak if even.peak < medium.cutoff() else 0.0
        return shape, (even.start, even.start + length), peak
    peak = 2 * math.pi / wave.period
    harmonics.check_period(peak, medium, site.name, _REMEDY)
    ramp = (0.0, 3 * wave.period if wave.ramp is None else wave.ramp)
    if isinstance(wave, Steady):
        return _steady(wave, site, medium), ramp, peak
    if not isinstance(wave, Regular):
        return _synthesis(seas.harmonics(wave), seas.PERIODS * _SAMPLES, site, medium), ramp, peak
    sine = Harmonics(np.array([0, -1j * wave.amplitude]), 0.0, wave.period)
    if site.current is None:
        return _synthesis(sine, 4 * _SAMPLES, site, medium), ramp, peak
    return given.harmonic(peak, _rows(sine.amplitudes, sine.omega, site, medium)[1]), ramp, peak


def _rows(eta: Complex, omega: Array, site: Site, medium: Medium) -> Complex:
    speed, current = -site.normal * medium.speed(omega), -site.normal * medium.following
    return given.progressive(eta, omega / (speed + current), speed, current, site.depth)


def _samples(rows: Complex, count: int) -> Array:
    scaled = rows * (count / 2)
    scaled[0] *= 2
    return np.ascontiguousarray(np.fft.irfft(scaled, count, axis=0))


def _synthesis(
    series: Harmonics, count: int, site: Site, medium: Medium, surge: float = 0.0
) -> _settings.Sampled:
    """`count` samples of one repeat, less the harmonics that cannot travel.

    `surge` goes from 0 for a train of waves to 1 for a long wave that carries water in or out.
    """
    omega, remedy = series.omega, f"{_REMEDY} carries shorter waves"
    kept = harmonics.count_entering(omega, series.amplitudes, medium.cutoff(), site.name, remedy)
    rows = _samples(_rows(series.amplitudes[:kept], omega[:kept], site, medium), count)
    if site.current is None:
        # With u = q/(H + η) in place of q/H, a train pumps no water in. A surge would then enter
        # too low: along a characteristic its q is cη (1 + ¾ η/H).
        eta, u, u_x, u_t, _, eta_x, eta_t = rows.T
        h = np.maximum(site.depth + eta, site.depth / 2)
        factor = (site.depth + 0.75 * surge * (h - site.depth)) / h
        change = u * (0.75 * surge - factor) / h
        u_x[:] = factor * u_x + change * eta_x
        u_t[:] = factor * u_t + change * eta_t
        u *= factor
    return _settings.Sampled(series.start, series.repeat / count, rows)


def _steady(wave: Steady, site: Site, medium: Medium) -> _settings.Sampled:
    if site.current is not None:
        raise TypeError(
            "a Steady wave solves the nonlinear equations; use it with Serre, "
            "or give LinearSerre a Regular"
        )
    bernoulli = functools.partial(steady.serre_bernoulli, beta=site.beta)
    profile = steady.solve(wave, medium, bernoulli, site.name)
    eta, u, head = (
        np.fft.rfft(values).real * (2 / values.size)
        for values in (
            site.depth * profile.eta,
            -site.normal * medium.long_speed * profile.u,
            medium.long_speed**2 * steady.serre_head(profile, site.beta),
        )
    )
    order = np.arange(eta.size)
    rate = 2j * np.pi / wave.period * order
    slope = 1j * site.normal * profile.wavenumber / site.depth * order
    rows = np.stack([eta, u, slope * u, rate * u, head, slope * eta, rate * eta], axis=-1)
    rows[0] /= 2
    count = 8 * eta.size
    return _settings.Sampled(wave.period / 4, wave.period / count, _samples(rows, count))


def check_record_covers(end: object, name: str, span: Span) -> None:
    if isinstance(end, Open) and isinstance(end.wave, Record):
        records.check_covers(end.wave, name, span)
