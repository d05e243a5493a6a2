"""`Coast` in water that stays wet, against exact solutions and linear theory."""

import manufactured
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import fresnel
from support import G, order, warped

import serre


def plane(lengths, elements, degree):
    x, y = (warped(0, length, elements, degree).edges for length in lengths)
    return serre.Mesh2D(x, y, degree)


def error(run, exact):
    found = np.array([run.eta[-1], run.u[-1], run.v[-1]])
    return np.sqrt(np.sum(run.mesh.weights * (found - exact) ** 2))


@pytest.mark.parametrize("degree", [3, 4])
def test_the_order_for_a_solitary_wave_that_crosses_diagonally(degree):
    wave, side = serre.waves.Soliton(amplitude=0.12, depth=0.6), 32

    def exact(x, y, t):
        images = [(x + y + shift * side) / 2**0.5 for shift in range(-3, 2)]
        eta = sum(wave.eta(place, t) for place in images)
        u = wave.speed * eta / (0.6 + eta) / 2**0.5
        return np.array([eta, u, u])

    counts, errors = [14, 22], []
    for count in counts:
        mesh = plane((side, side), count, degree)
        x, y = np.meshgrid(mesh.x, mesh.y)
        model = serre.Coast(mesh, bed=-0.6, shear=0, boundary="periodic")
        run = model.solve(*exact(x, y, 0), times=1, tolerance=1e-7)
        errors.append(error(run, exact(x, y, 1)))
    assert order(counts, errors) > degree - 0.5


@pytest.fixture(scope="module")
def forcing():
    return manufactured.Forcing(0.3)


@pytest.mark.parametrize("degree", [2, 3, 4, 5])
def test_the_order_for_a_manufactured_flow_with_shear(forcing, degree):
    counts, errors = [6, 11], []
    for count in counts:
        mesh = plane(manufactured.LENGTHS, count, degree)
        x, y = np.meshgrid(mesh.x, mesh.y)
        model = serre.Coast(
            mesh, bed=manufactured.bed, boundary="periodic", source=forcing.on(mesh)
        )
        run = model.solve(*manufactured.flow(x, y, 0), times=0.3, tolerance=1e-9)
        errors.append(error(run, manufactured.flow(x, y, 0.3)))
    assert order(counts, errors) > degree - 0.5


def test_the_error_of_the_steps_follows_the_tolerance():
    mesh = serre.Mesh.uniform(0, 60, elements=12, degree=8)
    model = serre.Coast(mesh, bed=-2.5, boundary="periodic", shear=0)
    start = 0.1 * np.cos(2 * np.pi * mesh.x / 15)
    exact = model.solve(start, times=10, tolerance=1e-13, dt=0.002).eta
    for tolerance in (1e-3, 1e-5, 1e-7):
        found = model.solve(start, times=10, tolerance=tolerance).eta
        assert np.abs(found - exact).max() < 20 * tolerance * 0.1


def airy(omega, depth):
    """The wavenumber and the group speed of exact linear theory."""
    k = brentq(lambda k: G * k * np.tanh(k * depth) - omega**2, 1e-6, 1e3)
    return k, omega / k * (0.5 + k * depth / np.sinh(2 * k * depth))


@pytest.mark.parametrize("kh", [1, 2, 3])
def test_a_small_wave_shoals_to_a_tenth_of_the_depth_with_its_energy_flux(kh):
    depth = 4.0
    omega = np.sqrt(G * kh / depth * np.tanh(kh))
    period, bed = 2 * np.pi / omega, [(0, -depth), (20, -depth), (128, -0.4), (176, -0.4)]
    model = serre.Coast(
        serre.Mesh.uniform(0, 176, elements=44 * kh, degree=6),
        bed=bed,
        boundary=(serre.Open(serre.waves.Regular(1e-5, period)), serre.Wall()),
        sponges=[serre.Sponge(144, 176, strength=1.5)],
    )
    run = model.solve(times=180, statistics=(180 - 10 * period, 180), tolerance=1e-4)
    found = run.statistics.hs[(run.x > 130) & (run.x < 140)].mean() / 8**0.5 / 1e-5
    assert found == pytest.approx(np.sqrt(airy(omega, depth)[1] / airy(omega, 0.4)[1]), rel=0.04)


def amplitudes(run, period):
    """The complex amplitude at each gauge, over the last period of forty readings."""
    turns = np.exp(2j * np.pi * run.gauges.t[-40:] / period)
    return turns @ run.gauges.eta[-40:] / 20


