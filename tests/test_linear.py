"""The linear model against dense matrices written from the paper, and against exact waves."""

import numpy as np
import pytest
from support import G, energy_rate, jumps, uneven

import serre

DATA = {"u": 0.3, "eta": -0.2, "u_x": 0.7, "u_t": 0.4}


def periodic_rates(mesh, depth, current, alphas, eta, u):
    d, a, j = mesh.derivative(periodic=True), depth**2 / 3, jumps(mesh, True)
    penalty = 2 * j.T @ j / mesh.weights[:, None]
    flux = G * eta + current * u - a * current * d @ (d @ u)
    u_t = np.linalg.solve(np.eye(len(d)) - a * d @ d, -d @ flux - alphas[1] * penalty @ u)
    return -d @ (depth * u + current * eta) - alphas[0] * penalty @ eta, u_t


def paper_rates(mesh, depth, current, eta, u):
    """The paper's penalties, term by term, for an inflow on the left."""
    d, lift, h2 = mesh.derivative(), np.diag(1 / mesh.weights), depth**2
    left, right = np.eye(len(d))[[0, -1]]
    excess = u[[0, -1]] - DATA["u"]
    eta_t = -d @ (depth * u + current * eta)
    eta_t += lift @ (
        -left * current / 2 * (eta[0] - DATA["eta"])
        + depth * (right * excess[1] - left * excess[0])
    )
    on_u_t = [
        (left, -h2 / 3 * lift @ (d.T + lift) @ left),
        (right, h2 / 3 * lift @ (d.T - lift) @ right),
    ]
    matrix = np.eye(len(d)) - h2 / 3 * d @ d - sum(np.outer(column, end) for end, column in on_u_t)
    load = -d @ (G * eta + current * u - h2 * current / 3 * d @ (d @ u))
    load -= sum(column for _, column in on_u_t) * DATA["u_t"]
    load -= lift @ left * current / 2 * excess[0]
    load -= lift @ d.T @ left * h2 * current / 6 * ((d @ u)[0] - DATA["u_x"])
    load += lift @ d.T @ d.T @ (left * excess[0] - right * excess[1]) * h2 * current / 3
    return eta_t, np.linalg.solve(matrix, load)


def assert_close(found, expected, tolerance):
    for a, b in zip(found, expected, strict=True):
        assert np.abs(a - b).max() <= tolerance * np.abs(b).max()


@pytest.mark.parametrize(
    ("elements", "degree"), [(1, 1), (1, 5), (2, 2), (9, 3), (3, 16), (2, 24), (131, 2), (300, 1)]
)
@pytest.mark.parametrize("current", [0.0, 0.6, -0.4])
def test_periodic_rates_match_the_dense_scheme(elements, degree, current, rng):
    mesh = uneven(0, 2 * elements, elements, degree)
    model = serre.LinearSerre(
        mesh, depth=1.7, current=current, dissipation=(0.3, 0.8), boundary="periodic"
    )
    state = rng.normal(size=(2, mesh.x.size))
    assert_close(model.rhs(*state), periodic_rates(mesh, 1.7, current, (0.3, 0.8), *state), 1e-10)


@pytest.mark.parametrize(("elements", "degree"), [(1, 1), (1, 4), (2, 1), (11, 3)])
@pytest.mark.parametrize("current", [0.0, 0.6])
def test_the_papers_penalty_matches_its_formulas(elements, degree, current, rng):
    mesh, ends = uneven(0, elements, elements, degree), [serre.Dirichlet(**DATA)] * 2
    model = serre.LinearSerre(
        mesh, depth=0.6, current=current, dissipation=0, boundary=ends, penalty="paper"
    )
    state = rng.normal(size=(2, mesh.x.size))
    assert_close(model.rhs(*state), paper_rates(mesh, 0.6, current, *state), 1e-11)


@pytest.mark.parametrize("current", [0.0, 0.5, -0.5])
@pytest.mark.parametrize("alphas", [(0, 0), (0.3, 0.9)])
def test_mass_and_momentum_are_kept_and_only_jumps_take_energy(current, alphas, rng):
    mesh = uneven(0, 9, 7, 4)
    model = serre.LinearSerre(
        mesh, depth=2.5, current=current, dissipation=alphas, boundary="periodic"
    )
    eta, u = rng.normal(size=(2, mesh.x.size))
    for rate in model.rhs(eta, u):
        assert abs(mesh.weights @ rate) < 1e-13 * (mesh.weights @ np.abs(rate))
    j = jumps(mesh, True)
    expected = -2 * (
        G * alphas[0] * np.sum((j @ eta) ** 2) + 2.5 * alphas[1] * np.sum((j @ u) ** 2)
    )
    rate, size = energy_rate(model, eta, u)
    assert abs(rate - expected) < 1e-14 * size


def test_totals_are_the_papers(rng):
    mesh = uneven(0, 9, 7, 4)
    eta, u = rng.normal(size=(2, mesh.x.size))
    run = serre.LinearSerre(mesh, depth=2.5, current=0.3, boundary="periodic").solve(
        eta, u, times=[0, 2]
    )
    v = mesh.derivative(periodic=True) @ u
    assert run.energy[0] == pytest.approx(
        mesh.weights @ (G * eta**2 + 2.5 * u**2 + 2.5**3 / 3 * v**2) / 2, rel=1e-13
    )
    assert run.mass == pytest.approx(mesh.weights @ eta, abs=1e-12)
    assert run.momentum == pytest.approx(mesh.weights @ u, abs=1e-11)


@pytest.mark.parametrize("current", [0.0, 0.7, -0.7])
def test_a_run_matches_the_fourier_solution(current):
    mesh = uneven(-9, 12, 26, 11)
    model = serre.LinearSerre(mesh, depth=0.6, current=current, boundary="periodic")
    exact = serre.exact.Fourier(model, lambda x: np.exp(-(x**2)), lambda x: x * np.exp(-(x**2)))
    run = model.solve(exact.eta, exact.u, times=[0.4, 3], tolerance=1e-10)
    assert_close([run.eta, run.u], [f(mesh.x, run.t[:, None]) for f in (exact.eta, exact.u)], 1e-7)
