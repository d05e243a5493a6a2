"""Still water stays still on any bed, and a disturbance the size of rounding does not grow."""

import numpy as np
import pytest
from support import G, uneven

from serre import Mesh, Open, Serre, Wall

WALLS = (Wall(), Wall())
BERM = np.array([(0, -3), (20, -3), (30, -0.1), (31.5, 1), (40, 1)])


def rough_beach(seed):
    """A model with bars, pools, islands and steps, and its greatest depth."""
    rng = np.random.default_rng(seed)
    depth, degree = 10 ** rng.uniform(-1, 2), int(rng.integers(1, 9))
    x = np.sort(rng.uniform(1, 13, rng.integers(3, 14)))
    z = np.linspace(-1, 0.3, x.size) + rng.choice([0.05, 0.3]) * rng.normal(size=x.size)
    if seed % 3 == 0:
        step = rng.integers(x.size - 1)
        x[step + 1] = x[step]
    table = np.column_stack([[0, *x.round(1), 14], [-1, *z.clip(-1), 0.4]])
    table = table[np.r_[True, True, table[2:, 0] > table[:-2, 0]]]
    bed = depth * table * [rng.choice([-1, 1]), 1]
    left, right = np.sort(bed[[0, -1], 0])
    mesh = Mesh.for_bed(bed, degree) if seed % 2 else uneven(left, right, 14, degree, seed)
    ends = [WALLS, WALLS, "periodic", (Open(), Wall()) if left == 0 else (Wall(), Open())]
    settings = {"beta": rng.choice([0, 0.106]), "breaking": bool(rng.integers(2))}
    if seed % 5 == 0:
        settings = {"dispersion": False, "breaking": settings["breaking"]}
    return Serre(mesh, bed=bed, boundary=ends[rng.integers(4)], **settings), depth


def motion(model, depth, noise, duration=200):
    """The greatest speed and change of level at the end, in the depth's own units."""
    eta = noise * depth * np.random.default_rng(0).uniform(-1, 1, model.mesh.x.size)
    run = model.solve(eta, times=duration * np.sqrt(depth / G))
    level = np.abs(run.eta - np.maximum(run.bed, 0)).max()
    return max(np.abs(run.u).max() / np.sqrt(G * depth), level / depth)


@pytest.mark.parametrize("noise", [0, 1e-15])
@pytest.mark.parametrize("side", [1, -1])
def test_beside_a_berm(side, noise):
    bed = BERM * [side, 1]
    assert motion(Serre(Mesh.for_bed(bed, 4), bed=bed, boundary=WALLS), 3, noise, 400) < 1e-12


@pytest.mark.parametrize("seed", range(24))
def test_on_a_rough_beach(seed):
    assert motion(*rough_beach(seed), noise=1e-15) < 1e-11


@pytest.mark.parametrize("side", [1, -1])
def test_in_a_pool_of_one_element_with_beta(side):
    bed = np.array([(0, 0.8), (1, 0.8), (1, -0.48), (1.44, -0.105), (2, 0.37)]) * [side, 1]
    mesh = Mesh(np.sort(side * np.array([0, 1, 1.44, 1.8, 2])), 5)
    assert motion(Serre(mesh, bed=bed, boundary=WALLS, beta=0.106), 1, 1e-15, 1000) < 1e-12


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("shape", ["step", "periodic"])
def test_on_a_fine_mesh_with_beta(side, shape):
    bed = np.array([(0, -1.4), (2, -1.4), (2, -0.05), (3, 0.1)]) * [side, 1]
    mesh = Mesh.uniform(*sorted([0, 3 * side]), 9, 8)
    model = Serre(mesh, bed=bed, boundary=WALLS if shape == "step" else shape, beta=0.106)
    assert motion(model, 1.4, 1e-15, 20) < 1e-11