@pytest.mark.parametrize("angle", [35, -50])
def test_a_wave_on_a_plane_slope_turns_by_snells_law(angle):
    period, deep, shallow = 7, 9.0, 2.0
    (k0, group0), (k1, group1) = (airy(2 * np.pi / period, depth) for depth in (deep, shallow))
    first = np.radians(angle)
    last, width = np.arcsin(k0 * np.sin(first) / k1), 2 * np.pi / abs(k0 * np.sin(first))
    wave = serre.waves.Regular(1e-4, period, angle=angle)
    model = serre.Coast(
        serre.Mesh2D.uniform((0, 420), (0, width), (32, 3), 4),
        bed=lambda x, y: np.interp(x, [70, 280], [-deep, -shallow]),
        boundary={"west": serre.Open(wave), "south": "periodic", "north": "periodic"},
        sponges=[serre.Sponge(340, 420)],
    )
    along = np.linspace(290, 335, 16)
    gauges = [(x, 5) for x in along] + [(along[0], 15)]
    run = model.solve(times=24 * period, gauges=gauges, gauge_interval=period / 40)
    found = amplitudes(run, period)
    kx = np.polyfit(along, np.unwrap(np.angle(found[:-1])), 1)[0]
    ky = np.angle(found[-1] / found[0]) / 10
    assert np.degrees(np.arctan2(ky, kx)) == pytest.approx(np.degrees(last), abs=0.5)
    growth = np.sqrt(group0 * np.cos(first) / (group1 * np.cos(last)))
    assert np.abs(found).mean() == pytest.approx(1e-4 * growth, rel=0.03)


def sommerfeld(kr, angle):
    """The height around a screen along angle −π/2, for a wave towards angle 0."""

    def part(turn, sign):
        s, c = fresnel(sign * 2 * np.sqrt(kr / np.pi) * np.sin(turn / 2))
        return np.exp(1j * kr * np.cos(turn)) * (0.5 + (1 - 1j) / 2 * (c + 1j * s))

    return np.abs(part(angle, 1) + part(np.pi + angle, -1))


def test_waves_bend_behind_a_thin_breakwater_as_sommerfeld_found():
    period, depth = 8, 5.0
    length = 2 * np.pi / airy(2 * np.pi / period, depth)[0]
    near = np.r_[0, 0.04, 0.15, np.arange(0.5, 5.1, 0.5)]
    mesh = serre.Mesh2D(
        length * np.r_[-near[9:1:-1], -0.02, near],
        length * np.r_[-near[:0:-1], near],
        4,
        solid=lambda x, y: (x < 0) & (x > -0.02 * length) & (y < 0),
    )
    sides = {"west": serre.Open(serre.waves.Regular(1e-4, period)), "east": serre.Open()}
    radius, angle = (part.ravel() for part in np.meshgrid([0.75, 1.5], np.linspace(-1.5, 1.5, 13)))
    run = serre.Coast(mesh, bed=-depth, boundary=sides).solve(
        times=11 * period,
        gauges=length * np.transpose([radius * np.cos(angle), radius * np.sin(angle)]),
        gauge_interval=period / 40,
    )
    found = np.abs(amplitudes(run, period)) / 1e-4
    np.testing.assert_allclose(found, sommerfeld(2 * np.pi * radius, angle), atol=0.03)


def test_a_steep_wave_on_a_very_fine_mesh_needs_no_shorter_steps():
    wave = serre.waves.Soliton(amplitude=0.08, depth=0.2, position=4)
    runs = [
        serre.Coast(
            serre.Mesh.uniform(0, 8, elements=count, degree=5), bed=-0.2, boundary="periodic"
        ).solve(wave.eta, wave.u, times=3)
        for count in (80, 160)
    ]
    x = np.linspace(0, 8, 500)
    np.testing.assert_allclose(*(run.sample(x)[0] for run in runs), atol=2e-4)
    assert runs[1].stats["steps"] < 2.2 * runs[0].stats["steps"]


def test_a_start_whose_solve_cannot_converge_is_refused(rng):
    mesh = serre.Mesh2D.uniform((0, 2), (0, 0.01), (1500, 1), 4)
    noise = 1e-3 * rng.normal(size=mesh.weights.shape)
    with pytest.raises(ValueError, match=r"cannot start.*does not converge near x ="):
        serre.Coast(mesh, bed=-10).solve(0, noise, times=1, tolerance=1e-13)
