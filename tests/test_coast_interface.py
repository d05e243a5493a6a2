"""What `Coast` takes, refuses and gives back. Its physics has tests of its own."""

import dataclasses
import pickle
import threading

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from coasts import GAUGES, LEVEL, basin, floor, flume, hump, plane, shore, slope
from runs import assert_same

import serre


def nodes(function, mesh):
    return function(*np.meshgrid(mesh.x, mesh.y))


def test_the_results_have_the_shape_of_the_mesh_and_nan_only_in_solids():
    run = basin().solve(hump, times=[0, 0.5, 1], gauges=GAUGES, gauge_interval=0.25)
    solid = np.kron(plane().solid, np.ones((4, 4))) > 0
    assert (run.y.size, run.x.size) == solid.shape == (16, 24)
    for field in (run.eta, run.u, run.v):
        assert field.shape == (3, 16, 24)
        assert (np.isnan(field) == solid).all()
    for field in (run.highest, run.fastest):
        assert (np.isnan(field) == solid).all()
    assert np.isnan(run.arrival[solid]).all()
    assert (run.wet == ~solid).all()
    assert run.mass.shape == run.energy.shape == (3,)
    assert run.gauges.eta.shape == run.gauges.u.shape == run.gauges.v.shape == (5, 3)
    assert list(zip(run.gauges.x, run.gauges.y, strict=True)) == GAUGES
    assert run.statistics is None and run.grid is None
    assert "Coast on Mesh2D" in repr(run) and "(6.1, 4)" in repr(run)


def test_samples_and_gauges_read_a_polynomial_exactly():
    def eta(x, y):
        return LEVEL + 1e-4 * x**2 * y

    run = basin().solve(eta, lambda x, y: 1e-3 * y, lambda x, y: 2e-3 * x, times=0, gauges=GAUGES)
    x, y = np.transpose(GAUGES)
    expected = eta(x, y), 1e-3 * y, 2e-3 * x
    readings = run.gauges.eta, run.gauges.u, run.gauges.v
    for found in (run.sample(x, y), readings):
        assert np.shape(found) == (3, 1, 3)
        np.testing.assert_allclose(found[0][0], expected[0], atol=1e-13)
        # Velocities come back through the solve for the pressure.
        np.testing.assert_allclose(np.array(found)[1:, 0], expected[1:], atol=2e-5)
    assert np.isnan(run.sample(6.5, 6)[0]).all()


@pytest.mark.parametrize("build", [shore, flume])
def test_still_water_is_at_the_level_and_dry_land_at_exactly_the_bed(build):
    run = build().solve(times=[0, 1])
    known = np.isfinite(run.eta[-1])
    land = known & (run.bed > LEVEL)
    assert land.any() and not run.wet[:, land].any()
    assert (run.eta[0][land] == run.bed[land]).all()
    np.testing.assert_allclose(run.eta[-1][known], np.maximum(run.bed, LEVEL)[known], atol=1e-12)


def test_every_level_moves_with_the_datum():
    def run(shift):
        coast = basin(bed=lambda x, y: slope(x, y) + shift, level=LEVEL + shift)
        options = {"gauges": GAUGES, "gauge_interval": 0.3, "statistics": (0.5, 2)}
        return coast.solve(
            lambda x, y: hump(x, y) + shift, times=[1, 2], dt=0.02, tolerance=1e-10, **options
        )

    def levels(run):
        return run.eta, run.highest, run.runup, run.gauges.eta, run.statistics.mean_level

    low, high = run(-LEVEL), run(500)
    for one, other in zip(levels(low), levels(high), strict=True):
        np.testing.assert_allclose(other - 500 - LEVEL, one, atol=1e-7)
    np.testing.assert_allclose(high.statistics.height, low.statistics.height, atol=1e-7)
    np.testing.assert_allclose(high.u, low.u, atol=1e-6)


def test_a_field_may_take_any_form():
    mesh = plane()
    x, y = np.linspace(-1, 13, 8), np.linspace(-1, 8, 5)
    grid = floor(*np.meshgrid(x, y))
    labelled = xr.DataArray(grid, {"y": y, "x": x}, ("y", "x"))
    for bed in (nodes(floor, mesh), serre.Raster(x, y, grid), labelled, labelled.T):
        np.testing.assert_allclose(basin(bed=bed).bed, nodes(floor, mesh), atol=1e-12)
    assert (basin(bed=2).bed == 2).all()
    table = flume(bed=[(0, 2), (12, 2.6)])
    np.testing.assert_allclose(table.bed, 2 + table.mesh.x / 20, atol=1e-12)


