"""The results of `Coast`: files of format 2, continuing, statistics and thinner snapshots."""

import contextlib
import dataclasses
import json
import operator
import os
import pickle
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
import scipy.stats
import xarray as xr
from coasts import GAUGES, LEVEL, basin, flume, gauges, hump, plane, shore, slope
from runs import assert_same

import serre
from serre._results import reader, statistics, writer

DATA = Path(__file__).with_name("data")
EXACT = {"dt": 0.025, "tolerance": 1e-11}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.nc"


def solved(build, start=hump, **options):
    model = build()
    everything = {"gauges": gauges(model), "gauge_interval": 0.2, "statistics": (0.5, 2)}
    return model.solve(start, **{"times": [0, 1, 2], **everything, **options})


@pytest.mark.parametrize("build", [basin, shore, flume])
@pytest.mark.parametrize("options", [{}, {"fields": ["u"]}, {"fields": []}, {"grid": 9}])
def test_saved_streamed_and_held_results_are_the_same(build, options, path):
    run = solved(build, **options)
    for places in (None, 11):
        run.save(path, places)
        assert_same(serre.load(path), run)
        with xr.open_dataset(path) as opened, netCDF4.Dataset(path) as plain:
            assert plain.serre_format == 2
            for name, expected in run.to_xarray(places).variables.items():
                xr.testing.assert_equal(opened.variables[name], expected)
    assert_same(solved(build, output=path, **options), run, seconds=False)
    assert_same(serre.load(path), run, seconds=False)


def test_a_run_does_not_depend_on_where_it_is_kept(path):
    held = basin().solve(hump, times=[0.5, 1])
    for options in ({"output": path}, {"fields": ["eta"]}):
        np.testing.assert_array_equal(basin().solve(hump, times=[0.5, 1], **options).eta, held.eta)
    assert held.stats["iterations"] > 0


def test_a_large_file_is_read_as_it_is_used(path, monkeypatch):
    monkeypatch.setattr(reader, "_MAPPED_FROM", 0)
    run = solved(shore, output=path)
    assert run.eta.dtype.isnative and "run-up" in repr(run)
    assert_same(run, solved(shore), seconds=False)


def test_a_dataset_has_labels_and_no_values_on_dry_land():
    run = solved(shore)
    data = run.to_xarray()
    assert data.eta.dims == data.v.dims == ("time", "y", "x")
    assert (data.mass.units, data.hs.units, data.gauge_v.units) == ("m3", "m", "m s-1")
    assert (data.eta.notnull() == run.wet).all() and not run.wet[:, 0, -1].any()
    assert np.isnan(data.hs[0, -1]) and data.hs[0, 0] == run.statistics.hs[0, 0]
    assert not [name for name in data if name.startswith(("stat_", "raw_", "regime"))]


def test_a_regular_grid_has_the_values_at_its_places():
    run = basin().solve(lambda x, y: LEVEL + 1e-4 * x**2 * y, times=0)
    data = run.to_xarray(x=[1, 6.5, 11], y=[0.5, 6])
    expected = (LEVEL + 1e-4 * data.y * data.x**2).values
    expected[1, 1] = np.nan
    np.testing.assert_allclose(data.eta[0], expected, atol=1e-13)
    assert run.to_xarray(25).eta.shape == run.to_xarray(y=15).eta.shape == (1, 15, 25)


def test_gdal_finds_a_feature_where_the_bed_had_it(path):
    x, y = 500_000 + np.arange(0, 201.0, 5), 6_100_000 + np.arange(0, 121.0, 5)
    mound = np.exp(-((x - 500_150) ** 2 + (y[:, None] - 6_100_030) ** 2) / 900)
    bed = serre.Raster(x, y, 3 * mound - 8, crs="EPSG:32631")
    mesh = serre.Mesh2D.uniform(x[[0, -1]], y[[0, -1]], (10, 6), 3)
    coast = dataclasses.replace(serre.Coast(mesh, bed=bed), manning=0.02)
    (lon,), (lat,) = rasterio.warp.transform("EPSG:32631", "EPSG:4326", [500_150], [6_100_030])
    run = coast.solve(times=0, gauges=[(lon, lat)])
    np.testing.assert_allclose([run.gauges.x, run.gauges.y], [[500_150], [6_100_030]], atol=1e-3)
    run.save(path)
    serre.load(path).save(path, x=21)
    with rasterio.open(f'NETCDF:"{path}":bed') as opened:
        assert opened.crs.to_epsg() == 32631
        levels = opened.read(1)
        top = opened.xy(*np.unravel_index(levels.argmax(), levels.shape))
    assert top == pytest.approx((500_150, 6_100_030), abs=1e-6)


