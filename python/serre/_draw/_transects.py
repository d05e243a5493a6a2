"""A 2D run along a line."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks
from .._base._checks import Array
from .._geometry import _degrees, _sampling
from .._inputs._rasters.raster import points
from .._results import layers
from .._results.record import Record
from . import _axes, _curves, _plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLACES = 2000


def transect(
    run: Record,
    line: ArrayLike,
    field: str | ArrayLike = "eta",
    t: float | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draws a field of a 2D run against the distance along a line. Structures are grey.

    Parameters
    ----------
    line
        Two or more points, given as gauges are, joined by straight pieces.
    field, t
        As for `field_map`; or "surface" for the water over the bed.

    Examples
    --------
    >>> basin = serre.Coast(serre.Mesh2D.uniform((0, 12), (0, 8), (6, 4), 4), bed=-1)
    >>> run = basin.solve(lambda x, y: 0.02 * np.exp(-(x**2) - y**2), times=[0, 1])
    >>> distance, eta = serre.plots.transect(run, [(0, 0), (8, 6)]).lines[0].get_data()
    >>> float(distance[-1])
    10.0
    """
    _curves.require_run(run)
    layers.require_plane(run, "a transect", "profiles or surface")
    section = isinstance(field, str) and field == "surface"
    field = "eta" if section else field
    layer = layers.of(run, field, layers.row_for(run, field, t))
    distance, x, y = _along(run, line)
    values, bed = layer.at(x, y), layers.of(run, "bed").at(x, y)
    ax = _axes.single(ax)
    if section:
        ax.plot(distance, np.where(values > bed, values, np.nan), color=_axes.SURFACE, lw=1.3)
        ax.plot(distance, bed, color=_axes.BED, linewidth=1)
        ax.set(ylabel="level (m)", ylim=ax.get_ylim())
        ax.fill_between(distance, bed, values, color=_axes.WATER, linewidth=0)
        ax.fill_between(distance, ax.get_ylim()[0], bed, color=_axes.LAND, linewidth=0)
    else:
        ax.plot(distance, values, linewidth=1.3)
        ax.set_ylabel(layer.quantity.label)
    solid = run.mesh.solid[_sampling.locate(run.mesh, x, y)]
    if solid.any():
        upright = ax.get_xaxis_transform()
        ax.fill_between(distance, 0, 1, solid, color=_plan.STRUCTURE, alpha=0.6, transform=upright)
    ax.set(xlim=(0, distance[-1]), xlabel=f"distance from ({x[0]:.7g}, {y[0]:.7g}) (m)")
    if layer.t is not None:
        ax.set_title(f"$t$ = {layer.t:.6g} s")
    return ax


def _along(run: Record, line: ArrayLike) -> tuple[Array, Array, Array]:
    corners = _degrees.in_metres(run.mesh, points("line", line).reshape(-1, 2), run._frame)
    x, y = _sampling.inside(run.mesh, corners[:, 0], corners[:, 1], name="line")
    marks = np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(y))))
    if marks[-1] == 0:
        raise ValueError(f"line is {_checks.show(line)}; give at least two different points (x, y)")
    distance = np.union1d(np.linspace(0, marks[-1], _PLACES), marks)
    return distance, np.interp(distance, marks, x), np.interp(distance, marks, y)
