"""What `Coast` keeps on random rough data, and the symmetries of its results."""

import numpy as np
import pytest
from support import uneven

import serre
from serre import _core

DEPTH = 2.3
EXACT = {"tolerance": 1e-13, "dt": 0.01}
PERIODIC_X = {"west": "periodic", "east": "periodic"}


def rough(rng, degree=3, elements=(7, 5), solids=0.15):
    """A mesh with obstacles, and noise on its nodes for a bed, a level and a velocity."""
    x, y = (np.cumsum(rng.uniform(0.8, 2, count + 1)) for count in elements)
    mesh = serre.Mesh2D(x, y, degree, solid=rng.random(elements[::-1]) < solids)
    bed, eta, u, v = rng.uniform(-1, 1, (4, *mesh.weights.shape))
    return mesh, 0.1 * bed - DEPTH, [0.05 * eta, 0.2 * u + 0.3, 0.2 * v - 0.4]


def energy_rate(model, fields):
    """dE/dt from the rates, against the energy's own derivative; and the size of the terms.

    Runs give the energy of a level and a velocity, so the velocity's rate is found by inverting
    their map to the state.
    """
    settings, fields = model._settings(), np.reshape(fields, (len(fields), -1))
    rate, _ = _core.coast_rates(settings, 0.0, list(fields))

    def derivative(of, along):
        return (of(fields + 1e-5 * along) - of(fields - 1e-5 * along)) / 2e-5

    units = np.eye(fields.size).reshape(-1, *fields.shape)
    columns = [derivative(lambda f: _core.coast_rates(settings, 0.0, list(f))[1], e) for e in units]
    change = np.linalg.lstsq(np.transpose(columns), rate)[0].reshape(fields.shape)

    def energy(values):
        shaped = values.reshape(-1, *model.mesh.weights.shape)
        return model.solve(*shaped, times=0, tolerance=1e-13).energy[0]

    level = np.zeros_like(change)
    level[0] = change[0]
    return derivative(energy, change), abs(derivative(energy, level))


@pytest.mark.parametrize("boundary", [None, "periodic"])
@pytest.mark.parametrize("options", [{}, {"shear": 0}, {"dispersion": False}])
def test_the_rates_keep_the_energy_or_lose_it(rng, boundary, options):
    mesh, bed, fields = rough(rng, 2, (3, 2), solids=0)
    mesh = serre.Mesh2D(mesh.x_edges, mesh.y_edges, 2, solid=np.eye(2, 3, 2, bool))
    (kept, size), (weak, _), (strong, _), (default, _) = (
        energy_rate(
            serre.Coast(mesh, bed=bed, boundary=boundary, dissipation=dissipation, **options),
            fields,
        )
        for dissipation in (0, 0.1, 0.3, None)
    )
    assert abs(kept) < 1e-5 * size
    assert strong == pytest.approx(3 * weak, abs=1e-5 * size)
    # The default penalty's speed is at least 0.1 √(gh), which is over 4 × 0.1 m/s.
    assert default < weak < 0


@pytest.mark.parametrize("degree", [1, 4, 9])
@pytest.mark.parametrize("boundary", [None, PERIODIC_X, "periodic"])
def test_mass_is_kept_and_energy_falls(rng, degree, boundary):
    mesh, bed, fields = rough(rng, degree, (5, 3))
    bed = bed + 0.9 * (-DEPTH - bed)
    run = serre.Coast(mesh, bed=bed, boundary=boundary).solve(*fields, times=np.linspace(0, 1, 9))
    assert np.ptp(run.mass) < 1e-14 * DEPTH * mesh.weights.sum()
    assert (np.diff(run.energy) < 0).all()


def test_without_dissipation_only_the_steps_change_the_energy(rng):
    mesh, bed, fields = rough(rng)
    model = serre.Coast(mesh, bed=bed, boundary=PERIODIC_X, dissipation=0, breaking=False)
    coarse, fine = (
        abs(np.diff(model.solve(*fields, times=[0, 0.2], tolerance=1e-13, dt=dt).energy)[0])
        for dt in (0.004, 0.001)
    )
    assert fine < coarse / 200
    assert fine < 1e-8 * model.solve(*fields, times=0).energy[0]


