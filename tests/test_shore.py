"""Wetting, drying and breaking."""

import laboratory
import numpy as np
import pytest
from support import G, order, uneven, warped

from serre import Breaking, Mesh, Open, Serre, Wall
from serre.waves import Jonswap, Soliton

WALLS = (Wall(), Wall())
ISLAND = [(0, -1.3), (6, -1.3), (9.3, 0.25), (10.1, 0.25), (13, -0.6), (16, -0.6), (22, 0.7)]


def depth(run):
    return run.eta - run.bed


@pytest.mark.parametrize("degree", [1, 2, 4, 7])
@pytest.mark.parametrize("settings", [{}, {"beta": 0.106, "breaking": True, "manning": 0.02}])
def test_a_lake_with_an_island_and_a_beach_stays_at_rest(degree, settings):
    for mesh in (uneven(0, 22, 17, degree), Mesh.for_bed(ISLAND, degree)):
        run = Serre(mesh, bed=ISLAND, boundary=WALLS, **settings).solve(times=[0, 20])
        assert not run.wet.all()
        assert np.abs(run.eta - np.maximum(run.bed, 0)).max() < 1e-13
        assert np.abs(depth(run) * run.u).max() < 1e-13
        assert abs(run.energy).max() < 1e-13


@pytest.mark.parametrize("seed", range(8))
def test_the_depth_stays_non_negative_and_the_mass_is_kept(seed):
    rng = np.random.default_rng(seed)
    mesh = uneven(0, 22, 30, int(rng.integers(1, 7)), seed)
    settings = {"beta": rng.choice([0, 0.106]), "manning": rng.choice([0, 0.02])}
    model = Serre(mesh, bed=ISLAND, boundary=WALLS, breaking=bool(seed % 2), **settings)
    hump = rng.uniform(0.2, 0.6) * np.exp(-(((mesh.x - 2) / 2) ** 2))
    run = model.solve(hump, times=np.linspace(0, 12, 61))
    # Snapshots show no depth under 0, so any that the state held would appear as new mass.
    volume = depth(run) @ mesh.weights
    assert depth(run).min() == 0
    assert np.ptp(volume) < 1e-12 * volume[0]
    assert np.ptp(run.mass) < 1e-12 * volume[0]
    assert run.energy[-1] < run.energy[0]
    assert (run.wet[0] != run.wet).any()


def test_convergence_to_thackers_oscillation():
    h0, a, swing = 0.6, 4.0, 0.8
    omega, counts, errors = np.sqrt(2 * G * h0) / a, [20, 40, 80, 160], []

    def water(x, t):
        return np.maximum(h0 * (1 - ((x - swing * np.cos(omega * t)) / a) ** 2), 0)

    for elements in counts:
        mesh = warped(-6, 6, elements, 3)
        bed = h0 * ((mesh.x / a) ** 2 - 1)
        model = Serre(mesh, bed=bed, boundary=WALLS, dispersion=False)
        run = model.solve(bed + water(mesh.x, 0), times=2.5 * np.pi / omega)
        errors.append(mesh.weights @ np.abs(depth(run)[0] - water(mesh.x, run.t[0])))
    # The depth has a kink at the shoreline.
    assert order(counts, errors) > 1.2
    assert errors[-1] < 1e-3 * (4 * h0 * a / 3)
    assert run.sample(0)[1] == pytest.approx(-swing * omega, rel=0.002)
    assert run.runup[0] == pytest.approx(h0 * ((1 + swing / a) ** 2 - 1), rel=0.02)


@pytest.mark.parametrize("side", [1, -1])
def test_convergence_to_ritters_dam_break(side):
    h0, end, counts, errors = 0.7, 1.5, [20, 40, 80, 160], []
    c = np.sqrt(G * h0)
    for elements in counts:
        mesh = Mesh.uniform(-10, 10, elements, 3)
        model = Serre(mesh, bed=0, boundary=WALLS, dispersion=False)
        run = model.solve(lambda x: h0 * (side * x < 0), times=end)
        exact = np.clip(2 * c - side * mesh.x / end, 0, 3 * c) ** 2 / (9 * G)
        errors.append(mesh.weights @ np.abs(run.eta[0] - exact))
    assert order(counts, errors) > 0.85
    assert errors[-1] < 0.005 * h0 * c * end
    assert np.ravel(run.sample(0)) == pytest.approx([4 * h0 / 9, side * 2 * c / 3], rel=0.01)


