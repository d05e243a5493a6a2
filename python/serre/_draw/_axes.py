"""Checking the axes that users pass, or making new ones, and the labels that plots share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks
from .._base._checks import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

X, T = "$x$ (m)", "$t$ (s)"
WATER, SURFACE, LAND, BED = "#b5dcf2", "#14609e", "#dcc9a0", "#7a6540"


def single(
    ax: Axes | None, size: tuple[float, float] = (8, 3.5), layout: str = "constrained"
) -> Axes:
    from matplotlib.axes import Axes

    if ax is None:
        import matplotlib.pyplot as plt

        return plt.figure(figsize=size, layout=layout).add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, or None, not {_checks.show(ax)}")
    return ax


def stack(axes: Axes | Iterable[Axes] | None, count: int) -> list[Axes]:
    """`count` panels; new ones lie one above another and share their horizontal axis."""
    from matplotlib.axes import Axes

    if axes is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=(8, 1.2 + 1.5 * count), layout="constrained")
        return list(figure.subplots(count, sharex=True, squeeze=False).flat)
    given = axes.flat if isinstance(axes, np.ndarray) else axes
    panels = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(panel, Axes) for panel in panels):
        raise TypeError(f"axes must be a list of matplotlib Axes, not {_checks.show(axes)}")
    if len(panels) != count:
        raise ValueError(f"axes has {len(panels)} panel(s); give {count}, or leave it out")
    return panels


def limits(name: str, given: ArrayLike) -> tuple[float, float]:
    pair = _checks.vector(name, given)
    if pair.size != 2 or pair[0] == pair[1]:
        raise ValueError(f"{name} must be two different numbers, not {_checks.show(given)}")
    return float(pair[0]), float(pair[1])


def within(name: str, given: ArrayLike | None, nodes: Array) -> tuple[float, float]:
    """Limits that show some of a mesh's axis; by default all."""
    ends = (nodes[0], nodes[-1]) if given is None else limits(name, given)
    if max(ends) <= nodes[0] or min(ends) >= nodes[-1]:
        raise ValueError(
            f"{name} is {_checks.show(given)}, outside the mesh; "
            f"let it overlap [{nodes[0]:.9g}, {nodes[-1]:.9g}]"
        )
    return ends


def label_time(panels: list[Axes]) -> None:
    """Labels the horizontal axes, but not those that leave their numbers to a panel below."""
    for ax in panels:
        ax.margins(x=0)
        if ax.get_xticklabels():
            ax.set_xlabel(T)


def legend_beside(ax: Axes) -> None:
    """Puts the legend where it hides no data."""
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
