"""Sweeps: their datasets, their failures, and the executors that run them."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from runs import WALLS, beach, channel, child, finish, hump
from support import uneven

import serre
from serre._base import _progress


def run_of(height):
    wave = serre.waves.Soliton(height, depth=0.8, position=5)
    return beach().solve(wave.eta, wave.u, times=[0, 4, 8], gauges=[3, 9])


def runup(height):
    return run_of(height).runup.max()


def test_run_up_against_wave_height():
    heights = np.array([0.01, 0.02, 0.04])
    found = serre.sweep(runup, {"height": heights})
    np.testing.assert_array_equal(found.result.sel(height=heights), [runup(h) for h in heights])
    assert (found.result.diff("height") > 0).all()
    assert (found.failure == "").all()


def test_a_grid_of_dicts_is_labelled_and_saves(tmp_path):
    def case(depth, ends, count):
        extra = {"only": 1} if count == 3 else {"only": None}
        return {"depth": -depth, "sum": depth + count, "kind": type(ends).__name__, **extra}

    ends = {"ring": "periodic", "basin": WALLS}
    found = serre.sweep(case, {"depth": [0.5, 2], "ends": ends, "count": range(1, 4)})
    assert found["sum"].dims == ("depth", "ends", "count")
    one = found.sel(depth=2, ends="basin", count=3)
    assert (one["sum"], one.kind, one.result_depth, one.only) == (5, "tuple", -2, 1)
    assert found.only.count() == 4
    found.to_netcdf(tmp_path / "sweep.nc", engine="scipy")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "sweep.nc", engine="scipy"), found)


def test_a_list_of_cases_with_objects_and_arrays():
    cases = [{"n": 2, "shape": np.sin, "end": serre.Wall()}, {"n": 3, "shape": hump, "end": None}]
    found = serre.sweep(lambda n, shape, end: np.arange(n), cases)
    np.testing.assert_array_equal(found.result, [[0, 1, np.nan], [0, 1, 2]])
    assert found.result.dims == ("case", "result_0")
    assert found["shape"].values.tolist() == ["sin", "hump"]
    assert found.end.values.tolist() == ["Wall()", "None"]


def test_solutions_stack():
    found = serre.sweep(run_of, {"height": [0.01, 0.04]})
    assert found.eta.dims == ("height", "time", "node")
    assert (found.x.dims, found.runup.units) == (("node",), "m")
    for name, values in run_of(0.04).to_xarray().items():
        xr.testing.assert_identical(found[name].sel(height=0.04, drop=True), values)


def test_solutions_on_different_meshes_and_times_stack():
    def case(elements):
        model = serre.LinearSerre(uneven(0, 20, elements, 3), depth=0.7, boundary=WALLS)
        return model.solve(hump, times=[0, 1 / elements])

    found = serre.sweep(case, {"elements": [3, 5]})
    assert found.eta.dims == ("elements", "time_index", "node")
    coarse = found.eta.sel(elements=3).dropna("node")
    np.testing.assert_array_equal(coarse, case(3).eta)
    np.testing.assert_array_equal(coarse.x, case(3).x)
    np.testing.assert_array_equal(coarse.time, [0, 1 / 3])

    def resampled(elements):
        return {"last": case(elements).to_xarray(9).eta[-1], "size": elements}

    found = serre.sweep(resampled, {"elements": [3, 5]})
    assert found["last"].sel(elements=5, x=5) == case(5).sample(5)[0][-1]


def test_a_dict_may_mix_solutions_and_parts_of_them():
    def case(height):
        run = run_of(height)
        eta, coarse = run.to_xarray(21).eta, run.to_xarray(5).eta
        return {"first": eta[0], "last": coarse[-1], "run": run, "runup": run.runup.max()}

    found = serre.sweep(case, {"height": [0.01, 0.04]})
    np.testing.assert_array_equal(found.runup, found.run_runup.max("run_time"))
    assert (found.time, found.last_time) == (0, 8)
    assert (found.sizes["x"], found["last"].dims) == (21, ("height", "last_x"))


def test_failed_cases_are_recorded_and_the_others_kept():
    def case(kind):
        if kind == "unstable":
            channel().solve(hump, times=1000, method="rk4", dt=5)
        if kind == "exit":
            raise SystemExit(3)
        return {"good": 1.5, "object": object(), "array": [1, 2]}[kind]

    kinds = ["typo", "good", "unstable", "exit", "object", "array"]
    with pytest.warns(UserWarning, match=r"(?s)5 of 6 cases failed.*kind='typo'.*in case.*KeyErr"):
        found = serre.sweep(case, {"kind": kinds})
    np.testing.assert_array_equal(found.result, [np.nan, 1.5] + [np.nan] * 4)
    errors = [text.partition(":")[0] for text in found.failure.values]
    assert errors == ["KeyError", "", "SolverError", "SystemExit", "TypeError", "ValueError"]


@pytest.mark.parametrize(
    ("parameters", "options", "message"),
    [
        (3, {}, "dict of lists"),
        ({}, {}, "parameters is empty"),
        ({"height": 0.1}, {}, "single value in a list"),
        ({"height": "tall"}, {}, "single value in a list"),
        ({"height": []}, {}, "no values"),
        ({"height": range(10**12)}, {}, "1,000,000,000,000 cases"),
        ({"hight": [1]}, {}, r"cannot take the keywords \['hight'\]"),
        ({"failure": [1]}, {}, "rename the parameter"),
        ({1: [1]}, {}, "must be a str"),
        ([0.1, 0.2], {}, "to vary one keyword"),
        ([{"height": 1}, {"width": 1}], {}, "same names"),
        ({"height": [1]}, {"executor": 4}, "get_executor"),
        ({"height": [1]}, {"progress": "yes"}, "True or False"),
    ],
)
def test_bad_arguments(parameters, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        serre.sweep(runup, parameters, **options)


def test_cases_run_together_on_one_thread_each_under_one_bar(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "cores", lambda: 2)
    model = serre.LinearSerre(uneven(0, 5000, 5000, 3), depth=0.7, boundary="periodic")
    both = threading.Barrier(2, timeout=30)

    def case(number):
        both.wait()
        return model.solve(hump, times=0.01).stats["threads"]

    assert model.solve(hump, times=0.01).stats["threads"] == 2
    assert serre.sweep(case, {"number": [1, 2]}, progress=True).result.values.tolist() == [1, 1]
    assert "2/2 cases" in capsys.readouterr().err


def test_a_given_executor_is_left_as_it_was():
    with ThreadPoolExecutor(1) as pool:
        serre.sweep(runup, {"height": [0.01]}, executor=pool)
        assert pool.submit(runup, 0.01).result() == runup(0.01)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_keeps_the_finished_cases_and_stops_the_others():
    process = child(
        """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
