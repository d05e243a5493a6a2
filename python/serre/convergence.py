"""Measuring how fast the error falls as the mesh is refined."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from . import _core
from ._base import _checks
from ._base._checks import Array
from ._draw import _axes, _curves
from ._geometry import _fields
from ._models._boundaries import ExactWave
from ._solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Study", "study"]

_LABELS = {"eta": r"error in $\eta$ (m$^{3/2}$)", "u": "error in $u$ (m$^{3/2}$/s)"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study:
    """The errors that `study` found. It prints as a table.

    A rate is NaN where an error is exactly zero.

    Examples
    --------
    >>> wave = serre.waves.Travelling(speed=2, depth=1)
    >>> def solve(degree, elements):
    ...     mesh = serre.Mesh.uniform(0, wave.wavelength, elements, degree)
    ...     model = serre.LinearSerre(mesh, depth=1, boundary="periodic")
    ...     return model.solve(wave.eta, wave.u, times=0.1)
    >>> result = serre.convergence.study(solve, degrees=[1, 2], elements=[8, 16, 32], exact=wave)
    >>> result.u.shape, result.rates("u").shape, result.pairwise_rates("u").shape
    ((2, 3), (2,), (2, 2))
    >>> ax = result.plot("u")
    """

    #: The degrees that were run.
    degrees: tuple[int, ...]
    #: The number of elements of each mesh.
    elements: tuple[int, ...]
    #: The elements' mean length in m, of shape (degree, mesh).
    dx: Array
    #: The M-norm errors of η in m^(3/2), of the same shape.
    eta: Array
    #: Those of u, in m^(3/2)/s.
    u: Array

    def _errors(self, field: str) -> Array:
        errors = self.eta if _checks.choice("field", field, tuple(_LABELS)) == "eta" else self.u
        return np.where(errors > 0, errors, np.nan)

    def rates(self, field: str = "eta") -> Array:
        """By degree, the least-squares slope of log error against log Δx, for "eta" or "u"."""
        x = np.log(self.dx)
        x -= x.mean(axis=1, keepdims=True)
        slopes: Array = (x * np.log(self._errors(field))).sum(axis=1) / (x**2).sum(axis=1)
        return slopes

    def pairwise_rates(self, field: str = "eta") -> Array:
        """The slopes from each mesh to the next, for "eta" or "u", of shape (degree, mesh − 1)."""
        return np.diff(np.log(self._errors(field))) / np.diff(np.log(self.dx))

    def plot(self, field: str = "eta", *, ax: Axes | None = None) -> Axes:
        """Draws the errors of "eta" or "u" against Δx in m, on logarithmic axes.

        Under each degree's curve, a dashed line shows the nearest whole slope.
        """
        errors, rates = self._errors(field), self.rates(field)
        if np.isnan(errors).all():
            raise ValueError(f"every error in {field} is zero, so there is nothing to draw")
        ax = _axes.single(ax, (6.8, 4.5))
        for degree, dx, error, rate in zip(self.degrees, self.dx, errors, rates, strict=True):
            label = f"$P$ = {degree}, rate {rate:.2f}"
            (line,) = ax.loglog(dx, error, "o-", markersize=4, label=label)
            if rate >= 0.5:
                slope, colour = round(rate), line.get_color()
                guide = (dx[-2:] / dx[-1]) ** slope * 0.5 * error[-1]
                ax.loglog(dx[-2:], guide, "--", color=colour, linewidth=0.9)
                ax.annotate(
                    rf"$\Delta x^{{{slope}}}$",
                    (dx[-1], guide[-1]),
                    xytext=(-3, 0),
                    textcoords="offset points",
                    ha="right",
                    va="center",
                    color=colour,
                    fontsize="small",
                )
        ax.margins(x=0.14)
        ax.set_xticks(self.dx[0], [f"{length:.3g}" for length in self.dx[0]])
        ax.set_xticks([], minor=True)
        ax.set(xlabel=r"element length $\Delta x$ (m)", ylabel=_LABELS[field])
        ax.grid(color="0.92")
        _axes.legend_beside(ax)
        return ax

    def __repr__(self) -> str:
        lines = ["degree  elements     dx (m)  error eta   rate    error u   rate"]
        columns = [(getattr(self, name), self.pairwise_rates(name)) for name in _LABELS]
        for i, degree in enumerate(self.degrees):
            for j, count in enumerate(self.elements):
                line = f"{degree:6}{count:10}{self.dx[i, j]:11.4g}"
                for errors, rates in columns:
                    line += f"{errors[i, j]:11.3e}" + (f"{rates[i, j - 1]:7.2f}" if j else " " * 7)
                lines.append(line.rstrip())
            lines.append(f"{'fitted':>16}{self.rates('eta')[i]:29.2f}{self.rates('u')[i]:18.2f}")
        return "\n".join(lines)


def study(
    solve: Callable[[int, int], Solution],
    *,
    degrees: int | Iterable[int],
    elements: Iterable[int],
    exact: ExactWave | Solution | None = None,
) -> Study:
    """Solves one problem on every degree and mesh, and measures the errors at its last time.

    The errors include the stepper's, so keep `tolerance` or `dt` well below the smallest.

    Parameters
    ----------
    solve
        A function of (degree, elements) that returns the `Solution` on that mesh.
    degrees, elements
        Increasing whole numbers; a rate needs at least two numbers of elements.
    exact
        An object with `.eta(x, t)` in m and `.u(x, t)` in m/s, or a more accurate `Solution`.
        By default one more run stands in, two degrees higher and with twice the elements.

    Examples
    --------
    >>> def solve(degree, elements):
    ...     mesh = serre.Mesh.uniform(-15, 15, elements, degree)
    ...     model = serre.Serre(mesh, bed=-1, boundary="periodic")
    ...     return model.solve(eta=lambda x: 0.1 * np.exp(-(x**2) / 4), times=1)
    >>> result = serre.convergence.study(solve, degrees=4, elements=[20, 40, 80])
    >>> bool(result.rates("u")[0] > 4)
    True
    """
    if not callable(solve):
        raise TypeError(
            f"solve must be a function of (degree, elements), not {_checks.show(solve)}"
        )
    orders, counts = (
        _listed("degrees", degrees, 1, _core.MAX_DEGREE),
        _listed("elements", elements, 2),
    )
    if exact is None:
        exact = _run(solve, min(orders[-1] + 2, _core.MAX_DEGREE), 2 * counts[-1])
    elif not isinstance(exact, Solution) and not all(
        callable(getattr(exact, name, None)) for name in _LABELS
    ):
        raise TypeError(
            "exact must have .eta(x, t) and .u(x, t), or be a Solution, or be left out; "
            f"it is {_checks.show(exact)}"
        )
    rows = [[_measure(_run(solve, order, count), exact) for count in counts] for order in orders]
    dx, eta, u = np.moveaxis(np.array(rows), -1, 0)
    if (np.diff(dx) >= 0).any():
        raise ValueError(
            f"solve's elements do not shrink (lengths {_checks.show(dx[0].tolist())} m); "
            "build the mesh from its second argument, on a fixed interval"
        )
    return Study(degrees=orders, elements=counts, dx=dx, eta=eta, u=u)


def _listed(name: str, given: object, fewest: int, most: float = np.inf) -> tuple[int, ...]:
    items = given if isinstance(given, Iterable) else [given]
    values = tuple(_checks.whole(name, item, 1, most) for item in items)
    if len(values) < fewest:
        raise ValueError(f"{name} has {len(values)} value(s); give at least {fewest}")
    _checks.increasing(name, values)
    return values


def _run(solve: Callable[[int, int], Solution], degree: int, elements: int) -> Solution:
    run = solve(degree, elements)
    if not isinstance(run, Solution):
        raise TypeError(f"solve returned {_checks.show(run)}; return what model.solve returns")
    if run.mesh.degree != degree:
        raise ValueError(
            f"solve({degree}, {elements}) returned a run of degree {run.mesh.degree}; "
            "its arguments are (degree, elements), in that order"
        )
    return run


def _measure(run: Solution, exact: ExactWave | Solution) -> tuple[float, float, float]:
    """The elements' mean length, and the errors of η and u."""
    mesh, t = run.mesh, float(run.t[-1])
    if isinstance(exact, Solution):
        rows = np.flatnonzero(np.isclose(exact.t, t, rtol=1e-12, atol=0))
        if not rows.size:
            raise ValueError(
                f"a run ends at t = {t:g} s, where the reference run has no snapshot; "
                "end them all at the same time"
            )
        ours, theirs = mesh.edges[[0, -1]], exact.mesh.edges[[0, -1]]
        if np.abs(np.clip(ours, *theirs) - ours).max() > 1e-12 * np.ptp(theirs):
            raise ValueError(
                f"a run covers [{ours[0]:g}, {ours[1]:g}] m, but the reference run only "
                f"[{theirs[0]:g}, {theirs[1]:g}] m; solve them on the same interval"
            )
        # Just inside each element, so that at a step in the bed both runs are on the same side.
        eta, u = (values[rows[0]] for values in exact.sample(_curves.distinct_nodes(mesh)))
    else:
        eta = _fields.values("exact.eta", exact.eta(mesh.x, t), mesh)
        u = _fields.values("exact.u", exact.u(mesh.x, t), mesh)
    length = float(np.ptp(mesh.edges)) / mesh.elements
    return length, mesh.norm(run.eta[-1] - eta), mesh.norm(run.u[-1] - u)
