import re

import numpy as np
import pytest
from support import G, order, uneven

import serre
from serre import Characteristic, Dirichlet, LinearSerre, Serre, Wall, analysis

WAVE = serre.waves.Travelling(2.0, 1.4, current=0.1)
ENDS = (Dirichlet(wave=WAVE), Characteristic(data=WAVE))
FORCED = LinearSerre(uneven(0, 6, 3, 4), depth=1.4, current=0.1, boundary=ENDS)


@pytest.mark.parametrize(
    ("method", "relaxation", "expected", "counts"),
    [
        ("rk4", False, 4, [40, 80, 160]),
        ("rk4", True, 4, [40, 80, 160]),
        ("gauss", False, 4, [40, 80, 160]),
        ("ssp", False, 4, [20, 40, 80]),
        ("dop853", False, 8, [8, 12, 18]),
        ("dop853", True, 8, [8, 12, 18]),
    ],
)
def test_order_with_time_dependent_data_at_ends_snapshots_and_gauges(
    method, relaxation, expected, counts
):
    def results(**settings):
        run = FORCED.solve(
            WAVE.eta,
            WAVE.u,
            times=[*np.linspace(0.0137, 1.99, 150), 2],
            gauges=[1, 4.4],
            gauge_interval=0.0173,
            **settings,
        )
        return run.eta[-1], run.eta[:-1], run.gauges.eta

    exact = results(dt=0.004)
    errors = [
        [
            np.abs(a - b).max()
            for a, b in zip(
                results(method=method, relaxation=relaxation, dt=2 / n), exact, strict=True
            )
        ]
        for n in counts
    ]
    assert all(order(counts, errors) > expected - 0.4)


@pytest.mark.parametrize("dt", [None, 5])
def test_ssp_finds_a_stable_step_for_the_linear_model(dt):
    model = LinearSerre(uneven(0, 6, 20, 5), depth=1.4, current=-0.5, boundary="periodic")
    run = model.solve(np.sin, times=np.arange(21), method="ssp", dt=dt)
    assert (np.diff(run.energy) < 0).all()
    assert 1 < run.stats["steps"] * analysis.stable_step(model, method="ssp") / 20 < 4


@pytest.mark.parametrize("method", ["auto", "rk4", "gauss"])
def test_the_error_follows_the_tolerance(method):
    exact = FORCED.solve(WAVE.eta, WAVE.u, times=2, dt=0.004).eta
    for tolerance in (1e-4, 1e-7, 1e-10):
        run = FORCED.solve(WAVE.eta, WAVE.u, times=2, method=method, tolerance=tolerance)
        assert np.abs(run.eta - exact).max() < 300 * tolerance


def test_the_tolerance_is_relative():
    model = LinearSerre(uneven(0, 9, 5, 5), depth=2, boundary="periodic")
    large, small = (model.solve(size * np.sin(model.mesh.x), times=5) for size in (1, 2.0**-40))
    assert np.array_equal(large.eta * 2.0**-40, small.eta)


@pytest.mark.parametrize(
    "settings",
    [{}, {"method": "rk4", "dt": 0.03}, {"method": "gauss", "dt": 0.3}, {"relaxation": True}],
)
def test_outputs_do_not_change_the_steps(settings):
    plain = FORCED.solve(WAVE.eta, WAVE.u, times=2, **settings)
    busy = FORCED.solve(
        WAVE.eta, WAVE.u, times=np.linspace(0, 2, 57), gauges=[3], gauge_interval=0.001, **settings
    )
    assert busy.stats["steps"] == plain.stats["steps"]
    assert np.array_equal(busy.eta[-1], plain.eta[-1])
    assert np.array_equal(busy.t, np.linspace(0, 2, 57))


@pytest.mark.parametrize(
    ("boundary", "current"), [("periodic", 0.4), ("periodic", -0.4), ((Wall(), Wall()), 0)]
)
@pytest.mark.parametrize("rough", [False, True])
def test_implicit_steps_keep_the_energy_far_past_the_explicit_limit(boundary, current, rough, rng):
    model = LinearSerre(
        uneven(-5, 5, 13, 4), depth=1.5, current=current, dissipation=0, boundary=boundary
    )
    dt = 100 * analysis.stable_step(model, method="rk4")
    eta = rng.normal(size=65) if rough else np.exp(-(model.mesh.x**2))
    run = model.solve(eta, times=dt * np.array([0, 33.3, 1e4]), method="gauss", dt=dt)
    assert run.stats["steps"] == 10_000
    assert np.abs(run.energy / run.energy[0] - 1).max() < 1e-11


