"""What a run returns: its record, with shortcuts to save and draw it."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._base._checks import Array
from ._draw import _snapshots
from ._results import gauges, reader, view, writer
from ._results.record import Record
from ._results.schema import LINE, Schema

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes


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

    _schema: Schema = LINE

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes a column of times in s, then η in m at each gauge, then u in m/s at each.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> model.solve(times=[0, 1], gauges=[2.5]).gauges.to_csv("gauges.csv")
        >>> serre.read_table("gauges.csv").names
        ('t (s)', 'eta at 2.5 (m)', 'u at 2.5 (m/s)')
        """
        rows = [row for row in self._schema if row.is_reading]
        readings = {row: getattr(self, row.name.removeprefix("gauge_")) for row in rows}
        gauges.write_gauges(path, self.x[:, None], self.t, readings)

    def __repr__(self) -> str:
        if self.x.size == 0:
            return "Gauges(none)"
        places = ", ".join([f"{x:g}" for x in self.x[:6]] + ["..."] * (self.x.size > 6))
        span = f", t = {self.t[0]:g} to {self.t[-1]:g} s" if self.t.size else ""
        return f"Gauges({self.x.size} at x = {places} m; {self.t.size} sample(s){span})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Record):
    """The results of `solve`, or of `serre.load`. Totals are per unit width and density.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
    >>> run = model.solve(eta=0.1, times=[0, 1])
    >>> run.mass.round(12)
    array([0.9, 0.9])
    """

    @property
    def gauges(self) -> Gauges:
        """The time series at the run's gauges."""
        x, t, eta, u = map(self._array, ("gauge", "gauge_time", "gauge_eta", "gauge_u"))
        return Gauges(x, t, eta, u, self._schema)

    def plot(
        self, field: str = "eta", *, times: ArrayLike | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draws "eta" or "u" against x at some of the times in s, as `serre.plots.profiles` does.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> ax = model.solve(eta=0.1, times=[0, 1]).plot("u", times=[1])
        """
        return _snapshots.profiles(self, field, times=times, ax=ax)

    def to_xarray(self, x: ArrayLike | int | None = None) -> xarray.Dataset:
        """A labelled dataset with units: on the nodes, at the places `x` in m, or at that many.

        Dry land is NaN in `eta`, `u` and `highest`.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> model.solve(times=[0, 1]).to_xarray(x=50).eta.dims
        ('time', 'x')
        """
        return view.to_xarray(self, x)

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
        writer.save(self, path, x)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_values" not in state:
            # The first release pickled an attribute for each quantity.
            old = {name.lstrip("_"): value for name, value in state.items()}
            x, t, eta, u = (getattr(old["gauges"], name) for name in ("x", "t", "eta", "u"))
            old |= {"time": old["t"], "gauge": x, "gauge_time": t, "gauge_eta": eta, "gauge_u": u}
            values = {row.name: old[row.name] for row in LINE if not row.of_mesh}
            state = {name: state[name] for name in ("mesh", "settings", "stats", "_path")}
            state |= {"_schema": LINE, "_values": values}
        vars(self).update(state)

    def __repr__(self) -> str:
        last = self._last("eta")
        last = last[self._wet(last, self._last("shallow"), self._film)]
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


def load(path: str | os.PathLike[str]) -> Solution:
    """The `Solution` in a file from `Solution.save` or `solve(output=...)`, exactly, in SI units.

    Nothing in the file is executed or unpickled. A file that is still being written gives the
    snapshots so far.

    Raises
    ------
    OSError
        If the file is missing (`FileNotFoundError`), unreadable or a directory.
    ValueError
        If it is empty, cut off, damaged, not from serre, in a later format, or too large for
        memory.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=2, boundary="periodic")
    >>> model.solve(eta=0.1, times=[0, 1]).save("run.nc")
    >>> run = serre.load("run.nc")
    >>> run.t, run.settings["depth"]
    (array([0., 1.]), 2.0)
    """
    return Solution._of(reader.read(path, lazy=False))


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
