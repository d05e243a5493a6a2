"""`Coast` on land: exact solutions, still water, and what no switch of scheme may do."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from support import G, order, uneven, warped

import serre


def terrain(rng, degree, smoothing):
    """Islands and hollows of every size, on an uneven mesh with obstacles."""
    x, y = (np.cumsum(rng.uniform(0.8, 2, count)) for count in (11, 8))
    mesh = serre.Mesh2D(x, y, degree, solid=rng.random((7, 10)) < 0.05)
    noise = gaussian_filter(rng.normal(size=mesh.weights.shape), smoothing)
    return mesh, 0.5 * noise / noise.std() - 0.45


@pytest.mark.parametrize(("degree", "smoothing"), [(1, 0), (2, 1), (3, 0), (4, 2), (5, 6), (7, 1)])
def test_still_water_stays_still_on_any_shore(rng, degree, smoothing):
    mesh, bed = terrain(rng, degree, smoothing)
    run = serre.Coast(mesh, bed=bed).solve(0.13, times=[0, 20])
    assert np.nanmax(np.abs([run.eta[1] - run.eta[0], run.u[1], run.v[1]])) < 1e-11


@pytest.mark.parametrize("seed", range(6))
def test_no_ripple_grows_on_a_rough_shore(seed):
    rng, mesh = np.random.default_rng(seed), uneven(0, 30, 20, 2 + seed, seed)
    bed = gaussian_filter(rng.normal(size=mesh.x.size), seed % 3) - 0.3
    ripples = 1e-8 * rng.normal(size=mesh.x.size) * (bed < -1e-6)
    run = serre.Coast(mesh, bed=bed).solve(ripples, times=[0, 300])
    assert run.energy[1] < run.energy[0]


def test_ponds_keep_their_own_levels(rng):
    mesh, bed = terrain(rng, 4, 1)
    x, _ = np.meshgrid(mesh.x, mesh.y)
    bed = np.where(abs(x - 8) < 0.7, 3, bed + 1.4 * (x > 8))
    run = serre.Coast(mesh, bed=bed, manning=0.03).solve(1.45 * (x > 8), times=[0, 20])
    assert run.wet[0][x > 8].any()
    assert np.nanmax(np.abs([run.eta[1] - run.eta[0], run.u[1], run.v[1]])) < 1e-11


@pytest.mark.parametrize(("degree", "smoothing"), [(2, 0), (3, 3), (5, 9)])
def test_a_flood_keeps_its_mass_and_gains_no_energy(rng, degree, smoothing):
    mesh, bed = terrain(rng, degree, smoothing)
    run = serre.Coast(mesh, bed=bed - 0.4).solve(
        lambda x, y: 0.9 * np.exp(-((x - 6) ** 2 + (y - 5) ** 2) / 5), times=np.linspace(0, 6, 150)
    )
    assert np.ptp(run.mass) < 1e-13 * mesh.weights.sum()
    assert not (run.eta < run.bed).any()
    assert np.diff(run.energy).max() < 0
    changes = np.diff(run._shallow.astype(bool).astype(int), axis=0)
    assert smoothing == 0 or (changes.min(), changes.max()) == (-1, 1)


def bowl(kind, x, y, t):
    """Thacker's two solutions in a paraboloid 0.3 m deep and 2 m in radius: η, u and v."""
    depth, radius = 0.3, 2
    square = (x**2 + y**2) / radius**2
    if kind == "planar":
        omega, shift = np.sqrt(2 * G * depth) / radius, 0.6
        cos, sin = np.cos(omega * t), np.sin(omega * t)
        eta = shift * depth / radius**2 * (2 * x * cos + 2 * y * sin - shift)
        return eta, -shift * omega * sin, shift * omega * cos
    omega, a = np.sqrt(8 * G * depth) / radius, 0.3
    swell = 1 - a * np.cos(omega * t)
    eta = depth * (np.sqrt(1 - a * a) / swell - 1 - square * ((1 - a * a) / swell**2 - 1))
    return eta, *(omega * a * np.sin(omega * t) / (2 * swell) * place for place in (x, y))


