"""One run on several MPI ranks, all on this machine. `on_ranks.py` has what they run."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import on_ranks
import pytest
import xarray as xr
from runs import arrays

import serre
from serre._geometry._strips import balanced

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)
needs_mpi = pytest.mark.skipif(MPIEXEC is None, reason="needs the mpiexec of the mpich wheel")


def launch(count, function, folder, *, fails=False):
    """What each rank reported, and the error stream."""
    command = [MPIEXEC, "-n", str(count), sys.executable, on_ranks.__file__, function]
    env = {**os.environ, "MPIEXEC_TIMEOUT": "240"}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=300)
    assert (done.returncode != 0) == fails, done.stdout + done.stderr
    reports = sorted(folder.glob("rank*.pickle"))
    return [pickle.loads(path.read_bytes()) for path in reports], done.stderr


def assert_strips_are(strips, whole):
    for name in whole._values:
        dims = whole._space.dims(whole._schema[name].dims)
        parts = [strip._array(name) for strip in strips]
        for axis in (axis for axis, dim in enumerate(dims) if dim in ("y", "y_element")):
            parts = [np.concatenate(parts, axis)]
        for part in parts:
            np.testing.assert_array_equal(part, whole._array(name), err_msg=name, strict=True)
    assert all(strip.settings == whole.settings and repr(strip) for strip in strips)


@needs_mpi
@pytest.mark.parametrize("count", [1, 2, 3])
def test_results_equal_those_of_one_process_to_the_bit(count, tmp_path):
    reports, errors = launch(count, "cases", tmp_path)
    assert errors == "" and len(reports) == count
    for name in on_ranks.CASES:
        alone = on_ranks.solved(name, output=tmp_path / "alone.nc")
        for kind in (0, 1):
            assert_strips_are([report[name][kind] for report in reports], alone)
        path = tmp_path / f"{name}.nc"
        assert_strips_are([serre.load(path)], alone)
        assert path.stat().st_size == (tmp_path / "alone.nc").stat().st_size
        with xr.open_dataset(path) as shared, xr.open_dataset(tmp_path / "alone.nc") as expected:
            xr.testing.assert_equal(shared, expected)
    beach = serre.load(tmp_path / "beach.nc")
    assert (beach._flags & 2).any() and not beach.wet[:, -1].any(), "it must break, and have land"


@needs_mpi
def test_a_killed_job_continues_on_other_ranks_and_keeps_what_the_user_added(tmp_path):
    launch(2, "killed", tmp_path, fails=True)
    path = tmp_path / "run.nc"
    first = serre.load(path)
    assert list(first.t) == [0, 0.5, 1] and first.wet[:, -1].all()
    with netCDF4.Dataset(path, "a") as file:
        file.createVariable("mine", "f8", ("y", "x"))[:] = first.bed**2
    (tmp_path / "alone").mkdir()
    shutil.copy(path, tmp_path / "alone")
    launch(3, "killed", tmp_path)
    launch(1, "killed", tmp_path / "alone")
    run = serre.load(path)
    assert (
        run.t.size == 5 and not run.wet[-1, -1].any() and run.statistics.end == pytest.approx(2.5)
    )
    assert_strips_are([run], serre.load(tmp_path / "alone" / "run.nc"))
    with xr.open_dataset(path) as data:
        assert np.array_equal(data.mine, first.bed**2)


@needs_mpi
@pytest.mark.parametrize("count", [2, 3])
def test_a_fault_on_any_rank_is_raised_on_all(count, tmp_path):
    reports, errors = launch(count, "faults", tmp_path)
    expected = {
        "user": ("ZeroDivisionError", "division by zero", [0, 0.5]),
        "streamed": ("ZeroDivisionError", "division by zero", [0, 0.5]),
        "at once": ("ZeroDivisionError", "division by zero", [0]),
        "interrupt": ("KeyboardInterrupt", "", [0, 0.5]),
        "unstable": ("SolverError", "t = ", [0, 0.5]),
        "bed": ("ValueError", "bed is NaN at (0, 7.7", None),
        "folder": ("FileNotFoundError", "No such folder", None),
        "times": ("ValueError", f"rank {count - 1} has another times", None),
        "gauge": ("ValueError", "(1, 100), which is outside", None),
        "rows": ("ValueError", f"{count} ranks, but the mesh has only 1 row", None),
        "line": ("ValueError", "1D cannot be shared", None),
        "save": ("ValueError", "one rank's strip", None),
    }
    for report in reports:
        for name, (kind, text, times) in expected.items():
            assert (report[name][0], report[name][2]) == (kind, times), name
            assert text in report[name][1], name
        assert "1 and 2" in report["unpicklable"][1]
        assert len(report["warned"]) == 1 and f"one of {count} MPI" in report["warned"][0]
        assert max(report["rows evaluated"]) <= 16
    assert list(serre.load(tmp_path / "part.nc").t) == [0, 0.5]
    assert errors == ""
    assert [report["bar"] for report in reports] == [True] + [False] * (count - 1)
    coast = serre.Coast(on_ranks.mesh(), bed=on_ranks.floor, level=on_ranks.LEVEL)
    alone = coast.solve(coast.solve(on_ranks.hump, times=0.2), times=0.4)
    for kind in (0, 1):
        assert_strips_are([report["continued"][kind] for report in reports], alone)


@needs_mpi
def test_ctrl_c_at_any_moment_stops_all(tmp_path):
    reports, errors = launch(3, "anywhere", tmp_path)
    assert reports == [57] * 3 and errors == ""
    assert serre.load(tmp_path / "run.nc").t[0] == 0


@needs_mpi
def test_ranks_may_have_threads(tmp_path):
    launch(1, "threaded", tmp_path)
    launch(2, "threaded", tmp_path)
    one, two = (serre.load(tmp_path / f"on{count}.nc") for count in (1, 2))
    assert two.stats["threads"] == 2 and arrays(two).keys() == arrays(one).keys()
    assert_strips_are([two], one)


def test_strips_cover_the_rows_and_share_their_cost(rng):
    for _ in range(200):
        costs = rng.choice([0.2, 1, 30], rng.integers(1, 60))
        count = rng.integers(1, costs.size + 1)
        strips = balanced(costs, count)
        assert [row for rows in strips for row in rows] == list(range(costs.size))
        assert len(strips) == count and all(strips)
        assert max(costs[rows].sum() for rows in strips) <= costs.sum() / count + 2 * costs.max()


def test_comm_must_be_a_communicator():
    with pytest.raises(TypeError, match=r"MPI\.COMM_WORLD, not 4.*serre\[mpi\]"):
        serre.Coast(on_ranks.mesh(), bed=-1).solve(times=1, comm=4)
