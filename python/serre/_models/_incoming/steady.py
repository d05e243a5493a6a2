"""Periodic waves of permanent form on a flat bed, by Fourier collocation and Newton's method.

All is in units of the depth and of gravity. A wave of speed c that carries no water has
u = cη/h, and solves a model's equations where that model's Bernoulli function is uniform.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base import _dispersion
from ..._base._checks import Array
from ..._base._dispersion import Medium
from ...waves import Steady


class Profile(NamedTuple):
    """One wavelength at evenly spaced points, from a crest, of a wave that heads along +x."""

    eta: Array
    speed: float
    wavenumber: float
    #: The matrix of ∂/∂x.
    derivative: Array

    @property
    def u(self) -> Array:
        return self.speed * self.eta / (1 + self.eta)


Bernoulli: TypeAlias = Callable[[Profile], Array]


def serre_bernoulli(wave: Profile, beta: float) -> Array:
    """The variation of c²/2h + a c² h_x²/2h − η²/2 − β h² h_x²/4, with a = ⅓ + β/2."""
    h, d, squared = 1 + wave.eta, wave.derivative, wave.speed**2
    inertia, slope = (1 / 3 + beta / 2) * squared, d @ wave.eta
    stiffness = inertia / h - beta / 2 * h**2
    bending = (inertia / h**2 + beta * h) * slope**2 / 2 + d @ (stiffness * slope)
    return np.asarray(wave.eta + (wave.u / 2 - wave.speed) * wave.u + bending)


def serre_head(wave: Profile, beta: float) -> Array:
    """gη plus the depth-mean non-hydrostatic pressure, of `Serre`."""
    h, d, u = 1 + wave.eta, wave.derivative, wave.u
    slope, v = d @ wave.eta, d @ u
    tension = beta / 2 * (h * slope**2 - d @ (h**2 * slope))
    pressure = (1 / 3 + beta / 2) * h**2 * (v**2 + (wave.speed - u) * (d @ v))
    return np.asarray(wave.eta + tension + pressure)


def coast_fields(wave: Profile, shear: float) -> tuple[Array, Array, Array]:
    """The impulse π of `Coast`, its z = Yπ, and the head F = gη + B + (u − c) π_x/h."""
    h, d, u = 1 + wave.eta, wave.derivative, wave.u
    lean = 3 * (d @ wave.eta) / h
    y = d - np.diag(lean)
    impulse = np.asarray(np.linalg.solve(np.diag(3 / h**3) + y.T * (shear / h) @ y, -d @ u), float)
    z = y @ impulse
    sheared = z * (lean * impulse - z / 2) / h**2 + 3 * d @ (impulse * z / h**2)
    b = shear * sheared - 4.5 * impulse**2 / h**4
    return impulse, z, wave.eta + b + (u - wave.speed) * (d @ impulse) / h


def coast_bernoulli(wave: Profile, shear: float) -> Array:
    return coast_fields(wave, shear)[2] + (wave.u / 2 - wave.speed) * wave.u


def solve(wave: Steady, medium: Medium, bernoulli: Bernoulli, where: str) -> Profile:
    """Follows the wave up from a low one, with as many harmonics as it needs."""
    if not medium.dispersion:
        raise ValueError("without dispersion no wave keeps its form; use a Regular, not a Steady")
    # A wave of no height is solved as a low one, and scaled.
    height = max(wave.height / medium.depth, 1e-6)
    omega = 2 * math.pi / wave.period * medium.depth / medium.long_speed
    froude = medium.following / medium.long_speed
    k = float(_dispersion.wavenumber(omega, 1.0, froude, 1.0, medium.beta))
    reached = min(height, 0.05, 0.1 * k**2)
    unknowns = np.zeros(1 + 8)
    unknowns[:2] = k, reached / 2
    while unknowns.size <= 1 + 128 and height <= 0.8:
        found = _newton(unknowns, reached, omega, froude, bernoulli)
        if found is None:
            break
        if np.abs(found[-2:]).max() > 1e-6 * reached:
            unknowns = np.concatenate([unknowns, np.zeros(unknowns.size - 1)])
        elif reached < height:
            factor = min(1.5, 1 + 0.1 / reached, height / reached)
            unknowns = np.concatenate([found[:1], found[1:] * factor])
            reached = min(height, reached * factor * (1 + 1e-15))
        else:
            profile = _profiler(found.size - 1, omega, froude)(found)
            if np.diff(profile.eta[: found.size]).max() > 1e-4 * height:
                break
            return profile._replace(eta=profile.eta * (wave.height / medium.depth / height))
    raise ValueError(
        f"no steady wave of height {wave.height:g} m and period {wave.period:g} s was found in "
        f"the {medium.depth:g} m of water at {where}; lower it or, if it is very long, let in a "
        "Regular or a Soliton"
    )


def _profiler(count: int, omega: float, froude: float) -> Callable[[Array], Profile]:
    """From the wavenumber, followed by `count` cosine coefficients."""
    points = 2 * count + 1
    cosines = np.cos(2 * np.pi / points * np.outer(np.arange(points), np.arange(1, count + 1)))
    modes = 1j * np.arange(count + 1)[:, None] * np.fft.rfft(np.eye(points), axis=0)
    derivative = np.fft.irfft(modes, points, axis=0)

    def profile(unknowns: Array) -> Profile:
        k = float(unknowns[0])
        return Profile(cosines @ unknowns[1:], omega / k - froude, k, k * derivative)

    return profile


def _newton(
    guess: Array, height: float, omega: float, froude: float, bernoulli: Bernoulli
) -> Array | None:
    from scipy.optimize import root

    profile = _profiler(guess.size - 1, omega, froude)
    scale = np.concatenate([guess[:1], np.full(guess.size - 1, height)])

    def residual(shifted: Array) -> Array:
        # The unknowns are near 1, so that the solver's differences are of a good size.
        unknowns = (shifted - 1) * scale
        wave = profile(unknowns)
        if wave.eta.min() <= -0.9 or unknowns[0] <= 0:
            return np.full(guess.size, 1e6)
        uneven = np.fft.rfft(bernoulli(wave)).real[1:] / wave.eta.size
        return np.append(uneven, 2 * unknowns[1::2].sum() - height) / height

    result = root(residual, 1 + guess / scale, tol=1e-11)
    return (result.x - 1) * scale if np.abs(result.fun).max() < 1e-8 else None
