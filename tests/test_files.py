"""Datasets, saved files, gauge tables, and the faults that a file can have."""

import json
import os
import pickle
import random
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from runs import arrays, assert_same, beach, channel, flume, hump
from searches import mutated
from support import FUZZ_ROUNDS

import serre
from serre import _results
from serre._base import _memory

DATA = Path(__file__).parent / "data"
FROZEN = ["v1_saved", "v1_resampled", "v1_streamed"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture(scope="module")
def runs():
    gauges = {"gauges": [0, 7.3, 20], "gauge_interval": 0.3}
    return {
        "channel": channel().solve(hump, times=1),
        "flume": flume(sponges=[serre.Sponge(15, 20)]).solve(hump, times=[0, 1, 2.5], **gauges),
        "beach": beach(breaking=True).solve(hump, times=np.linspace(0, 8, 5), **gauges),
    }


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.nc"


@pytest.mark.parametrize("x", [None, 33, [0, 2.5, 19]])
@pytest.mark.parametrize("name", ["channel", "flume", "beach"])
def test_load_restores_everything_and_xarray_sees_the_dataset(runs, path, name, x):
    run = runs[name]
    run.save(path, x)
    loaded = serre.load(path)
    assert_same(loaded, run)
    assert all(values.dtype.isnative for values in arrays(loaded).values())
    assert repr(loaded) == repr(run)
    assert path.read_bytes().startswith(b"CDF\x02")
    assert os.listdir(path.parent) == ["run.nc"]
    dataset = run.to_xarray(x)
    with xr.open_dataset(path, engine="scipy") as opened:
        for key in dataset.variables:
            xr.testing.assert_identical(opened[key], dataset[key])
        assert opened.attrs["serre_format"] == 1
        assert json.loads(opened.attrs["settings"]) == run.settings
        assert all("units" in v.attrs for v in opened.variables.values() if v.dtype != bool)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("name", FROZEN)
def test_the_netcdf_library_reads_the_same(name):
    pytest.importorskip("netCDF4")
    xr.testing.assert_identical(
        *(xr.load_dataset(DATA / f"{name}.nc", engine=engine) for engine in ("netcdf4", "scipy"))
    )


def test_the_dataset_holds_the_run(runs):
    run = runs["flume"]
    nodal, plain = run.to_xarray(), run.to_xarray(41)
    assert nodal.eta.dims == ("time", "node")
    np.testing.assert_array_equal(nodal.x, run.x)
    np.testing.assert_allclose((nodal.eta * nodal.weights).sum("node"), run.mass, rtol=1e-12)
    np.testing.assert_array_equal(nodal.gauge_eta.sel(gauge=7.3), run.gauges.eta[:, 1])
    np.testing.assert_array_equal(plain.u.sel(x=3.5), run.sample(3.5)[1])
    np.testing.assert_allclose(plain.bed, -0.8 + 0.015 * plain.x, atol=1e-9)
    assert "runup" not in nodal
    nodal.eta[:] = 9
    assert run.eta.max() < 1
    assert nodal.momentum.units == "m3 s-1"
    assert runs["channel"].to_xarray().momentum.units == "m2 s-1"


def test_dry_land_is_nan(runs):
    run = runs["beach"]
    nodal, plain = run.to_xarray(), run.to_xarray(201)
    assert 0 < run.wet.mean() < 1
    np.testing.assert_array_equal(nodal.wet, run.wet)
    np.testing.assert_array_equal(nodal.eta, np.where(run.wet, run.eta, np.nan))
    np.testing.assert_array_equal(nodal.runup, run.runup)
    for dataset in (nodal, plain):
        np.testing.assert_array_equal(dataset.u.notnull(), dataset.wet)
        assert dataset.highest.max() < 0.15 < dataset.bed.max()
        assert (dataset.eta > dataset.bed).equals(dataset.wet)
    edge = plain.x.where(plain.wet).max("x")
    np.testing.assert_allclose(edge, run.shoreline, atol=np.diff(run.x).max() + 0.1)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (1, "from 2"),
        (True, "whole number"),
        (10**15, "GB of memory"),
        ([], "empty"),
        ([3, 2], "must increase"),
        ([1, 21], "21, which is outside"),
        ([1, np.nan], "NaN"),
        ([[1, 2]], "flat list"),
        ("all", "real numbers"),
    ],
)
def test_bad_places_are_refused_and_the_file_kept(runs, path, x, message):
    path.write_text("mine")
    with pytest.raises((ValueError, TypeError), match=message):
        runs["flume"].save(path, x)
    assert path.read_text() == "mine"


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_save_leaves_the_old_file(runs, path, monkeypatch, error):
    def fail(*_):
        raise error

    runs["flume"].save(path)
    monkeypatch.setattr(_results.writer.Writer, "add", fail)
    with pytest.raises(type(error)):
        runs["beach"].save(path)
    assert_same(serre.load(path), runs["flume"])
    assert os.listdir(path.parent) == ["run.nc"]


