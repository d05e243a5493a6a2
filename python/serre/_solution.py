"""What a run returns."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base import _reference
from ._base._checks import Array
from ._geometry._mesh import Mesh

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes

#: Thinner water than this share of the greatest depth counts as dry, as it does for the run-up.
_WET = 1e-3
#: That depth is taken as at most this, in m.
_DEEPEST = 10.0


@dataclass(frozen=True, eq=False, repr=False)
class Gauges:
    """Time series at fixed places, from `solve(gauges=...)`.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
    >>> model.solve(times=1, gauges=[2, 5], gauge_interval=0.3).gauges.t
    array([0. , 0.3, 0.6, 0.9, 1. ])
    """

    #: The places in m, and the times in s.
    x: Array
    t: Array
    #: In m and m/s, of shape (time, gauge).
    eta: Array
    u: Array

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes a column of times in s, then η in m at each gauge, then u in m/s at each.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> model.solve(times=[0, 1], gauges=[2.5]).gauges.to_csv("gauges.csv")
        >>> serre.read_table("gauges.csv").names
        ('t (s)', 'eta at 2.5 (m)', 'u at 2.5 (m/s)')
        """
        from . import _results

        _results.write_gauges(self, path)

    def __repr__(self) -> str:
        if self.x.size == 0:
            return "Gauges(none)"
        places = ", ".join([f"{x:g}" for x in self.x[:6]] + ["..."] * (self.x.size > 6))
        span = f", t = {self.t[0]:g} to {self.t[-1]:g} s" if self.t.size else ""
        return f"Gauges({self.x.size} at x = {places} m; {self.t.size} sample(s){span})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution:
    """The results of `solve`, or of `serre.load`. Totals are per unit width and density.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
    >>> run = model.solve(eta=0.1, times=[0, 1])
    >>> run.mass.round(12)
    array([0.9, 0.9])
    """

    mesh: Mesh
    #: The bed's level on the nodes, in m.
    bed: Array
    #: The times of the snapshots, in s.
    t: Array
    #: In m and m/s, of shape (time, node). On dry land η is the bed's level.
    eta: Array
    u: Array
    #: By time: the volume above the still level in m², ∫hu dx in m³/s (for `LinearSerre` ∫u dx
    #: in m²/s), and the energy in m⁴/s².
    mass: Array
    momentum: Array
    energy: Array
    #: The highest η at each node in m, between the snapshots too; the bed's level where never wet.
    highest: Array
    gauges: Gauges
    #: The model's and the stepper's arguments, as plain data.
    settings: dict[str, Any]
    #: The "method" used last, the "steps" taken and "rejected", the right-hand side's
    #: "evaluations", the "threads" and the "seconds".
    stats: dict[str, Any]

    _runup: Array
    _shoreline: Array
    #: By time and element: whether it is solved by finite volumes.
    _shallow: NDArray[np.bool_]
    #: The file that this was read from.
    _path: str | None = None

    @property
    def x(self) -> Array:
        """The nodes, in m."""
        return self.mesh.x

    @property
    def runup(self) -> Array | None:
        """By time, the highest bed in m that the water has reached since the snapshot before.

        Its maximum is therefore that over every step. Water counts where it is deeper than a
        thousandth of the greatest still depth, or than 1 cm. Where the water covers the whole
        bed and the bed rises to a wall, it is the level on that wall. None for a run without a
        shore.
        """
        return self._runup if self._shallow[-1].any() else None

    @property
    def shoreline(self) -> Array | None:
        """By time, the x in m of the highest edge of the water. None for a run without a shore."""
        return self._shoreline if self._shallow[-1].any() else None

    @property
    def wet(self) -> NDArray[np.bool_]:
        """Whether each node is under water, of shape (time, node)."""
        return self._wet(self.eta, self._shallow, self._film)

    def _wet(self, eta: Array, shallow: NDArray[np.bool_], film: float) -> NDArray[np.bool_]:
        return (eta - self.bed > film) | ~np.repeat(shallow, self.mesh.degree + 1, axis=-1)

    @property
    def _film(self) -> float:
        return _WET * min(_reference.of_run(self.settings, self.bed, self.eta[0]).depth, _DEEPEST)

    def sample(self, x: ArrayLike) -> tuple[Array, Array]:
        """(η, u) in m and m/s at any x in m, each of shape (time, *x.shape).

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> eta, u = model.solve(eta=0.1, times=[0, 1]).sample([0.5, 2, 7])
        >>> eta.shape
        (2, 3)
        """
        points = self.mesh._inside("x", x)
        straight = self._shallow if self._shallow[-1].any() else None
        return self.mesh._sample(self.eta, points, straight), self.mesh._sample(
            self.u, points, straight
        )

    def plot(
        self, field: str = "eta", *, times: ArrayLike | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draws "eta" or "u" against x at some of the times in s, as `serre.plots.profiles` does.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> ax = model.solve(eta=0.1, times=[0, 1]).plot("u", times=[1])
        """
        from . import plots

        return plots.profiles(self, field, times=times, ax=ax)

    def to_xarray(self, x: ArrayLike | int | None = None) -> xarray.Dataset:
        """A labelled dataset with units: on the nodes, at the places `x` in m, or at that many.

        Dry land is NaN in `eta`, `u` and `highest`.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> model.solve(times=[0, 1]).to_xarray(x=50).eta.dims
        ('time', 'x')
        """
        from . import _results

        return _results.to_xarray(self, x)

    def save(self, path: str | os.PathLike[str], x: ArrayLike | int | None = None) -> None:
        """Writes a NetCDF file, atomically, that `serre.load` and xarray open.

        With `x`, as in `to_xarray`, the fields are resampled; the nodes' values are kept too.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> model.solve(times=[0, 1]).save("run.nc")
        >>> serre.load("run.nc").t
        array([0., 1.])
        """
        from . import _results

        _results.save(self, path, x)

    def __repr__(self) -> str:
        last = self.eta[-1][self._wet(self.eta[-1], self._shallow[-1], self._film)]
        lines = [
            f"Solution of {self.settings['model']} on {self.mesh}",
            f"{self.t.size} snapshot(s), t = {self.t[0]:g} to {self.t[-1]:g} s",
            f"eta = {last.min():.4g} to {last.max():.4g} m at the end"
            if last.size
            else "dry at the end",
            f"mass {self.mass[0]:.6g} -> {self.mass[-1]:.6g}, "
            f"energy {self.energy[0]:.6g} -> {self.energy[-1]:.6g}"
            if self.t.size > 1
            else f"mass {self.mass[0]:.6g}, energy {self.energy[0]:.6g}",
        ]
        if self.runup is not None:
            lines.append(f"greatest run-up {self.runup.max():.4g} m")
        if self.gauges.x.size:
            lines.append(repr(self.gauges))
        lines.append("{steps} {method} steps in {seconds:.3g} s".format(**self.stats))
        return "\n  ".join(lines)


class SolverError(RuntimeError):
    """A run cannot go on.

    Attributes
    ----------
    solution
        The snapshots computed so far, or the last good state if there are none.
    t, x
        When in s and where in m it failed.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
    >>> try:
    ...     model.solve(eta=np.sin, times=[0, 100], method="rk4", dt=5)
    ... except serre.SolverError as error:
    ...     print(error.solution.t)
    [0.]
    """

    solution: Solution
    t: float
    x: float

    def __init__(self, message: str, solution: Solution, t: float, x: float) -> None:
        super().__init__(message)
        self.solution, self.t, self.x = solution, t, x

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.solution, self.t, self.x), vars(self)
