"""The warning that waves crossed water in which `Serre` has no dispersion."""

import warnings

import numpy as np
import pytest
from runs import WALLS
from support import G

from serre import Dirichlet, Mesh, Open, Serre, Wall
from serre.waves import Jonswap, Record, Regular, Soliton

DEPTH = 0.2
WAVE = Soliton(0.06, DEPTH, position=4)
T = np.linspace(0, 20, 401)


def shelf(deepest, left, side=1, **options):
    """A flume with a pit and a quay at its far end, which the waves do not reach."""
    bed = np.array(
        [(0, -DEPTH), (24, -DEPTH), (27, -deepest), (29, -deepest), (29, 1), (30, 1)]
    ) * [side, 1]
    mesh = Mesh.uniform(*sorted([0, 30 * side]), 60, 4)
    return Serre(mesh, bed=bed, boundary=(left, Wall())[::side], **options)


def gap(run, other):
    flume = np.abs(run.x) < 24
    return np.abs(run.eta - other.eta)[:, flume].max() / np.abs(other.eta[:, flume]).max()


def quietly(model, *start, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return model.solve(*start, **options)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("end", "start"),
    [
        (Wall(), lambda x: (WAVE.eta(x), WAVE.u(x))),
        (Wall(), lambda x: (0.05 * (1 - np.tanh(x - 10)), 0)),
        (Open(Regular(0.005, 1.5)), None),
        (Open(Jonswap(0.01, 2, seed=1)), None),
        (Open(Record(T, 0.04 / np.cosh(2.5 * (T - 3)) ** 2, ramp=0)), None),
        (Dirichlet(u=lambda t: 0.1 * np.sin(2 * t) ** 3), None),
    ],
)
def test_waves_that_need_dispersion_are_warned_of(end, start, side):
    deep, capped = shelf(5, end, side), shelf(3, end, side)
    eta, u = start(np.abs(deep.mesh.x)) if start else (0, 0)
    with pytest.warns(UserWarning, match=r"no dispersion.*\(5 m\).*under 4 m"):
        wrong = deep.solve(eta, side * u, times=9)
    right = quietly(capped, eta, side * u, times=9, tolerance=1e-5)
    assert gap(wrong, right) > 0.1


def test_long_waves_still_water_and_runs_without_dispersion_pass_quietly():
    tide = Open(Regular(0.002, 30, ramp=5))
    one, other = (quietly(shelf(deepest, tide), times=12) for deepest in (5, 3))
    assert gap(one, other) < 0.05
    quietly(shelf(5, Wall()), times=1)
    quietly(shelf(5, Wall(), dispersion=False), WAVE.eta, WAVE.u, times=3)


@pytest.mark.parametrize("slope", [10, 20, 50])
@pytest.mark.parametrize("height", [0.003, 0.02, 0.2])
def test_ordinary_beaches_pass_quietly(slope, height):
    depth = 2
    bed = [(0, -depth), (10, -depth), (10 + 1.5 * slope * depth, depth / 2)]
    ends = (Open(Regular(height * depth, 12 * np.sqrt(depth / G))), WALLS[1])
    model = Serre(Mesh.for_bed(bed, 4), bed=bed, boundary=ends, breaking=True)
    assert quietly(model, times=np.linspace(0, 25 + slope, 4)).runup.max() > 0
