import numpy as np
import pytest
from support import uneven

import serre


@pytest.mark.parametrize("degree", [1, 2, 3, 8, 16, 24])
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("elements", [1, 5])
def test_summation_by_parts(degree, periodic, elements):
    mesh = uneven(-1, 3, elements, degree)
    q = mesh.weights[:, None] * mesh.derivative(periodic=periodic)
    ends = np.zeros_like(q)
    if not periodic:
        ends[0, 0], ends[-1, -1] = -1, 1
    assert np.abs(q + q.T - ends).max() < 20 * degree * np.finfo(float).eps


def test_nodes_and_weights_are_the_tabulated_ones():
    mesh = serre.Mesh([-1, 1], 4)
    assert mesh.x == pytest.approx([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1], abs=1e-15)
    assert mesh.weights == pytest.approx([1 / 10, 49 / 90, 32 / 45, 49 / 90, 1 / 10], abs=1e-15)


@pytest.mark.parametrize("degree", [1, 4, 17])
def test_polynomials_are_differentiated_and_sampled_exactly(degree, rng):
    mesh, x = uneven(-1, 1, 3, degree), rng.uniform(-1, 1, 20)
    assert mesh.derivative() @ mesh.x**degree == pytest.approx(
        degree * mesh.x ** (degree - 1), abs=1e-11
    )
    assert mesh.sample(mesh.x**degree, x) == pytest.approx(x**degree, abs=1e-13)


BED = [(0, -0.8), (11.01, -0.8), (23.04, -0.2), (27.04, -0.2), (27.04, -0.5), (40, -0.5)]


@pytest.mark.parametrize("table", [BED, BED[::-1]])
def test_for_bed_has_edges_on_corners_and_follows_the_depth(table):
    mesh = serre.Mesh.for_bed(table, 4)
    assert {0, 11.01, 23.04, 27.04, 40} <= set(mesh.edges)
    lengths = np.diff(mesh.edges)
    assert lengths[0] == pytest.approx(1.6, rel=0.05)
    assert lengths[np.searchsorted(mesh.edges, 25)] == pytest.approx(0.4, rel=0.1)


def test_for_bed_follows_the_wavelength():
    lengths = np.diff(serre.Mesh.for_bed([(0, -2), (900, -2)], 4, period=20, size=0.1).edges)
    assert lengths == pytest.approx(0.1 * 20 * np.sqrt(9.81 * 2), rel=0.02)


def test_a_dense_survey_makes_no_slivers(rng):
    x = np.linspace(0, 100, 5001)
    mesh = serre.Mesh.for_bed((x, -2 + 0.024 * x + 0.002 * rng.normal(size=x.size)), 4)
    assert np.diff(mesh.edges).min() > 0.2


def test_a_mesh_for_a_bed_in_another_datum():
    bed = np.array([(0, 3), (60, 0), (400, -8)])
    usual = serre.Mesh.for_bed(bed, 4, period=9)
    raised = serre.Mesh.for_bed(bed + np.array([0, 176]), 4, period=9, level=176)
    assert raised.edges == pytest.approx(usual.edges)
    with pytest.raises(ValueError, match=r"lowest point is 168 m.* give level="):
        serre.Mesh.for_bed(bed + np.array([0, 176]), 4, period=9)
