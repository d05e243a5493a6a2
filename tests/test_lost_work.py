"""A file is never lost to a run that fails, and a result is never other than what was asked."""

import os
import pickle
import struct
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from runs import assert_same, beach, channel, child, finish, flume, hump
from scipy import ndimage

import serre
from serre import _results

GAUGES = {"gauges": [3], "gauge_interval": 0.25}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.nc"


def after(time, action):
    """A source of nothing, which acts once after that time."""
    done = []

    def source(x, t):
        if t > time and not done:
            done.append(t)
            action()
        return 0, 0

    return source


def raising(error):
    def action():
        raise error

    return action


def test_a_new_output_belongs_to_the_first_run_before_any_snapshot(path):
    other, refused = flume().solve(times=1), []

    def intrude():
        with ThreadPoolExecutor(1) as pool:
            refused.append(pool.submit(flume().solve, times=1, output=path).exception())
            refused.append(pool.submit(other.save, path).exception())
        refused.append(finish(child(f"runs.flume().solve(times=1, output={str(path)!r})"))[1])

    run = flume(source=after(0.1, intrude)).solve(hump, times=2, output=path)
    assert ["another run is writing" in str(error) for error in refused] == [True] * 3
    assert_same(serre.load(path), run)
    assert os.listdir(path.parent) == ["run.nc"]


@pytest.mark.parametrize("times", [2, [0, 2]])
@pytest.mark.parametrize("error", [KeyboardInterrupt(), LookupError("mine")])
def test_a_run_that_stops_before_it_computes_a_snapshot_leaves_the_old_file(path, error, times):
    path.write_text("mine")
    with pytest.raises(type(error)) as caught:
        flume(source=after(1, raising(error))).solve(hump, times=times, output=path, **GAUGES)
    assert path.read_text() == "mine"
    assert os.listdir(path.parent) == ["run.nc"]
    run = caught.value.solution
    assert run.t.size == np.size(times) and 0.5 < run.t[-1] <= 1
    assert run.gauges.t[:3].tolist() == [0, 0.25, 0.5]


@pytest.mark.parametrize("times", [1000, [0, 1000]])
def test_so_does_an_unstable_one(path, times):
    path.write_text("mine")
    with pytest.raises(serre.SolverError) as caught:
        channel().solve(hump, times=times, method="rk4", dt=5, output=path)
    assert path.read_text() == "mine"
    assert caught.value.solution.t.size == 1


@pytest.mark.parametrize("times", [0, [0, 1], [0, 1, 2], [1, 2]])
def test_a_run_that_gets_further_replaces_it_whole(path, times):
    path.write_text("mine")
    flume().solve(hump, times=times, output=path, **GAUGES)
    assert_same(serre.load(path), flume().solve(hump, times=times, **GAUGES), seconds=False)


@pytest.mark.parametrize("room", [100, 9000])
def test_a_failed_write_names_the_file_and_keeps_every_snapshot(path, monkeypatch, room):
    def put(file, offset, data, put=_results.writer.put):
        if offset + len(data) > room:
            raise OSError(28, "No space left on device")
        put(file, offset, data)

    monkeypatch.setattr(_results.writer, "put", put)
    with pytest.raises(OSError, match=r"No space.*run\.nc") as caught:
        flume().solve(hump, times=np.arange(20), output=path, **GAUGES)
    run, whole = caught.value.solution, flume().solve(hump, times=np.arange(20), **GAUGES)
    assert run.t.size == 1 + (serre.load(path).t.size if path.exists() else 0)
    np.testing.assert_array_equal(run.eta, whole.eta[: run.t.size])
    np.testing.assert_array_equal(run.gauges.u, whole.gauges.u[whole.gauges.t <= run.t[-1]])


def test_a_failed_animation_leaves_the_old_one(tmp_path, monkeypatch):
    gif = tmp_path / "run.gif"
    gif.write_text("mine")

    def write_half(self, data, write=Path.write_bytes):
        write(self, data[:10])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(OSError, match=r"run\.gif"):
        serre.plots.animate(channel().solve(hump, times=[0, 1]), gif, dpi=20)
    assert gif.read_text() == "mine"
    assert os.listdir(tmp_path) == ["run.gif"]


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("tool", ["netCDF4", "xarray"])
def test_extending_keeps_what_the_user_added(path, tool):
    first = beach().solve(hump, times=[0, 1], output=path, **GAUGES)
    if tool == "netCDF4":
        with pytest.importorskip("netCDF4").Dataset(path, "a") as data:
            data.title, data["eta"].comment = "Flume 7", "calibrated"
            data.createVariable("wind", "f4", ("time",))[:] = [3, 4]
            data.createVariable("roughness", "f8", ("node",))[:] = first.x
            data.createVariable("trial", "i4", ())[...] = 7
    else:
        data = xr.load_dataset(path, engine="scipy").assign_attrs(title="Flume 7")
        data.eta.attrs["comment"] = "calibrated"
        data = data.assign(wind=("time", [3.0, 4]), roughness=("node", first.x), trial=("one", [7]))
        data.to_netcdf(path, engine="scipy")
    for end in (2, 3):
        run = beach().solve(path, times=end, output=path, **GAUGES)
    np.testing.assert_array_equal(run.eta[:2], first.eta)
    data = xr.load_dataset(path, engine="scipy")
    assert (data.title, data.eta.comment, data.trial.item()) == ("Flume 7", "calibrated", 7)
    np.testing.assert_array_equal(data.roughness, first.x)
    np.testing.assert_array_equal(data.wind, [3, 4, np.nan, np.nan])


