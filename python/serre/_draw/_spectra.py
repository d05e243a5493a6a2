"""The spectra of gauges' records."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base import _checks
from .._results.sea import SeaState
from . import _axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def wave_spectra(sea: SeaState, *, log: bool = False, ax: Axes | None = None) -> Axes:
    """Draws each gauge's variance density in m²/Hz, with its Hm0 and peak period.

    Parameters
    ----------
    sea
        From ``run.gauges.sea_state()``, or `serre.analysis.sea_state`.
    log
        A logarithmic scale, which shows harmonics and long waves.

    Examples
    --------
    >>> t = np.arange(0, 400, 0.25)
    >>> ax = serre.plots.wave_spectra(serre.analysis.sea_state(t, np.cos(t)))
    """
    if not isinstance(sea, SeaState):
        raise TypeError(f"sea must come from run.gauges.sea_state(), not {_checks.show(sea)}")
    log, ax, peak = _checks.flag("log", log), _axes.single(ax), sea.density.max()
    for k, density in enumerate(sea.density.T):
        period = f", $T_p$ = {sea.tp[k]:.3g} s" if sea.hm0[k] else ""
        label = f"{k}: $H_{{m0}}$ = {sea.hm0[k]:.3g} m{period}"
        ax.plot(sea.frequency, density, linewidth=1.3, label=label)
    ax.set(xlabel="frequency (Hz)", ylabel="variance density (m²/Hz)")
    if peak > 0:
        least = peak * (1e-5 if log else 2e-3)
        last = sea.frequency[np.flatnonzero(sea.density.max(axis=1) > least)[-1]]
        ax.set(xlim=(0, min(1.3 * last, sea.frequency[-1])), yscale="log" if log else "linear")
        ax.set_ylim((least, 2 * peak) if log else (0, 1.05 * peak))
    _axes.legend_beside(ax)
    return ax