@pytest.mark.parametrize("kind", ["planar", "curved"])
def test_thackers_bowls(kind):
    counts, errors = [20, 40], []
    for count in counts:
        edges = warped(-3, 3, count, 3).edges
        mesh = serre.Mesh2D(edges, edges, 3)
        x, y = np.meshgrid(mesh.x, mesh.y)
        bed = 0.3 * ((x**2 + y**2) / 4 - 1)
        run = serre.Coast(mesh, bed=bed, dispersion=False).solve(*bowl(kind, x, y, 0), times=4)
        exact = np.maximum(bowl(kind, x, y, 4)[0], bed)
        errors.append(np.sum(mesh.weights * abs(run.eta[-1] - exact)) / (0.6 * np.pi))
    assert errors[-1] < 0.02
    assert order(counts, errors) > 1.2


@pytest.mark.parametrize(("degrees", "datum"), [(0, 0), (30, 0), (45, 1000), (110, 1000)])
def test_a_dam_breaks_onto_a_dry_bed_as_ritter_found(degrees, datum):
    mesh, depth, end = serre.Mesh2D.uniform((-10, 10), (-10, 10), (30, 26), 3), 0.4, 1.2
    x, y = np.meshgrid(mesh.x, mesh.y)
    along, speed = (
        x * np.cos(np.radians(degrees)) + y * np.sin(np.radians(degrees)),
        (G * depth) ** 0.5,
    )

    def ritter(t):
        fan = np.clip(along / (speed * t), -1, 2)
        return datum + depth * (2 - fan) ** 2 / 9, 2 * speed * (1 + fan) / 3

    (eta, u), turn = ritter(0.1), np.radians(degrees)
    model = serre.Coast(mesh, bed=datum, dispersion=False)
    run = model.solve(eta, u * np.cos(turn), u * np.sin(turn), start=0.1, times=end)
    middle = np.hypot(x, y) < 5
    miss = abs(run.eta[-1] - ritter(end)[0])
    assert np.average(miss[middle], weights=mesh.weights[middle]) < 0.007 * depth
    passed = middle & (along > 1) & (along < 3)
    np.testing.assert_allclose(run.arrival[passed], along[passed] / (1.9 * speed), atol=0.15)
    assert np.isnan(run.arrival[middle & (along > 2.05 * speed * end)]).all()


@pytest.mark.parametrize(("slope", "flow"), [(0.001, 1.3), (0.03, 0.2)])
def test_a_rough_channel_finds_its_normal_depth(slope, flow):
    manning = 0.025
    depth = (manning * flow / slope**0.5) ** 0.6
    mesh = serre.Mesh2D.uniform((0, 400), (0, 30), (16, 2), 3)
    sides = {
        "west": serre.Discharge(30 * flow),
        "east": serre.Open(current=flow / depth, zone=0),
    }
    model = serre.Coast(
        mesh, bed=lambda x, y: slope * (400 - x), level=depth, manning=manning, boundary=sides
    )
    run = model.solve(times=3000)
    middle = (mesh.x > 60) & (mesh.x < 330)
    np.testing.assert_allclose((run.eta[-1] - run.bed)[:, middle], depth, rtol=0.01)
    np.testing.assert_allclose(run.u[-1][:, middle], flow / depth, rtol=0.01)


def test_a_solitary_wave_in_an_upland_lake_knows_nothing_of_the_sea():
    mesh = serre.Mesh.uniform(0, 60, elements=100, degree=4)
    wave, lake = serre.waves.Soliton(amplitude=0.04, depth=0.2, position=30), mesh.x > 18

    def final(sea):
        bed = [(0, -sea), (12, -sea), (15, 6), (18, 6), (21, 4.8), (60, 4.8)]
        eta, u = (5 + wave.eta(mesh.x)) * lake, wave.u(mesh.x) * lake
        run = serre.Coast(mesh, bed=bed, shear=0).solve(eta, u, times=10, dt=0.004)
        return run.eta[-1][mesh.x > 24] - 5

    shallow, deep = final(0.1), final(10)
    np.testing.assert_allclose(shallow, deep, atol=1e-9)
    np.testing.assert_allclose(deep, wave.eta(mesh.x[mesh.x > 24], 10), atol=0.02 * 0.04)


