"""Every vector width, and any number of threads, gives the same answers."""

import numpy as np
import pytest
from support import uneven

import serre

ENDS = ["periodic", (serre.Open(), serre.Dirichlet(u=-0.1))]


def models(mesh, boundary):
    sponges = [serre.Sponge(mesh.edges[-1] / 2, mesh.edges[-1])]
    yield serre.LinearSerre(mesh, depth=1.3, current=-0.4, boundary=boundary, sponges=sponges)
    bed = -1.3 + 0.2 * np.sin(mesh.x)
    yield serre.Serre(
        mesh, bed=bed, boundary=boundary, beta=0.1, manning=0.02, breaking=True, sponges=sponges
    )
    yield serre.Serre(mesh, bed=-0.7, boundary=boundary)


@pytest.mark.parametrize("boundary", ENDS)
@pytest.mark.parametrize("elements", [*range(1, 19), 63, 64, 65, 127, 128, 129, 257, 1100])
def test_vector_and_scalar_paths_agree(elements, boundary, rng, monkeypatch):
    mesh = uneven(0, 2 * elements, elements, 1 + elements % 9)
    state = 0.1 * rng.normal(size=(2, mesh.x.size))
    for model in models(mesh, boundary):
        monkeypatch.setattr(type(model), "_lanes", 1)
        assert model._operator(0, 0).lanes() == 1
        scalar = np.array(model.rhs(*state))
        for lanes in (4, 8):
            monkeypatch.setattr(type(model), "_lanes", lanes)
            assert np.abs(model.rhs(*state) - scalar).max() < 1e-12 * np.abs(scalar).max()


@pytest.mark.parametrize("boundary", ENDS)
def test_results_do_not_depend_on_the_threads(boundary):
    mesh = uneven(0, 4000, 4001, 6)
    for model in models(mesh, boundary):
        runs = [
            model.solve(
                lambda x: 0.1 * np.sin(x),
                -0.1,
                times=0.1,
                gauges=[7],
                gauge_interval=0.03,
                threads=n,
            )
            for n in (1, 2, 3)
        ]
        assert [run.stats["threads"] for run in runs] == [1, 2, 3]
        for run in runs[1:]:
            assert np.array_equal(run.eta, runs[0].eta)
            assert np.array_equal(run.gauges.u, runs[0].gauges.u)


def test_a_run_leaves_subnormal_arithmetic_as_it_was():
    seen = []

    def piston(t):
        seen.append(np.float64(1e-300) * 1e-10)
        return 0.0

    ends = (serre.Dirichlet(u=piston), serre.Wall())
    serre.LinearSerre(uneven(0, 9, 3, 3), depth=2, boundary=ends).solve(times=0.1)
    piston(0)
    assert all(np.float64(value).view(np.int64) > 0 for value in seen)
