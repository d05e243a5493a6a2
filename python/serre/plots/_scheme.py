"""The scheme itself: its eigenvalues and its dispersion relation."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import analysis
from .._base import _checks
from .._draw import _axes
from .._models._linear import LinearSerre
from .._models._nonlinear import Serre
from .._running import _request

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: How far to the left and how far up the explicit steppers' stability regions reach, at most.
_REGIONS = {"dop853": (7.0, 7.0), "rk4": (3.2, 3.2), "ssp": (14.5, 8.5)}


def spectrum(
    model: LinearSerre | Serre,
    *,
    method: str = "dop853",
    dt: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draws the eigenvalues λ times the step, over the region where `method` is stable.

    Eigenvalues that the step makes unstable are red crosses.

    Parameters
    ----------
    dt
        The step in s; by default the largest stable one. "gauss" has none, so it needs `dt`.

    Examples
    --------
    >>> mesh = serre.Mesh.uniform(0, 5, elements=6, degree=3)
    >>> model = serre.LinearSerre(mesh, depth=1, current=0.2, boundary="periodic")
    >>> serre.plots.spectrum(model, method="rk4", dt=0.1).get_title()
    'rk4, $\\\\Delta t$ = 0.1 s'
    """
    _checks.choice("method", method, _request.METHODS[1:])
    step = None if dt is None else _checks.positive("dt", dt)
    values = analysis.spectrum(model)
    if step is None:
        known = method != "gauss" and model.mesh.x.size <= analysis._EXACT_STEP_NODES
        step = (
            analysis._longest_step(values, method)
            if known
            else analysis.stable_step(model, method=method)
        )
    if math.isinf(step):
        raise ValueError(f"{method!r} is stable here at any step; give the dt to draw")
    z = values * step
    unstable = np.abs(analysis.amplification(analysis._without_growth(z), method)) > 1.000001

    ax = _axes.single(ax, (5.5, 4.5))
    left, top = -min(z.real.min(), -1), max(np.abs(z.imag).max(), 1)
    if method == "gauss":
        left = top = max(left, top)
    wide, high = _REGIONS.get(method, (1.05 * left, 1.05 * top))
    x, y = np.linspace(-wide, 0.3 * high, 301), np.linspace(-high, high, 301)
    growth = np.abs(analysis.amplification(x + 1j * y[:, None], method)).clip(max=2)
    ax.contourf(x, y, growth, levels=[0, 1], colors=["0.92"])
    ax.contour(x, y, growth, levels=[1], colors=["0.55"], linewidths=0.8)
    ax.fill([], [], facecolor="0.92", edgecolor="0.55", label="stable region")
    ax.plot(z.real[~unstable], z.imag[~unstable], ".", markersize=4, label="eigenvalues")
    if unstable.any():
        ax.plot(z.real[unstable], z.imag[unstable], "x", color="tab:red", label="unstable")
    reach = max(high, 1.05 * top, 0.4 * left)
    ax.set(xlim=(-max(wide, 1.05 * left, reach), max(0.3 * reach, 1.05 * z.real.max())))
    ax.set(ylim=(-reach, reach))
    ax.set(xlabel=r"Re $\lambda\,\Delta t$", ylabel=r"Im $\lambda\,\Delta t$")
    ax.set_title(rf"{method}, $\Delta t$ = {step:.3g} s")
    _axes.legend_beside(ax)
    return ax


def dispersion(model: LinearSerre | Serre, *, ax: Axes | None = None) -> Axes:
    """Draws the scheme's and the equations' frequency in rad/s against the wavenumber in rad/m.

    The model must be periodic, on an even mesh and a flat bed.

    Examples
    --------
    >>> mesh = serre.Mesh.uniform(0, 40, elements=10, degree=4)
    >>> ax = serre.plots.dispersion(serre.LinearSerre(mesh, depth=1, boundary="periodic"))
    """
    waves = analysis.dispersion(model)
    ax = _axes.single(ax, (6.4, 4))
    ax.plot(np.append(0, waves.k), np.append(0, waves.exact), "k", linewidth=1, label="equations")
    ax.plot(waves.k, waves.omega, "o", markersize=3.5, label=f"degree {model.mesh.degree}")
    ax.set(xlabel="wavenumber $k$ (rad/m)", ylabel=r"frequency $\omega$ (rad/s)")
    # Several models may share the axes, and the equations need only one entry.
    entries = {str(line.get_label()): line for line in ax.lines}
    ax.legend(handles=[line for label, line in entries.items() if not label.startswith("_")])
    return ax