def overtopping(scale=1.0, datum=0.0):
    """A solitary wave breaks on a dyke with a sheer back, and spills into a dry polder."""
    mesh = serre.Mesh(scale * uneven(0, 40, 60, 4).edges, 4)
    x = mesh.x / scale
    bed = np.interp(x, [0, 18, 29, 30, 30.01], [-0.6, -0.6, 0.1, 0.1, -0.3])
    wave, sea = serre.waves.Soliton(amplitude=0.25, depth=0.6, position=9), x < 29
    model = serre.Coast(
        mesh, bed=scale * bed + datum, level=datum, manning=0.015 * scale ** (1 / 6)
    )
    return model.solve(
        scale * np.where(sea, wave.eta(x), -1) + datum,
        scale**0.5 * wave.u(x),
        times=scale**0.5 * np.array([0, 16]),
        gauges=[scale * 36],
    )


def spilled(run, scale=1.0):
    behind = run.x > 30 * scale
    return (run.mesh.weights * (run.eta[-1] - run.bed))[behind].sum() / scale**2


def test_a_wave_overtops_a_dyke():
    run = overtopping()
    assert 0.05 < spilled(run) < run.mass[0] + 3
    assert np.ptp(run.mass) < 1e-13
    assert run.gauges.eta[0, 0] == pytest.approx(-0.3, abs=1e-14)
    assert run.gauges.eta[1, 0] > -0.299
    assert run.runup[-1] >= 0.099
    assert (np.diff(run.arrival[(run.x > 28) & (run.x < 38)]) >= 0).all()


@pytest.mark.parametrize(("scale", "datum"), [(1 / 64, 0), (256, 0), (1, 1000)])
def test_neither_the_scale_nor_the_datum_matters(scale, datum):
    assert spilled(overtopping(scale, datum), scale) == pytest.approx(
        spilled(overtopping()), rel=1e-4
    )


def test_a_long_wave_crosses_a_sheer_step():
    mesh = serre.Mesh.uniform(-900, 600, elements=75, degree=4)
    bed = np.repeat(np.where(mesh.edges[:-1] < 0, -2.0, -0.5), 5)
    eta = 1e-4 * np.exp(-(((mesh.x + 400) / 100) ** 2))
    run = serre.Coast(mesh, bed=bed).solve(eta, eta * (G / 2) ** 0.5, times=200)
    assert run.eta[-1][mesh.x > 0].max() == pytest.approx(4 / 3 * 1e-4, rel=0.02)


def test_a_hydraulic_jump_stands_where_its_conjugate_depths_meet():
    mesh, before, froude = serre.Mesh.uniform(0, 20, elements=40, degree=4), 0.2, 2.2
    after = before * (np.sqrt(1 + 8 * froude**2) - 1) / 2
    flow, depth = froude * before * (G * before) ** 0.5, np.where(mesh.x < 10.1, before, after)
    ends = tuple(serre.Open(current=flow / h, tide=h - after, zone=0) for h in (before, after))
    model = serre.Coast(mesh, bed=-after, boundary=ends)
    run = model.solve(depth - after, flow / depth, times=20)
    away = abs(mesh.x - 10) > 2
    np.testing.assert_allclose(run.eta[-1][away] + after, depth[away], rtol=0.05)


@pytest.mark.parametrize("elements", [200, 400])
def test_finite_volumes_surround_a_bore_by_a_depth_however_fine_the_mesh(elements):
    mesh = serre.Mesh.uniform(0, 20, elements, 3)
    run = serre.Coast(mesh, bed=-0.3).solve(np.where(mesh.x < 8, 1.5, 0), times=1.5)
    front = run.x[run.eta[-1] > 0.2].max()
    depth = 0.3 + run.eta[-1, np.abs(run.x - front) < 0.2].max()
    centres = (mesh.edges[1:] + mesh.edges[:-1]) / 2
    rough = run._flags[-1] & 1 > 0
    assert rough[(centres > front - 0.8 * depth) & (centres < front)].all()
    assert not rough[centres > front + 1.5 * depth].any()


def test_a_sink_lowers_a_lake_at_its_rate_and_leaves_the_beach_dry():
    mesh = serre.Mesh.uniform(0, 40, 20, 3)
    lake = serre.Coast(mesh, bed=lambda x: x / 10 - 3, source=lambda x, t: (-0.05, 0))
    run = lake.solve(times=[0, 20])
    assert run.eta[-1, run.x < 19] == pytest.approx(-1, abs=0.005)
    assert not run.wet[-1, run.x > 21].any()
