"""The linearized Serre equations."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import _settings
from .._base import _checks
from .._base._checks import Array
from .._base._reference import Reference
from .._geometry._mesh import Mesh
from .._results.schema import LINE
from .._running._origin import Origin
from .._solution import Solution
from . import _ends, _handover
from ._boundaries import Sponge
from ._model import Boundary, Model


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LinearSerre(Model):
    """The Serre equations linearized about a depth H and a current U:

        η_t + (Hu + Uη)_x = 0,      u_t + (gη + Uu − H²(U u_xx + u_xt)/3)_x = 0

    Here u is the departure from the current. Without boundary data the energy never grows.

    Parameters
    ----------
    mesh
        The elements and their degree.
    depth, current, gravity
        H in m, U in m/s and g in m/s².
    boundary
        "periodic", or a pair (left, right) of `Wall`, `Dirichlet`, `Characteristic` or `Open`.
    dissipation
        The interface penalty α in m/s, or the pair (α_h, α_u). 0 conserves energy, and the
        default is (|U| + 0.1 √(gH))/4.
    penalty
        How a given u is imposed: "lifted", or "paper", which is as accurate but needs far
        shorter steps on a current.
    sponges
        Any number of `Sponge`.

    Examples
    --------
    >>> mesh = serre.Mesh.uniform(-5, 5, elements=16, degree=8)
    >>> model = serre.LinearSerre(mesh, depth=1.0, current=0.2, boundary="periodic")
    >>> run = model.solve(eta=lambda x: 0.2 * np.exp(-25 * x**2), times=[0, 1, 6])
    """

    depth: float
    current: float
    #: (α_h, α_u)
    dissipation: tuple[float, float]
    penalty: str

    _described = ("depth", "boundary", "current", "gravity", "dissipation", "penalty", "sponges")
    _schema = LINE.changed(
        u={
            "meaning": "departure of the depth-mean velocity from the current",
            "standard_name": None,
        },
        gauge_u={"meaning": "departure from the current at the gauges", "standard_name": None},
        momentum={"meaning": "integral of u", "units": "m2 s-1"},
    )

    def __init__(
        self,
        mesh: Mesh,
        *,
        depth: float,
        boundary: Boundary,
        current: float = 0.0,
        gravity: float = 9.81,
        dissipation: float | tuple[float, float] | None = None,
        penalty: str = "lifted",
        sponges: Iterable[Sponge] = (),
    ) -> None:
        self._assign_shared(mesh, boundary, gravity, sponges)
        depth, current = _checks.positive("depth", depth), _checks.number("current", current)
        if dissipation is None:
            dissipation = (abs(current) + 0.1 * math.sqrt(self.gravity * depth)) / 4
        alphas = [
            _checks.non_negative("dissipation", alpha)
            for alpha in _checks.vector("dissipation", dissipation)
        ]
        if len(alphas) not in (1, 2):
            raise ValueError(f"dissipation has {len(alphas)} values; give one α, or (α_h, α_u)")
        penalty = _checks.choice("penalty", penalty, ("lifted", "paper"))
        _checks.assign(
            self, depth=depth, current=current, dissipation=(alphas[0], alphas[-1]), penalty=penalty
        )
        self._check()

    def _still_depth(self) -> Array:
        return np.full(self.mesh.x.shape, self.depth)

    def _site(self, node: int, normal: int) -> _ends.Site:
        return _ends.Site(float(self.mesh.x[node]), normal, self.depth, self.gravity, self.current)

    def _sponge_current(self, sponge: Sponge) -> float:
        if sponge.current not in (None, self.current):
            raise ValueError(
                f"Sponge has current = {sponge.current:g}, but the model has {self.current:g}; "
                "leave it out"
            )
        return 0.0

    def _take_over(self, origin: Origin) -> tuple[Origin, None]:
        if origin.earlier is not None:
            _handover.require_wet(origin.earlier)
        return origin, None

    def _review(self, run: Solution, settings: _settings.Settings, origin: Origin) -> None:
        pass

    def _physics(self, eta: Array, reference: Reference | None) -> _settings.Linear:
        return _settings.Linear(self.depth, self.current, self.dissipation, self.penalty == "paper")
