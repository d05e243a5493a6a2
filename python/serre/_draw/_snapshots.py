"""The fields along x."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks
from .._results import layers
from .._results.record import Record
from . import _axes, _curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES = 6
#: The most rows and the columns of a space–time picture.
_ROWS, _COLUMNS = 500, 1200


def profiles(
    run: Record, field: str = "eta", *, times: ArrayLike | None = None, ax: Axes | None = None
) -> Axes:
    """Draws "eta" in m or "u" in m/s against x, one curve for each time. Dry land is left blank.

    A field of the whole run, such as "highest" or the statistic "hs", is one curve.

    Parameters
    ----------
    times
        Some of the run's times, in s. By default up to six, from the first to the last.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(-9, 9, 9, 6), depth=1, boundary="periodic")
    >>> run = model.solve(eta=lambda x: 0.1 * np.exp(-(x**2)), times=[0, 1, 2])
    >>> len(serre.plots.profiles(run, "u", times=[1, 2]).lines)
    2
    """
    _curves.require_line(run, "profiles")
    if field in [q.name for q in run._rows if q.dims == ("node",) and q.water]:
        return _over_the_run(run, field, times, ax)
    label = _curves.label(run, field)
    if times is None:
        rows = _curves.spread(run, _MOST_CURVES)
    else:
        rows = [layers.row_at(run, "times", t) for t in _checks.vector("times", times)]
    if not rows:
        raise ValueError("times is empty; give some of the run's times, or leave it out")
    ax = _axes.single(ax)
    for row in rows:
        ax.plot(*_curves.curve(run, field, row), linewidth=1.3, label=f"$t$ = {run.t[row]:.6g} s")
    ax.set(xlabel=_axes.X, ylabel=label)
    ax.update_datalim([(run.x[0], 0), (run.x[-1], 0)], updatey=False)
    ax.margins(x=0)
    _axes.legend_beside(ax)
    return ax


def _over_the_run(run: Record, field: str, times: object, ax: Axes | None) -> Axes:
    if times is not None:
        raise ValueError(f"{field} belongs to no one time; leave times out")
    reached = run._wet(run.highest, run._straight(), run._film)
    ax = _axes.single(ax)
    ax.plot(run.x, np.where(reached, run._array(field), np.nan), linewidth=1.3)
    ax.set(xlabel=_axes.X, ylabel=run._schema[field].label, xlim=(run.x[0], run.x[-1]))
    return ax


def surface(run: Record, t: float | None = None, *, ax: Axes | None = None) -> Axes:
    """Draws the water over the bed, in m, at one of the run's times in s; by default the last.

    Examples
    --------
    >>> mesh = serre.Mesh.uniform(0, 20, elements=10, degree=4)
    >>> beach = serre.Serre(mesh, bed=lambda x: x / 15 - 1, boundary=(serre.Wall(), serre.Wall()))
    >>> run = beach.solve(eta=lambda x: 0.1 * np.exp(-(x**2) / 4), times=[0, 1])
    >>> serre.plots.surface(run).get_title()
    '$t$ = 1 s'
    """
    _curves.require_line(run, "surface")
    row = run.t.size - 1 if t is None else layers.row_at(run, "t", _checks.number("t", t))
    ax = _axes.single(ax)
    draw_surface(ax, run, row)
    ax.set_title(f"$t$ = {run.t[row]:.6g} s")
    return ax


def draw_surface(ax: Axes, run: Record, row: int) -> None:
    x, eta = _curves.curve(run, "eta", row)
    bed = _curves.bed(run, x)
    low, high = bed.min(), max(bed.max(), run._values["eta"][row].max())
    margin = 0.08 * (high - low)
    ax.fill_between(x, bed, eta, color=_axes.WATER, linewidth=0)
    ax.fill_between(x, low - margin, bed, color=_axes.LAND, linewidth=0)
    ax.plot(x, eta, color=_axes.SURFACE, linewidth=1.3)
    ax.plot(x, bed, color=_axes.BED, linewidth=1)
    ax.set(xlim=(x[0], x[-1]), ylim=(low - margin, high + margin))
    ax.set(xlabel=_axes.X, ylabel="level (m)")


def spacetime(run: Record, field: str = "eta", *, ax: Axes | None = None) -> Axes:
    """Colours "eta" in m or "u" in m/s over x and t, with dry land in the colour of sand.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(-9, 9, 9, 6), depth=1, boundary="periodic")
    >>> run = model.solve(eta=lambda x: 0.1 * np.exp(-(x**2)), times=np.linspace(0, 5, 51))
    >>> serre.plots.spacetime(run).get_ylabel()
    '$t$ (s)'
    """
    from matplotlib import colormaps

    _curves.require_line(run, "spacetime")
    _curves.require_history(run, "spacetime")
    label = _curves.label(run, field)
    ax = _axes.single(ax, (8, 4.5))
    rows, x = _curves.spread(run, _ROWS), np.linspace(run.x[0], run.x[-1], _COLUMNS)
    values = np.array([_curves.water(run, field, row, x) for row in rows])
    still = run.settings.get("level", 0.0) if run._schema[field].is_level else 0.0
    reach = float(np.abs(np.nan_to_num(values - still)).max()) or 1.0
    colours = colormaps["RdBu_r"].with_extremes(bad=_axes.LAND)
    picture = ax.pcolormesh(
        x,
        run.t[rows],
        values,
        cmap=colours,
        vmin=still - reach,
        vmax=still + reach,
        rasterized=True,
    )
    ax.figure.colorbar(picture, ax=ax, label=label)
    ax.set(xlabel=_axes.X, ylabel=_axes.T, xlim=(x[0], x[-1]), ylim=(run.t[0], run.t[-1]))
    return ax
