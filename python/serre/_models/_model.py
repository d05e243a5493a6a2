"""What the two models share: their boundaries and sponges, `rhs`, `energy` and `solve`."""

from __future__ import annotations

import abc
import dataclasses
import math
import os
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core, _settings
from .._base import _checks, _reference
from .._base._checks import Array
from .._base._reference import Reference
from .._geometry import _fields
from .._geometry._fields import Field
from .._geometry._mesh import Mesh
from .._running import _request, _run
from .._solution import Solution
from ..waves import Record
from . import _ends
from ._boundaries import Characteristic, Dirichlet, End, Open, Sponge, Wall

Boundary: TypeAlias = Literal["periodic"] | Sequence[End]

_ALWAYS = (-math.inf, math.inf)


@dataclasses.dataclass(frozen=True, init=False, eq=False, repr=False)
class Model(abc.ABC):
    mesh: Mesh
    boundary: Literal["periodic"] | tuple[End, End]
    gravity: float
    sponges: tuple[Sponge, ...]

    #: The most vector lanes to use; tests and benchmarks lower it to reach the other paths.
    _lanes: ClassVar[int] = 8
    #: The settings that a `Solution` records, besides the mesh and the bed.
    _described: ClassVar[tuple[str, ...]]

    def _assign_shared(
        self, mesh: Mesh, boundary: Boundary, gravity: float, sponges: Iterable[Sponge]
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise TypeError(f"mesh must be a serre.Mesh, not {_checks.show(mesh)}")
        ends = tuple(boundary) if isinstance(boundary, list | tuple) else ()
        periodic = isinstance(boundary, str) and boundary == "periodic"
        if not periodic and not (len(ends) == 2 and all(isinstance(end, End) for end in ends)):
            raise (ValueError if isinstance(boundary, str) else TypeError)(
                'boundary must be "periodic" or a pair (left, right) of Wall(), Dirichlet(), '
                f"Characteristic() or Open(), not {_checks.show(boundary)}"
            )
        listed = tuple(sponges) if np.iterable(sponges) else (sponges,)
        if not all(isinstance(sponge, Sponge) for sponge in listed):
            raise TypeError(f"sponges must be a list of serre.Sponge, not {_checks.show(sponges)}")
        gravity = _checks.positive("gravity", gravity)
        _checks.assign(
            self,
            mesh=mesh,
            boundary="periodic" if periodic else ends,
            gravity=gravity,
            sponges=listed,
        )

    def _check(self) -> None:
        """Refuses what cannot run, at construction rather than at the first `solve`."""
        self._ends(_ALWAYS)
        self._sponge()
        left, right = self.mesh.edges[[0, -1]]
        for sponge in self.sponges if self.boundary != "periodic" else ():
            if left < sponge.end < right and not left < sponge.start < right:
                _checks.warn(
                    f"the sponge is strongest at x = {sponge.end:g}, where it stops abruptly and "
                    f"reflects; for one that grows outwards, write Sponge({sponge.end:g}, "
                    f"{sponge.start:g})"
                )
        slenderness = np.abs(self._still_depth()) / self.mesh.weights
        if slenderness.max() > 1e6:
            message = (
                f"the nodes at x = {self.mesh.x[slenderness.argmax()]:g} are "
                f"{slenderness.max():.1e} times closer than the water is deep, and rounding "
                "errors grow as the square of that; use longer elements"
            )
            if slenderness.max() > 1e9:
                raise ValueError(message)
            _checks.warn(message)

    @abc.abstractmethod
    def _still_depth(self) -> Array:
        """On the nodes; negative on land."""

    @abc.abstractmethod
    def _site(self, node: int, normal: int) -> _ends.Site: ...

    @abc.abstractmethod
    def _sponge_current(self, sponge: Sponge) -> float:
        """The u that a sponge damps towards."""

    @abc.abstractmethod
    def _physics(
        self, eta: Array, reference: Reference | None
    ) -> _settings.Linear | _settings.Nonlinear: ...

    @abc.abstractmethod
    def _take_over(self, origin: _request.Origin) -> tuple[_request.Origin, Reference | None]:
        """The state that this model starts from, and the scales that its run keeps."""

    @abc.abstractmethod
    def _review(self, run: Solution, settings: _settings.Settings, origin: _request.Origin) -> None:
        """Warns of what only the finished run can show."""

    def _ends(self, span: tuple[float, float]) -> list[_settings.End]:
        builders: list[_ends.Builder] | None = vars(self).get("_builders")
        if builders is None:
            pairs = (
                ()
                if self.boundary == "periodic"
                else zip(self.boundary, (self._site(0, -1), self._site(-1, 1)), strict=True)
            )
            builders = [_builder(end, site) for end, site in pairs]
            _checks.assign(self, _builders=builders)
        return [build(span) for build in builders]

    def _sponge(self) -> tuple[Array, Array] | None:
        if not self.sponges:
            return None
        x, depth = self.mesh.x, self._still_depth()
        strength, pull = np.zeros_like(x), np.zeros_like(x)
        for sponge in self.sponges:
            share = (x - sponge.start) / (sponge.end - sponge.start)
            inside = (share > 0) & (share <= 1 + 1e-9)
            if not (inside & (depth > 0)).any():
                raise ValueError(
                    f"{sponge} covers no node under still water; "
                    f"move it within the mesh, [{x[0]:g}, {x[-1]:g}], where the bed is below 0"
                )
            full = (
                0.64 * math.sqrt(self.gravity / depth[inside].max())
                if sponge.strength is None
                else sponge.strength
            )
            strength += inside * full * share**2
            pull += inside * full * share**2 * self._sponge_current(sponge)
        return strength, pull / np.where(strength > 0, strength, 1)

    def _settings(
        self, eta: Array, span: tuple[float, float] = _ALWAYS, reference: Reference | None = None
    ) -> _settings.Settings:
        mesh = self.mesh
        return _settings.Settings(
            mesh.edges,
            mesh.degree,
            self._lanes,
            self.gravity,
            self._physics(eta, reference),
            self._ends(span),
            self._sponge(),
        )

    def _operator(self, eta: Field, u: Field) -> _core.Operator:
        state = _fields.on_nodes("eta", eta, self.mesh), _fields.on_nodes("u", u, self.mesh)
        return _core.Operator(self._settings(state[0]), *state)

    def rhs(self, eta: Field, u: Field, t: float = 0.0) -> tuple[Array, Array]:
        """The rates (η_t, u_t) on the nodes, in m/s and m/s², for η in m, u in m/s and t in s.

        Examples
        --------
        >>> mesh = serre.Mesh.uniform(0, 2 * np.pi, elements=4, degree=12)
        >>> model = serre.LinearSerre(mesh, depth=2, boundary="periodic")
        >>> eta_t, u_t = model.rhs(0, np.sin)
        >>> bool(np.allclose(eta_t, -2 * np.cos(mesh.x)))
        True
        """
        rates = self._operator(eta, u).rates(_checks.number("t", t))
        if not np.isfinite(rates).all():
            raise ValueError(
                "the rates overflow at this eta and u; check that they are in m and m/s"
            )
        return rates

    def energy(self, eta: Field, u: Field) -> float:
        """The discrete energy per unit width and density, in m⁴/s², for η in m and u in m/s.

        Examples
        --------
        >>> mesh = serre.Mesh.uniform(0, 10, elements=4, degree=3)
        >>> model = serre.LinearSerre(mesh, depth=2, gravity=10, boundary="periodic")
        >>> round(model.energy(0.1, 0), 12)
        0.5
        """
        return self._operator(eta, u).energy()

    def solve(
        self,
        eta: Field | Solution | str | os.PathLike[str] = 0.0,
        u: Field = 0.0,
        *,
        times: ArrayLike,
        start: float | None = None,
        method: str = "auto",
        dt: float | None = None,
        tolerance: float = 1e-8,
        relaxation: bool = False,
        gauges: ArrayLike = (),
        gauge_interval: float | None = None,
        output: str | os.PathLike[str] | None = None,
        progress: bool | None = None,
        threads: int | None = None,
    ) -> Solution:
        """Runs the model, and returns the solution at exactly `times`.

        Parameters
        ----------
        eta, u
            The surface elevation in m and the velocity in m/s at the start. Each is a number, a
            function of x, an array on the nodes or a table of two columns. To continue a run,
            pass its `Solution` or its file as `eta`.
        times
            The end time, or a list of increasing times, in s.
        start
            The time of `eta` and `u` in s; by default 0, or where the earlier run stopped.
        method
            "dop853" (order 8), "rk4", "gauss" (implicit, for `LinearSerre`) or "ssp" (which keeps
            the depth non-negative). "auto" takes "dop853", and "ssp" once any bed is dry.
        dt
            A fixed step in s; for "ssp", the longest step. Without it the solver chooses.
        tolerance
            The error allowed in each step, relative to the largest size of the solution.
        relaxation
            Makes the steps of "dop853" or "rk4" keep the energy balance exactly.
        gauges, gauge_interval
            Places in m at which to record, and how often in s; by default at `times`.
        output
            A NetCDF file to which each snapshot is written as it comes, instead of to memory. If
            the run continues from that same file, it is extended.
        progress
            Whether to show a bar. By default it shows on long runs, in terminals and notebooks.
        threads
            The most threads to use. By default large meshes use all cores.

        Raises
        ------
        SolverError
            If the run cannot go on. Its `.solution` holds what was computed, and so does that
            of a KeyboardInterrupt.

        Examples
        --------
        >>> mesh = serre.Mesh.uniform(-5, 5, elements=16, degree=8)
        >>> model = serre.LinearSerre(mesh, depth=1, boundary="periodic")
        >>> run = model.solve(eta=lambda x: 0.2 * np.exp(-(x**2)), times=[0, 1, 6])
        >>> run.eta.shape
        (3, 144)
        """
        origin = _request.origin(self.mesh, eta, u, start, output)
        if origin.extends and origin.earlier and _request.has_all(times, origin):
            _run.require_same_problem(origin.earlier, type(self).__name__, -self._still_depth())
            _request.gauge_places(self.mesh, gauges, origin)
            return origin.earlier
        if origin.earlier is None:
            self._warn_of_a_tide(origin.eta)
        origin, reference = self._take_over(origin)
        request = _request.request(
            self.mesh,
            origin,
            times,
            method,
            dt,
            tolerance,
            relaxation,
            gauges,
            gauge_interval,
            threads,
            stream=output is not None,
        )
        span = request.start, float(request.times[-1])
        if self.boundary != "periodic":
            for end, name in zip(self.boundary, ("the left end", "the right end"), strict=True):
                _ends.check_record_covers(end, name, span)
        settings = self._settings(
            request.fields[0], span if span[1] > span[0] else _ALWAYS, reference
        )
        described = {name: _describe(getattr(self, name)) for name in self._described}
        described = {
            "model": type(self).__name__,
            **described,
            "method": method,
            "dt": request.dt,
            "tolerance": request.tolerance,
            "relaxation": request.relaxation,
        }
        # A file that has recorded none gives the same again, and its settings have not changed.
        unrecorded = (
            origin.extends and origin.earlier and _reference.KEY not in origin.earlier.settings
        )
        if reference is not None and not unrecorded:
            described[_reference.KEY] = reference._asdict()
        show = None if progress is None else _checks.flag("progress", progress)
        run = _run.Job(
            self.mesh, -self._still_depth(), described, settings, request, origin
        ).execute(output, show)
        self._review(run, settings, origin)
        return run

    def _warn_of_a_tide(self, eta: Array) -> None:
        ends = zip(self.boundary, (0, -1), strict=False)
        nodes = [i for end, i in ends if isinstance(end, Open) and not isinstance(end.wave, Record)]
        if not nodes:
            return
        depth = self._still_depth()
        level = float(np.median(eta[depth > 0])) if depth.max() > 0 else 0.0
        if any(abs(level) > 0.01 * depth[i] > 0 and abs(eta[i] / level - 1) < 0.1 for i in nodes):
            _checks.warn(
                f"the water starts at a level of {level:.3g} m, but an Open end brings it back "
                "to 0. For a tide, start from eta=0 in water that is that much deeper"
            )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_builders"}

    def __repr__(self) -> str:
        bed = -self._still_depth()
        lines = [repr(self.mesh)]
        if "depth" not in self._described:
            lines.append(
                f"bed={bed.min():g} m"
                if np.ptp(bed) == 0
                else f"bed={bed.min():g} to {bed.max():g} m"
            )
        lines += [f"{name}={getattr(self, name)!r}" for name in self._described]
        return f"{type(self).__name__}(\n" + "".join(f"    {line},\n" for line in lines) + ")"


def _builder(end: End, site: _ends.Site) -> _ends.Builder:
    if isinstance(end, Open):
        return _ends.open_end(end, site)
    if isinstance(end, Characteristic):
        return _ends.characteristic_end(end, site)
    return _ends.dirichlet_end(Dirichlet() if isinstance(end, Wall) else end, site)


def _describe(value: object) -> object:
    """A setting in plain JSON terms. Functions and records are named, not stored."""
    if isinstance(value, str | bool | int | float | None):
        return value
    if isinstance(value, tuple):
        return [_describe(item) for item in value]
    if isinstance(value, Record):
        return {
            "type": "Record",
            "samples": value.t.size,
            "start": float(value.t[0]),
            "end": float(value.t[-1]),
            "ramp": value.ramp,
            "offset": value.offset,
        }
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("serre."):
        fields = {
            field.name: _describe(getattr(value, field.name)) for field in dataclasses.fields(value)
        }
        return {"type": type(value).__name__, **fields}
    return {
        "type": "function" if callable(value) else "object",
        "name": getattr(value, "__name__", type(value).__name__),
    }