def test_bad_paths(runs, tmp_path):
    run = runs["flume"]
    for use in (run.save, run.gauges.to_csv, serre.load):
        with pytest.raises(TypeError, match="path must be"):
            use(3)
        with pytest.raises(ValueError, match="path is empty"):
            use("")
        with pytest.raises(IsADirectoryError, match="name a file"):
            use(tmp_path)
    with pytest.raises(FileNotFoundError, match=r"create it first.*absent"):
        run.save(tmp_path / "absent" / "run.nc")


@posix
def test_links_and_permissions_survive_and_pipes_are_refused(runs, path):
    path.touch(0o600)
    link, pipe = path.with_name("link.nc"), path.with_name("pipe")
    link.symlink_to(path)
    runs["flume"].save(link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o600
    assert_same(serre.load(path), runs["flume"])
    os.mkfifo(pipe)
    for use in (runs["flume"].save, serre.load):
        with pytest.raises(ValueError, match="pipe or a device"):
            use(pipe)


def test_files_of_many_chunks(path, monkeypatch):
    monkeypatch.setattr(_results.writer, "CHUNK", 100)
    monkeypatch.setattr(_results.parse, "CHUNK", 5000)
    run = beach().solve(hump, times=np.linspace(0, 1, 12), gauges=[1, 2], gauge_interval=0.01)
    run.save(path)
    assert_same(serre.load(path), run)


@pytest.mark.parametrize("name", FROZEN)
def test_version_1_opens_whole_and_continues(name, path):
    """These files are never rewritten: every release must pass this."""
    expected = json.loads((DATA / "v1_expected.json").read_text())[name]
    run = serre.load(DATA / f"{name}.nc")
    assert run.mesh == serre.Mesh(expected.pop("edges"), expected.pop("degree"))
    assert (run.settings, run.stats) == (expected.pop("settings"), expected.pop("stats"))
    for key, values in expected.pop("gauges").items():
        assert getattr(run.gauges, key).tolist() == values, key
    assert len(expected) == 11
    for key, values in expected.items():
        assert np.asarray(getattr(run, key)).tolist() == values, key

    shutil.copyfile(DATA / f"{name}.nc", path)
    if run.settings["model"] == "Serre":
        model = serre.Serre(run.mesh, bed=run.bed, boundary=(serre.Wall(), serre.Wall()))
    else:
        model = serre.LinearSerre(run.mesh, depth=run.settings["depth"], boundary="periodic")
    longer = model.solve(path, times=9, gauges=run.gauges.x, output=path)
    np.testing.assert_array_equal(longer.eta[:-1], run.eta)
    assert longer.mass[-1] == pytest.approx(run.mass[-1], abs=1e-12)


def test_a_file_that_xarray_rewrote_as_netcdf3_still_loads(runs, path):
    runs["beach"].save(path)
    dataset = xr.load_dataset(path, engine="scipy").assign(extra=("other", [1, 2, 3]))
    for unlimited in (["time"], []):
        dataset.to_netcdf(path, engine="scipy", unlimited_dims=unlimited)
        assert_same(serre.load(path), runs["beach"])
    dataset.drop_vars("raw_eta").to_netcdf(path, engine="scipy")
    with pytest.raises(ValueError, match="no variable 'raw_eta'"):
        serre.load(path)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


def test_each_fault_has_its_own_message(runs, path):
    with pytest.raises(FileNotFoundError, match=r"check the path.*run\.nc"):
        serre.load(path)
    runs["flume"].save(path)
    good = path.read_bytes()
    version = good.index(b"serre_format") + 20
    for data, message in [
        (b"", "is empty"),
        (good[:300], "cut off within its header"),
        (good[:-100], f"cut off: it has {len(good) - 100:,} of its"),
        (good[:-1200] + bytes(1200), "damaged: time must increase"),
        (b"x,z\n0,-1\n", "other kind of file.*read_table"),
        (pickle.dumps(Trap()), "other kind of file"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "NetCDF-4.*xarray"),
        (bytes(xr.Dataset({"a": ("b", [1.0])}).to_netcdf(engine="scipy")), "from elsewhere"),
        (good[:version] + struct.pack(">i", 9) + good[version + 4 :], "format 9.*upgrade serre"),
        (good.replace(b'"model"', b'"modal"'), "settings cannot be read"),
    ]:
        path.write_bytes(data)
        with pytest.raises(ValueError, match=rf"run\.nc: .*{message}"):
            serre.load(path)


@posix
def test_a_huge_file_is_refused_with_the_estimate(runs, path, monkeypatch):
    monkeypatch.setattr(_memory, "limit", lambda: 1e9)
    runs["channel"].save(path)
    with path.open("r+b") as file:
        file.write(b"CDF\x02" + struct.pack(">i", 10**7))
        file.truncate(10**10)
    try:
        with pytest.raises(ValueError, match=r"too large.*10,000,000 snap.*6\.15 GB.*open_dataset"):
            serre.load(path)
    finally:
        path.unlink()


def test_a_cut_anywhere_is_seen(path):
    good = (DATA / "v1_saved.nc").read_bytes()
    path.write_bytes(good)
    # The last three bytes may be padding.
    for size in range(len(good) - 4, 0, -7):
        os.truncate(path, size)
        with pytest.raises(ValueError, match="cut off"):
            serre.load(path)


def fuzz(path, seed):
    """Whether a mutated file loads. If it does it must be usable, and if not the error clear."""
    rng = random.Random(seed)
    path.write_bytes(mutated((DATA / f"{rng.choice(FROZEN)}.nc").read_bytes(), rng))
    try:
        run = serre.load(path)
    except ValueError as error:
        assert type(error) is ValueError
        assert str(error).startswith(f"{path}: th") and "; " in str(error)
        return False
    with np.errstate(all="ignore"):
        assert repr(run).startswith("Solution")
        assert run.to_xarray(5).eta.shape == (run.t.size, 5)
        run.save(path)
    assert_same(serre.load(path), run)
    return True


@pytest.mark.filterwarnings("error")
def test_mutated_files_load_or_are_refused_clearly(path):
    loaded = [fuzz(path, seed) for seed in range(FUZZ_ROUNDS)]
    assert 0.04 < np.mean(loaded) < 0.8


@pytest.mark.parametrize("times", [0, 2])
@pytest.mark.parametrize("places", [[5], [0, 2.125, 2.125, 20]])
def test_gauges_read_back_exactly(tmp_path, places, times):
    gauges = flume().solve(hump, times=times, gauges=places, gauge_interval=0.3).gauges
    gauges.to_csv(tmp_path / "gauges.csv")
    table = serre.read_table(tmp_path / "gauges.csv")
    np.testing.assert_array_equal(table, np.column_stack([gauges.t, gauges.eta, gauges.u]))
    np.testing.assert_array_equal(table[f"eta at {places[-1]}"], gauges.eta[:, -1])


def test_no_gauges_no_table(runs, path):
    with pytest.raises(ValueError, match="pass gauges="):
        runs["channel"].gauges.to_csv(path)
    assert not path.exists()
