"""Irregular seas, drawn from their spectra.

A sea that heads straight in is a Fourier series of many thousand terms. Any other is a sum of a
few hundred components, each with its own frequency and one heading: components that shared a
frequency would interfere in a fixed pattern, and make the height vary from place to place.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base import _checks
from ..._base._checks import Array
from ..._inputs import _spectra
from ...waves import Jonswap, Spectrum
from .harmonics import LOST, Complex, Harmonics

Irregular: TypeAlias = Jonswap | Spectrum

#: A series repeats after this many peak periods, and reaches four times the peak frequency.
PERIODS = 4096
_COMPONENTS = 256


class Components(NamedTuple):
    """η(t) = Re Σ amplitudes exp(−iωt), with ω increasing and the headings in radians."""

    omega: Array
    amplitudes: Complex
    headings: Array


def is_directional(wave: Irregular) -> bool:
    tabulated = isinstance(wave, Spectrum) and wave.directions is not None
    return tabulated or bool(wave.angle or wave.spread)


def _uniform(seed: int, count: int) -> Array:
    # NumPy keeps a bit generator's raw stream the same in every version.
    return np.asarray(np.random.PCG64(seed).random_raw(count) / 2**64, np.float64)


def _jonswap_shape(f: Array, gamma: float) -> Array:
    """At frequencies in units of the peak's."""
    bump = np.exp(-0.5 * ((f - 1) / np.where(f <= 1, 0.07, 0.09)) ** 2)
    return f**-5 * np.exp(-1.25 / f**4) * gamma**bump


def _table(wave: Irregular) -> tuple[Array, Array]:
    """Frequencies in Hz, and the density over all directions."""
    if isinstance(wave, Spectrum):
        return wave.frequency, _spectra.over_directions(wave.density, wave.directions)
    f = np.linspace(0.5, 4, 701)
    shape = _jonswap_shape(f, wave.gamma)
    return f / wave.period, (wave.height / 4) ** 2 * wave.period * shape / np.trapezoid(shape, f)


def _below(frequency: Array, density: Array, at: Array) -> Array:
    """The integral up to `at` of a density that is straight between the table's rows."""
    at = np.clip(at, frequency[0], frequency[-1])
    sums = np.concatenate([[0], np.cumsum(np.diff(frequency) * (density[1:] + density[:-1]) / 2)])
    row = np.searchsorted(frequency, at, side="right") - 1
    rest = (at - frequency[row]) * (density[row] + np.interp(at, frequency, density)) / 2
    return np.asarray(sums[row] + rest)


def _variances(frequency: Array, density: Array, edges: Array) -> Array:
    return np.maximum(np.diff(_below(frequency, density, edges)), 0)


def harmonics(wave: Irregular) -> Harmonics:
    """The whole sea, whatever its headings."""
    if isinstance(wave, Jonswap):
        first, repeat = PERIODS // 2, PERIODS * wave.period
        shape = _jonswap_shape(np.arange(first, 4 * PERIODS + 1) / PERIODS, wave.gamma)
        variance = (wave.height / 4) ** 2 * shape / shape.sum()
    else:
        frequency, density = _table(wave)
        sums = _below(frequency, density, frequency)
        top = frequency[max(int(np.searchsorted(sums, (1 - 1e-4) * sums[-1])), 1)]
        first, repeat = 1, PERIODS * min(wave.period, 4 / float(top))
        variance = _variances(frequency, density, (np.arange(4 * PERIODS + 1) + 0.5) / repeat)
    amplitudes = np.sqrt(2 * variance) * np.exp(2j * np.pi * _uniform(wave.seed, variance.size))
    return Harmonics(np.concatenate([np.zeros(first), amplitudes]), 0.0, repeat)


def components(wave: Irregular, inward: float, where: str) -> Components:
    """The sea that enters a side whose inward normal lies `inward` degrees left of east."""
    frequency, density = _table(wave)
    edges = np.linspace(-90, 90, 361)
    directed = None
    if isinstance(wave, Spectrum) and wave.directions is not None:
        directed = _entering(wave, wave.directions, inward, edges)
        _check_entering(
            frequency, density, directed.sum(axis=1), inward if wave.compass else None, where
        )
        density = directed.sum(axis=1)

    # Bands are narrow where the density is high, but the tails get their share.
    fine = np.union1d(frequency, np.linspace(frequency[0], frequency[-1], 2000))
    measure = _below(fine, np.sqrt(np.interp(fine, frequency, density)), fine)
    phases, places, (shift, *_) = _uniform(wave.seed, 3 * _COMPONENTS).reshape(3, -1)
    steps = np.arange(_COMPONENTS + 1.0)
    bands = np.interp(steps / _COMPONENTS * measure[-1], measure, fine)
    hertz = np.interp((steps[:-1] + 0.25 + places / 2) / _COMPONENTS * measure[-1], measure, fine)
    amplitudes = np.sqrt(2 * _variances(frequency, density, bands)) * np.exp(2j * np.pi * phases)

    # By the golden ratio, any few neighbours in frequency cover all the headings evenly.
    shares = (shift + steps[:-1] * (np.sqrt(5) - 1) / 2) % 1
    if directed is None:
        headings = _normal_headings(wave, shares, where)
    else:
        sums = np.array([np.interp(hertz, frequency, column) for column in directed.T]).cumsum(0)
        headings = np.array(
            [
                np.interp(share * own[-1], np.concatenate([[0], own]), edges)
                for share, own in zip(shares, sums.T, strict=True)
            ]
        )
    return Components(2 * np.pi * hertz, amplitudes, np.radians(headings))


def _normal_headings(wave: Irregular, shares: Array, where: str) -> Array:
    """Quantiles of a normal distribution, less the headings that point out of the domain."""
    from scipy.special import ndtr, ndtri

    if not wave.spread:
        return np.full_like(shares, wave.angle)
    low, high = ndtr((np.array([-90, 90]) - wave.angle) / wave.spread)
    if high - low < 1 - LOST:
        _checks.warn(
            f"with angle = {wave.angle:g} and spread = {wave.spread:g}, {1 - high + low:.0%} of "
            f"the headings at {where} point out of the domain. The others take their energy, so "
            "the sea is narrower and turned; turn the domain to face it"
        )
    return np.asarray(wave.angle + wave.spread * ndtri(low + shares * (high - low)))


def _entering(wave: Spectrum, directions: Array, inward: float, edges: Array) -> Array:
    """The density in m²/Hz between each two `edges`, which are degrees from the inward normal."""
    below, above = _spectra.sectors(directions)
    if wave.compass:
        directions, below, above = 270 - directions - inward, above, below
    centres = ((directions + 180) % 360 - 180)[:, None]
    reached = np.clip(edges, centres - below[:, None], centres + above[:, None])
    return wave.density @ np.diff(reached, axis=1)


def _check_entering(
    frequency: Array, whole: Array, entering: Array, inward: float | None, where: str
) -> None:
    total, kept = (float(np.trapezoid(own, frequency)) for own in (whole, entering))
    if kept >= (1 - LOST) * total:
        return
    takes = (
        "headings within 90° of its inward normal"
        if inward is None
        else f"waves from within 90° of the bearing {(270 - inward) % 360:.0f}°"
    )
    message = (
        f"{1 - kept / total:.0%} of the spectrum's energy heads out through {where}, which takes "
        f"{takes}; give it to the side that faces it, or turn the domain"
    )
    if kept < 0.01 * total:
        raise ValueError(message)
    _checks.warn(message)
