"""Waves at a real coast, in one dimension or two. `docs/coast-method.md` has the equations."""

from __future__ import annotations

import copy
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _ranks, _settings
from .._base import _checks, _progress, _reference
from .._base._checks import Array
from .._base._team import Team
from .._geometry import _sampling
from .._geometry._fields import Field
from .._geometry._fields2d import Field2D
from .._geometry._mesh import Mesh
from .._geometry._mesh2d import Mesh2D
from .._geometry._strips import Strip, whole_of
from .._inputs._rasters.frame import Frame
from .._results.schema import COAST_LINE, COAST_PLANE
from .._results.space import Space
from .._running import _run
from .._running._origin import Origin, same_bed
from .._running._request import Options
from .._solution import Solution
from . import _coast_fields, _handover, _sharing, _short_waves, _sides, _sources
from ._boundaries import Sponge, Wall
from ._coast_fields import Given, Located
from ._describe import describe, listing

#: What the solver and the copies around it need for each node, with a margin.
_BYTES_PER_NODE = 700
#: A larger mesh gets its fields only when it is solved, perhaps a strip on each process.
_EAGER = 1 << 21


class _Bed:
    def __get__(self, coast: Coast | None, _owner: type) -> Array:
        if coast is None:
            raise AttributeError("bed")
        given = coast._given["bed"]
        if given.frame == Frame():
            return given.on_nodes()
        located = given.on_nodes().view(Located)
        located._frame = given.frame
        return located


class _Manning:
    def __get__(self, coast: Coast | None, _owner: type) -> float | Array:
        if coast is None:
            raise AttributeError("manning")
        given = coast._given["manning"]
        return given.on_nodes() if given.number is None else given.number