def test_gauges_as_csv(tmp_path):
    run = solved(basin)
    run.gauges.to_csv(tmp_path / "gauges.csv")
    table = serre.read_table(tmp_path / "gauges.csv")
    assert np.array_equal(table["v at 6.1 4"], run.gauges.v[:, 1])


@pytest.mark.parametrize("name", ["v2_plane", "v2_thinned", "v2_line"])
def test_format_2_opens_whole_and_continues(name, path):
    """These files are never rewritten: every release must pass this."""
    run = serre.load(DATA / f"{name}.nc")
    expected = json.loads((DATA / "v2_expected.json").read_text())[name]
    assert len(expected) >= 20
    for attribute, values in expected.items():
        np.testing.assert_equal(operator.attrgetter(attribute)(run), values, err_msg=attribute)
    model = serre.Coast(run.mesh, bed=run.bed, level=run.settings["level"])
    longer = model.solve(DATA / f"{name}.nc", times=2, statistics=(0.25, 2), output=path)
    assert longer.mass[-1] == pytest.approx(run.mass[-1], abs=1e-12)
    assert (longer.statistics.start, longer.statistics.end) == pytest.approx((0.25, 2))


def test_a_damaged_file_is_read_or_refused_with_its_name(path, rng):
    solved(shore, grid=5).save(path)
    good = path.read_bytes()
    header = good.index(np.array(plane().x[1], ">f8").tobytes())
    refused = 0
    for _ in range(int(os.environ.get("SERRE_FUZZ_ROUNDS", 300))):
        data = bytearray(good)
        data[rng.integers(header)] = rng.integers(256)
        path.write_bytes(data)
        try:
            run = serre.load(path)
        except ValueError as error:
            assert path.name in str(error)
            refused += 1
        else:
            assert repr(run) and run.highest.shape == (16, 24)
    assert refused > 30


@pytest.mark.parametrize("build", [basin, shore, flume])
@pytest.mark.parametrize("options", [{}, {"fields": "eta"}, {"grid": 7}])
def test_an_extended_file_is_the_unbroken_run(build, options, path):
    whole = solved(build, **EXACT, **options)
    with pytest.warns(UserWarning, match="incomplete until the file is extended"):
        solved(build, times=[0, 1], output=path, **EXACT, **options)
    run = solved(build, path, output=path, **EXACT, **options)
    expected, found = whole.to_xarray(), run.to_xarray()
    # Where the surface hardly moves, these are ratios of rounding errors.
    shapes = ["skewness", "asymmetry"]
    # A crest within a step of the joint has no parabola through it, and is low by aω²dt²/8.
    peaks = ["highest", "height"]
    rest = [name for name in expected if name not in shapes + peaks]
    xr.testing.assert_allclose(found[rest], expected[rest], rtol=0, atol=1e-7)
    xr.testing.assert_allclose(found[peaks], expected[peaks], rtol=0, atol=0.04 * 9 * 0.025**2 / 8)
    moving = expected.hs > 1e-3
    xr.testing.assert_allclose(
        *(data.skewness.where(moving) for data in (found, expected)), atol=1e-3
    )
    assert_same(solved(build, path, output=path, **EXACT, **options), run)


def test_a_kill_within_a_snapshot_counts_no_time_twice(path, monkeypatch):
    put, headers = writer.put, []

    def dying(file, offset, data):
        headers.append(offset == 0)
        if sum(headers) > 3:
            raise OSError("killed")
        put(file, offset, data)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="killed"):
        patch.setattr(writer, "put", dying)
        basin().solve(hump, times=[1, 1.5, 2], statistics=(0, 2), output=path, **EXACT)
    held = serre.load(path)
    assert held.statistics.end == pytest.approx(held.t[-1]) == 1.5
    run = basin().solve(path, times=2, statistics=(0, 2), output=path, **EXACT)
    whole = basin().solve(hump, times=2, statistics=(0, 2), **EXACT)
    np.testing.assert_allclose(run.statistics.hs, whole.statistics.hs, atol=1e-8)


def zoned():
    return basin(boundary={"west": serre.Open(serre.waves.Regular(0.02, 4), zone=4)})