@pytest.mark.parametrize("level", [0, 0.37])
def test_a_lake_stays_at_rest(rng, level):
    mesh, bed, _ = rough(rng, 4)
    model = serre.Coast(mesh, bed=3 * bed + 2 * DEPTH, boundary=PERIODIC_X)
    run = model.solve(level, times=20)
    assert np.nanmax(np.abs([run.eta - level, run.u, run.v])) < 1e-12


def final(mesh, bed, fields, **options):
    run = serre.Coast(mesh, bed=bed, **options).solve(*fields, times=0.1, **EXACT)
    return np.array([run.eta[-1], run.u[-1], run.v[-1]])


@pytest.mark.parametrize("shore", [False, True])
def test_swapping_or_mirroring_the_axes_does_the_same_to_the_result(rng, shore):
    mesh, bed, (eta, u, v) = rough(rng)
    bed[5:7, 9:11] += shore * 2.5
    x, y, solid, side = mesh.x_edges, mesh.y_edges, mesh.solid, serre.Open(zone=2)
    first = final(mesh, bed, [eta, u, v], boundary={"west": side, "north": side})
    swapped = final(
        serre.Mesh2D(y, x, 3, solid=solid.T),
        bed.T,
        [eta.T, v.T, u.T],
        boundary={"south": side, "east": side},
    )
    np.testing.assert_allclose(swapped[[0, 2, 1]].swapaxes(1, 2), first, atol=1e-10)
    mirrored = final(
        serre.Mesh2D(-x[::-1], y, 3, solid=solid[:, ::-1]),
        bed[:, ::-1],
        [eta[:, ::-1], -u[:, ::-1], v[:, ::-1]],
        boundary={"east": side, "north": side},
    )
    np.testing.assert_allclose(mirrored[..., ::-1] * [[[1]], [[-1]], [[1]]], first, atol=1e-10)


def test_threads_do_not_change_a_bit(rng):
    mesh, bed, fields = rough(rng, elements=(33, 30))
    bed[40:70, 50:60] += 2.5
    model = serre.Coast(mesh, bed=bed, boundary={"west": serre.Open()}, manning=0.02)
    one, three = (model.solve(*fields, times=0.3, threads=threads) for threads in (1, 3))
    for name in ("eta", "u", "v", "energy", "highest"):
        np.testing.assert_array_equal(getattr(one, name), getattr(three, name))


@pytest.mark.parametrize("lanes", [1, 4])
@pytest.mark.parametrize("columns", [1, 4, 9])
def test_every_width_of_vector_gives_the_same(rng, monkeypatch, lanes, columns):
    mesh, bed, fields = rough(rng, 5 - columns % 3, (columns, 4), solids=0.15 * (columns > 1))
    bed[1:3, 1] += 2.5
    widest = final(mesh, bed, fields, boundary=PERIODIC_X)
    monkeypatch.setattr(serre.Coast, "_lanes", lanes)
    np.testing.assert_allclose(final(mesh, bed, fields, boundary=PERIODIC_X), widest, atol=1e-10)


@pytest.mark.parametrize("ends", ["periodic", (serre.Open(zone=3), serre.Wall())])
@pytest.mark.parametrize("shore", [False, True])
def test_a_run_that_is_uniform_across_is_the_run_on_a_line(rng, ends, shore):
    line = uneven(0, 14, 9, 4)
    bed, eta, u = rng.uniform(-1, 1, (3, line.x.size)) * [[0.1], [0.05], [0.2]]
    bed[26:29] += shore * 2.5
    flume = serre.Coast(line, bed=bed - DEPTH, boundary=ends).solve(eta, u, times=0.1, **EXACT)
    mesh = serre.Mesh2D(line.edges, [0, 4, 11], 4)
    sides = PERIODIC_X if ends == "periodic" else {"west": ends[0]}
    bed, eta, u = (np.tile(field, (10, 1)) for field in (bed - DEPTH, eta, u))
    basin = final(mesh, bed, [eta, u], boundary=sides)
    expected = np.array([flume.eta[-1], flume.u[-1], 0 * line.x])
    np.testing.assert_allclose(basin, np.repeat(expected[:, None], 10, axis=1), atol=1e-10)
