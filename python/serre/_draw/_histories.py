"""Quantities against time."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks
from .._base._checks import Array
from .._inputs import _series
from .._results import layers
from .._results.record import Record
from . import _axes, _curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def gauges(
    run: Record, measured: ArrayLike | None = None, *, axes: Iterable[Axes] | None = None
) -> list[Axes]:
    """Draws η in m against time, in one panel for each of the run's gauges.

    While a gauge is dry, a sand-coloured line at the bed's level takes the place of η.

    Parameters
    ----------
    measured
        A table with a column of times in s, then a column of η in m for each gauge. NaN is a gap.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(-9, 9, 9, 6), depth=1, boundary="periodic")
    >>> hump = lambda x: 0.1 * np.exp(-(x**2))
    >>> run = model.solve(eta=hump, times=4, gauges=[2, 6], gauge_interval=0.05)
    >>> len(serre.plots.gauges(run, measured=[(1, 0.02, 0.0), (2, -0.01, 0.02)]))
    2
    """
    _curves.require_run(run)
    points, t, eta = run._gauge_points, run._array("gauge_time"), run._array("gauge_eta")
    x, *y = points.T
    if not x.size:
        raise ValueError("the run has no gauges; solve with gauges=[...] and a gauge_interval")
    table = None if measured is None else _during(t, _table(measured, x.size))
    panels = _axes.stack(axes, x.size)
    bed = layers.of(run, "bed").at(x, *y) if y else _curves.bed(run, x)
    dry = (eta - bed <= run._film) & run._has_shore
    for index, ax in enumerate(panels):
        if table is not None:
            ax.plot(table[:, 0], table[:, index + 1], "k.", markersize=2.5, label="measured")
        marker = "o" if t.size == 1 else ""
        water = np.where(dry[:, index], np.nan, eta[:, index])
        ax.plot(t, water, linewidth=1.2, marker=marker, label="computed")
        if dry[:, index].any():
            land = np.where(dry[:, index], eta[:, index], np.nan)
            ax.plot(t, land, color=_axes.LAND, linewidth=3, marker=marker, label="dry")
        place = f"{index}: ({x[index]:.7g}, {y[0][index]:.7g})" if y else f"$x$ = {x[index]:g}"
        ax.set_title(f"{place} m", loc="left", fontsize="medium")
        ax.set_ylabel(_curves.label(run, "eta"))
        if dry[:, index].any() or (index == 0 and table is not None):
            _axes.legend_beside(ax)
    if axes is None:
        limits = np.array([ax.get_ylim() for ax in panels])
        for ax in panels:
            ax.set_ylim(limits.min(), limits.max())
    _axes.label_time(panels)
    return panels


def _table(measured: ArrayLike, count: int) -> Array:
    if isinstance(measured, str | os.PathLike):
        raise TypeError(
            f"measured is the text {_checks.show(measured)}; "
            "for a file, pass serre.read_table(path)"
        )
    table = _checks.array("measured", measured)
    if table.ndim != 2 or table.shape[1] != count + 1 or not table.size:
        raise ValueError(
            f"measured has shape {table.shape}; give rows of {count + 1} columns: the time, "
            f"then η at each of the {count} gauge(s)"
        )
    _series.refuse_gaps("the first column of measured", table[:, 0], measured, markers=False)
    return table


def _during(t: Array, table: Array) -> Array:
    inside = (table[:, 0] >= t[0]) & (table[:, 0] <= t[-1])
    if not inside.any():
        raise ValueError(
            f"measured covers t = {table[:, 0].min():g} to {table[:, 0].max():g} s, and has no "
            f"row within the gauges' {t[0]:g} to {t[-1]:g} s; shift its first column"
        )
    return table.compress(inside, axis=0)


def conserved(run: Record, *, axes: Iterable[Axes] | None = None) -> list[Axes]:
    """Draws the changes of mass, momentum and energy since the first snapshot, in three panels.

    The units are those of `Solution`: m², m³/s (for `LinearSerre` m²/s) and m⁴/s².

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(-9, 9, 9, 6), depth=1, boundary="periodic")
    >>> run = model.solve(eta=lambda x: 0.1 * np.exp(-(x**2)), times=np.linspace(0, 5, 51))
    >>> mass, momentum, energy = serre.plots.conserved(run)
    """
    _curves.require_history(run, "conserved")
    rows = [row for row in run._rows if row.conserved]
    panels = _axes.stack(axes, len(rows))
    for ax, row in zip(panels, rows, strict=True):
        name, unit, total = row.name, row.unit, run._array(row.name)
        ax.plot(run.t, total - total[0], linewidth=1.2)
        ax.set_ylabel(f"change in\n{name} ({unit})")
        ax.set_title(f"from {total[0]:.6g} {unit}", loc="right", fontsize="small")
    _axes.label_time(panels)
    return panels