def test_the_model_does_not_change_with_the_array_that_it_was_given():
    bed = nodes(floor, plane())
    coast = basin(bed=bed)
    bed += 1
    assert np.array_equal(coast.bed, nodes(floor, plane()))
    with pytest.raises(ValueError, match="read-only"):
        coast.bed[0, 0] = 1


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"bed": np.zeros((24, 16))}, ValueError, "transpose it"),
        ({"bed": "bed.tif"}, TypeError, "read_raster"),
        ({"bed": lambda x, y: np.where(x > 11, np.nan, 0)}, ValueError, r"bed is NaN at \(11"),
        ({"level": np.nan}, ValueError, "level is NaN"),
        ({"gravity": 0}, ValueError, "gravity must be positive"),
        ({"shear": -0.1}, ValueError, "shear must be zero or positive"),
        ({"shear": 15.9}, ValueError, "shear must be at most 1"),
        ({"manning": lambda x, y: 0.01 - x / 100}, ValueError, r"manning must .* at \(12, 0\)"),
        ({"breaking": serre.Breaking()}, TypeError, "breaking must be True or False"),
        ({"dispersion": "no"}, TypeError, "dispersion must be True or False"),
        ({"dissipation": -1}, ValueError, "dissipation must be"),
        ({"source": 1e-5}, TypeError, r"function of \(x, y, t\)"),
        ({"boundary": {"left": serre.Wall()}}, ValueError, "west"),
    ],
)
def test_a_bad_model_is_refused_as_it_is_made(options, error, message):
    with pytest.raises(error, match=message):
        basin(**options)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"gauges": [(13, 1)]}, ValueError, "outside the mesh"),
        ({"gauges": [(6.5, 6)]}, ValueError, "inside a solid"),
        ({"gauges": [1, 2, 3]}, ValueError, r"\(x, y\)"),
        ({"v": np.ones(24)}, ValueError, r"v has shape \(24,\)"),
        ({"statistics": True}, TypeError, "statistics"),
        ({"statistics": 1}, TypeError, r"pair \(start, end\)"),
        ({"statistics": (1, 0.5)}, ValueError, "covers no time"),
        ({"statistics": (0, np.inf)}, ValueError, "finite"),
        ({"statistics": (0, 2)}, ValueError, "beyond the last of the times, 1 s"),
        ({"statistics": (-1, 1)}, ValueError, "begins before this run"),
        ({"fields": ["h"]}, ValueError, "one of 'eta', 'u', 'v'"),
        ({"fields": 3}, TypeError, "fields must be a list"),
        ({"fields": [], "grid": 9}, ValueError, "nothing to keep"),
        ({"grid": 0.5}, TypeError, "grid: give both x and y"),
        ({"grid": ([0, 5], [1, 8])}, ValueError, "grid: y"),
        ({"grid": (10**6, 10**6)}, ValueError, "GB of memory"),
        ({"tolerance": 1}, ValueError, "tolerance must be at most"),
    ],
)
def test_a_bad_request_is_refused(options, error, message):
    with pytest.raises(error, match=message):
        basin().solve(times=1, **options)


def test_what_belongs_to_the_other_dimension_is_refused():
    with pytest.raises(TypeError, match="Mesh or Mesh2D"):
        serre.Coast([0, 1, 2], bed=-1)
    with pytest.raises(TypeError, match=r"must be a serre\.Mesh"):
        serre.Serre(plane(), bed=-1, boundary="periodic")
    with pytest.raises(ValueError, match="leave v out"):
        flume().solve(v=0.1, times=1)
    line, area = flume().solve(times=0), basin().solve(times=0)
    assert not hasattr(line, "y") and not hasattr(line, "v") and not hasattr(area, "momentum")
    with pytest.raises(TypeError, match=r"sample\(x\)"):
        line.sample(1, 1)
    with pytest.raises(TypeError, match=r"sample\(x, y\)"):
        area.sample([1, 1])
    with pytest.raises(TypeError, match="leave y out"):
        line.to_xarray(5, 5)
    with pytest.raises(ValueError, match="earlier run is on Mesh"):
        basin().solve(line, times=1)


def test_depths_given_for_levels_are_noticed():
    with pytest.warns(UserWarning, match="no water.*negate a depth"):
        run = basin(bed=0.7, level=0).solve(times=1)
    assert not run.wet.any() and "dry at the end" in repr(run)


def test_a_run_that_cannot_fit_is_refused_before_a_field_is_evaluated():
    mesh = serre.Mesh2D.uniform((0, 1e5), (0, 1e5), (4000, 4000), degree=7)
    coast = serre.Coast(mesh, bed=lambda x, y: pytest.fail("the bed was evaluated"))
    assert "1,024,000,000 nodes" in repr(coast)
    with pytest.raises(ValueError, match=r"1,024,000,000 nodes would need about .* GB"):
        coast.solve(times=1)
    wide = serre.Coast(serre.Mesh2D.uniform((0, 99), (0, 99), (50, 50), 3), bed=-1)
    with pytest.raises(ValueError, match=r"1,000,000 snapshot.*fields=.*grid=.*output="):
        wide.solve(times=np.arange(1e6))


@pytest.mark.parametrize("build", [basin, flume])
def test_rain_adds_its_volume_and_falls_on_the_callers_thread(build):
    threads = set()

    def rain(x, *rest):
        threads.add(threading.current_thread())
        return 1e-3 * (1 + x / 12), *[0] * len(rest)

    coast = build(bed=floor, source=rain)
    run = coast.solve(times=[0, 2])
    volume = 2e-3 * (coast.mesh.weights * (1 + coast.mesh.x / 12)).sum()
    assert run.mass[1] - run.mass[0] == pytest.approx(volume, rel=1e-10)
    assert threads == {threading.current_thread()}


