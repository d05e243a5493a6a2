"""A measured record as a Fourier series, and the ramp that starts it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base import _checks, _memory
from ..._base._checks import Array
from ...waves import Record
from .harmonics import Harmonics


class Even(NamedTuple):
    """A record at even intervals."""

    start: float
    interval: float
    eta: Array
    #: The peak frequency, in rad/s.
    peak: float

    @property
    def elapsed(self) -> Array:
        return self.interval * np.arange(self.eta.size, dtype=np.float64)

    @property
    def one_sidedness(self) -> float:
        """1 for a record that stays on one side of the still level, and 0 for a train of waves."""
        return float(abs(self.eta.sum()) / max(np.abs(self.eta).sum(), _checks.SMALLEST))


def resampled(record: Record) -> Even:
    from scipy.interpolate import CubicSpline, PchipInterpolator

    first, duration, gaps = float(record.t[0]), float(record.t[-1] - record.t[0]), np.diff(record.t)
    count = max(round(duration / float(np.median(gaps))), 64)
    _memory.require(
        1500.0 * count, f"the record, evenly sampled at {count:,} times,", "thin it out"
    )
    # A spline would swing wildly across a gap in the record.
    curve = CubicSpline if gaps.max() < 4 * gaps.min() else PchipInterpolator
    eta = curve(record.t, record.eta - record.offset)(
        np.linspace(first, first + duration, count + 1)
    )
    swing = np.abs(np.fft.rfft(eta - eta.mean(), 4 * count))
    peak = 2 * math.pi * max(int(swing.argmax()), 1) / (4 * duration)
    return Even(first, duration / count, eta, peak)


def warn_of_a_datum(even: Even, level: float, where: str) -> None:
    """A record that rests at the still level, not at 0, would raise the sea by that level again."""
    usual = float(np.median(even.eta))
    if abs(usual - level) < 0.5 * abs(level) < 2 * abs(even.eta[0]):
        _checks.warn(
            f"the record at {where} lies about {usual:.3g} m, near level = {level:g} m, but a "
            f"Record is the height over the still water; if it is in the datum of the bed, give "
            f"it offset={level:g}"
        )


def growth(elapsed: Array, ramp: float) -> Array:
    """The core's step from 0 to 1, with three continuous derivatives."""
    s = np.clip(elapsed / ramp, 0, 1) if ramp else np.ones_like(elapsed)
    return s**4 * (35 + s * (-84 + s * (70 - 20 * s)))


def ramp(record: Record, even: Even, time_scale: float, where: str) -> float:
    """The record's ramp in s. Warns if it takes much. `time_scale` is √(H/g)."""
    size, elapsed, period = np.abs(even.eta), even.elapsed, 2 * math.pi / even.peak
    top = size.max()
    # Waves as long as a tide need no more than the time that the water takes to follow.
    length = min(3 * period, elapsed[-1] / 4, max(100 * time_scale, period / 12))
    if top < _checks.SMALLEST:
        return length if record.ramp is None else record.ramp

    def losses(length: float) -> tuple[float, float, float]:
        """The most that is taken at any time, and the shares of the peak and of the energy."""
        left = size * growth(elapsed, length)
        return (size - left).max(), 1 - left.max() / top, 1 - (left @ left) / (size @ size)

    if record.ramp is not None:
        _, peak, energy = losses(record.ramp)
        if peak > 0.1 or energy > 0.5:
            _checks.warn(
                f"ramp = {record.ramp:g} s takes {peak:.0%} of the peak and {energy:.0%} of the "
                f"energy of the record at {where}; shorten it, or leave it out"
            )
        return record.ramp
    if size[0] <= 0.1 * top:
        while losses(length)[0] > max(0.005 * top, 1.1 * size[0]):
            length /= 1.2
        return length
    # The record starts with a jump, which the ramp must smooth at some cost.
    while length > 5 * time_scale and max(losses(length)[1:]) > 0.1:
        length /= 1.2
    _, peak, energy = losses(length)
    if max(peak, energy) > 0.1:
        _checks.warn(
            f"the record at {where} starts at {even.eta[0]:.3g} m, not calm, and growing it from "
            f"rest over {length:.3g} s takes {peak:.0%} of its peak and {energy:.0%} of its "
            "energy; start the record earlier, or choose its ramp"
        )
    return length


def harmonics(even: Even, ramp: float = 0.0, delay: float = 0.0) -> Harmonics:
    """The series of the record times its ramp, with `delay` more seconds of calm after it."""
    from scipy.fft import next_fast_len

    # Both ends are continued and faded out, so that the record joins itself smoothly.
    margin = (even.eta.size - 1) // 4
    fade = np.cos(np.pi / 2 * np.arange(margin, 0, -1) / margin) ** 4
    padded = np.pad(even.eta, margin, mode="reflect", reflect_type="odd")
    padded *= np.concatenate([fade, np.ones(even.eta.size), fade[::-1]])
    padded *= growth(even.interval * (np.arange(padded.size) - float(margin)), ramp)
    calm = delay / even.interval
    _memory.require(100.0 * calm, f"the record, followed by {calm:,.0f} zeros,", "thin it out")
    total = next_fast_len(padded.size + math.ceil(calm), real=True)
    amplitudes = np.fft.rfft(padded, total)[: (total + 1) // 2] * (2 / total)
    amplitudes[0] /= 2
    return Harmonics(amplitudes, even.start - margin * even.interval, total * even.interval)


def check_covers(record: Record, where: str, span: tuple[float, float]) -> None:
    first, last = record.t[[0, -1]]
    slack = 1e-9 * (last - first)
    if span[1] > last + slack:
        raise ValueError(
            f"the record at {where} ends at t = {last:g} s, but the run goes on to {span[1]:g} s; "
            "shorten the run, or add samples to the record (zeros, for calm water)"
        )
    if span[0] < first - slack:
        _checks.warn(
            f"the record at {where} starts at t = {first:g} s and the run at {span[0]:g} s; "
            f"nothing enters until then. Pass start={first:g} to begin with the record"
        )
