"""The dispersion relation: c²/gH = (2 + β(kH)²) / (2 + (⅔ + β)(kH)²)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array

#: The values of kH that are searched; shorter waves than the last are of no use to anyone.
_KH = np.concatenate([[0], np.geomspace(1e-3, 100, 1000)])


def relative_speed(kh: Array, beta: float | None) -> Array:
    """c/√(gH). `beta=None` is shallow water."""
    if beta is None:
        return np.ones_like(kh)
    return np.sqrt((2 + beta * kh**2) / (2 + (2 / 3 + beta) * kh**2))


def relative_group_speed(kh: Array, beta: float | None) -> Array:
    """dω/dk / √(gH)"""
    if beta is None:
        return np.ones_like(kh)
    lag = 4 / 3 * kh**2 / ((2 + beta * kh**2) * (2 + (2 / 3 + beta) * kh**2))
    return relative_speed(kh, beta) * (1 - lag)


def wavelength(omega: float, depth: Array, gravity: float) -> Array:
    """Of real water waves, by Eckart's approximation, which has no cut-off."""
    deep = omega**2 / gravity
    return 2 * np.pi / deep * np.sqrt(np.tanh(deep * depth))


def wavenumber(
    omega: ArrayLike, depth: ArrayLike, following: ArrayLike, gravity: float, beta: float | None
) -> Array:
    """The least k of a wave on a current, or about that of the cut-off if it cannot travel.

    The arguments broadcast. `beta=None` is shallow water.
    """
    long_speed = np.sqrt(gravity * np.asarray(depth))
    target, froude = omega * (depth / long_speed), following / long_speed
    kh: Array = target / np.maximum(1 + froude, 0.01)
    # The frequency is concave in kH up to the cut-off, so Newton's method comes from below.
    for _ in range(0 if beta is None else 40):
        slope = relative_group_speed(kh, beta) + froude
        miss = target - kh * (relative_speed(kh, beta) + froude)
        step = np.where(slope > 1e-3, miss / np.maximum(slope, 1e-3), 0)
        kh = kh + np.minimum(step, 1 + kh / 2)
        if (np.abs(step) <= 1e-10 * kh).all():
            break
    return np.asarray(kh / np.asarray(depth))


@dataclass(frozen=True)
class Medium:
    """The water at an end. `following` is the current in the direction of an incoming wave."""

    depth: float
    gravity: float
    following: float
    beta: float = 0.0
    dispersion: bool = True

    @property
    def long_speed(self) -> float:
        return math.sqrt(self.gravity * self.depth)

    def _speed(self, kh: Array) -> Array:
        return self.long_speed * relative_speed(kh * self.dispersion, self.beta)

    def _omega(self, kh: Array) -> Array:
        return kh / self.depth * (self._speed(kh) + self.following)

    def _branch(self) -> Array:
        """The kH whose energy travels into the domain."""
        rising = np.diff(self._omega(_KH)) > 0
        return _KH if rising.all() else _KH[: int(rising.argmin()) + 1]

    def cutoff(self) -> float:
        """The highest frequency that travels in, in rad/s."""
        return float(self._omega(self._branch()[-1:])[0])

    def frequency(self, kh: float) -> float:
        """That of waves with this kH, or the cut-off if they do not travel in, in rad/s."""
        return float(self._omega(np.minimum(kh, self._branch()[-1:]))[0])

    def speed(self, omega: Array) -> Array:
        """The speed through the water of waves up to the cut-off."""
        branch = self._branch()
        above = np.clip(np.searchsorted(self._omega(branch), omega), 1, branch.size - 1)
        low, high = branch[above - 1], branch[above]
        for _ in range(40):
            middle = (low + high) / 2
            short = self._omega(middle) > omega
            low, high = np.where(short, low, middle), np.where(short, middle, high)
        return self._speed((low + high) / 2)

    def pace(self, omega: float) -> float:
        """The speed of a wave's energy, as a share of that of a real wave of its frequency."""
        if not self.dispersion:
            return 1.0
        speed = self.speed(np.array([omega]))
        kh = omega * self.depth / (speed + self.following)
        own = self.long_speed * float(relative_group_speed(kh, self.beta)[0]) + self.following
        intrinsic = kh * speed / self.depth
        real = 2 * np.pi / wavelength(float(intrinsic[0]), np.array([self.depth]), self.gravity)
        doubled = np.minimum(2 * real * self.depth, 50)
        group = float((intrinsic / real * (1 + doubled / np.sinh(doubled)) / 2)[0])
        return own / max(group + self.following, own)
