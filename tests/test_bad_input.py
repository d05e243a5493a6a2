"""Mistakes are refused before the run, with the value and the remedy; other forms are accepted."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import uneven

import serre
from serre import LinearSerre, Mesh, Open, Serre, Wall
from serre.waves import Record

MESH = uneven(0, 100, 10, 3)
WALLS = (Wall(), Wall())
BED = np.array([(0, -3), (40, -3), (40, -2), (100, -1)])
T = np.linspace(0, 30, 121)


def linear(**settings):
    return LinearSerre(MESH, **{"depth": 2, "boundary": WALLS, **settings})


def flume(bed=-2, wave=None):
    return Serre(MESH, bed=bed, boundary=(Open(wave), Wall()))


def spoiled(values, index, value):
    result = np.array(values, float)
    result[index] = value
    return result


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: linear(depth=0), "depth must be positive, not 0"),
        (lambda: linear(depth=-2), "depth must be positive, not -2"),
        (lambda: linear(gravity=-9.81), "gravity must be positive, not -9.81"),
        (lambda: Serre(MESH, bed=-1, boundary=WALLS, gravity=0), "gravity must be positive"),
        (lambda: linear(dissipation=-0.5), "dissipation must be zero or positive, not -0.5"),
        (lambda: linear(dissipation=(0, -1)), "dissipation must be zero or positive, not -1"),
        (lambda: linear(boundary="wall"), 'must be "periodic" or a pair'),
        (lambda: linear(penalty="sat"), "one of 'lifted', 'paper', not 'sat'"),
        (lambda: Mesh([0, 2, 2, 3], 3), r"edges\[2\] = 2 follows 2"),
        (lambda: Mesh([0, 2, 1], 3), r"edges\[2\] = 1 follows 2"),
        (lambda: Mesh([0, 1], 0), "degree must be from 1 to 24, not 0"),
        (lambda: linear().solve(np.zeros(39), times=1), r"shape \(39,\), but the mesh has 40"),
        (lambda: linear().solve(u=spoiled(MESH.x, 7, np.nan), times=1), "u is NaN at node 7"),
        (lambda: linear().rhs(lambda x: x + np.inf, 0), "eta is inf at node 0"),
        (lambda: linear().solve(times=[2, 1]), r"times\[1\] = 1 follows 2"),
        (lambda: linear().solve(times=1, start=3), "before the start at 3"),
        (lambda: linear().solve(times=1, gauges=[100.01]), "100.01, which is outside the mesh"),
        (lambda: Record(T, spoiled(0 * T, 17, np.nan)), "NaN in row 17"),
        (lambda: Record(spoiled(T, 5, np.nan), 0 * T), "NaN in row 5"),
        (lambda: Record(T, spoiled(0 * T, 9, -999)), "-999 in row 9"),
        (lambda: Record(spoiled(T, 60, 1), 0 * T), "turns back from 14.75 to 1 in row 60"),
        (lambda: flume(spoiled(BED, (3, 1), -9999)), "-9999 in row 3"),
        (lambda: Mesh.for_bed(spoiled(BED, (1, 1), 9999), 3), "9999 in row 1"),
        (lambda: flume([(0, -2), (25, -2), (50, -1)]), r"covers \[0, 50\], .* covers \[0, 100\]"),
        (lambda: flume().solve([(5, 0), (9, 0), (100, 0)], times=1), r"eta table covers \[5, "),
        (lambda: flume(wave=Record(T, 0 * T)).solve(times=31), "ends at t = 30 s, .* on to 31"),
        (lambda: flume([(0, 3), (100, 1)]), "negative under water, not a depth"),
        (lambda: flume(2), "negative under water, not a depth"),
        (lambda: Mesh.for_bed(np.abs(BED), 3), "negative under water, not a depth"),
        (lambda: Mesh.uniform(0, 1, 10**11, 5), "600,000,000,000 nodes would need about .* GB"),
        (lambda: Mesh.for_bed(BED, 3, size=1e-11), "would need about .* GB"),
        (lambda: linear().solve(times=9, gauges=[1], gauge_interval=1e-11), "raise gauge_interval"),
        (lambda: linear().solve(times=100, dt=1e-9), r"would take 1e\+11 steps"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: flume().solve(0.5, times=1), "level of 0.5 m, but an Open end brings it back"),
        (lambda: linear(sponges=[serre.Sponge(0, 20)]), r"write Sponge\(20, 0\)"),
        (lambda: linear(boundary=(serre.Dirichlet(eta=np.sin), Wall())), "left end is a wall"),
    ],
)
def test_what_is_unlikely_to_be_meant_warns(attempt, message):
    with pytest.warns(UserWarning, match=message):
        attempt()


def test_the_wrong_kind_of_object_is_answered_with_the_right_one():
    with pytest.raises(TypeError, match=r"solve\(wave.eta, wave.u\)"):
        flume().solve(serre.waves.Soliton(0.2, 2), times=1)
    with pytest.raises(TypeError, match="must be a table of x and level"):
        Mesh.for_bed(np.sin, 3)


def test_too_many_snapshots_are_refused_with_the_estimate():
    model = LinearSerre(Mesh.uniform(0, 1e5, 50_000, 3), depth=2, boundary="periodic")
    with pytest.raises(ValueError, match=r"6.4e\+03 GB .* output="):
        model.solve(times=np.linspace(0, 1, 2_000_000))


def test_a_run_that_would_never_end_stops_with_the_estimate():
    with pytest.raises(serre.SolverError, match=r"would need \S+ more steps") as caught:
        linear().solve(np.sin, times=[1, 1e11])
    assert list(caught.value.solution.t) == [1]


def test_a_marker_in_a_file_is_named_by_its_line(tmp_path):
    (tmp_path / "bed.csv").write_text("survey\nx;z\n0;-2,5\n50;-9999\n100;-1,5\n")
    with pytest.raises(ValueError, match=r"-9999 in row 1 \(line 4 of .*bed.csv\)"):
        flume(serre.read_table(tmp_path / "bed.csv"))


@pytest.mark.parametrize(
    "table",
    [
        BED.tolist(),
        BED[::-1],
        BED.astype(np.float32),
        (BED[:, 0], BED[:, 1]),
        pd.DataFrame(BED, columns=["x", "z"]),
        pd.Series(BED[:, 1], index=BED[:, 0]),
        xr.DataArray(BED[:, 1], coords={"x": BED[:, 0]}),
    ],
)
def test_a_table_in_any_form_gives_the_same_bed(table):
    mesh = Mesh.for_bed(table, 2, size=10)
    before = np.repeat(mesh.edges[1:] <= 40, 3)
    expected = np.where(before, -3, -2 + (mesh.x - 40) / 60)
    assert Serre(mesh, bed=table, boundary=WALLS).bed == pytest.approx(expected)


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series, xr.DataArray])
def test_whole_numbers_in_any_container_serve_as_arrays(form):
    def result(form):
        mesh = Mesh(form([0, 30, 50, 100]), 2)
        wave = Record(form([0, 10, 20, 30]), form([0, 1, -1, 0]))
        model = Serre(mesh, bed=form([-9] * 9), boundary=(Open(wave), Wall()))
        run = model.solve(form([0, 0, 0, 0, 1, 0, 0, 0, 0]), times=form([1, 9]), gauges=form([30]))
        return np.concatenate([run.sample(form([7, 70]))[0], run.gauges.eta], axis=1)

    assert np.array_equal(result(form), result(lambda values: np.array(values, float)))


def test_arguments_are_copied():
    edges, bed = np.array([0.0, 1, 3]), np.full(6, -2.0)
    model = Serre(Mesh(edges, 2), bed=bed, boundary=WALLS)
    edges[1], bed[0] = 2, -1
    assert (model.mesh.edges[1], model.bed[0]) == (1, -2)
