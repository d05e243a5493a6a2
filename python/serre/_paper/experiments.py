"""The paper's runs, with its own penalty and stepper."""

from __future__ import annotations

import itertools
import math
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import convergence
from .._base import _progress
from .._base._checks import Array
from .._geometry._mesh import Mesh
from .._models._boundaries import Dirichlet, ExactWave
from .._models._linear import LinearSerre
from .._models._model import Boundary
from .._solution import Solution
from ..exact import Fourier
from ..waves import Travelling

GRAVITY, DEPTH, SPEED = 9.8, 1.0, 0.5
PROBLEMS = ("periodic", "ibvp")
CURRENTS, ALPHAS = (0.0, 0.2), (0.0, 1.0)
DEGREES, ELEMENTS = (1, 2, 3, 4), (10, 20, 40, 80)
#: (degree, elements)
GAUSSIAN_MESHES = ((2, 48), (2, 96), (8, 16))


@dataclass(frozen=True)
class Results:
    #: By (current, α).
    conservation: dict[tuple[float, float], Solution]
    #: By (problem, current, α).
    studies: dict[tuple[str, float, float], convergence.Study]
    gaussian: list[Solution]
    gaussian_exact: ExactWave


class _Case(NamedTuple):
    model: LinearSerre
    exact: ExactWave
    times: ArrayLike
    dt: float

    def cost(self) -> float:
        return float(np.max(self.times)) / self.dt * self.model.mesh.x.size

    def solve(self) -> Solution:
        x = self.model.mesh.x
        start = self.exact.eta(x, 0.0), self.exact.u(x, 0.0)
        return self.model.solve(*start, times=self.times, method="rk4", dt=self.dt)


def _model(mesh: Mesh, boundary: Boundary, current: float, alpha: float) -> LinearSerre:
    return LinearSerre(
        mesh,
        depth=DEPTH,
        boundary=boundary,
        current=current,
        gravity=GRAVITY,
        dissipation=alpha,
        penalty="paper",
    )


def _step(model: LinearSerre) -> float:
    """The paper's step, or a longer one where that is stable and its error still under rounding."""
    mesh = model.mesh
    papers = 0.1 * float((mesh.edges[1] - mesh.edges[0]) / (mesh.degree + 1)) ** 2
    return max(papers, min(1e-5, 2 / model._operator(0, 0).radius(0.0)))


def _travelling(problem: str, current: float, alpha: float, degree: int, elements: int) -> _Case:
    wave = Travelling(SPEED, DEPTH, current=current, gravity=GRAVITY)
    if problem == "periodic":
        # The text says one wavelength, but the published rates are those of two.
        mesh = Mesh.uniform(0, 2 * wave.wavelength, elements, degree)
        model = _model(mesh, "periodic", current, alpha)
    else:
        mesh = Mesh.uniform(0, 1, elements, degree)
        model = _model(mesh, (Dirichlet(wave=wave),) * 2, current, alpha)
    return _Case(model, wave, 0.1, _step(model))


def _conservation(current: float, alpha: float) -> _Case:
    case = _travelling("periodic", current, alpha, degree=4, elements=20)
    return case._replace(times=np.linspace(0, 1, 1001), dt=1e-3)


def _hump(x: Array) -> Array:
    return 0.2 * np.exp(-25 * x**2)


def _gaussian(degree: int, elements: int) -> _Case:
    mesh = Mesh.uniform(-5, 5, elements, degree)
    model = _model(mesh, "periodic", current=0.2, alpha=0.0)
    return _Case(model, Fourier(model, _hump), (0, 1, 6), _step(model))


def _solve_all(cases: dict[object, _Case]) -> dict[object, Solution]:
    """Runs them on every core. The longest go first, so that the cores finish together."""
    stop, runs = threading.Event(), {}
    total = math.fsum(case.cost() for case in cases.values())
    progress, done = _progress.Progress(0, 100, None, "%"), 0.0
    pool = ThreadPoolExecutor(_progress.cores(), "serre", _progress.supervisor.set, (stop,))
    try:
        order = sorted(cases, key=lambda key: -cases[key].cost())
        keys = {pool.submit(cases[key].solve): key for key in order}
        for future in as_completed(keys):
            runs[keys[future]] = future.result()
            done += cases[keys[future]].cost()
            progress(100 * done / total)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
        progress.close()
    return runs


def run_all() -> Results:
    settings = list(itertools.product(CURRENTS, ALPHAS))
    series = list(itertools.product(PROBLEMS, CURRENTS, ALPHAS))
    meshes = list(itertools.product(DEGREES, ELEMENTS))
    cases: dict[object, _Case] = {
        (key, mesh): _travelling(*key, *mesh) for key in series for mesh in meshes
    }
    cases.update({("conservation", key): _conservation(*key) for key in settings})
    cases.update({("gaussian", mesh): _gaussian(*mesh) for mesh in GAUSSIAN_MESHES})
    runs = _solve_all(cases)

    def study(key: tuple[str, float, float]) -> convergence.Study:
        exact = cases[key, meshes[0]].exact
        return convergence.study(
            lambda *mesh: runs[key, mesh], degrees=DEGREES, elements=ELEMENTS, exact=exact
        )

    return Results(
        conservation={key: runs["conservation", key] for key in settings},
        studies={key: study(key) for key in series},
        gaussian=[runs["gaussian", mesh] for mesh in GAUSSIAN_MESHES],
        gaussian_exact=cases["gaussian", GAUSSIAN_MESHES[0]].exact,
    )
