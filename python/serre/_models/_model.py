"""What `LinearSerre` and `Serre` share: a line with two ends, `rhs`, `energy` and `solve`."""

from __future__ import annotations

import abc
import dataclasses
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core, _settings
from .._base import _checks, _reference
from .._base._checks import Array
from .._base._reference import Reference
from .._geometry import _fields
from .._geometry._fields import Field
from .._geometry._mesh import Mesh
from .._results.schema import LINE
from .._running import _run
from .._running._origin import Origin
from .._running._request import Options
from .._solution import Solution
from . import _ends, _slenderness, _sponges, _two_ends
from ._boundaries import End, Sponge
from ._describe import describe, listing
from ._two_ends import Boundary as Boundary

_ALWAYS = (-math.inf, math.inf)


@dataclasses.dataclass(frozen=True, init=False, eq=False, repr=False)
class Model(_run.Runnable):
    mesh: Mesh
    boundary: Literal["periodic"] | tuple[End, End]
    gravity: float
    sponges: tuple[Sponge, ...]

    #: The most vector lanes to use; tests and benchmarks lower it to reach the other paths.
    _lanes: ClassVar[int] = 8
    #: The settings that a `Solution` records, besides the mesh and the bed.
    _described: ClassVar[tuple[str, ...]]
    _schema = LINE

    def _assign_shared(
        self, mesh: Mesh, boundary: Boundary, gravity: float, sponges: Iterable[Sponge]
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise TypeError(f"mesh must be a serre.Mesh, not {_checks.show(mesh)}")
        _checks.assign(
            self,
            mesh=mesh,
            boundary=_two_ends.checked(boundary),
            sponges=_sponges.checked(sponges),
            gravity=_checks.positive("gravity", gravity),
        )

    def _check(self) -> None:
        """Refuses what cannot run, at construction rather than at the first `solve`."""
        self._ends(_ALWAYS)
        self._sponge()
        if self.boundary != "periodic":
            _sponges.warn_if_reversed(self.sponges, *self.mesh.edges[[0, -1]])
        _slenderness.check(self.mesh, np.abs(self._still_depth()))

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
    def _take_over(self, origin: Origin) -> tuple[Origin, Reference | None]:
        """The state that this model starts from, and the scales that its run keeps."""

    def _bed(self) -> Array:
        return -self._still_depth()

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._described}

    def _description(self) -> dict[str, Any]:
        arguments = {name: describe(value) for name, value in self._arguments().items()}
        return {"model": type(self).__name__, **arguments}

    def _initial(self, given: Mapping[str, object]) -> dict[str, Array]:
        return {name: _fields.on_nodes(name, field, self.mesh) for name, field in given.items()}

    def _prepare(self, origin: Origin, end: float) -> _run.Prepared:
        if origin.earlier is None:
            _two_ends.warn_of_a_tide(self.boundary, self._still_depth(), origin.fields["eta"])
        origin, reference = self._take_over(origin)
        _two_ends.check_records(self.boundary, (origin.time, end))
        span = (origin.time, end) if end > origin.time else _ALWAYS
        derived = {} if reference is None else {_reference.KEY: reference._asdict()}
        return _run.Prepared(origin, self._settings(origin.fields["eta"], span, reference), derived)

    def _working_bytes(self, method: str) -> float:
        # The sparse factors of the implicit method are far larger than an explicit method's stages.
        return super()._working_bytes(method) + 2000 * (self.mesh.degree + 1) * (method == "gauss")

    def _ends(self, span: tuple[float, float]) -> list[_settings.End]:
        if "_builders" not in vars(self):
            _checks.assign(self, _builders=_two_ends.builders(self.boundary, self._site))
        return [build(span) for build in vars(self)["_builders"]]

    def _sponge(self) -> tuple[Array, Array] | None:
        return _sponges.on_nodes(
            self.sponges, self.mesh.x, self._still_depth(), self.gravity, self._sponge_current
        )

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
        options = Options(
            times=times,
            start=start,
            method=method,
            dt=dt,
            tolerance=tolerance,
            relaxation=relaxation,
            gauges=gauges,
            gauge_interval=gauge_interval,
            output=output,
            progress=progress,
            threads=threads,
        )
        return _run.solve(self, {"eta": eta, "u": u}, options)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_builders"}

    def __repr__(self) -> str:
        bed = self._bed()
        lines = [repr(self.mesh)]
        if "depth" not in self._described:
            lines.append(
                f"bed={bed.min():g} m"
                if np.ptp(bed) == 0
                else f"bed={bed.min():g} to {bed.max():g} m"
            )
        return listing(type(self).__name__, lines, self._arguments())
