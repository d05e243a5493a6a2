import numpy as np
import pytest
import sympy as sp
from support import G, energy_rate, order, uneven, warped

import serre
from serre import LinearSerre, Mesh, Serre, Wall
from serre.waves import Soliton

WALLS = (Wall(), Wall())


def beds(mesh, rng):
    yield -1.6
    yield -1.6 + 0.4 * np.abs(np.sin(mesh.x))
    yield -1.6 + 0.2 * rng.normal(size=mesh.x.size)
    yield np.repeat(rng.uniform(-2, -1, mesh.elements), mesh.degree + 1)


@pytest.mark.parametrize("boundary", ["periodic", WALLS])
@pytest.mark.parametrize("beta", [0, 0.106])
@pytest.mark.parametrize(("elements", "degree"), [(2, 1), (1, 4), (11, 3), (3, 12), (140, 2)])
def test_invariants_on_rough_data(boundary, beta, elements, degree, rng):
    mesh = uneven(0, 1.5 * elements, elements, degree)
    for bed in beds(mesh, rng):
        eta, u = 0.1 * rng.normal(size=mesh.x.size), rng.normal(size=mesh.x.size)
        for dissipation in (0, None, 0.3):
            model = Serre(mesh, bed=bed, boundary=boundary, beta=beta, dissipation=dissipation)
            eta_t, u_t = model.rhs(eta, u)
            assert abs(mesh.weights @ eta_t) < 1e-13 * (mesh.weights @ np.abs(eta_t))
            rate, size = energy_rate(model, eta, u)
            if dissipation == 0 or (elements == 1 and boundary == WALLS):
                assert abs(rate) < 1e-13 * size
            else:
                assert rate < -1e-10 * size
            if boundary == "periodic" and beta == 0 and np.ndim(bed) == 0:
                q_t = eta_t * u + (eta - bed) * u_t
                assert abs(mesh.weights @ q_t) < 1e-12 * (mesh.weights @ np.abs(q_t))
            assert np.abs(model.rhs(0.25, 0)).max() < 1e-13


def test_friction_and_breaking_only_take_energy(rng):
    mesh = uneven(0, 9, 6, 4)
    state = 0.1 * rng.normal(size=30), rng.normal(size=30)
    for extra in ({"manning": 0.03}, {"breaking": True}):
        rate, size = energy_rate(
            Serre(mesh, bed=-1.6 + 0.3 * np.sin(mesh.x), boundary=WALLS, dissipation=0, **extra),
            *state,
        )
        assert rate < -1e-10 * size


def test_manning_friction_slows_a_current_as_its_formula_says():
    run = Serre(uneven(0, 9, 3, 3), bed=-0.4, boundary="periodic", manning=0.05).solve(
        u=-0.7, times=10
    )
    assert run.u == pytest.approx(-0.7 / (1 + 0.7 * G * 0.05**2 / 0.4 ** (4 / 3) * 10), rel=1e-7)


@pytest.mark.parametrize("degree", [2, 3, 4, 5])
def test_order_on_the_solitary_wave(degree):
    wave, counts, errors = Soliton(0.1, 0.5, direction=-1), [80, 160, 320], []
    for count in counts:
        mesh = warped(-25, 22, count, degree)
        run = Serre(mesh, bed=-0.5, boundary="periodic").solve(
            wave.eta, wave.u, times=1, tolerance=1e-12
        )
        errors.append(
            [mesh.norm(run.eta[0] - wave.eta(mesh.x, 1)), mesh.norm(run.u[0] - wave.u(mesh.x, 1))]
        )
    assert all(order(counts, errors) > degree - 0.5)


@pytest.fixture(scope="module")
def manufactured():
    """Sources from the Green–Naghdi equations as Lannes and Bonneton (2009) write them."""
    x, t = sp.symbols("x t")
    b = -1.3 + sp.sin(x) / 4
    eta, u = sp.cos(x - t) / 7, 0.2 + sp.sin(2 * x + t) / 5
    h = eta - b

    def r1(w):
        return -(h**3 * w).diff(x) / (3 * h) - h * w * b.diff(x) / 2

    def r2(w):
        return (h**2 * w).diff(x) / (2 * h) + w * b.diff(x)

    acceleration = u.diff(t) + u * u.diff(x)
    linear = r1(acceleration.diff(x)) + r2(b.diff(x) * acceleration)
    quadratic = -2 * r1(u.diff(x) ** 2) + r2(u**2 * b.diff(x, 2))
    sources = h.diff(t) + (h * u).diff(x), acceleration + G * eta.diff(x) + linear + quadratic
    return [sp.lambdify((x, t), f, cse=True) for f in (b, eta, u, sources)]