@pytest.mark.parametrize(
    ("result", "error", "message"),
    [
        (1e-3, TypeError, r"\(mass source, along x, along y\)"),
        ((1e-3, 0), TypeError, r"\(mass source, along x, along y\)"),
        ((np.nan, 0, 0), ValueError, "the source at t = .* is NaN"),
        ((np.zeros(5), 0, 0), ValueError, "the source at t = .* has shape"),
    ],
)
def test_a_bad_source_is_named(result, error, message):
    with pytest.raises(error, match=message):
        basin(source=lambda x, y, t: result).solve(times=1)


@pytest.mark.parametrize("options", [{}, {"fields": ["eta"]}, {"output": "run.nc"}])
def test_an_interrupted_run_keeps_its_work_and_can_go_on(options, tmp_path, monkeypatch):
    def stop(x, y, t):
        if t > 1.25:
            raise KeyboardInterrupt
        return 0, 0, 0

    monkeypatch.chdir(tmp_path)
    options = options | {"dt": 0.05, "tolerance": 1e-10}
    with pytest.raises(KeyboardInterrupt) as caught:
        basin(source=stop).solve(hump, times=[0, 1, 2, 3], statistics=(0.5, 3), **options)
    part, whole = (
        caught.value.solution,
        basin().solve(hump, times=[0, 1, 3], dt=0.05, tolerance=1e-10),
    )
    assert list(part.t[:2]) == [0, 1] and 1 < part.t[2] < 1.26
    assert part.statistics.end == pytest.approx(part.t[2])
    np.testing.assert_allclose(part.eta[:2], whole.eta[:2], atol=1e-9)
    rest = basin().solve(part, times=3, statistics=(0.5, 3), **options)
    np.testing.assert_allclose(rest.eta[-1], whole.eta[-1], atol=1e-8)
    assert (rest.statistics.start, rest.statistics.end) == pytest.approx((0.5, 3))


def test_an_unstable_run_says_where_and_holds_what_it_computed():
    def burst(x, y, t):
        return 0, 1e12 * (t > 0.5) * (x > 9) * (y < 1), 0

    with pytest.raises(serre.SolverError) as caught:
        basin(source=burst).solve(hump, times=[0, 0.4, 1e3])
    error = pickle.loads(pickle.dumps(caught.value))
    assert list(error.solution.t) == [0, 0.4]
    assert error.t > 0.4 and 0 <= error.x <= 12 and 0 <= error.y <= 7


def test_a_model_pickles_and_is_replaced_with_all_its_settings():
    sea = serre.Open(serre.waves.Regular(0.01, 3))
    coast = basin(
        bed=lambda x, y: floor(x, y),
        manning=lambda x, y: x / 500,
        boundary={"west": sea},
        sponges=[serre.Sponge(8, 12)],
        gravity=9.7,
        shear=0.1,
        breaking=False,
    )
    run = coast.solve(times=1)
    for copy in (pickle.loads(pickle.dumps(coast)), dataclasses.replace(coast)):
        assert_same(copy.solve(times=1), run, seconds=False)
    assert_same(pickle.loads(pickle.dumps(run)), run)
    other = dataclasses.replace(coast, shear=0)
    assert (other.shear, other.gravity, other.manning.max()) == (0, 9.7, 12 / 500)
    assert "manning=0 to 0.024" in repr(other)


def test_a_model_takes_another_mesh():
    mesh = serre.Mesh2D.uniform((0, 12), (0, 7), (3, 3), 2)
    coast = dataclasses.replace(basin(manning=0.02), mesh=mesh, bed=floor)
    assert coast.manning == 0.02 and coast.bed.shape == (9, 9)
    with pytest.raises(ValueError, match=r"nodes at y = 0 are .* closer than the water is deep"):
        serre.Coast(serre.Mesh2D([0, 1], [0, 1e-7], 2), bed=-1000)


def test_plots_of_a_flume_know_its_level_and_its_statistics():
    run = flume().solve(hump, times=[0, 1], statistics=(0, 1), fields=["eta"])
    low, high = serre.plots.spacetime(run).collections[0].get_clim()
    assert (low, high) == pytest.approx((LEVEL - 0.04, LEVEL + 0.04), abs=2e-3)
    drawn = run.plot("hs").lines[0].get_ydata()
    assert np.array_equal(drawn[:16], run.statistics.hs[:16]) and np.isnan(drawn[-1])
    plt.close("all")


def test_a_sweep_stacks_maps():
    def case(manning):
        return shore(manning=manning).solve(hump, times=[0, 1], statistics=(0, 1))

    study = serre.sweep(case, {"manning": [0, 0.05]})
    assert study.eta.dims == ("manning", "time", "y", "x")
    assert study.hs.dims == ("manning", "y", "x")
    np.testing.assert_array_equal(study.hs[1], case(0.05).to_xarray().hs)