@dataclass(frozen=True, init=False, eq=False, repr=False, kw_only=True)
class Coast(_run.Runnable):
    """Dispersive waves over any bed, in 1D or 2D, with breaking and a moving shore.

    `bed`, `level` and `eta` share one datum, which is yours to choose. A field is a number, a
    function of x or of (x, y), or an array on the nodes; in 1D also a table, and in 2D a `Raster`
    or a `DataArray`.

    Parameters
    ----------
    mesh
        A `Mesh` or a `Mesh2D`.
    bed
        The bed's level in m, as a field.
    boundary
        Walls by default. In 1D a pair (left, right), and in 2D a dict with keys among "west",
        "east", "south" and "north", of `Wall`, `Open`, `Discharge` or "periodic". Or "periodic"
        for all.
    level
        The still water's level, in m.
    gravity
        In m/s².
    shear
        The weight of the vertical shear, which gives short waves their speed and shoaling. 0 is
        the Serre–Green–Naghdi equations.
    dispersion
        False gives the shallow-water equations.
    breaking
        Whether steep fronts break.
    manning
        Manning's n for bed friction in s/m^⅓, as a field.
    sponges
        Any number of `Sponge`.
    source
        A function of (x, t), or of (x, y, t), that returns what to add to the rate of the depth
        in m/s, and to the acceleration along each axis in m/s². Rain is ``(rate, 0, 0)``.
    dissipation
        The interface penalty in m/s. 0 conserves energy, and by default it follows the flow.

    Examples
    --------
    >>> mesh = serre.Mesh2D.uniform((0, 12), (0, 8), elements=(6, 4), degree=4)
    >>> basin = serre.Coast(mesh, bed=lambda x, y: x / 20 - 1)
    >>> run = basin.solve(lambda x, y: 0.02 * np.exp(-((x - 4) ** 2) - (y - 4) ** 2), times=[0, 1])
    >>> run.eta.shape
    (2, 20, 30)
    """

    mesh: Mesh | Mesh2D
    #: On the nodes.
    bed: _Bed = _Bed()
    #: On the nodes, unless it is one number.
    manning: _Manning = _Manning()
    #: In 2D, a dict of all four sides.
    boundary: _sides.Checked
    level: float
    gravity: float
    shear: float
    dispersion: bool
    breaking: bool
    sponges: tuple[Sponge, ...]
    source: Callable[..., Any] | None
    dissipation: float | None

    #: The most vector lanes to use; tests and benchmarks lower it to reach the other paths.
    _lanes: ClassVar[int] = 8

    def __init__(
        self,
        mesh: Mesh | Mesh2D,
        *,
        bed: Field | Field2D,
        boundary: _sides.Boundary = None,
        level: float = 0,
        gravity: float = 9.81,
        shear: float = 0.159,
        dispersion: bool = True,
        breaking: bool = True,
        manning: Field | Field2D = 0,
        sponges: Iterable[Sponge] = (),
        source: Callable[..., Any] | None = None,
        dissipation: float | None = None,
    ) -> None:
        if not isinstance(mesh, Mesh | Mesh2D):
            raise TypeError(f"mesh must be a serre.Mesh or Mesh2D, not {_checks.show(mesh)}")
        schema = COAST_PLANE if isinstance(mesh, Mesh2D) else COAST_LINE
        axes = schema.space.AXES
        _sources.check(source, axes)
        floor = Given("bed", bed, mesh)
        _checks.assign(
            self,
            mesh=mesh,
            boundary=_sides.checked_boundary(boundary, len(axes)),
            level=_checks.number("level", level),
            gravity=_checks.positive("gravity", gravity),
            shear=_checks.non_negative("shear", shear),
            dispersion=_checks.flag("dispersion", dispersion),
            breaking=_checks.flag("breaking", breaking),
            sponges=_sides.checked_sponges(sponges, len(axes)),
            source=source,
            dissipation=None
            if dissipation is None
            else _checks.non_negative("dissipation", dissipation),
            _schema=schema,
            _fields={"bed": floor, "manning": Given("manning", manning, mesh, floor.frame)},
        )
        if self.shear > 1:
            raise ValueError(f"shear must be at most 1, not {self.shear:g}; 0.159 suits most waves")
        if self._is_eager:
            self._border()

    def solve(
        self,
        eta: Field | Field2D | Solution | str | os.PathLike[str] | None = None,
        u: Field | Field2D = 0,
        v: Field2D = 0,
        *,
        times: ArrayLike,
        start: float | None = None,
        gauges: ArrayLike = (),
        gauge_interval: float | None = None,
        statistics: tuple[float, float] | None = None,
        tolerance: float = 1e-3,
        dt: float | None = None,
        output: str | os.PathLike[str] | None = None,
        fields: Iterable[str] | None = None,
        grid: Any = None,
        progress: bool | None = None,
        threads: int | None = None,
        comm: Any = None,
    ) -> Solution:
        """Runs the model, and returns the solution at exactly `times`.

        Parameters
        ----------
        eta, u, v
            The surface's level in m and the velocities in m/s at the start, as fields. By default
            the water is still, at `level`. Where `eta` is below the bed, the land is dry. To
            continue a run, pass its `Solution` or its file as `eta`.
        times
            The end time, or a list of increasing times, in s.
        start
            The time of those fields in s; by default 0, or where the earlier run stopped.
        gauges, gauge_interval
            Places at which to record, and how often in s; by default at `times`. In 2D each is
            (x, y) in m, or (longitude, latitude) if the bed has a coordinate system.
        statistics
            (start, end) in s: the time over which to gather `Solution.statistics`, at every step.
        tolerance
            The relative error allowed in each step. Lower it to reach the scheme's full order.
        dt
            The longest step in s, in place of the one that `tolerance` sets. Stability may shorten
            it, and so may the next of `times`.
        output
            A NetCDF file to which each snapshot is written as it comes, instead of to memory. If
            the run continues from that same file, it is extended.
        fields
            Those of "eta", "u" and "v" that the snapshots keep; by default all.
        grid
            Keeps the snapshots at these places, as `Solution.grid`, instead of on the nodes. In
            1D places in m or their number, and in 2D a pair (x, y) of either.
        progress
            Whether to show a bar. By default it shows on long runs, in terminals and notebooks.
        threads
            The most threads to use. By default large meshes use all cores.
        comm
            An mpi4py communicator, whose ranks then share a 2D run. Each gets the `Solution` on
            its own strip of the mesh, with all the totals and gauges; `output` has the whole.

        Raises
        ------
        SolverError
            If the run cannot go on. Its `.solution` holds what was computed, and so does that
            of a KeyboardInterrupt.

        Examples
        --------
        >>> sea = serre.Open(serre.waves.Regular(amplitude=0.01, period=2))
        >>> mesh = serre.Mesh.uniform(0, 20, elements=16, degree=4)
        >>> flume = serre.Coast(mesh, bed=-1, boundary=(sea, serre.Open()))
        >>> run = flume.solve(times=30, statistics=(24, 30))
        >>> round(float(np.median(run.statistics.height)), 3)
        0.02
        """
        options = Options(
            times=times,
            start=start,
            gauges=gauges,
            gauge_interval=gauge_interval,
            statistics=statistics,
            tolerance=tolerance,
            dt=dt,
            output=output,
            fields=fields,
            grid=grid,
            progress=progress,
            threads=threads,
        )
        if comm is None and self._is_launched and _progress.supervisor.get() is None:
            _checks.warn(
                f"this is one of {_ranks.launched()} MPI processes, and each will run the whole "
                "case; pass comm=MPI.COMM_WORLD to share it, or MPI.COMM_SELF if that is meant"
            )
        with _ranks.joined(comm) as team:
            given = {"eta": eta, "u": u, "v": v}
            if isinstance(self.mesh, Mesh2D):
                options = replace(options, gauges=_sampling.gauges(self.mesh, gauges, self._frame))
            elif callable(given.pop("v")) or np.any(_checks.array("v", v)):
                raise ValueError(f"v is {_checks.show(v)}, but the mesh is in 1D; leave v out")
            run = _run.solve(self._share(team, eta, options), given, options)
            # No process may leave while another can still be waiting for it.
            team.any(False)
            return run

    def _share(self, team: Team, start: object, options: Options) -> Coast:
        """The part of the model that this process runs."""
        _sharing.require_memory(team, self.mesh, self._nodes / team.size, _BYTES_PER_NODE)
        if team.size == 1:
            return self
        _sharing.require_same(team, self.mesh, self._arguments() | vars(options), start)
        strip = _sharing.strip(team, self.mesh, self._given["bed"], self.level, start)
        part = copy.copy(self)
        fields = {name: given.on(strip) for name, given in self._given.items()}
        _checks.assign(part, mesh=strip, _fields=fields, _team=team)
        return part

    @property
    def _is_launched(self) -> bool:
        return isinstance(self.mesh, Mesh2D) and _ranks.launched() > 1

    @property
    def _is_eager(self) -> bool:
        return self._nodes <= _EAGER and not self._is_launched

    @property
    def _given(self) -> dict[str, Given]:
        found: dict[str, Given] = vars(self)["_fields"]
        return found

    @property
    def _frame(self) -> Frame:
        return self._given["bed"].frame

    @property
    def _space(self) -> Space:
        return self._schema.space(self.mesh)

    @property
    def _nodes(self) -> int:
        return math.prod(self._space.shape(("node",)))

    def _border(self) -> _sides.Border:
        """The sides and sponges for the core. The first call refuses what cannot run."""
        if "_prepared" not in vars(self):
            _coast_fields.check_friction(self._friction(), self._space)
            if self.dispersion:
                _coast_fields.check_spacing(self._lines, self._still_depth(), self._team)
            border = _sides.prepare(
                self.mesh,
                self.boundary,
                self.sponges,
                bed=self._bed(),
                level=self.level,
                gravity=self.gravity,
                shear=self.shear,
                dispersion=self.dispersion,
                rotation=self._frame.angle,
                team=self._team,
            )
            _short_waves.warn(
                self.mesh,
                self.level - self._bed(),
                border,
                self.gravity,
                self.shear if self.dispersion else None,
                self._team,
            )
            _checks.assign(self, _prepared=border)
        prepared: _sides.Border = vars(self)["_prepared"]
        return prepared

    @property
    def _is_closed(self) -> bool:
        """Whether no water can come in."""
        sides = self.boundary.values() if isinstance(self.boundary, Mapping) else self.boundary
        return self.source is None and all(isinstance(side, Wall | str) for side in sides)

    @property
    def _lines(self) -> tuple[Mesh, ...]:
        """The axes of the whole mesh."""
        mesh = whole_of(self.mesh)
        return (mesh,) if isinstance(mesh, Mesh) else (mesh._along, mesh._up)

    def _friction(self) -> Array:
        return self._space.blanked(self._given["manning"].on_nodes(), 0.0)

    def _still_depth(self) -> Array:
        """Negative on land, and 0 in solids."""
        return self._space.blanked(self.level - self._bed(), 0.0)

    def _bed(self) -> Array:
        return self._given["bed"].on_nodes()

    def _arguments(self) -> dict[str, Any]:
        names = "boundary level gravity shear dispersion breaking sponges source dissipation"
        return {name: getattr(self, name) for name in names.split()}

    def _description(self) -> dict[str, Any]:
        found = {name: describe(value) for name, value in self._arguments().items()}
        friction = self._given["manning"].on_nodes()
        found["manning"] = _coast_fields.described(friction, self.mesh.degree, self._team)
        if self._frame != Frame():
            found["frame"] = json.loads(self._frame.to_json())
        return {"model": "Coast", **found}

    def _initial(self, given: Mapping[str, object]) -> dict[str, Array]:
        fields = {**given, "eta": self.level} if given["eta"] is None else given
        return {
            name: _coast_fields.on_nodes(name, field, self.mesh, self._frame)
            for name, field in fields.items()
        }

    def _prepare(self, origin: Origin, end: float) -> _run.Prepared:
        bed, border = self._bed(), self._border()
        border.check_covers((origin.time, end))
        like = {"model": "Coast", "dispersion": self.dispersion, "breaking": self.breaking}
        same = not self._team.any(origin.earlier is None or not same_bed(origin.earlier, bed))
        origin = _handover.to_coast(origin, bed, self.level, like, same)
        origin = origin._replace(
            fields=origin.fields | {"eta": np.maximum(origin.fields["eta"], bed)}
        )
        if self._is_closed:
            _coast_fields.warn_if_dry(origin.fields["eta"], bed, self._space, self._team)
        still = np.array_equal(origin.fields["eta"], np.maximum(bed, self.level), equal_nan=True)
        if still and origin.earlier is None:
            border.warn_of_a_surge(origin.time, self.level)
        reference = _reference.Reference(self.level, self._scale())
        derived = {_reference.KEY: reference._asdict()}
        settings = self._settings()._replace(memory=_handover.zone_memory(origin))
        return _run.Prepared(origin, settings, derived, self.level)

    def _scale(self) -> float:
        """The length of which the thinnest water that counts as wet is a share, as in the core."""
        shortest = min(float(np.diff(line.edges).min()) for line in self._lines)
        depth = max(self._team.all(self._still_depth().max()))
        return min(shortest, float(depth)) if depth >= _checks.SMALLEST else shortest

    def _settings(self) -> _settings.CoastSettings:
        mesh, space, border = self.mesh, self._space, self._border()
        strip = None
        if isinstance(mesh, Strip):
            link = _ranks.Link(self._team, max(self._team.all(len(mesh._span))))
            strip = mesh._span.start, mesh._span.stop, link
        return _settings.CoastSettings(
            edges=[line.edges for line in self._lines],
            degree=mesh.degree,
            lanes=self._lanes,
            bed=space.blanked(self._bed() - self.level if self.level else self._bed(), 0.0).ravel(),
            solid=np.zeros(mesh.elements, bool) if isinstance(mesh, Mesh) else mesh.solid.flatten(),
            sides=border.sides,
            sponges=border.sponges,
            sponge_currents=border.sponge_currents,
            manning=self._friction().ravel(),
            gravity=self.gravity,
            shear=self.shear,
            dispersion=self.dispersion,
            breaking=self.breaking,
            dissipation=self.dissipation,
            source=None if self.source is None else _sources.forcing(self.source, mesh),
            strip=strip,
        )

    def _working_bytes(self, method: str) -> float:
        return _BYTES_PER_NODE

    def _review(self, run: Solution, settings: Any, origin: Origin) -> None:
        """It decides everything locally as it goes, so there is nothing to find out afterwards."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_prepared"}

    def __repr__(self) -> str:
        lines = [repr(self.mesh)]
        for name, unit in (("bed", " m"), ("manning", "")) if self._is_eager else ():
            values = self._space.blanked(self._given[name].on_nodes(), np.nan)
            low, high = np.nanmin(values), np.nanmax(values)
            lines.append(f"{name}={low:g}" + (f" to {high:g}" if high > low else "") + unit)
        return listing("Coast", lines, self._arguments())
