"""What every view from above shares: its pixels, land, structures and axes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base._checks import Array
from .._geometry._mesh2d import Mesh2D
from . import _axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

STRUCTURE = "#3b3b3b"
_PIXELS = 1100
#: A domain longer than this for its width is stretched.
_LONGEST = 12


@dataclass(frozen=True)
class Plan:
    """The centres of a picture's pixels, and its (west, east, south, north)."""

    x: Array
    y: Array
    extent: tuple[float, float, float, float]

    @classmethod
    def over(cls, x: Array, y: Array) -> Plan:
        """From the first to the last of each."""
        sizes = np.array([x[-1] - x[0], y[-1] - y[0]])
        counts = np.maximum(_PIXELS * sizes / sizes.max(), 200).astype(int)
        along, up = (
            at[0] + size * (np.arange(count) + 0.5) / count
            for at, size, count in zip((x, y), sizes, counts, strict=True)
        )
        return cls(along, up, (x[0], x[-1], y[0], y[-1]))

    @property
    def aspect(self) -> float:
        west, east, south, north = self.extent
        return (north - south) / (east - west)

    @property
    def size(self) -> tuple[float, float]:
        """Of a figure that it fills, in inches."""
        shape = float(np.clip(self.aspect, 0.2, 3))
        width = min(6.2, 6 / shape)
        digits = np.abs(self.extent[2:]).max() >= 1e5
        return width + 2 + 0.4 * digits, width * shape + 1

    def frame(self, ax: Axes, angle: float = 0.0) -> None:
        """`angle` is that of the x axis from east, for the arrow that points north."""
        true = 1 / _LONGEST <= self.aspect <= _LONGEST
        ax.set(xlabel=_axes.X, ylabel="$y$ (m)", xlim=self.extent[:2], ylim=self.extent[2:])
        ax.set_aspect("equal" if true else "auto")
        ax.ticklabel_format(useOffset=False, style="plain")
        if np.abs(self.extent[:2]).max() >= 1e5:
            ax.locator_params(axis="x", nbins=4)
        if angle % 360:
            from matplotlib.transforms import offset_copy

            north = np.sin(np.radians(angle)), np.cos(np.radians(angle))
            corner = offset_copy(ax.transAxes, ax.figure, -30, -30, "points")  # type: ignore[arg-type]
            ax.annotate(
                "N",
                (1, 1),
                (22 * north[0], 22 * north[1]),
                corner,
                "offset points",
                {"arrowstyle": "<|-", "color": "black", "shrinkA": 0},
                ha="center",
                va="center",
                path_effects=halo(),
            )

    def image(self, ax: Axes, values: Array, **style: Any) -> AxesImage:
        return ax.imshow(values, origin="lower", extent=self.extent, aspect="auto", **style)

    def land(self, ax: Axes, bed: Array, sea: NDArray[np.bool_] | None = None) -> None:
        """The bed in relief, to show wherever no water is drawn over it. `sea` is plain blue."""
        from matplotlib.colors import to_rgb

        north, east = np.gradient(bed, self.y, self.x)
        lit = np.nan_to_num(east - north)
        shade = 1 + 0.1 * np.tanh(lit / (2 * lit.std() + 1e-9))
        colours = np.clip(shade[..., None] * to_rgb(_axes.LAND), 0, 1)
        if sea is not None:
            colours[sea] = to_rgb(_axes.WATER)
        self.image(ax, np.dstack([colours, np.isfinite(bed)]))

    def shoreline(self, ax: Axes, height: Array) -> None:
        """Where `height` above the still water is zero."""
        if (height > 0).any() and (height < 0).any():
            ax.contour(self.x, self.y, height, [0], colors=_axes.BED, linewidths=0.8)

    def colour_bar(self, ax: Axes, picture: AxesImage, label: str, extend: str = "neither") -> None:
        """As high as the map, whatever its shape."""
        width = 0.03 * float(np.clip(self.aspect, 1, 3))
        beside = ax.inset_axes((1 + width, 0, width, 1))
        ax.figure.colorbar(picture, cax=beside, label=label, extend=extend)


def structures(ax: Axes, mesh: Mesh2D) -> None:
    """One rectangle for each run of solid elements in a row."""
    from matplotlib.collections import PolyCollection

    rows, columns = np.nonzero(np.diff(mesh.solid, axis=1, prepend=False, append=False))
    west, east = mesh.x_edges[columns].reshape(-1, 2).T
    south, north = mesh.y_edges[rows[::2]], mesh.y_edges[rows[::2] + 1]
    if rows.size:
        corners = np.array([[west, east, east, west], [south, south, north, north]]).T
        ax.add_collection(PolyCollection(list(corners), color=STRUCTURE, linewidth=1.2, zorder=3))


def halo() -> list[Any]:
    """Keeps text legible on any colour."""
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=2.5, foreground="white")]
