"""The dispersion relation: c²/gH = (2 + β(kH)²) / (2 + (⅔ + β)(kH)²)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ._checks import Array

#: The values of kH that are searched; shorter waves than the last are of no use to anyone.
_KH = np.concatenate([[0], np.geomspace(1e-3, 100, 1000)])


def relative_speed(kh: Array, beta: float) -> Array:
    """c/√(gH)"""
    return np.sqrt((2 + beta * kh**2) / (2 + (2 / 3 + beta) * kh**2))


def wavelength(omega: float, depth: Array, gravity: float) -> Array:
    """Of real water waves, by Eckart's approximation, which has no cut-off."""
    deep = omega**2 / gravity
    return 2 * np.pi / deep * np.sqrt(np.tanh(deep * depth))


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
