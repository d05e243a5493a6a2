"""The paper's eight figures."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .._base import _paths
from .._draw import _axes
from ..plots import profiles
from .experiments import ALPHAS, CURRENTS, DEPTH, GRAVITY, PROBLEMS, Results

_PROBLEMS = {"periodic": "Periodic problem", "ibvp": "Initial boundary value problem"}
#: Each total, the factor that the paper puts on it, and the label of its change.
_TOTALS = (
    ("mass", GRAVITY, r"$g\,\Delta h$ (m³/s²)"),
    ("momentum", DEPTH, r"$H\,\Delta u$ (m³/s)"),
    ("energy", 1.0, r"$\Delta E$ (m⁴/s²)"),
)


def _figure(title: str, width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.suptitle(title)
    return figure


def _conservation(results: Results, current: float) -> Figure:
    figure = _figure(f"Change in each time step, periodic problem, $U$ = {current:g} m/s", 12, 5.5)
    panels = figure.subplots(len(ALPHAS), len(_TOTALS), sharex=True)
    for row, alpha in enumerate(ALPHAS):
        run = results.conservation[current, alpha]
        for ax, (name, factor, label) in zip(panels[row], _TOTALS, strict=True):
            ax.plot(run.t[1:], factor * np.diff(getattr(run, name)), f"C{row}", linewidth=0.6)
            ax.axhline(0, color="k", linewidth=0.6)
            ax.set(title=rf"{name}, $\alpha$ = {alpha:g}", ylabel=label, xlim=(0, run.t[-1]))
    for ax in panels[-1]:
        ax.set_xlabel("$t$ (s)")
    return figure


def _convergence(results: Results, problem: str, alpha: float) -> Figure:
    figure = _figure(rf"{_PROBLEMS[problem]}, $\alpha_h = \alpha_u$ = {alpha:g}", 12, 4.8)
    for ax, current in zip(figure.subplots(1, len(CURRENTS)), CURRENTS, strict=True):
        results.studies[problem, current, alpha].plot("u", ax=ax)
        ax.set_title(f"$U$ = {current:g} m/s")
    return figure


def _gaussian(results: Results, field: str) -> Figure:
    figure = _figure("Gaussian initial condition, $U$ = 0.2 m/s", 11, 8.5)
    times, x = results.gaussian[0].t, np.linspace(-5, 5, 1001)
    for ax, t in zip(figure.subplots(times.size, sharex=True), times, strict=True):
        exact = getattr(results.gaussian_exact, field)(x, t)
        ax.plot(x, exact, color="0.8", linewidth=4, label="exact")
        for run in results.gaussian:
            profiles(run, field, times=t, ax=ax)
            ax.lines[-1].set(
                label=f"$P$ = {run.mesh.degree}, $N$ = {run.mesh.elements}", linewidth=0.9
            )
        _axes.legend_beside(ax)
        ax.set_title(f"$t$ = {t:g} s")
        ax.label_outer()
    return figure


def _figures(results: Results) -> Iterator[tuple[str, Figure]]:
    for current in CURRENTS:
        yield f"conservation_U{current:g}", _conservation(results, current)
    for problem, alpha in itertools.product(PROBLEMS, ALPHAS):
        yield f"{problem}_alpha{alpha:g}", _convergence(results, problem, alpha)
    for field in ("eta", "u"):
        yield f"gaussian_{field}", _gaussian(results, field)


def draw_all(results: Results, folder: Path) -> list[Path]:
    """Writes the figures, numbered as in the paper, and returns their paths."""
    paths = []
    for number, (name, figure) in enumerate(_figures(results), start=1):
        paths.append(folder / f"figure{number}_{name}.png")
        with _paths.replacing(paths[-1]) as temporary:
            figure.savefig(temporary, dpi=120, format="png")
    return paths
