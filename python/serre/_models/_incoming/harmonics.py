"""A surface elevation as a Fourier series, and what part of it can enter."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._base import _checks
from ..._base._checks import Array
from ..._base._dispersion import Medium
from ...waves import Record, Regular, Soliton
from .._boundaries import Wave

Complex: TypeAlias = NDArray[np.complex128]

#: Users hear when more than this share of a wave's energy cannot enter.
LOST = 0.1


class Harmonics(NamedTuple):
    """η(t) = Re Σ amplitudes[n] exp(2πi n (t − start) / repeat)"""

    amplitudes: Complex
    start: float
    repeat: float

    @property
    def omega(self) -> Array:
        return 2 * np.pi / self.repeat * np.arange(self.amplitudes.size, dtype=np.float64)


def count_entering(omega: Array, amplitudes: Complex, limit: float, where: str, remedy: str) -> int:
    """How many of the increasing frequencies lie under `limit`. Warns if much lies over it."""
    kept, energy = int(np.searchsorted(omega, limit)), np.abs(amplitudes) ** 2
    if energy[kept:].sum() > LOST * energy.sum():
        _checks.warn(
            f"{energy[kept:].sum() / energy.sum():.0%} of the wave's energy at {where} is in "
            f"periods under the cut-off of {2 * math.pi / limit:.4g} s, and will not enter; "
            + remedy
        )
    return kept


def check_period(omega: float, medium: Medium, where: str, remedy: str) -> None:
    """Refuses a wave that cannot travel, and warns of one that hardly can."""
    period, cutoff = f"a period of {2 * math.pi / omega:.4g} s", medium.cutoff()
    place = f"the depth of {medium.depth:g} m at {where}"
    if omega >= cutoff:
        raise ValueError(
            f"{period} is too short for {place}: the cut-off is {2 * math.pi / cutoff:.4g} s. "
            f"Use a longer period, or {remedy}"
        )
    share = medium.pace(omega)
    if share < 0.5:
        _checks.warn(
            f"{period} is near the cut-off of {2 * math.pi / cutoff:.4g} s for {place}: its energy "
            f"travels at {share:.0%} of the real speed, so little will arrive. Use a longer "
            f"period, or {remedy}"
        )


def reach(wave: Wave) -> float:
    """About how far a wave's surface moves from the still level, in m."""
    if isinstance(wave, Record):
        return float(np.abs(wave.eta - wave.offset).max())
    return wave.amplitude if isinstance(wave, Regular | Soliton) else wave.height


def check_height(wave: Wave, depth: float, where: str) -> None:
    height = reach(wave)
    if height >= depth:
        raise ValueError(
            f"the wave at {where} reaches {height:g} m in {depth:g} m of water; "
            "give it in metres from the still level"
        )


def check_match(wave: object, where: str, **values: float) -> None:
    """Refuses a wave that was made for other water than this."""
    for name, value in values.items():
        if not math.isclose(getattr(wave, name), value, rel_tol=1e-6, abs_tol=1e-12):
            raise ValueError(
                f"the {type(wave).__name__} has {name} = {getattr(wave, name):g}, which does "
                f"not fit {where}; make it with {name}={value:.10g}"
            )
