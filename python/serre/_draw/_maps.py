"""A 2D run from above."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import _checks
from .._base._checks import Array
from .._results import layers
from .._results.layer import Layer
from .._results.record import Record
from . import _axes, _curves, _plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Fields whose colours part at zero, or at the still level.
_SIGNED = ("eta", "u", "v", "mean_level", "mean_u", "mean_v", "skewness", "asymmetry")
#: The share of a map in % that may lie beyond each end of its colours, such as a film of swash.
_BEYOND = 0.2
_ARROWS = 28


def field_map(
    run: Record,
    field: str | ArrayLike = "eta",
    t: float | None = None,
    *,
    arrows: bool = False,
    limits: ArrayLike | None = None,
    cmap: Any = None,
    label: str | None = None,
    xlim: ArrayLike | None = None,
    ylim: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Colours a field of a 2D run, with land, the still shoreline, structures and gauges.

    Parameters
    ----------
    field
        At one time: "eta", "u", "v", "speed" or "depth". Over the run: "highest", "deepest",
        "flood" (the same, on land only), "fastest", "arrival" or "bed". From its statistics: "hs",
        "height", "mean_level", "mean_u", "mean_v", "mean_speed", "skewness" or "asymmetry". Or
        your own values on the nodes, with NaN where there are none.
    t
        One of the run's times in s; by default the last.
    arrows
        Draws the current: at that time, or the mean one over a field of the whole run.
    limits, cmap, label
        The values at the two ends of the colours, matplotlib's name for those, and their label.
    xlim, ylim
        The part to show, in m.

    Examples
    --------
    >>> basin = serre.Coast(serre.Mesh2D.uniform((0, 12), (0, 8), (6, 4), 4), bed=-1)
    >>> run = basin.solve(lambda x, y: 0.02 * np.exp(-(x**2) - y**2), times=[0, 1])
    >>> serre.plots.field_map(run, "eta", arrows=True).get_title()
    '$t$ = 1 s'
    """
    _curves.require_run(run)
    layers.require_plane(run, "a map", "profiles or spacetime")
    row, plan = layers.row_for(run, field, t), view(run, xlim, ylim)
    layer = layers.of(run, field, row)
    current = _current(run, layer, row) if _checks.flag("arrows", arrows) else None
    values = layer.on_grid(plan.x, plan.y)
    style = colours(run, layer, [values], limits, cmap)
    ax = _axes.single(ax, plan.size, "compressed")
    sea = None
    if layer.t is None and layer.quantity.name in ("flood", "value"):
        sea = np.isfinite(layers.of(run, "deepest").on_grid(plan.x, plan.y)) & np.isnan(values)
    draw(ax, run, plan, values, layer.quantity.label if label is None else label, style, sea)
    if current is not None:
        _arrows(ax, plan, current)
    if layer.t is not None:
        ax.set_title(f"$t$ = {layer.t:.6g} s")
    return ax


def view(run: Record, xlim: ArrayLike | None, ylim: ArrayLike | None) -> _plan.Plan:
    x, y = _axes.within("xlim", xlim, run.x), _axes.within("ylim", ylim, run.y)
    return _plan.Plan.over(np.clip(sorted(x), *run.x[[0, -1]]), np.clip(sorted(y), *run.y[[0, -1]]))


def colours(
    run: Record, layer: Layer, pictures: Iterable[Array], limits: ArrayLike | None, cmap: Any
) -> dict[str, Any]:
    """One scale for all the pictures, and which of its ends they pass."""
    known = (values[np.isfinite(values)] for values in pictures)
    ranges = [np.percentile(part, [0, _BEYOND, 100 - _BEYOND, 100]) for part in known if part.size]
    least, low, _, _ = np.min(ranges or [np.zeros(4)], axis=0)
    _, _, high, most = np.max(ranges or [np.zeros(4)], axis=0)
    middle = run.settings["level"] if layer.quantity.is_level else 0.0
    signed = layer.quantity.name in _SIGNED and low <= middle <= high
    if limits is not None:
        low, high = sorted(_axes.limits("limits", limits))
    elif signed or high - low < 1e-9:
        middle = middle if signed else low
        reach = max(high - middle, middle - low, 1e-9)
        low, high = middle - reach, middle + reach
    slack = 0.02 * (high - low)
    passed = int(least < low - slack) + 2 * int(most > high + slack)
    return {
        "cmap": ("RdBu_r" if signed else "viridis") if cmap is None else cmap,
        "vmin": low,
        "vmax": high,
        "extend": ("neither", "min", "max", "both")[passed],
    }


def draw(
    ax: Axes,
    run: Record,
    plan: _plan.Plan,
    values: Array,
    label: str,
    style: dict[str, Any],
    sea: NDArray[np.bool_] | None = None,
) -> None:
    """The field is the last of the axes' images. `sea` is water in which it has no value."""
    bed = layers.of(run, "bed").on_grid(plan.x, plan.y)
    plan.land(ax, bed, sea)
    picture = plan.image(ax, values, **{key: style[key] for key in ("cmap", "vmin", "vmax")})
    plan.colour_bar(ax, picture, label, style["extend"])
    plan.shoreline(ax, bed - run.settings["level"])
    _plan.structures(ax, run.mesh)
    points = run._gauge_points
    if points.size:
        ax.plot(*points.T, "o", color="white", mec="black", ms=4.5, zorder=5, label="gauges")
    for number, point in enumerate(points if len(points) <= 20 else ()):
        style = {"fontsize": "small", "path_effects": _plan.halo(), "zorder": 5}
        ax.annotate(str(number), point, (4, 4), textcoords="offset points", **style)
    plan.frame(ax, run._frame.angle)


def _current(run: Record, layer: Layer, row: int) -> list[Layer]:
    if layer.t is None and not run._moments:
        raise ValueError(
            "arrows over a field of the whole run show the mean current; solve with "
            'statistics=(start, end), or draw them over "eta" or "speed"'
        )
    return [layers.of(run, "mean_" * (layer.t is None) + name, row) for name in "uv"]


def _arrows(ax: Axes, plan: _plan.Plan, current: list[Layer]) -> None:
    step = max(plan.x.size, plan.y.size) // _ARROWS
    x, y = (at[(step + at.size % step) // 2 : -step // 4 : step] for at in (plan.x, plan.y))
    u, v = (layer.on_grid(x, y) for layer in current)
    speeds = np.hypot(u, v)
    speeds = speeds[speeds > 1e-9]
    if not speeds.size:
        return
    usual = float(f"{np.percentile(speeds, 97):.1g}")
    gap = step * (plan.x[1] - plan.x[0])
    field = ax.quiver(
        x, y, u, v, units="x", scale=usual / gap, width=0.07 * gap, pivot="middle", minlength=0.3
    )
    field.set(zorder=4, edgecolor="white", linewidth=0.25)
    ax.set_title(" ")
    height = ax.get_position().height * ax.figure.bbox.height * 72 / ax.figure.dpi
    ax.quiverkey(field, 0.96, 1 + 10 / height, usual, f"{usual:g} m/s", labelpos="W")
