"""Convergence studies of a user's own problem."""

import dataclasses
import io
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import G, order, warped

from serre import LinearSerre, Mesh, Serre, Wall
from serre.convergence import study

pytestmark = pytest.mark.filterwarnings("error")

DEPTH, LENGTH, END = 2.5, 12.0, 1.5
K = 2 * np.pi / LENGTH
OMEGA = K * np.sqrt(G * DEPTH / (1 + (K * DEPTH) ** 2 / 3))
#: A standing wave between two walls.
SEICHE = SimpleNamespace(
    eta=lambda x, t=0: 0.1 * np.cos(K * x) * np.cos(OMEGA * t),
    u=lambda x, t=0: 0.1 * OMEGA / (K * DEPTH) * np.sin(K * x) * np.sin(OMEGA * t),
)
ZERO = SimpleNamespace(eta=lambda x, t: 0, u=lambda x, t: 0)
COUNTS = [8, 16, 24]


def basin(degree, elements, eta=SEICHE.eta, times=(0, END), length=LENGTH):
    mesh = warped(0, length, elements, degree)
    model = LinearSerre(mesh, depth=DEPTH, boundary=(Wall(), Wall()), dissipation=0)
    return model.solve(eta, times=times, tolerance=1e-12)


@pytest.fixture(scope="module")
def result():
    return study(basin, degrees=[3, 5], elements=COUNTS, exact=SEICHE)


def test_errors_are_m_norms_at_the_last_time(result):
    run = basin(5, 16)
    assert (result.degrees, result.elements) == ((3, 5), (8, 16, 24))
    assert result.dx == pytest.approx(np.array([[1.5, 0.75, 0.5]] * 2))
    for field in ("eta", "u"):
        error = getattr(run, field)[-1] - getattr(SEICHE, field)(run.x, END)
        assert getattr(result, field)[1, 1] == pytest.approx(np.sqrt(run.mesh.weights @ error**2))


@pytest.mark.parametrize("field", ["eta", "u"])
def test_rates_are_fitted_and_pairwise_slopes(result, field):
    errors = getattr(result, field).T
    assert result.rates(field) == pytest.approx(order(COUNTS, errors))
    assert result.rates(field) == pytest.approx([3, 5], abs=0.2)
    pairs = [order(COUNTS[i : i + 2], errors[i : i + 2]) for i in range(2)]
    assert result.pairwise_rates(field) == pytest.approx(np.transpose(pairs))


def test_a_finer_run_stands_in_for_the_exact_solution(result):
    for exact in (None, basin(9, 21, times=[1, END, 2])):
        found = study(basin, degrees=np.array([3, 5]), elements=range(8, 25, 8), exact=exact)
        assert found.eta == pytest.approx(result.eta, rel=1e-3)
        assert found.u == pytest.approx(result.u, rel=1e-3)


def test_runs_are_compared_on_the_same_side_of_a_jump():
    def terrace(degree, elements):
        model = Serre(Mesh.uniform(0, 8, elements, degree), bed=-0.7, boundary="periodic")
        return model.solve(lambda x: np.where(x < 4, 0.1, 0), times=[0])

    assert study(terrace, degrees=2, elements=[2, 4]).eta.max() < 1e-14


def test_the_table_holds_every_error_and_rate(result):
    header, *lines = str(pickle.loads(pickle.dumps(result))).splitlines()
    assert " ".join(header.split()) == "degree elements dx (m) error eta rate error u rate"
    assert len(lines) == 8
    eta, u = result.pairwise_rates("eta"), result.pairwise_rates("u")
    expected = [5, 24, 0.5, result.eta[1, 2], eta[1, 1], result.u[1, 2], u[1, 1]]
    assert [float(word) for word in lines[6].split()] == pytest.approx(expected, rel=2e-3)
    assert lines[7].split() == ["fitted", *(f"{result.rates(f)[1]:.2f}" for f in ("eta", "u"))]


def test_the_plot_is_logarithmic_with_units_and_reference_slopes(result):
    ax = Figure().add_subplot()
    assert result.plot("u", ax=ax) is ax
    ax.figure.savefig(io.BytesIO())
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert ax.get_xlabel().endswith("(m)")
    assert ax.get_ylabel().endswith("(m$^{3/2}$/s)")
    assert np.array_equal([line.get_ydata() for line in ax.lines[::2]], result.u)
    slopes = [-order(*line.get_data()) for line in ax.lines[1::2]]
    assert slopes == pytest.approx([3, 5])
    assert [text.get_text() for text in ax.texts] == [r"$\Delta x^{3}$", r"$\Delta x^{5}$"]


def test_zero_errors_have_no_rate(result):
    still = study(lambda *mesh: basin(*mesh, eta=0), degrees=2, elements=[2, 4], exact=ZERO)
    assert np.isnan(still.rates()).all()
    assert "nan" in str(still)
    with pytest.raises(ValueError, match="every error in u is zero"):
        still.plot("u")
    partly = dataclasses.replace(result, u=result.u * [[1, 1, 0], [1, 1, 1]])
    assert len(partly.plot("u", ax=Figure().add_subplot()).texts) == 1


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"solve": "basin"}, TypeError, "solve must be a function"),
        ({"solve": lambda *mesh: None}, TypeError, "solve returned None"),
        ({"solve": lambda n, p: basin(p, n)}, ValueError, "in that order"),
        ({"solve": lambda p, n: basin(p, 4)}, ValueError, "do not shrink"),
        ({"degrees": []}, ValueError, "degrees has 0 value"),
        ({"degrees": 0}, ValueError, "degrees must be from 1 to 24, not 0"),
        ({"degrees": [2.5]}, TypeError, r"whole number, not 2\.5"),
        ({"elements": 8}, ValueError, "give at least 2"),
        ({"elements": [8, 4]}, ValueError, "elements must increase"),
        ({"exact": np.cos}, TypeError, r"exact must have \.eta\(x, t\)"),
        (
            {"exact": SimpleNamespace(eta=ZERO.eta, u=lambda x, t: x * np.nan)},
            ValueError,
            "exact.u is NaN",
        ),
        ({"exact": basin(4, 8, times=1)}, ValueError, r"t = 1\.5 s.*same time"),
        ({"exact": basin(4, 8, length=10)}, ValueError, r"\[0, 10\].*same interval"),
    ],
)
def test_bad_input_is_refused(changes, error, message):
    arguments = {"solve": basin, "degrees": 2, "elements": [4, 8], "exact": SEICHE} | changes
    with pytest.raises(error, match=message):
        study(**arguments)


def test_an_unknown_field_is_refused(result):
    for method in (result.rates, result.pairwise_rates, result.plot):
        with pytest.raises(ValueError, match="'eta', 'u', not 'h'"):
            method("h")