def test_deep_water_keeps_its_order_beside_a_beach():
    wave, counts, errors = Soliton(0.16, 0.8, position=-3), [20, 40, 80], []
    bed = [(-40, -0.8), (40, -0.8), (50, 0.4)]
    for elements in counts:
        edges = np.concatenate([warped(-40, 40, elements, 4).edges, [43, 46, 50]])
        mesh = Mesh(edges, 4)
        run = Serre(mesh, bed=bed, boundary=WALLS).solve(wave.eta, wave.u, times=2)
        errors.append(mesh.norm((run.eta[0] - wave.eta(mesh.x, 2)) * (mesh.x < 40)))
    assert run.stats["method"] == "ssp"
    assert order(counts, errors) > 3.5


def test_a_wet_run_has_no_shore_until_it_falls_dry():
    mesh = Mesh.uniform(0, 20, 30, 4)
    model = Serre(mesh, bed=[(0, -1.2), (8, -1.2), (20, -0.08)], boundary=WALLS, breaking=True)
    calm, rough = (
        model.solve(lambda x, a=a: -a * np.exp(-((x / 5) ** 2)), times=np.linspace(0, 12, 25))
        for a in (0.01, 0.3)
    )
    assert (calm.stats["method"], calm.runup, calm.shoreline) == ("dop853", None, None)
    assert rough.stats["method"] == "ssp"
    assert not rough.wet.all()
    assert np.ptp(rough.mass) < 1e-12 * (depth(rough)[0] @ mesh.weights)


def test_the_run_up_follows_synolakiss_law_and_counts_every_step():
    height, unit = 0.0185, np.sqrt(0.3 / G)
    sparse = laboratory.beach(height, 0.3, [75])
    dense = laboratory.beach(height, 0.3, list(np.arange(76)))
    assert 0.074 < laboratory.runup(sparse) < 0.089
    assert sparse.runup.max() == pytest.approx(dense.runup.max(), rel=1e-3)
    assert sparse.runup.max() > 0.02 > -sparse.shoreline[0] / 19.85
    peak = dense.runup.argmax()
    assert dense.t[peak] / unit == pytest.approx(56, abs=3)
    assert -dense.shoreline[peak] / 19.85 == pytest.approx(dense.runup[peak], rel=0.01)
    assert (sparse.highest >= dense.eta.max(axis=0) - 1e-5).all()
    land = sparse.bed > 1.2 * sparse.runup.max()
    assert np.array_equal(sparse.highest[land], sparse.bed[land])


def test_the_breaking_case_settles_as_the_elements_are_halved():
    runs = [laboratory.profile_case("0_3", size) for size in (1, 0.5, 0.25)]
    x = np.linspace(-0.5, 3, 1001)
    changes = np.diff([run.sample(x)[0][:4] for run in runs], axis=0)
    profiles = np.sqrt((changes**2).mean(axis=(1, 2)))
    runups = [laboratory.runup(run) for run in runs]
    assert profiles[1] < profiles[0]
    assert abs(runups[2] - runups[1]) < abs(runups[1] - runups[0]) < 0.01
    assert runups == pytest.approx([0.545] * 3, rel=0.12)
    assert all((np.diff(run.energy) < 0).all() for run in runs)


def test_breaking_spares_gentle_waves_and_follows_its_thresholds():
    wave, mesh = Soliton(0.24, 0.6), uneven(-15, 15, 30, 6)

    def energy(breaking):
        model = Serre(mesh, bed=-0.6, boundary="periodic", breaking=breaking)
        return model.solve(wave.eta, wave.u, times=2, dt=0.005).energy[0]

    assert energy(True) == energy(Breaking()) == pytest.approx(energy(False), rel=1e-14)
    low = {"onset": 0.02, "full": 0.04}
    assert energy(Breaking(**low)) < energy(Breaking(**low, mixing=0.5)) < 0.99 * energy(False)


