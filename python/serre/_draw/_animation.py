"""A run as a GIF."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks, _paths
from .._geometry._mesh2d import Mesh2D
from .._results import layers
from .._results.record import Record
from . import _axes, _curves, _maps, _snapshots

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image

_Limits = tuple[float, float]


class Animation:
    """What `animate` returns. It plays when it is the last value of a Jupyter cell.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
    >>> serre.plots.animate(model.solve(eta=np.sin, times=[0, 1])).gif[:3]
    b'GIF'
    """

    #: The bytes of the GIF file.
    gif: bytes

    def __init__(self, gif: bytes) -> None:
        self.gif = gif

    def _repr_html_(self) -> str:
        data = base64.b64encode(self.gif).decode()
        return f'<img alt="Animation of the run" src="data:image/gif;base64,{data}">'

    def __repr__(self) -> str:
        return f"Animation(a GIF of {len(self.gif) / 1000:,.0f} kB)"


def animate(
    run: Record,
    path: str | os.PathLike[str] | None = None,
    *,
    field: str | None = None,
    xlim: ArrayLike | None = None,
    ylim: ArrayLike | None = None,
    frames: int = 100,
    fps: float = 12.5,
    dpi: int = 80,
    limits: ArrayLike | None = None,
) -> Animation:
    """Animates the snapshots as a GIF, which shows in Jupyter and is written to `path` if given.

    Parameters
    ----------
    field
        "eta", "u", or "surface" for the water over the bed. By default "surface", or "eta" if
        the bed is flat. In 2D a map of "eta", "u", "v", "speed" or "depth".
    xlim, ylim
        The axes' limits, in m or m/s. By default the whole run fits, or all that lies in `xlim`.
    frames
        The most snapshots to use, evenly picked.
    fps, dpi
        Frames per second, up to 50, and pixels per inch of a picture about 8 inches wide.
    limits
        In 2D, the values at the two ends of the colours.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(-9, 9, 9, 6), depth=1, boundary="periodic")
    >>> run = model.solve(eta=lambda x: 0.1 * np.exp(-(x**2)), times=np.linspace(0, 1, 5))
    >>> movie = serre.plots.animate(run, "hump.gif")
    """
    _curves.require_history(run, "animate")
    rows = _curves.spread(run, _checks.whole("frames", frames, 2))
    rate, dpi = _checks.positive("fps", fps, 0.1), _checks.whole("dpi", dpi, 20, 400)
    if rate > 50:
        raise ValueError(f"fps must be at most 50, the most that a GIF plays at, not {rate:g}")
    target = None if path is None else _target(path)
    if isinstance(run.mesh, Mesh2D):
        figures = _map_frames(run, "eta" if field is None else field, rows, xlim, ylim, limits)
    elif limits is None:
        figures = _curve_frames(run, field, rows, xlim, ylim)
    else:
        raise ValueError("limits is for the colours of a run in 2D; in 1D give ylim")
    pictures, buffer = _pictures(figures, dpi), io.BytesIO()
    next(pictures).save(
        buffer, "GIF", save_all=True, append_images=pictures, duration=1000 / rate, loop=0
    )
    if target is not None:
        with _paths.replacing(target) as temporary:
            temporary.write_bytes(buffer.getvalue())
    return Animation(buffer.getvalue())


def _target(path: object) -> Path:
    target = _paths.resolve(path)
    if target.suffix.lower() != ".gif":
        raise ValueError(f"path is {str(path)!r}, but animate writes a GIF; end it in .gif")
    if target.is_dir():
        raise ValueError(f"path is {str(path)!r}, which is a folder; name a file")
    if not target.parent.is_dir():
        raise ValueError(f"the folder {str(target.parent)!r} of path does not exist; make it first")
    return _paths.target(target)


def _extent(run: Record, field: str, rows: list[int], xlim: _Limits) -> _Limits:
    """Limits that hold every frame within `xlim`."""
    left, right = np.clip(sorted(xlim), run.x[0], run.x[-1])
    name, ends = "u" if field == "u" else "eta", []
    for row in rows:
        x = _curves.places(run.mesh, run._values[name][row]).clip(left, right)
        values = _curves.water(run, name, row, x)
        if field == "surface":
            values = np.append(values, _curves.bed(run, x))
        ends += [np.fmin.reduce(values), np.fmax.reduce(values)]
    low, high = np.nan_to_num([np.fmin.reduce(ends), np.fmax.reduce(ends)]).tolist()
    margin = 0.08 * (high - low) or 1.0
    return low - margin, high + margin


def _curve_frames(
    run: Record, field: str | None, rows: list[int], xlim: ArrayLike | None, ylim: ArrayLike | None
) -> Iterator[Figure]:
    """One figure, redrawn for each row."""
    from matplotlib.figure import Figure

    if field is None:
        field = "surface" if np.ptp(run.bed) else "eta"
    _checks.choice("field", field, (*_curves.labels(run), "surface"))
    across = _axes.within("xlim", xlim, run.x)
    up = _extent(run, field, rows, across) if ylim is None else _axes.limits("ylim", ylim)
    figure = Figure(figsize=(8, 3.5), layout="constrained")
    ax = figure.add_subplot()
    for row in rows:
        for artist in [*ax.lines, *ax.collections]:
            artist.remove()
        if field == "surface":
            _snapshots.draw_surface(ax, run, row)
        else:
            ax.plot(*_curves.curve(run, field, row), color="C0")
            ax.set(xlabel=_axes.X, ylabel=_curves.label(run, field))
        ax.set(xlim=across, ylim=up)
        ax.set_title(f"t = {run.t[row]:.5g} s", loc="left", y=1)
        yield figure


def _map_frames(
    run: Record,
    field: str,
    rows: list[int],
    xlim: ArrayLike | None,
    ylim: ArrayLike | None,
    limits: ArrayLike | None,
) -> Iterator[Figure]:
    from matplotlib.figure import Figure

    if not layers.quantity(run, field).by_time:
        raise ValueError(f'{_checks.show(field)} does not change in time; animate "eta" or "speed"')
    plan, first = _maps.view(run, xlim, ylim), layers.of(run, field, rows[0])
    coarse = (layers.of(run, field, row).on_grid(plan.x[::5], plan.y[::5]) for row in rows)
    style = _maps.colours(run, first, coarse, limits, None)
    figure = Figure(figsize=plan.size, layout="compressed")
    ax = figure.add_subplot()
    _maps.draw(ax, run, plan, first.on_grid(plan.x, plan.y), first.quantity.label, style)
    for row in rows:
        ax.images[-1].set_data(layers.of(run, field, row).on_grid(plan.x, plan.y))
        ax.set_title(f"t = {run.t[row]:.5g} s", loc="left", y=1)
        yield figure


def _pictures(figures: Iterator[Figure], dpi: int) -> Iterator[Image]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    for figure in figures:
        figure.set_dpi(dpi)
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
        # The first frame settles the layout, so that the axes stand still.
        figure.set_layout_engine("none")
        picture = Image.frombytes("RGBA", size, pixels).convert("RGB")
        yield picture.quantize(256, Image.Quantize.FASTOCTREE)
