"""An end that is given only a velocity keeps it, whatever level the water reaches."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import G, uneven

from serre import Dirichlet, Mesh, Serre, Wall


def pumped(mesh, bed, velocity, side, **settings):
    """A flume with a wall, and a pump at x = 0. `side` is the sign of its x."""
    mesh = Mesh(np.sort(side * mesh.edges), mesh.degree)
    pump = Dirichlet(u=(lambda t: side * velocity(t)) if callable(velocity) else side * velocity)
    return Serre(mesh, bed=bed, boundary=(pump, Wall())[::side], **settings)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    "settings", [{}, {"beta": 0.106}, {"dispersion": False, "breaking": True}], ids=str
)
@pytest.mark.parametrize(("depth", "speed"), [(1, 0.1), (0.4, 0.05), (3, -0.1)])
def test_a_closed_flume_fills_and_drains_at_the_given_velocity(depth, speed, settings, side):
    mesh = uneven(0, 100, 25, 4)
    model = pumped(mesh, -depth, lambda t: speed * np.tanh(t / 5) ** 2, side, **settings)
    run = model.solve(times=900, tolerance=1e-6)
    assert run.sample(0)[1] == pytest.approx(side * speed, rel=0.01)
    # The volume grows at the rate u h, and the ramp loses 5 s.
    mean = run.eta[0] @ run.mesh.weights / 100
    assert mean == pytest.approx(depth * np.expm1(speed * 895 / 100), rel=0.01)


@pytest.mark.parametrize(("speed", "degree", "elements"), [(0.1, 7, 40), (0.5, 4, 20)])
def test_short_waves_do_not_grow_at_the_inflow(speed, degree, elements):
    mesh, end = uneven(0, 20, elements, degree), 15 / speed
    model = pumped(mesh, -1.3, lambda t: speed * np.tanh(t / 5) ** 2, 1)
    run = model.solve(times=end, tolerance=1e-6)
    assert run.u[0, 0] == pytest.approx(speed, rel=0.01)
    mean = run.eta[0] @ mesh.weights / 20
    assert mean == pytest.approx(1.3 * np.expm1(speed * (end - 5) / 20), rel=0.02)
    # The start sets off a surge of height u √(h/g), and nothing should exceed it.
    assert np.abs(run.eta - mean).max() < speed * np.sqrt((1.3 + mean) / G)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("level", [-0.3, 0.5])
def test_a_sudden_inflow_makes_the_bore_of_the_water_that_is_there(level, side):
    ahead, speed = 0.8 + level, 0.9
    behind = brentq(
        lambda h: (h - ahead) * np.sqrt(G / 2 * (1 / h + 1 / ahead)) - speed, ahead, 9 * ahead
    )
    model = pumped(uneven(0, 40, 40, 3), -0.8, speed, side, dispersion=False, breaking=True)
    eta, u = model.solve(level, times=6).sample(side * np.array([0, 3, 8]))
    assert 0.8 + eta == pytest.approx(behind, rel=0.01)
    assert u == pytest.approx(side * speed, rel=0.01)


def test_a_pump_floods_a_beach():
    mesh, bed = uneven(0, 40, 30, 4), [(0, -0.6), (10, -0.6), (40, 1.4)]
    model = pumped(mesh, bed, lambda t: 0.05 * np.tanh(t / 10) ** 2, 1, manning=0.02)
    run = model.solve(times=300)

    def time_to_reach(h):
        """From (10 + 15 h) h_t = u h."""
        return 10 + (10 * np.log(h / 0.6) + 15 * (h - 0.6)) / 0.05

    assert run.u[0, 0] == pytest.approx(0.05, rel=0.01)
    assert time_to_reach(0.6 + run.eta[0, 0]) == pytest.approx(300, rel=0.01)