def short(start, times, **options):
    """With `fields`, it has every kind of variable along `copy`."""
    return zoned().solve(start, times=times, **{"statistics": (0, times[-1]), **EXACT, **options})


def rewrite(path, edit):
    edit(xr.load_dataset(path)).to_netcdf(path, format="NETCDF3_64BIT")


def assert_same_end(run, expected):
    names = [row.name for row in expected._rows if row.restart]
    assert {"stat_mean", "last_u", "memory_x"} <= set(names) and run.t[-1] == expected.t[-1]
    for name in names:
        np.testing.assert_array_equal(run._array(name), expected._array(name), err_msg=name)


TIMES = [0.1, 0.2, 0.3, 0.4]


def stopped(start, path):
    """One snapshot short of its statistics' end, on which their Hilbert transform depends."""
    with pytest.warns(UserWarning, match="incomplete until"):
        return short(start, TIMES[:3], fields="eta", statistics=(0, 0.4), output=path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("streamed", "dropped"), [(True, 0), (True, 2), (True, 3), (False, 0), (False, 2)]
)
def test_a_file_without_one_snapshot_loads_and_continues(streamed, dropped, path):
    run = short(hump, TIMES, fields="eta", output=path)
    if not streamed:
        run.save(path)
    rewrite(path, lambda data: data.drop_isel(time=dropped))
    left, found = np.delete(TIMES, dropped), serre.load(path)
    np.testing.assert_array_equal(found.eta, np.delete(run.eta, dropped, 0))
    unbroken = stopped(hump, path.with_name("other.nc")) if dropped == 3 else run
    assert_same_end(found, unbroken)
    longer = short(path, [0.5], fields="eta", output=path)
    assert list(longer.t) == [*left, 0.5]
    assert_same_end(longer, short(unbroken, [0.5], fields="eta"))


@pytest.mark.parametrize("options", [{}, {"fields": "eta"}, {"grid": 5}])
@pytest.mark.parametrize("streamed", [True, False])
def test_rows_without_their_snapshot_are_kept_but_not_continued(streamed, options, path):
    run, count = short(hump, TIMES, output=path, **options), 2 if streamed else 3
    if not streamed:
        run.save(path)
    rewrite(path, lambda data: data.isel(time=slice(count)))
    fault = rf"memory_y.*statistics \(from 0 to 0.4 s\) belong to t = 0.4 s .* t = 0.{count} s"
    for _ in range(2):
        with pytest.warns(UserWarning, match=fault):
            found = serre.load(path)
        for name in (row.name for row in run._rows if row.by_time):
            np.testing.assert_array_equal(found._array(name), run._array(name)[:count])
        np.testing.assert_array_equal(found.statistics.hs, run.statistics.hs)
        before = path.read_bytes()
        for start in (path, pickle.loads(pickle.dumps(found))):
            with pytest.warns(UserWarning), pytest.raises(ValueError, match=fault):
                short(start, [0.5], output=path, statistics=None, **options)
        assert path.read_bytes() == before
        # Saving it does not bring them into step.
        found.save(path)
    if "grid" in options:
        with pytest.warns(UserWarning, match="has eta on the nodes only at t = 0.4 s"):
            repr(found)
    else:
        np.testing.assert_array_equal(found._last("eta"), run.eta[count - 1])
    if not options:
        rewrite(path, lambda data: data.drop_dims("copy"))
        assert short(path, [0.5], output=path, statistics=None).t.size == count + 1


@pytest.mark.filterwarnings("error")
def test_statistics_that_had_ended_need_no_row_of_their_own(path):
    run = basin().solve(hump, times=TIMES, statistics=(0, 0.2), output=path)
    rewrite(path, lambda data: data.isel(time=[0, 1]))
    longer = basin().solve(path, times=0.5, output=path)
    np.testing.assert_array_equal(longer.statistics.hs, run.statistics.hs)


