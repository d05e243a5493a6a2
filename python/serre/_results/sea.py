"""The spectrum and the zero-crossing waves of records of the surface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks, _memory
from .._base._checks import Array

_FEWEST_SAMPLES = 32
#: Crests fall between samples, so a spline through those is read this many times as often.
_FINER = 8
_HEADS = "Hm0 (m)", "Tp (s)", "Tm01 (s)", "H1/3 (m)", "Hrms (m)", "Hmax (m)", "Tz (s)", "waves"


@dataclass(frozen=True, eq=False, repr=False)
class SeaState:
    """Statistics of waves, in m and s, with one value for each gauge.

    A period is NaN where the water is still, and so are `h13`, `hrms`, `hmax` and `tz` where no
    whole wave passes.

    Examples
    --------
    >>> t = np.arange(0, 400, 0.25)
    >>> print(serre.analysis.sea_state(t, 0.5 * np.cos(2 * np.pi * t / 8)))
    gauge  Hm0 (m)   Tp (s) Tm01 (s) H1/3 (m) Hrms (m) Hmax (m)   Tz (s)    waves
        0     1.41        8        8        1        1        1        8       49
    """

    #: In Hz.
    frequency: Array
    #: The variance density in m²/Hz, of shape (frequency, gauge).
    density: Array
    #: Four times the root of the spectrum's area.
    hm0: Array
    #: The spectrum's peak period.
    tp: Array
    #: The spectrum's mean period, m₀/m₁.
    tm01: Array
    #: For each gauge, the height of every wave from one downward crossing to the next.
    heights: tuple[Array, ...]
    #: The mean of the highest third of `heights`.
    h13: Array
    #: The root mean square of `heights`.
    hrms: Array
    #: The greatest of `heights`.
    hmax: Array
    #: The mean time between downward crossings.
    tz: Array

    def __repr__(self) -> str:
        columns = self.hm0, self.tp, self.tm01, self.h13, self.hrms, self.hmax, self.tz
        lines = ["gauge" + "".join(f"{head:>9}" for head in _HEADS)]
        for k, row in enumerate(np.column_stack(columns)):
            numbers = "".join(f"{value:9.3g}" for value in row)
            lines.append(f"{k:5}{numbers}{self.heights[k].size:9}")
        return "\n".join(lines)


def sea_state(
    t: ArrayLike, eta: ArrayLike, during: ArrayLike | None = None, *, segments: int = 7
) -> SeaState:
    """The spectra and wave statistics of computed or measured records, less their linear trend.

    Parameters
    ----------
    t, eta
        Times in s, and the surface in m, of shape (time,) or (time, gauge).
    during
        ``(start, end)`` in s, to leave out the time before the waves arrive.
    segments
        Welch's method averages this many half-overlapping Hann windows. More give a smoother
        spectrum, and fewer a sharper one. Its area is made the record's variance.

    Examples
    --------
    >>> t = np.arange(0, 400, 0.25)
    >>> serre.analysis.sea_state(t, np.cos(2 * np.pi * t / 8), during=(80, 400)).tp.round(1)
    array([8.])
    """
    from scipy import signal

    step, record = _even(*_chosen(t, eta, during))
    segments = _checks.whole("segments", segments, 1, len(record) // 4 - 1)
    size = np.abs(record).max(axis=0)
    record = signal.detrend(record, axis=0)
    record[:, np.ptp(record, axis=0) <= 1e-12 * size] = 0
    length = 2 * (len(record) // (segments + 1))
    # Padding puts the peak between the window's own frequencies.
    frequency, density = signal.welch(record, 1 / step, nperseg=length, nfft=8 * length, axis=0)
    variance, area = record.var(axis=0), density.sum(axis=0) * frequency[1]
    moving = np.where(area > 0, 1, np.nan)
    density *= variance / np.where(area > 0, area, 1)
    waves = [_waves(step, column) for column in record.T]
    h13, hrms, hmax, tz = np.array([_summary(*found) for found in waves]).T
    return SeaState(
        frequency=frequency,
        density=density,
        hm0=4 * np.sqrt(variance),
        tp=moving / frequency[1 + density[1:].argmax(axis=0)],
        tm01=density.sum(axis=0) / (moving * (frequency @ density)),
        heights=tuple(heights for heights, _ in waves),
        h13=h13,
        hrms=hrms,
        hmax=hmax,
        tz=tz,
    )


def _chosen(t: ArrayLike, eta: ArrayLike, during: ArrayLike | None) -> tuple[Array, Array]:
    times, record = _checks.increasing("t", t), _checks.array("eta", eta)
    if record.ndim not in (1, 2) or len(record) != times.size or not record.size:
        raise ValueError(
            f"eta has shape {record.shape}, with {times.size} times; give it the shape (time,) "
            "or (time, gauge)"
        )
    ends = (-np.inf, np.inf) if during is None else _checks.increasing("during", during)
    if len(ends) != 2:
        raise ValueError(f"during must be (start, end), not {_checks.show(during)}")
    kept = (times >= ends[0]) & (times <= ends[1])
    if kept.sum() < _FEWEST_SAMPLES:
        raise ValueError(
            f"of the samples from t = {times[0]:g} to {times[-1]:g} s, {kept.sum()} are to be "
            f"used, and {_FEWEST_SAMPLES} are needed; widen during=, or give solve a shorter "
            "gauge_interval"
        )
    times, record = times[kept], record.reshape(kept.size, -1)[kept]
    bad = np.argwhere(~(np.abs(record) <= _checks.LARGEST))
    if bad.size:
        raise ValueError(
            f"eta is {record[*bad[0]]} at t = {times[bad[0, 0]]:g} s in gauge {bad[0, 1]}; "
            "fill the gap, or leave it out with during="
        )
    _memory.require(400 * record.size, f"the spectra of {record.size:,} samples", "narrow during=")
    return times, record


def _even(t: Array, record: Array) -> tuple[float, Array]:
    """The usual step, and the record at it."""
    from scipy.interpolate import CubicSpline

    gaps = np.diff(t)
    step = float(np.median(gaps))
    if gaps.max() > 5 * step:
        raise ValueError(
            f"the samples are {step:g} s apart, but there are none for {gaps.max():g} s after "
            f"t = {t[gaps.argmax()]:g} s; choose a part without a gap by during="
        )
    even = t[0] + step * np.arange(int(np.ptp(t) / step + 1e-6) + 1)
    return step, CubicSpline(t, record)(even)


def _waves(step: float, record: Array) -> tuple[Array, Array]:
    """The heights of the whole waves, and the times of the crossings that bound them."""
    from scipy.interpolate import CubicSpline

    t = step / _FINER * np.arange(_FINER * (record.size - 1) + 1)
    fine = CubicSpline(t[::_FINER], record)(t)
    down = np.flatnonzero((fine[:-1] > 0) & (fine[1:] <= 0))
    heights = np.maximum.reduceat(fine, down + 1) - np.minimum.reduceat(fine, down + 1)
    return heights[:-1], t[down] + t[1] * fine[down] / (fine[down] - fine[down + 1])


def _summary(heights: Array, crossings: Array) -> list[float]:
    if not heights.size:
        return [np.nan] * 4
    third = np.sort(heights)[-max(1, round(heights.size / 3)) :]
    return [third.mean(), np.sqrt(np.mean(heights**2)), third[-1], np.diff(crossings).mean()]
