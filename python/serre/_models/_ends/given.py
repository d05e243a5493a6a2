"""Data at an end that come from users' functions or from an exact wave."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import _settings
from ..._base import _checks
from ..._base._checks import Array
from ..._settings import Row, Wave
from ...waves import Soliton, Travelling
from .._boundaries import Dirichlet, ExactWave, Signal
from .site import Builder, Site, Span

Spectrum: TypeAlias = NDArray[np.complex128]

#: Five-point differences: row i gives the derivative at point i.
_FIRST = (
    np.array(
        [
            [-25, 48, -36, 16, -3],
            [-3, -10, 18, -6, 1],
            [1, -8, 0, 8, -1],
            [-1, 6, -18, 10, 3],
            [3, -16, 36, -48, 25],
        ]
    )
    / 12
)
_SECOND = np.array([-1, 16, -30, 16, -1]) / 12
#: Their spacing, as a share of the depth or of √(H/g).
_SPACING = 2e-3


def signal(name: str, given: Signal, site: Site) -> Callable[[float], float]:
    """A number or a user's function, as a function whose values are checked."""

    def checked(t: float) -> float:
        value = given(t) if callable(given) else given
        if isinstance(value, float) and abs(value) <= _checks.LARGEST:
            return value
        return _checks.number(f"{name} at {site.name} at t = {t:g} s", value)

    return checked


def derivative(
    function: Callable[[float], float], site: Site, span: Span
) -> Callable[[float], float]:
    step = min(_SPACING * site.time_scale, (span[1] - span[0]) / 6)
    rows: list[list[float]] = _FIRST.tolist()

    def rate(t: float) -> float:
        room = [int(min(max(gap, 0) / step, 2)) for gap in (t - span[0], span[1] - t)]
        before = room[0] if room[0] < 2 else 4 - room[1]
        terms = (w * function(t + (i - before) * step) for i, w in enumerate(rows[before]) if w)
        return sum(terms) / step

    return rate


def progressive(
    eta: Spectrum, k: Array | float, speed: Array | float, current: float, depth: float
) -> Spectrum:
    """The complex rows of small waves η e^{ik((speed + current) t − x)}, at x = 0."""
    u, rate, slope = speed * eta / depth, 1j * k * (speed + current), -1j * k
    return np.stack([eta, u, slope * u, rate * u, speed * u, slope * eta, rate * eta], axis=-1)


def harmonic(omega: float, row: Spectrum) -> _settings.Harmonic:
    return _settings.Harmonic(omega, row.real.tolist(), (-row.imag).tolist())


def soliton(wave: Soliton, site: Site, current: float = 0.0) -> _settings.Soliton:
    if site.current is not None:
        raise TypeError(
            "a Soliton solves the nonlinear equations; use it with Serre, "
            "or give LinearSerre a Record"
        )
    site.require_match(wave, depth=site.depth, gravity=site.gravity)
    speed, offset = wave.direction * wave.speed, site.x - wave.position
    return _settings.Soliton(
        wave.amplitude, wave.depth, wave.gravity, wave._decay, speed, current, offset
    )


def exact(wave: ExactWave, site: Site) -> Wave:
    """The built-in waves run in the core; any other is differenced here."""
    if isinstance(wave, Soliton):
        return Wave(soliton(wave, site))
    if isinstance(wave, Travelling):
        if site.current is None:
            raise TypeError(
                "a Travelling wave solves the linear equations; use it with LinearSerre"
            )
        site.require_match(wave, depth=site.depth, current=site.current, gravity=site.gravity)
        k = wave._wavenumber
        eta, level = np.array(1j / k * np.exp(-1j * k * site.x)), wave.depth + 1 / k
        row = progressive(eta, k, wave.speed - wave.current, wave.current, wave.depth)
        return Wave(
            harmonic(k * wave.speed, row), (level, wave.current, 0, 0, wave.gravity * level, 0, 0)
        )

    dx, dt = _SPACING * site.depth, _SPACING * site.time_scale
    x, central = site.x + dx * np.arange(-2, 3), _FIRST[2]

    def sampled(function: Callable[[Array, float], object], t: float) -> Array:
        name = f"the wave at {site.name} at t = {t:g} s"
        return np.array(
            [_checks.finite(name, function(x, t + i * dt)) + 0 * x for i in range(-2, 3)]
        )

    def differenced(t: float) -> Row:
        eta, u = sampled(wave.eta, t), sampled(wave.u, t)
        bending = (site.current or 0) * (_SECOND @ u[2]) / dx**2 + central @ u @ central / (dx * dt)
        head = site.gravity * eta[2, 2] - site.depth**2 / 3 * bending
        return (
            eta[2, 2],
            u[2, 2],
            central @ u[2] / dx,
            central @ u[:, 2] / dt,
            head,
            central @ eta[2] / dx,
            central @ eta[:, 2] / dt,
        )

    return Wave(_settings.Function(differenced))


def from_function(row: Callable[[float], Row], steady: bool) -> Wave:
    """Steady data need no call into Python during the run."""
    return Wave(mean=row(0.0)) if steady else Wave(_settings.Function(row))


def dirichlet_end(end: Dirichlet, site: Site) -> Builder:
    if end.wave is not None:
        record = _settings.End(exact(end.wave, site))
        return lambda _: record
    if end.u == 0 and end.eta not in (None, 0) and not site.current:
        _checks.warn(
            f"eta counts only at an inflow, so with u = 0 {site.name} is a wall; to send in a "
            "surface elevation, use Open(serre.waves.Record(t, eta))"
        )
    u = signal("u", end.u, site)
    eta, u_x, u_t = (
        None if (given := getattr(end, name)) is None else signal(name, given, site)
        for name in ("eta", "u_x", "u_t")
    )
    steady = not any(map(callable, (end.u, end.eta, end.u_x, end.u_t)))
    g, n, depth = site.gravity, site.normal, max(site.depth, 0.0)

    def build(span: Span) -> _settings.End:
        acceleration = u_t or (derivative(u, site, span) if callable(end.u) else lambda _: 0.0)

        def row(t: float) -> Row:
            speed, rate = u(t), acceleration(t)
            if site.current is not None:
                return eta(t) if eta else 0, speed, u_x(t) if u_x else 0, rate, 0, 0, 0
            # What is not given is that of a long wave entering still water. Without `eta`, the
            # core then corrects both for the water that is there.
            level = (
                eta(t)
                if eta
                else max(math.sqrt(depth) - n * speed / (2 * math.sqrt(g)), 0) ** 2 - site.depth
            )
            celerity = math.sqrt(g * max(site.depth + level, _checks.SMALLEST))
            return level, speed, u_x(t) if u_x else n * rate / celerity, rate, 0, -rate / g, 0

        return _settings.End(from_function(row, steady), free=(eta is None, u_x is None))

    return build