def test_without_dispersion_a_bore_has_the_speed_of_a_shock():
    ahead, behind = 0.4, 0.9
    speed = np.sqrt(G * behind * (ahead + behind) / (2 * ahead))
    mesh = Mesh.uniform(-20, 20, 80, 3)
    model = Serre(mesh, bed=-ahead, boundary=WALLS, dispersion=False, breaking=True)
    inside = mesh.x < 0
    run = model.solve((behind - ahead) * inside, speed * (1 - ahead / behind) * inside, times=3)
    eta = run.sample(3 * speed + np.array([-3, -0.5, 0.5]))[0][0]
    assert eta == pytest.approx([behind - ahead, behind - ahead, 0], abs=0.005)


@pytest.mark.parametrize("breaking", [False, True])
def test_two_hundred_periods_of_irregular_waves_on_a_beach(breaking):
    bed = [(0, -4), (30, -4), (170, 3)]
    ends = (Open(Jonswap(0.5, 8, seed=3)), Wall())
    model = Serre(Mesh.for_bed(bed, 4), bed=bed, boundary=ends, breaking=breaking)
    run = model.solve(times=np.linspace(0, 1600, 401))
    assert 0.5 < run.runup.max() < 2
    # The sea holds g H²/16 a metre, over 110 m; what the beach reflects can at most double that.
    assert 0.7 < run.energy[20:].mean() / (G * 0.5**2 / 16 * 110) < 2
    assert np.abs(run.u).max() < np.sqrt(G * 4)


@pytest.mark.parametrize("breaking", [False, True])
def test_a_wave_overtops_a_dike_into_a_dry_basin(breaking):
    bed = [(0, -2), (50, -2), (60, 0.5), (61, 0.5), (65, -0.5), (80, -0.5)]
    mesh, wave = Mesh.for_bed(bed, 4), Soliton(0.6, 2, position=25)
    sea = mesh.x < 60
    model = Serre(mesh, bed=bed, boundary=WALLS, breaking=breaking)
    start = np.where(sea, wave.eta(mesh.x), -1), wave.u(mesh.x)
    run = model.solve(*start, times=np.linspace(0, 60, 61))
    behind = depth(run)[:, mesh.x > 61] @ mesh.weights[mesh.x > 61]
    assert behind[0] == 0
    assert 0.3 < behind[-1] < run.mass[0] + 0.5 * 17
    assert np.ptp(run.mass) < 1e-12 * (depth(run)[0] @ mesh.weights)
    assert run.energy[-1] < run.energy[0]


@pytest.mark.parametrize("asked", [{"method": "rk4"}, {"method": "dop853"}, {"relaxation": True}])
def test_steppers_that_could_overdraw_the_depth_are_refused(asked):
    model = Serre(uneven(0, 22, 17, 3), bed=ISLAND, boundary=WALLS)
    with pytest.raises(ValueError, match="non-negative where the bed is dry; leave it out"):
        model.solve(times=1, **asked)


@pytest.mark.parametrize("side", [1, -1])
def test_a_seawall_in_the_bed_has_the_run_up_of_a_wall(side):
    table = np.array([(0, -5), (210, -5), (210, 9), (240, 9)]) * [side, 1]
    wave = Soliton(1.5, 5, 100 * side, side)
    seawall, wall = (
        Serre(Mesh.for_bed(bed, 5, size=1), bed=bed, boundary=WALLS).solve(
            wave.eta, wave.u, times=20
        )
        for bed in (table, table[:2])
    )
    # Su and Mirie's third-order theory
    assert wall.highest.max() == pytest.approx(5 * (2 * 0.3 + 0.3**2 / 2 + 0.75 * 0.3**3), rel=0.02)
    assert seawall.runup[0] == pytest.approx(wall.highest.max(), rel=0.01)


def test_where_a_flooded_bed_rises_to_a_wall_the_run_up_is_the_level_on_it():
    bed, wave = [(0, -2), (40, -2), (60, -0.05)], Soliton(0.2, 2, 20)
    model = Serre(Mesh.for_bed(bed, 4), bed=bed, boundary=WALLS, breaking=True)
    run = model.solve(wave.eta, wave.u, times=15)
    assert run.runup[0] == pytest.approx(run.highest[-1], rel=0.005)
    assert run.runup[0] > 0.4