def test_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    flume().solve(hump, times=[0, 1], output="~/a.nc", **GAUGES)
    flume().solve("~/a.nc", times=2, output="~/a.nc", **GAUGES).save("~/b.nc")
    serre.load("~/b.nc").gauges.to_csv("~/c.csv")
    assert sorted(os.listdir(tmp_path)) == ["a.nc", "b.nc", "c.csv"]
    assert serre.load(tmp_path / "b.nc").t.tolist() == [0, 1, 2]


def recorded(height):
    t = np.linspace(0, 9, 91)
    return {"boundary": (serre.Open(serre.waves.Record(t, height * np.sin(2 * t))), serre.Wall())}


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ({"manning": 0.05}, {}, "manning = 0.0, not 0.05"),
        ({"manning": 0.05}, {"times": 2}, "manning = 0.0, not 0.05"),
        ({"manning": 0.05}, {"times": [0.5, 2]}, "manning = 0.0, not 0.05"),
        (recorded(0.02), {}, r"boundary\[0\]\.wave\.eta"),
        ({"sponges": [serre.Sponge(15, 20)]}, {}, "sponges"),
        ({}, {"tolerance": 1e-10}, "tolerance = 1e-08, not 1e-10"),
        ({}, {"times": [0, 0.5, 1.5, 2]}, "no snapshot at 2 of the times.* 0.5 s"),
        ({}, {"gauge_interval": 0.125}, "no sample of the gauges at t = 0.125 s"),
    ],
)
def test_a_finished_file_is_not_passed_off_as_another_run(path, model, options, message):
    asked = {"times": [0, 1, 2], "output": path, **GAUGES}
    flume(**recorded(0.01)).solve(hump, **asked)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"nothing would be run.*{message}"):
        flume(**recorded(0.01) | model).solve(path, **asked | options)
    assert path.read_bytes() == before


def test_a_file_that_answers_is_returned_and_one_that_does_in_part_says_so(path):
    asked = {"output": path, **GAUGES}
    first = flume().solve(hump, times=np.linspace(0, 1, 11), **asked)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_same(flume().solve(path, times=np.arange(11) / 10, **asked), first)
        flume(manning=0.05).solve(path, times=[1, 2], **asked)
        flume(manning=0.05).solve(path, times=2, **asked)
    with pytest.warns(UserWarning, match="up to t = 2 s.*manning = 0.0, not 0.05"):
        flume(manning=0.05).solve(path, times=[0, 1, 2, 3], **asked)
    with pytest.warns(UserWarning, match="up to t = 3 s.*no snapshot.*2.5 s"):
        flume(manning=0.05).solve(path, times=[2.5, 4], **asked)
    flume(source=lambda x, t: (0, 0)).solve(path, times=5, **asked)
    with pytest.warns(UserWarning, match="nothing was run.*names of your functions"):
        flume(source=lambda x, t: (0, 1)).solve(path, times=5, **asked)


def test_a_setting_that_an_earlier_release_did_not_record_is_no_change(path):
    first = flume().solve(hump, times=[0, 1])
    del first.settings["beta"], first.settings["boundary"][0]["wave"]["ramp"]
    first.save(path)
    assert flume().solve(path, times=[0, 1], output=path).t.size == 2
    assert "earlier" not in flume().solve(path, times=2, output=path).settings


def test_a_large_streamed_result_is_in_the_byte_order_that_libraries_take(path, monkeypatch):
    monkeypatch.setattr(_results.reader, "_MAPPED_FROM", 0)
    run = beach().solve(hump, times=[0, 1, 2], output=path)
    kept = beach().solve(hump, times=[0, 1, 2])
    for name in ("eta", "u"):
        ours, theirs = getattr(run, name), getattr(kept, name)
        assert ours.dtype.isnative and ours.flags.aligned
        assert pd.DataFrame(ours).iloc[[0, 2]].equals(pd.DataFrame(theirs).iloc[[0, 2]])
        np.testing.assert_array_equal(*(ndimage.median_filter(a, 3) for a in (ours, theirs)))
    assert all(values.dtype.isnative for values in run.to_xarray().variables.values())
    assert pickle.loads(pickle.dumps(run)).eta.dtype.isnative


def test_files_follow_the_cf_conventions(path):
    run = flume().solve(hump, times=[0, 1], output=path, **GAUGES)
    for data in (xr.load_dataset(path, engine="scipy"), run.to_xarray()):
        assert data.attrs["Conventions"].startswith("CF-")
        assert data.time.standard_name == data.gauge_time.standard_name == "time"


@pytest.mark.parametrize(("cut", "snapshots"), [(0, 3), (40, 2)])
def test_a_file_with_the_streaming_record_count_has_the_records_that_are_whole(
    path, cut, snapshots
):
    run = flume().solve(hump, times=[0, 1, 2], output=path)
    data = path.read_bytes()
    path.write_bytes(data[:4] + struct.pack(">i", -1) + data[8 : len(data) - cut])
    np.testing.assert_array_equal(serre.load(path).eta, run.eta[:snapshots])
    assert flume().solve(path, times=3, output=path).t.size == snapshots + 1


def test_a_sweep_tells_apart_values_that_read_the_same():
    t = np.arange(9.0)
    records = [serre.waves.Record(t, height * np.sin(t)) for height in (0.1, 0.2)]
    study = serre.sweep(
        lambda shape, wave: shape(1) * wave.eta.max(),
        {"shape": [lambda x: x, lambda x: 3 * x], "wave": records},
    )
    assert study.shape.values.tolist() == ["<lambda> #1", "<lambda> #2"]
    assert study.indexes["wave"].is_unique
    picked = study.result.sel(shape="<lambda> #2", wave=study.wave[1])
    assert picked.item() == 3 * records[1].eta.max()