serre._base._progress.cores = lambda: 1
def case(end):
    if end > 2:
        print("running", flush=True)
    return runs.channel().solve(runs.hump, times=end).t[-1]
try:
    serre.sweep(case, {"end": [1, 2, 1e7, 2e7]})
except KeyboardInterrupt as error:
    print(error.dataset.result.values.tolist(), error.dataset.failure.values[-1])
"""
    )
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert finish(process) == ("[1.0, 2.0, nan, nan] not finished: the sweep was interrupted\n", "")


def check_remote(executor):
    heights = {"height": [0.01, -1, 0.04]}
    with pytest.warns(UserWarning, match="1 of 3 cases failed"):
        found = serre.sweep(run_of, heights, executor=executor)
    with pytest.warns(UserWarning, match="amplitude must be positive"):
        xr.testing.assert_identical(found, serre.sweep(run_of, heights))
    assert found.runup.notnull().all("time").values.tolist() == [True, False, True]


def dying(code):
    return os._exit(code) if code else os.getpid()


def test_a_process_pool_and_a_worker_that_dies():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        check_remote(pool)
        with pytest.warns(UserWarning, match="BrokenProcessPool"):
            found = serre.sweep(dying, {"code": [0, 1]}, executor=pool)
    assert found.result[0] not in (os.getpid(), 0) and found.result.count() == 1


def test_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("dask.distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor = client.get_executor()
        check_remote(executor)
        unstable = client.submit(channel().solve, hump, times=[0, 1000], method="rk4", dt=5)
        assert unstable.exception().solution.t.tolist() == [0]
        found = serre.sweep(
            lambda n: {"process": os.getpid(), "draw": os.urandom(8).hex()},
            {"n": [1, 1, 1]},
            executor=executor,
        )
    assert os.getpid() not in found.process
    assert len(set(found.draw.values)) == 3
