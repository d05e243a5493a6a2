"""The nonlinear Serre equations over a bed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _settings
from .._base import _checks, _reference
from .._base._checks import Array
from .._base._reference import Reference
from .._geometry import _fields
from .._geometry._fields import Field
from .._geometry._mesh import Mesh
from .._inputs import _series
from .._running._origin import Origin
from .._solution import Solution
from . import _ends, _handover, _lost_dispersion, _sources
from ._boundaries import Open, Sponge
from ._model import Boundary, Model

Source: TypeAlias = Callable[[Array, float], tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True, kw_only=True)
class Breaking:
    """The eddy viscosity ν = mixing · h · h_t that dissipates steep fronts.

    Parameters
    ----------
    onset, full
        The rates of rise h_t/√(gh) at which it starts, and at which it is fully on.
    mixing
        The square of the mixing length over the depth.

    Examples
    --------
    >>> serre.Breaking(onset=0.2)
    Breaking(onset=0.2, full=0.6, mixing=1.44)
    """

    onset: float = 0.3
    full: float = 0.6
    mixing: float = 1.44

    def __post_init__(self) -> None:
        _checks.assign(
            self,
            **{
                name: _checks.non_negative(name, getattr(self, name))
                for name in ("onset", "full", "mixing")
            },
        )
        if self.full < self.onset + _checks.SMALLEST:
            raise ValueError(f"full = {self.full:g} must be above onset = {self.onset:g}; raise it")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Serre(Model):
    """The Serre–Green–Naghdi equations over any bed, which may rise out of the water.

    Here u is the whole depth-mean velocity. Where `eta` is below the bed, the land is dry.

    Parameters
    ----------
    mesh
        The elements and their degree.
    bed
        The bed's level in m, negative under still water: a number, a function of x, an array
        on the nodes, or a table of x and level in which a repeated x is a step.
    boundary
        "periodic", or a pair (left, right) of `Wall`, `Dirichlet` or `Open`.
    gravity
        In m/s².
    dissipation
        The interface penalty α in m/s. 0 conserves energy, and by default it follows the flow.
    beta
        Improves the dispersion of short waves. Use 0.106 where kH exceeds about 1, as it does
        for the harmonics behind a bar.
    sponges
        Any number of `Sponge`.
    manning
        Manning's n for bed friction, in s/m^⅓.
    breaking
        True, or a `Breaking` with other thresholds, to dissipate steep fronts.
    dispersion
        False gives the shallow-water equations.
    source
        A function of (x, t) that returns what to add to the right sides of h_t + (hu)_x = 0 and
        of u_t + u u_x + g η_x + … = 0, in m/s and m/s². A pressure p adds (0, −p_x/ρ).

    Examples
    --------
    >>> wave = serre.waves.Soliton(amplitude=0.2, depth=1)
    >>> mesh = serre.Mesh.uniform(-40, 40, elements=24, degree=7)
    >>> run = serre.Serre(mesh, bed=-1, boundary="periodic").solve(wave.eta, wave.u, times=3)
    >>> bool(np.abs(run.eta[-1] - wave.eta(mesh.x, 3)).max() < 1e-4)
    True
    """

    #: On the nodes.
    bed: Array
    dissipation: float | None
    beta: float
    manning: float
    breaking: Breaking | None
    dispersion: bool
    source: Source | None

    _described = (
        "boundary",
        "gravity",
        "dissipation",
        "beta",
        "sponges",
        "manning",
        "breaking",
        "dispersion",
        "source",
    )

    def __init__(
        self,
        mesh: Mesh,
        *,
        bed: Field,
        boundary: Boundary,
        gravity: float = 9.81,
        dissipation: float | None = None,
        beta: float = 0.0,
        sponges: Iterable[Sponge] = (),
        manning: float = 0.0,
        breaking: bool | Breaking | None = False,
        dispersion: bool = True,
        source: Source | None = None,
    ) -> None:
        self._assign_shared(mesh, boundary, gravity, sponges)
        levels = _fields.on_nodes("bed", bed, mesh)
        if np.shape(bed) == levels.shape:  # type: ignore[arg-type]
            _series.refuse_gaps("bed", levels)
        if levels.min() > 0:
            raise ValueError(_series.SIGN.format(levels.min()))
        if not isinstance(breaking, Breaking | None):
            breaking = Breaking() if _checks.flag("breaking", breaking) else None
        _sources.check(source, ["x"])
        _checks.assign(
            self,
            bed=levels,
            dissipation=None
            if dissipation is None
            else _checks.non_negative("dissipation", dissipation),
            beta=_checks.non_negative("beta", beta),
            manning=_checks.non_negative("manning", manning),
            breaking=breaking,
            dispersion=_checks.flag("dispersion", dispersion),
            source=source,
        )
        if self.beta and not self.dispersion:
            raise ValueError(
                f"beta = {self.beta:g} has no meaning with dispersion=False; leave it out"
            )
        self._check()

    def _still_depth(self) -> Array:
        return -self.bed

    def _site(self, node: int, normal: int) -> _ends.Site:
        x, depth = float(self.mesh.x[node]), -float(self.bed[node])
        return _ends.Site(x, normal, depth, self.gravity, None, self.beta, self.dispersion)

    def _sponge_current(self, sponge: Sponge) -> float:
        return sponge.current or 0.0

    def _take_over(self, origin: Origin) -> tuple[Origin, Reference]:
        return _handover.to_nonlinear(origin, self.bed, self.dispersion)

    def _review(self, run: Solution, settings: _settings.Settings, origin: Origin) -> None:
        _lost_dispersion.warn(run, settings, origin.time, origin.fields["eta"])

    def _physics(self, eta: Array, reference: Reference | None) -> _settings.Nonlinear:
        water = eta - self.bed
        level, depth = reference or _reference.derived(self.bed, eta)
        if depth < _checks.SMALLEST:
            raise ValueError(_series.SIGN.format(self.bed.min()))
        for end, node in zip(self.boundary, (0, -1), strict=False):
            if isinstance(end, Open) and self.bed[node] >= 0 and water[node] > 0.02 * depth:
                raise ValueError(
                    f"the Open end at x = {self.mesh.x[node]:g} needs its bed below the still "
                    f"level 0, not at {self.bed[node]:g} m; measure bed and eta from still water"
                )
        breaking = None if self.breaking is None else astuple(self.breaking)
        source = None if self.source is None else self._forcing
        return _settings.Nonlinear(
            self.bed,
            level,
            depth,
            self.beta,
            self.dispersion,
            self.dissipation,
            self.manning,
            breaking,
            source,
        )

    def _forcing(self, t: float) -> tuple[Array, Array]:
        mass, push = _sources.on_nodes(self.source and self.source(self.mesh.x, t), t, self.mesh)
        return mass, push