def test_a_row_from_before_the_statistics_does_not_count(path):
    basin().solve(hump, times=[0.1, 0.2], statistics=(0.1, 0.2), output=path)
    rewrite(path, lambda data: data.isel(time=[0]))
    with pytest.warns(UserWarning, match=r"statistics \(from 0.1 to 0.2 s\) belong to t = 0.2 s"):
        serre.load(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", ["plain", "swapped", "interrupted"])
def test_the_row_that_counts_is_whole_after_every_write(case, path, tmp_path, monkeypatch):
    expected = {0.2: short(hump, TIMES[:2], fields="eta", output=path)}
    if case == "swapped":
        with netCDF4.Dataset(path, "a") as file:
            for variable in file.variables.values():
                if "copy" in variable.dimensions:
                    variable[:] = variable[:][::-1]
    put, states, pending = writer.put, [], [KeyboardInterrupt] * (case == "interrupted")

    def watched(file, offset, data):
        put(file, offset, data)
        states.append(path.read_bytes())
        if offset == 0 and pending:
            raise pending.pop()

    with monkeypatch.context() as patch:
        patch.setattr(writer, "put", watched)
        with pytest.raises(KeyboardInterrupt) if pending else contextlib.nullcontext():
            short(path, TIMES[2:], fields="eta", output=path)
    other = tmp_path / "other.nc"
    expected[0.2].save(other)
    expected[0.3] = stopped(other, other)
    expected[0.4] = short(expected[0.2], TIMES[2:], fields="eta")
    ends, killed = set(), tmp_path / "killed.nc"
    for state in dict.fromkeys(states):
        killed.write_bytes(state)
        run = serre.load(killed)
        assert_same_end(run, expected[run.t[-1]])
        ends.add(run.t[-1])
        # Nor does a row that is half written keep the time that it had.
        with xr.open_dataset(killed) as data:
            for copy, time in enumerate(data.copy_time.values):
                if not np.isnan(time):
                    assert data.stat_duration[copy] == pytest.approx(time)
    assert ends >= {0.2, 0.3}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("moment", ["x_edges", "last_u"])
def test_a_reader_that_a_run_overtakes_begins_again(moment, path, monkeypatch):
    short(hump, TIMES[:2], fields="eta", output=path)
    early, read = path.read_bytes(), reader._read
    expected = short(path, TIMES[2:], fields="eta", output=path)
    pending = [path.read_bytes()]
    path.write_bytes(early)

    def slow(contents, row, *rest):
        if row.name == moment and pending:
            path.write_bytes(pending.pop())
        return read(contents, row, *rest)

    monkeypatch.setattr(reader, "_read", slow)
    assert_same(serre.load(path), expected)


@pytest.mark.parametrize("build", [basin, shore, flume])
def test_unknown_bits_of_regime_are_kept_and_have_no_effect(build, path):
    plain = build().solve(hump, times=[0, 0.2], output=path)
    with netCDF4.Dataset(path, "a") as file:
        file["regime"][:] = marked = plain._array("regime") | np.int8(-4)
    run = serre.load(path)
    xr.testing.assert_identical(run.to_xarray(7), plain.to_xarray(7))
    np.testing.assert_array_equal(run._last("regime"), plain._last("regime"))
    run.save(path)
    longer, expected = build().solve(path, times=0.4, output=path), build().solve(plain, times=0.4)
    np.testing.assert_array_equal(longer.eta[-1], expected.eta[-1])
    np.testing.assert_array_equal(longer._array("regime"), [*marked, expected._last("regime")])


def test_statistics_may_begin_in_an_extension_and_are_never_dropped(path):
    basin().solve(hump, times=[0, 1], output=path, **EXACT)
    first = basin().solve(path, times=2, statistics=(1.5, 2), output=path, **EXACT)
    later = basin().solve(path, times=3, output=path, **EXACT)
    assert list(later.t) == [0, 1, 2, 3]
    np.testing.assert_array_equal(later.statistics.hs, first.statistics.hs)
    before = path.read_bytes()
    for options, message in [
        ({"statistics": (3, 4)}, "would replace the file's, those from 1.5 to 2 s"),
        ({"statistics": (1.5, 4)}, "the earlier run has those from 1.5 to 2 s"),
        ({"fields": ["eta"]}, r"keeps fields=\['eta', 'u', 'v'\] on the nodes"),
        ({"grid": 5}, "same fields and grid"),
        ({"gauges": GAUGES}, "gauges"),
    ]:
        with pytest.raises(ValueError, match=message):
            basin().solve(path, times=4, output=path, **EXACT, **options)
    with pytest.raises(ValueError, match=r"was computed with manning = 0\.0, not 0\.03"):
        basin(manning=0.03).solve(path, times=3, output=path, **EXACT)
    assert path.read_bytes() == before


@pytest.mark.parametrize("build", [basin, flume])
def test_statistics_are_those_of_dense_snapshots(build):
    times = np.linspace(0.5, 4.5, 401)
    options = {"dt": 0.01, "tolerance": 1e-10}
    dense = build().solve(hump, times=times, **options)
    found = build().solve(hump, times=5, statistics=(0.5, 4.5), **options).statistics
    assert (found.start, found.end) == pytest.approx((0.5, 4.5))
    # Each step counts with the value at its end.
    eta, u = dense.eta[1:], dense.u[1:]
    np.testing.assert_allclose(found.mean_level, eta.mean(axis=0), atol=1e-8, rtol=0)
    np.testing.assert_allclose(found.hs, 4 * eta.std(axis=0), atol=1e-8)
    np.testing.assert_allclose(found.u, u.mean(axis=0), atol=1e-7)
    np.testing.assert_allclose(found.height, np.ptp(dense.eta, axis=0), atol=1e-5)
    moving = found.hs > 1e-3
    np.testing.assert_allclose(found.skewness[moving], scipy.stats.skew(eta[:, moving]), atol=1e-4)


def test_pooled_moments_are_those_of_the_whole_series(rng):
    def moments(series, start):
        central = [scipy.stats.moment(series, order) for order in (2, 3)]
        names = "mean variance third lowest highest start duration"
        values = series.mean(0), *central, series.min(0), series.max(0), start, len(series)
        return {f"stat_{n}": np.array(v, float) for n, v in zip(names.split(), values, strict=True)}

    series = 1000 + np.cumsum(rng.gamma(2, size=(90, 4)) - 2, axis=0)
    pooled = statistics.pooled(moments(series[:20], 5), moments(series[20:], 25))
    for name, expected in moments(series, 5).items():
        np.testing.assert_allclose(pooled[name], expected, rtol=1e-9, err_msg=name)
    np.testing.assert_allclose(statistics.DERIVED["skewness"](pooled), scipy.stats.skew(series))


def test_chosen_fields_and_a_grid_keep_what_the_whole_run_has():
    whole, chosen = solved(shore), solved(shore, fields=["v", "eta"])
    np.testing.assert_array_equal(chosen.v, whole.v)
    with pytest.raises(AttributeError, match="did not keep u; name it in the fields"):
        chosen.sample(1, 1)
    run = solved(shore, fields=["eta"], grid=([1, 5, 6.5, 11.9], 5))
    expected = whole.to_xarray(run.grid.x, run.grid.y).eta
    np.testing.assert_array_equal(run.grid.eta, expected)
    assert np.isnan(run.grid.eta[:, :, 3]).all() and np.isfinite(run.grid.eta[:, :, 0]).all()
    np.testing.assert_array_equal(run.statistics.hs, whole.statistics.hs)
    np.testing.assert_array_equal(run.gauges.u, whole.gauges.u)
    with pytest.raises(AttributeError, match=r"use run\.grid\.eta"):
        _ = run.eta
    assert "Gridded(3 snapshot(s) at 4 × 5 places)" in repr(run)


def test_a_line_has_no_y_or_v_in_its_parts():
    flume = serre.Coast(serre.Mesh.uniform(0, 9, 3, 4), bed=-1)
    run = flume.solve(times=1, gauges=[2], statistics=(0, 1), grid=5)
    assert [run.grid.y, run.grid.v, run.gauges.y, run.gauges.v, run.statistics.v] == [None] * 5


def test_land_stays_dry_when_a_run_goes_on_over_a_lower_bed():
    first = shore().solve(times=0.1)
    land = first.bed > LEVEL + 0.02
    run = basin(bed=lambda x, y: slope(x, y) - 0.3).solve(first, times=0.1)
    assert np.array_equal(run.eta[0][land], run.bed[land])
    np.testing.assert_allclose(run.eta[0][first.wet[0]], LEVEL, atol=1e-12)


def test_a_run_passes_between_serre_and_coast():
    coast = flume(bed=lambda x: slope(x) - LEVEL, level=0)
    classical = serre.Serre(coast.mesh, bed=coast.bed, boundary=(serre.Wall(), serre.Wall()))
    for one, other in ((coast, classical), (classical, coast)):
        first = one.solve(lambda x: hump(x) - LEVEL, times=1)
        second = other.solve(first, times=[1, 1.5])
        np.testing.assert_allclose(second.eta[0], first.eta[-1], atol=1e-12)
        assert second.mass[1] == pytest.approx(second.mass[0], abs=1e-12)
