"""Meshes, measures and dense matrices that the tests share."""

import os

import numpy as np

import serre

G = 9.81
#: The cases in each seeded search for bad input.
FUZZ_ROUNDS = int(os.environ.get("SERRE_FUZZ_ROUNDS", 1000))


def uneven(left, right, elements, degree, seed=0):
    lengths = np.random.default_rng(seed).uniform(0.6, 1.4, elements)
    share = np.concatenate([[0], np.cumsum(lengths)]) / lengths.sum()
    return serre.Mesh(left + (right - left) * share, degree)


def warped(left, right, elements, degree):
    """An uneven mesh that refines smoothly, for measuring orders."""
    s = np.linspace(0, 1, elements + 1)
    return serre.Mesh(left + (right - left) * (s + 0.04 * np.sin(2 * np.pi * s)), degree)


def order(counts, errors):
    return -np.polyfit(np.log(counts), np.log(errors), 1)[0]


def jumps(mesh, periodic):
    """The matrix J."""
    unit, size = np.eye(mesh.x.size), mesh.degree + 1
    plus = np.arange(0 if periodic else size, mesh.x.size, size)
    return unit[plus - 1] - unit[plus]


def energy_rate(model, eta, u):
    """dE/dt, and the size of its terms. E is of degree 5 at most, so seven points are exact."""
    eta_t, u_t = model.rhs(eta, u)
    step = 0.01 / max(np.abs(eta_t).max(), np.abs(u_t).max())
    weights = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
    values = [model.energy(eta + k * step * eta_t, u + k * step * u_t) for k in range(-3, 4)]
    return weights @ values / step, np.abs(values).max() / step
