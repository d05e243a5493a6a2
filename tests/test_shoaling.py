"""Small waves grow on a gentle slope as docs/limits.md says."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import G

from serre import Mesh, Open, Serre
from serre.waves import Regular

DEPTH = 2.5


def exact_group_speed(omega, depth):
    k = brentq(lambda k: G * k * np.tanh(k * depth) - omega**2, 1e-6, 1e3)
    return omega / k * (0.5 + k * depth / np.sinh(2 * k * depth))


@pytest.mark.parametrize(
    ("beta", "kh", "error"), [(0, 1, -0.024), (0, 1.5, -0.104), (0.106, 1, 0.02), (0.106, 2, 0.084)]
)
def test_the_error_of_the_amplitude_at_a_tenth_of_the_depth(beta, kh, error):
    omega, amplitude = np.sqrt(G / DEPTH * kh * np.tanh(kh)), 1e-6
    period, mesh = 2 * np.pi / omega, Mesh.uniform(0, 50 * DEPTH, 80, 5)
    bed = -DEPTH * 0.1 ** (0.5 - 0.5 * np.cos(np.pi * mesh.x / mesh.x[-1]))
    model = Serre(mesh, bed=bed, boundary=(Open(Regular(amplitude, period)), Open()), beta=beta)
    times = 300 * np.sqrt(DEPTH / G) + period * np.arange(32) / 8
    run = model.solve(times=times, tolerance=1e-10)
    found = 2 * np.abs(np.exp(1j * omega * times) @ run.eta[:, mesh.x > 47 * DEPTH]).mean() / 32
    gain = np.sqrt(exact_group_speed(omega, DEPTH) / exact_group_speed(omega, DEPTH / 10))
    assert found / (amplitude * gain) - 1 == pytest.approx(error, abs=0.005)
