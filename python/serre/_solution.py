"""What a run returns: its record, with shortcuts to save and draw it."""

from __future__ import annotations

import dataclasses
import functools
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ._base import _checks, _paths
from ._base._checks import Array
from ._draw import _maps, _snapshots
from ._geometry import _degrees
from ._geometry._mesh2d import Mesh2D
from ._results import export, gauges, layers, reader, sea, statistics, view, writer
from ._results.record import Record
from ._results.schema import GRID, LINE, Schema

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

    #: The places along x, in m.
    x: Array
    #: The times, in s.
    t: Array
    #: The surface in m, of shape (time, gauge).
    eta: Array
    #: The velocity along x in m/s, of the same shape.
    u: Array

    _schema: Schema = LINE

    #: The places along y, in m. None in 1D.
    y: Array | None = None
    #: The velocity along y, in m/s. None in 1D.
    v: Array | None = None

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes a column of times in s, then η in m at each gauge, then u and any v in m/s.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> model.solve(times=[0, 1], gauges=[2.5]).gauges.to_csv("gauges.csv")
        >>> serre.read_table("gauges.csv").names
        ('t (s)', 'eta at 2.5 (m)', 'u at 2.5 (m/s)')
        """
        rows = [row for row in self._schema if row.is_reading]
        readings = {row: getattr(self, row.name.removeprefix("gauge_")) for row in rows}
        gauges.write_gauges(path, self._points, self.t, readings)

    def sea_state(self, during: ArrayLike | None = None, *, segments: int = 7) -> sea.SeaState:
        """Each gauge's spectrum and wave statistics, as `serre.analysis.sea_state` gives them.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 6), depth=1, boundary="periodic")
        >>> wave = lambda x: 0.1 * np.cos(2 * np.pi * x / 9)
        >>> run = model.solve(wave, times=60, gauges=[0], gauge_interval=0.2)
        >>> run.gauges.sea_state().h13.round(3)
        array([0.2])
        """
        if not self.x.size:
            raise ValueError("the run has no gauges; solve with gauges=[...] and a gauge_interval")
        return sea.sea_state(self.t, self.eta, during, segments=segments)

    @property
    def _points(self) -> Array:
        return np.column_stack([self.x] if self.y is None else [self.x, self.y])

    def __repr__(self) -> str:
        if self.x.size == 0:
            return "Gauges(none)"
        form = "{:g}" if self.y is None else "({:.8g}, {:.8g})"
        listed = [form.format(*point) for point in self._points[:6]] + ["..."] * (self.x.size > 6)
        places = ("x = " if self.y is None else "") + ", ".join(listed)
        span = f", t = {self.t[0]:g} to {self.t[-1]:g} s" if self.t.size else ""
        return f"Gauges({self.x.size} at {places} m; {self.t.size} sample(s){span})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Statistics:
    """Fields on the nodes, gathered at every step by `Coast.solve(statistics=(start, end))`.

    Examples
    --------
    >>> coast = serre.Coast(serre.Mesh.uniform(0, 9, 3, 4), bed=-1, level=0.5)
    >>> found = coast.solve(times=2, statistics=(1, 2)).statistics
    >>> found.start, round(float(found.mean_level.max()), 9)
    (1.0, 0.5)
    """

    #: When they begin, in s.
    start: float
    #: When they end, in s: earlier than was asked if the run stopped early.
    end: float
    #: The mean of η, in m.
    mean_level: Array
    #: Four standard deviations of η, in m.
    hs: Array
    #: The highest η less the lowest, in m.
    height: Array
    #: Of η. Peaked crests make it positive.
    skewness: Array
    #: The skewness of η's Hilbert transform. Steep fronts make it negative.
    asymmetry: Array
    #: The mean velocity along x, in m/s.
    u: Array
    #: The mean velocity along y, in m/s. None in 1D.
    v: Array | None

    def __repr__(self) -> str:
        top = np.fmax.reduce(self.hs, axis=None)
        return f"Statistics(t = {self.start:g} to {self.end:g} s, hs up to {top:.4g} m)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Gridded:
    """Snapshots on a coarser grid than the nodes, from `Coast.solve(grid=...)`.

    Examples
    --------
    >>> coast = serre.Coast(serre.Mesh2D.uniform((0, 9), (0, 6), (3, 2), 4), bed=-1)
    >>> coast.solve(times=[0, 1], grid=(4, 3)).grid.eta.shape
    (2, 3, 4)
    """

    #: The places along x, in m.
    x: Array
    #: The places along y, in m. None in 1D.
    y: Array | None
    #: The times, in s.
    t: Array
    _run: Record

    @property
    def eta(self) -> Array:
        """The surface in m, of shape (time, y, x). It is NaN on dry land and in solids."""
        return self._field("eta")

    @property
    def u(self) -> Array:
        """The velocity along x in m/s, likewise."""
        return self._field("u")

    @property
    def v(self) -> Array | None:
        """The velocity along y in m/s, likewise. None in 1D."""
        return None if self.y is None else self._field("v")

    def _field(self, name: str) -> Array:
        if GRID + name not in self._run._values:
            raise AttributeError(self._run._lack(name))
        return self._run._array(GRID + name)

    def __repr__(self) -> str:
        shape = " × ".join(str(axis.size) for axis in (self.x, self.y) if axis is not None)
        return f"Gridded({self.t.size} snapshot(s) at {shape} places)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Record):
    """The results of `solve`, or of `serre.load`. Totals are per unit density, and in 1D width.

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
        x, *y = map(self._array, self._schema.space.GAUGES)
        eta, u, *v = (self._array(f"gauge_{name}") for name in self._schema.state)
        return Gauges(x, self._array("gauge_time"), eta, u, self._schema, *y, *v)

    @functools.cached_property
    def statistics(self) -> Statistics | None:
        """Wave heights and means on the nodes. None if the run gathered none."""
        if not self._moments:
            return None
        start, end = statistics.span(self._moments)
        fields = ("mean_level", "hs", "height", "skewness", "asymmetry")
        return Statistics(
            start=start,
            end=end,
            **{name: self._array(name) for name in fields},
            u=self._array("mean_u"),
            v=self._array("mean_v") if "v" in self._schema else None,
        )

    @property
    def grid(self) -> Gridded | None:
        """The snapshots of a run that kept them on a grid; otherwise None."""
        if self._grid is None:
            return None
        x, *y = self._grid
        return Gridded(x=x, y=y[0] if y else None, t=self.t, _run=self)

    def sample(self, x: ArrayLike, y: ArrayLike | None = None) -> tuple[Array, ...]:
        """(η, u) in m and m/s at any x in m, each of shape (time, *x.shape).

        In 2D, (η, u, v) at the points (x, y), with NaN inside solids. If the bed has a coordinate
        system, they may all be longitudes and latitudes. A field that the run did not keep on the
        nodes is refused.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> eta, u = model.solve(eta=0.1, times=[0, 1]).sample([0.5, 2, 7])
        >>> eta.shape
        (2, 3)
        """
        if y is not None and isinstance(self.mesh, Mesh2D):
            x, y = np.broadcast_arrays(*_checks.together(x=x, y=y))
            x, y = _degrees.all_in_metres(self.mesh, x, y, self._frame)
        return super().sample(x, y)

    def plot(
        self,
        field: str | ArrayLike = "eta",
        *,
        times: ArrayLike | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draws a field: in 1D as `serre.plots.profiles` does, and in 2D as `field_map` does.

        In 2D `times` is one time in s, `field` may be your own values on the nodes, and the
        `options` are those of `serre.plots.field_map`.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> ax = model.solve(eta=0.1, times=[0, 1]).plot("u", times=[1])
        """
        if "y" not in self._schema:
            return _snapshots.profiles(self, cast(str, field), times=times, ax=ax, **options)
        if times is not None:
            if np.size(times) != 1 or "t" in options:
                raise ValueError("a map shows one time; give one, or use serre.plots.animate")
            options["t"] = np.ravel(times)[0]
        return _maps.field_map(self, field, ax=ax, **options)

    def to_raster(
        self,
        field: str | ArrayLike,
        path: str | os.PathLike[str],
        *,
        t: float | None = None,
        spacing: float | None = None,
    ) -> None:
        """Writes a field of a 2D run as a map, north up, in the system of the bed's file.

        Dry land, solids and all outside the mesh have no data.

        Parameters
        ----------
        field, t
            As for `serre.plots.field_map`.
        path
            It ends in .tif for GeoTIFF, or in .nc for NetCDF with a `grid_mapping`.
        spacing
            The cells' width in m; by default that between nodes in the finer part of the mesh.

        Examples
        --------
        >>> basin = serre.Coast(serre.Mesh2D.uniform((0, 12), (0, 8), (6, 4), 4), bed=-1)
        >>> basin.solve(times=1).to_raster("bed", "bed.tif", spacing=2)
        >>> serre.read_raster("bed.tif")
        Raster([1, 11] × [1, 7] m, 6 × 4 values from -1 to -1)
        """
        layers.require_plane(self, "to_raster", "to_xarray or save")
        self._require_whole("to_raster")
        export.write(layers.of(self, field, layers.row_for(self, field, t)), path, spacing)

    def to_xarray(
        self, x: ArrayLike | int | None = None, y: ArrayLike | int | None = None
    ) -> xarray.Dataset:
        """A labelled dataset with units: on the nodes, at the places `x` in m, or at that many.

        In 2D `y` is given likewise, and by default has the spacing of `x`. Dry land is NaN in the
        fields of the water.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> model.solve(times=[0, 1]).to_xarray(x=50).eta.dims
        ('time', 'x')
        """
        return view.to_xarray(self, self._places(x, y))

    def save(
        self,
        path: str | os.PathLike[str],
        x: ArrayLike | int | None = None,
        y: ArrayLike | int | None = None,
    ) -> None:
        """Writes a NetCDF file, atomically, that `serre.load` and xarray open.

        With `x` or `y`, as in `to_xarray`, the fields are resampled; the nodes' values stay too.

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> model.solve(times=[0, 1]).save("run.nc")
        >>> serre.load("run.nc").t
        array([0., 1.])
        """
        suffix = _paths.resolve(path).suffix.lower()
        if suffix in (".csv", ".txt", ".xlsx", ".tif", ".tiff"):
            _checks.warn(
                f"save writes NetCDF, though the name ends in {suffix}. For a table use "
                "gauges.to_csv or to_xarray().to_dataframe(), and for a map to_raster"
            )
        writer.save(self, path, self._places(x, y))

    def _places(self, x: object, y: object) -> object:
        if "y" in self._schema:
            return None if x is None and y is None else (x, y)
        if y is not None:
            raise TypeError("this run is in 1D; leave y out")
        return x

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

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
        last = last[self._wet(last, self._straight(), self._film)]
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
            lines.append(f"greatest run-up {np.fmax.reduce(self.runup):.4g} m")
        lines += [repr(part) for part in (self.statistics, self.grid) if part is not None]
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

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
    >>> try:
    ...     model.solve(eta=np.sin, times=[0, 100], method="rk4", dt=5)
    ... except serre.SolverError as error:
    ...     print(error.solution.t)
    [0.]
    """

    #: The snapshots computed so far, or the last good state if there are none.
    solution: Solution
    #: When it failed, in s.
    t: float
    #: Where along x, in m.
    x: float
    #: Where along y, in m. None in 1D.
    y: float | None

    def __init__(
        self, message: str, solution: Solution, t: float, x: float, y: float | None = None
    ) -> None:
        super().__init__(message)
        self.solution, self.t, self.x, self.y = solution, t, x, y

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.solution, self.t, self.x), vars(self)