@pytest.mark.parametrize("degree", [2, 3, 5])
def test_order_on_a_manufactured_solution_over_a_bed(degree, manufactured):
    bed, eta, u, source = manufactured
    counts, errors = [12, 24, 48], []
    for count in counts:
        mesh = warped(0, 2 * np.pi, count, degree)
        model = Serre(mesh, bed=bed(mesh.x, 0), boundary="periodic", source=source)
        run = model.solve(eta(mesh.x, 0), u(mesh.x, 0), times=0.5, tolerance=1e-11)
        errors.append(
            [mesh.norm(run.eta[0] - eta(mesh.x, 0.5)), mesh.norm(run.u[0] - u(mesh.x, 0.5))]
        )
    assert all(order(counts, errors) > degree - 0.5)


@pytest.mark.parametrize("current", [0.6, -0.6])
def test_small_waves_on_a_current_match_the_linear_model(current, rng):
    mesh, shared = uneven(0, 12, 6, 4), {"boundary": "periodic", "dissipation": 0}
    eta, u = 1e-8 * rng.normal(size=(2, 30))
    linear = LinearSerre(mesh, depth=1.8, current=current, **shared).solve(eta, u, times=1, dt=0.01)
    run = Serre(mesh, bed=-1.8, **shared).solve(eta, u + current, times=1, dt=0.01)
    assert np.abs([run.eta - linear.eta, run.u - current - linear.u]).max() < 1e-13


def test_transmission_over_a_step_converges():
    table, heights = [(-150, -2), (0, -2), (0, -1), (150, -1)], []
    for elements in (30, 60, 120, 240):
        mesh = Mesh.uniform(-150, 150, elements, 5)
        eta = 1e-4 * np.exp(-(((mesh.x + 70) / 20) ** 2))
        run = Serre(mesh, bed=table, boundary=WALLS).solve(
            eta, eta * np.sqrt(G / 2), times=28, gauges=[10], gauge_interval=0.02
        )
        heights.append(run.gauges.eta.max() / 1e-4)
    assert heights == pytest.approx([2 / (1 + np.sqrt(0.5))] * 4, rel=0.003)
    assert np.ptp(heights[1:]) < 1e-4


@pytest.mark.parametrize("beta", [0, 0.106])
def test_a_wall_is_a_mirrored_collision(beta):
    half = uneven(-20, 0, 14, 6)
    whole = Mesh(np.concatenate([half.edges, -half.edges[-2::-1]]), 6)
    right, left = Soliton(0.15, 0.6, -9), Soliton(0.15, 0.6, 9, -1)
    runs = [
        Serre(mesh, bed=-0.6, boundary=WALLS, beta=beta, dissipation=0).solve(
            lambda x: right.eta(x) + left.eta(x),
            lambda x: right.u(x) + left.u(x),
            times=[3.3, 6],
            dt=0.02,
        )
        for mesh in (half, whole)
    ]
    assert runs[0].eta[0].max() > 0.3
    assert runs[0].eta == pytest.approx(runs[1].eta[:, : half.x.size], abs=1e-11)


@pytest.mark.parametrize("kh", [0.5, 1.5, 3])
@pytest.mark.parametrize("beta", [0, 0.106, 0.3])
def test_the_phase_speed_follows_beta(kh, beta):
    k, speed = kh / 0.7, np.sqrt(G * 0.7 * (2 + beta * kh**2) / (2 + (2 / 3 + beta) * kh**2))
    mesh = uneven(0, 2 * np.pi / k, 4, 8)
    eta = 1e-8 * np.cos(k * mesh.x)
    run = Serre(mesh, bed=-0.7, boundary="periodic", beta=beta).solve(
        eta, eta * speed / 0.7, times=2
    )
    assert run.eta[0] == pytest.approx(1e-8 * np.cos(k * (mesh.x - 2 * speed)), abs=1e-13)


def test_a_moving_pressure_carries_its_forced_wave():
    depth, speed, k, mesh = 0.8, 1.5, 0.5, uneven(0, 4 * np.pi, 5, 7)
    size = 1e-6 * depth / (speed**2 * (1 + (k * depth) ** 2 / 3) - G * depth)
    model = Serre(
        mesh,
        bed=-depth,
        boundary="periodic",
        source=lambda x, t: (0, 1e-6 * k * np.sin(k * (x - speed * t))),
    )
    eta = size * np.cos(k * mesh.x)
    run = model.solve(eta, eta * speed / depth, times=3)
    assert run.eta[0] == pytest.approx(
        size * np.cos(k * (mesh.x - 3 * speed)), abs=1e-4 * abs(size)
    )


def test_the_spectrum_about_a_current_is_the_linear_models():
    mesh, shared = uneven(0, 12, 4, 3), {"boundary": "periodic", "dissipation": 0}
    linear = serre.analysis.spectrum(LinearSerre(mesh, depth=1.8, current=0.5, **shared))
    nonlinear = serre.analysis.spectrum(Serre(mesh, bed=-1.8, **shared), u=0.5)
    assert np.sort(nonlinear.imag) == pytest.approx(np.sort(linear.imag), abs=1e-6)