@pytest.mark.parametrize("settings", [{"method": "rk4", "dt": 0.04}, {"tolerance": 1e-4}])
@pytest.mark.parametrize("nonlinear", [False, True])
def test_relaxation_keeps_the_energy_exactly(settings, nonlinear):
    mesh, shared = uneven(-15, 15, 12, 4), {"dissipation": 0, "boundary": "periodic"}
    model = (
        Serre(mesh, bed=lambda x: -1.5 + 0.3 * np.cos(np.pi * x / 15), beta=0.1, **shared)
        if nonlinear
        else LinearSerre(mesh, depth=1.5, current=0.3, **shared)
    )
    drifts = []
    for relaxation in (False, True):
        run = model.solve(
            lambda x: 0.2 * np.exp(-(x**2) / 4),
            times=np.linspace(0, 10, 8),
            relaxation=relaxation,
            **settings,
        )
        drifts.append(np.abs(run.energy / run.energy[0] - 1).max())
    assert drifts[0] > 1e-8
    assert drifts[1] < 1e-13


@pytest.mark.parametrize("method", ["rk4", "dop853"])
@pytest.mark.parametrize("elements", [12, 150])
def test_the_stable_step_is_the_edge_of_stability(method, elements, rng):
    model = LinearSerre(
        uneven(0, 9, elements, 4), depth=0.7, current=-0.5, boundary=(Wall(), serre.Open())
    )
    limit, eta = analysis.stable_step(model, method=method), rng.normal(size=5 * elements)
    run = model.solve(eta, times=[0, 600 * limit], method=method, dt=0.99 * limit)
    assert run.energy[1] < run.energy[0]
    dt = (1.03 if elements == 12 else 1.3) * limit
    with pytest.raises(serre.SolverError, match=r"blew up at t = ") as caught:
        model.solve(eta, times=[0, 600 * limit], method=method, dt=dt)
    advised = float(re.search(r"about (\S+) s are stable", str(caught.value))[1])
    assert 0.75 * limit < advised < 1.15 * limit
    assert model.solve(eta, times=600 * limit, method=method, dt=advised).energy[0] < run.energy[0]


def test_a_solitary_wave_at_twenty_times_the_stable_step_fails_with_time_and_place():
    wave = serre.waves.Soliton(0.3, 1.5, position=12)
    model = Serre(uneven(-40, 40, 30, 6), bed=-1.5, boundary="periodic")
    for method in ("rk4", "dop853"):
        dt = 20 * analysis.stable_step(model, wave.eta, wave.u, method=method)
        with pytest.raises(serre.SolverError, match=r"t = [\d.]+ s near x = ") as caught:
            model.solve(wave.eta, wave.u, times=[0, 20], method=method, dt=dt)
        assert abs(caught.value.x - 12) < 10
        assert np.isfinite(caught.value.solution.eta).all()


def test_a_jump_in_the_data_is_crossed():
    ends = (Characteristic(data=lambda t: 0.01 * (t > 1)), Wall())
    model = LinearSerre(uneven(0, 9, 5, 4), depth=2, boundary=ends)
    steady = LinearSerre(model.mesh, depth=2, boundary=(Characteristic(data=0.01), Wall()))
    assert model.solve(times=3).eta == pytest.approx(steady.solve(times=2).eta, abs=1e-9)


def test_gauges_sit_on_the_element_polynomials_at_ends_and_interfaces():
    places = [0, FORCED.mesh.edges[1], 2.9, 6]
    run = FORCED.solve(
        WAVE.eta, WAVE.u, times=[0, 0.3, 0.6, 0.9, 1], gauges=places, gauge_interval=0.3
    )
    assert run.gauges.t == pytest.approx(run.t, abs=1e-15)
    assert np.array(run.sample(places)) == pytest.approx(
        np.array([run.gauges.eta, run.gauges.u]), abs=1e-13
    )


def test_the_highest_level_is_found_between_snapshots():
    wave, mesh = serre.waves.Soliton(0.3, 1.5), uneven(-40, 60, 30, 8)
    run = Serre(mesh, bed=-1.5, boundary="periodic").solve(wave.eta, wave.u, times=5)
    assert run.highest[(mesh.x > 0) & (mesh.x < 20)] == pytest.approx(0.3, rel=1e-3)


@pytest.mark.parametrize("depth", [0.4, 3])
def test_the_spectral_radius_of_still_water_is_the_cut_off(depth):
    model = LinearSerre(
        uneven(0, depth / 4, 12, 5), depth=depth, dissipation=0, boundary="periodic"
    )
    values = analysis.spectrum(model)
    assert np.abs(values).max() == pytest.approx(np.sqrt(3 * G / depth), rel=1e-4)
    assert np.abs(values.real).max() < 1e-6


@pytest.mark.parametrize("current", [0.5, -0.5])
def test_the_discrete_dispersion_relation_approaches_the_exact_one(current):
    waves = analysis.dispersion(
        LinearSerre(serre.Mesh.uniform(0, 30, 20, 7), depth=2, current=current, boundary="periodic")
    )
    assert waves.exact == pytest.approx(
        waves.k * (current + np.sqrt(2 * G / (1 + 4 * waves.k**2 / 3)))
    )
    assert waves.omega[:10] == pytest.approx(waves.exact[:10], rel=1e-8)
    assert waves.damping.min() > -1e-10
    assert waves.damping[-1] > 1e4 * abs(waves.damping[:5]).max()
