"""`Coast` on random terrains, levels and seas. `SERRE_FUZZ_ROUNDS` lengthens the search."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from support import FUZZ_ROUNDS, G

import serre


def random_side(rng, depth, level, plane):
    period = rng.uniform(6, 20) * np.sqrt(depth / G)
    wave = serre.waves.Regular(rng.uniform(0.02, 0.3) * depth, period)
    heading = {"angle": rng.uniform(-40, 40), "spread": rng.uniform(0, 30)} if plane else {}
    return [
        serre.Open(serre.waves.Jonswap(rng.uniform(0.05, 0.5) * depth, period, seed=1, **heading)),
        serre.Wall(),
        serre.Open(),
        serre.Open(wave),
        serre.Open(tide=lambda t: level + 0.6 * depth * np.sin(t / period), zone=0),
        serre.Discharge(rng.uniform(-0.3, 1) * depth * np.sqrt(G * depth)),
    ][rng.integers(6)]


@pytest.mark.filterwarnings("ignore::UserWarning")
# In the last, a pit lies behind a step between two elements, and its water must not gather speed.
@pytest.mark.parametrize("seed", dict.fromkeys([*range(FUZZ_ROUNDS // 40), 630]))
def test_a_random_coast_runs_to_its_end(seed):
    rng = np.random.default_rng(seed)
    depth, degree, plane = 10 ** rng.uniform(-1, 2), int(rng.integers(1, 7)), seed % 3 > 0
    size = depth * 10 ** rng.uniform(0, 1)
    x, y = (size * np.cumsum(rng.uniform(0.5, 1.5, count)) for count in (9 if plane else 30, 6))
    solid = rng.random((5, 8)) < 0.08
    mesh = serre.Mesh2D(x, y, degree, solid=solid) if plane else serre.Mesh(x, degree)
    noise, hump = (
        gaussian_filter(rng.normal(size=mesh.weights.shape), width)
        for width in (rng.uniform(0, 2 * degree), degree)
    )
    bed = depth * (rng.uniform(0.05, 0.7) * noise / noise.std() - rng.uniform(0.3, 1))
    bed[..., :2] = np.minimum(bed[..., :2], -0.5 * depth)
    level = rng.choice([0, 0.4, -30, 300]) * depth
    side, closed = random_side(rng, depth, level, plane), seed % 2 == 0
    model = serre.Coast(
        mesh,
        bed=bed + level,
        level=level,
        boundary=None if closed else {"west": side} if plane else (side, serre.Wall()),
        manning=rng.choice([0, 0.03]),
        dispersion=bool(rng.random() < 0.8),
        shear=rng.choice([0, 0.159, 0.159]),
    )
    eta = level + rng.uniform(0, 0.3) * depth * hump / hump.std()
    run = model.solve(eta, times=np.linspace(0, 15, 4) * size / np.sqrt(G * depth))
    live = np.isfinite(run.bed) & np.isfinite(run.eta[0])
    assert np.isfinite(run.eta[:, live]).all()
    assert run.fastest[live].max() < 12 * np.sqrt(G * depth)
    assert run.highest[live].max() < max(run.bed[live].max(), level) + 5 * depth
    if closed:
        assert np.ptp(run.mass) < 1e-12 * depth * mesh.weights.sum()
        assert run.energy[-1] <= run.energy[0]
