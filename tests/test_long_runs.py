"""Streaming, continuing, interrupting, progress bars, pickles and summaries."""

import contextlib
import dataclasses
import os
import pickle
import shutil
import signal
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from runs import WALLS, assert_same, beach, channel, child, draining, finish, flume, hump
from support import uneven

import serre
from serre import _results
from serre._base import _progress

GAUGES = {"gauges": [0, 7.3], "gauge_interval": 0.3}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, locks and terminals")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.nc"


class Raising:
    """A source that is zero, and raises after a time."""

    def __init__(self, error, after):
        self.error, self.after = error, after

    def __call__(self, x, t):
        if t > self.after:
            raise self.error
        return 0, 0


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize("model", [channel, flume, beach, draining])
def test_a_streamed_run_is_the_run_in_memory(model, mapped, path, monkeypatch):
    if mapped:
        monkeypatch.setattr(_results.reader, "_MAPPED_FROM", 0)
    options = {"times": np.linspace(0, 6, 7), **GAUGES}
    run, streamed = model().solve(hump, **options), model().solve(hump, output=path, **options)
    assert streamed.eta.flags.writeable != mapped
    for copy in (streamed, serre.load(path), pickle.loads(pickle.dumps(streamed))):
        assert_same(copy, run, seconds=False)
    xr.testing.assert_equal(streamed.to_xarray(9), run.to_xarray(9))
    with xr.open_dataset(path, engine="scipy") as opened:
        for name, values in run.to_xarray().items():
            xr.testing.assert_identical(opened[name], values)
    assert os.listdir(path.parent) == ["run.nc"]
    if model is draining:
        assert not run._shallow[1].any() and not run.wet[-1].all()


def test_memory_does_not_grow_with_the_snapshots(path, monkeypatch):
    monkeypatch.setattr(_results.reader, "_MAPPED_FROM", 0)
    model = serre.LinearSerre(uneven(0, 500, 500, 3), depth=0.7, boundary="periodic")

    def peak(count):
        tracemalloc.start()
        try:
            assert model.solve(hump, times=np.linspace(0, 1, count), output=path).t.size == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    few = peak(4)
    assert peak(400) - few < 0.01 * path.stat().st_size


@pytest.mark.parametrize("how", ["solution", "file", "extend", "extend solution"])
@pytest.mark.parametrize(
    ("model", "options", "error"),
    [
        (channel, {}, 1e-7),
        (flume, {"method": "rk4", "dt": 0.05}, 1e-13),
        (beach, {"dt": 0.025}, 1e-11),
    ],
)
def test_continuing_matches_an_uninterrupted_run(model, options, error, how, path):
    times, options = np.linspace(0, 8, 5), options | GAUGES
    whole = model().solve(hump, times=times, **options)
    first = model().solve(hump, times=times[:3], **options)
    first.save(path)
    origin = first if "solution" in how else path
    if "extend" not in how:
        rest = model().solve(origin, times=times[2:], **options)
        np.testing.assert_allclose(rest.eta, whole.eta[2:], rtol=0, atol=error)
        np.testing.assert_array_equal(rest.wet, whole.wet[2:])
        return
    joined = model().solve(origin, times=times, output=path, **options)
    assert_same(joined, serre.load(path))
    for name in ("time", "eta", "u", "mass", "energy", "runup", "shoreline"):
        np.testing.assert_allclose(joined._array(name), whole._array(name), 0, 10 * error)
    np.testing.assert_allclose(joined.highest, whole.highest, atol=1e-4)
    assert joined.settings == whole.settings
    assert joined.stats["steps"] == pytest.approx(whole.stats["steps"], abs=5)
    # The gauges keep in step, and have one more sample where the first part ended.
    regular = joined.gauges.t != 4
    np.testing.assert_array_equal(joined.gauges.t[regular], whole.gauges.t)
    np.testing.assert_allclose(joined.gauges.eta[regular], whole.gauges.eta, 0, 10 * error)


def test_extending_keeps_the_x_axis_and_the_earlier_settings(path):
    first = flume().solve(hump, times=[0, 1])
    first.save(path, x=11)
    for end in (2, 3):
        run = flume(manning=0.02).solve(path, times=end, output=path)
    assert run.settings["manning"] == 0.02
    assert run.settings["earlier"] == [{"until": 1, "settings": first.settings}]
    with xr.open_dataset(path, engine="scipy") as opened:
        xr.testing.assert_identical(opened.eta, run.to_xarray(11).eta)
        assert opened.eta.shape == (4, 11)


def test_a_refused_run_leaves_the_file(path, monkeypatch):
    stale = flume().solve(hump, times=[0, 1], gauges=[3], output=path)
    flume().solve(stale, times=2, gauges=[3], output=path)
    linear = serre.LinearSerre(stale.mesh, depth=0.7, boundary=WALLS)
    before = path.read_bytes()

    def refused(message, model, eta, **options):
        with pytest.raises((ValueError, TypeError), match=message):
            model.solve(eta, **{"times": [0, 5], "gauges": [3], "output": path, **options})
        assert path.read_bytes() == before
        assert os.listdir(path.parent) == ["run.nc"]

    refused("outside the mesh", flume(), hump, gauges=[30])
    refused("cannot keep the depth", beach(), hump, method="rk4")
    refused("must return a pair", flume(source=lambda x, t: 0), hump)
    refused("after t = 2 s, where the file ends", flume(), path, times=[1, 1.5])
    assert flume().solve(path, times=[1, 2], gauges=[3], output=path).t[-1] == 2
    refused("bed differs", flume(bed=-0.6), path, times=2)
    refused(r"the file has gauges=\[3\.0\]", flume(), path, gauges=())
    refused("leave start out", flume(), path, start=0)
    refused("bed differs", flume(bed=-0.6), path)
    refused("of Serre, not of LinearSerre", linear, path)
    refused("the earlier run is on Mesh", channel(), path)
    refused("has changed since", flume(), stale)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=1000))
    refused("GB free", flume(), hump)


def test_a_bad_output_is_refused_before_the_first_step(tmp_path):
    model = flume(source=Raising(AssertionError("the run began"), 0))
    with pytest.raises(FileNotFoundError, match="create it first"):
        model.solve(times=5, output=tmp_path / "absent" / "run.nc")


@posix
def test_a_file_being_written_can_be_read_but_not_written(path):
    seen = []

    def source(x, t):
        if t > 2 and not seen:
            seen.append(serre.load(path))
            with ThreadPoolExecutor(1) as pool:
                seen.append(pool.submit(flume().solve, times=1, output=path).exception())
        return 0, 0

    run = flume(source=source).solve(hump, times=[0, 1, 3], output=path)
    np.testing.assert_array_equal(seen[0].eta, run.eta[:2])
    assert "another run is writing" in str(seen[1])


@pytest.mark.parametrize("model", [flume, draining])
def test_ctrl_c_in_any_write_keeps_a_true_file(model, path, monkeypatch):
    options = {"times": [0, 1, 5, 6], **GAUGES}
    whole, put = model().solve(hump, **options), _results.writer.put

    def interrupted(*arguments):
        nonlocal left
        put(*arguments)
        left -= 1
        if left == 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(_results.writer, "put", interrupted)
    for writes in range(1, 100):
        left = writes
        path.unlink(missing_ok=True)
        try:
            model().solve(hump, output=path, **options)
            break
        except KeyboardInterrupt as error:
            run = error.solution
        assert_same(serre.load(path), run)
        np.testing.assert_array_equal(
            run.eta[np.isin(run.t, whole.t)], whole.eta[whole.t <= run.t[-1]]
        )
        np.testing.assert_array_equal(run.gauges.eta, whole.gauges.eta[: run.gauges.t.size])
        assert os.listdir(path.parent) == ["run.nc"]
    assert 20 < writes < 99


def test_a_full_disk_keeps_the_snapshots_before_it(path, monkeypatch):
    def put(file, offset, data, put=_results.writer.put):
        if offset + len(data) > 8000:
            put(file, offset, data[: 8000 - offset])
            raise OSError(28, "No space left on device")
        put(file, offset, data)

    monkeypatch.setattr(_results.writer, "put", put)
    with pytest.raises(OSError, match="No space"):
        flume().solve(hump, times=np.arange(20), output=path)
    run = serre.load(path)
    assert 1 < run.t.size < 20
    np.testing.assert_array_equal(
        run.eta, flume().solve(hump, times=np.arange(20)).eta[: run.t.size]
    )


@posix
def test_a_killed_run_opens_and_continues_in_place(path):
    options = {"times": np.arange(41) / 4, "method": "rk4", "dt": 0.05, **GAUGES}
    process = child(
        f"""
import time
def source(x, t):
    if t > 4.1:
        print("half way", flush=True)
        time.sleep(60)
    return 0, 0
runs.flume(source=source).solve(runs.hump, output={str(path)!r}, times=np.arange(41) / 4,
                                method="rk4", dt=0.05, **{GAUGES})
"""
    )
    line = process.stdout.readline()
    process.kill()
    assert line == "half way\n", finish(process)
    finish(process)
    with path.open("ab") as file:
        file.write(b"part of a record")

    def source(x, t):
        return 0, 0

    model, inode = flume(source=source), path.stat().st_ino
    whole, killed = model.solve(hump, **options), serre.load(path)
    np.testing.assert_array_equal(killed.eta, whole.eta[:17])
    np.testing.assert_array_equal(killed.gauges.u, whole.gauges.u[:14])
    with xr.open_dataset(path, engine="scipy") as opened:
        np.testing.assert_array_equal(opened.eta, killed.eta)
        assert opened.gauge_eta.count() == killed.gauges.eta.size
    run = model.solve(path, output=path, **options)
    assert path.stat().st_ino == inode
    np.testing.assert_allclose(run.eta, whole.eta, rtol=0, atol=1e-13)
    np.testing.assert_allclose(run.gauges.eta, whole.gauges.eta, rtol=0, atol=1e-13)


@posix
def test_sigint_stops_a_run_and_keeps_its_results(path):
    process = child(
        f"""
import signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
model = runs.channel()
threading.Timer(0.3, print, ["running"], dict(flush=True)).start()
try:
    model.solve(runs.hump, times=[0, 1, 1e7])
except KeyboardInterrupt as error:
    error.solution.save({str(path)!r})
    raise
"""
    )
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert "this exception's .solution" in finish(process)[1]
    run = serre.load(path)
    assert run.t.size == 3 and 1 < run.t[2] < 1e7
    assert run.mass[2] == pytest.approx(run.mass[0], rel=1e-9)


@dataclasses.dataclass(frozen=True)
class ReadOnlyError(Exception):
    code: int


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize("error", [LookupError("mine"), KeyboardInterrupt(), ReadOnlyError(3)])
def test_a_users_exception_arrives_as_itself(error, streamed, path):
    raising = Raising(error, 1.9)
    ends = (serre.Dirichlet(u=lambda t: raising(0, t)[0], u_t=0), serre.Wall())
    for model in (flume(source=raising), flume(boundary=ends)):
        try:
            model.solve(hump, times=[0, 1, 3], output=path if streamed else None)
        except BaseException as caught:
            assert caught is error
        else:
            pytest.fail("the exception was lost")
        if not isinstance(error, ReadOnlyError):
            assert error.solution.t[:2].tolist() == [0, 1]
            assert 1 < error.solution.t[2] <= 1.9


def test_a_failed_run_keeps_its_snapshots_and_adds_no_other_to_a_file(path):
    unstable = {"method": "rk4", "dt": 5, "output": path}
    with pytest.raises(serre.SolverError) as caught:
        channel().solve(hump, times=[0, 1000], **unstable)
    assert serre.load(path).t.tolist() == caught.value.solution.t.tolist() == [0]
    with pytest.raises(serre.SolverError) as caught:
        channel().solve(path, times=1000, **unstable)
    assert serre.load(path).t.tolist() == caught.value.solution.t.tolist() == [0]


#: A run that lasts longer than the bar's delay, which is shortened, and then one that does not.
WATCHED = """
import sys, time
def slow(x, t):
    time.sleep(0.002)
    return 0, 0
serre._base._progress._DELAY = 0.05
runs.flume(source=slow).solve(times=7, method="rk4", dt=0.2)
runs.flume(source=slow).solve(times=8, method="rk4", dt=0.2, progress=False)
serre._base._progress._DELAY = 60
runs.flume().solve(times=9)
"""


@posix
def test_a_terminal_shows_a_bar_on_long_runs_only():
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    process, shown = child(WATCHED, stderr=theirs), b""
    os.close(theirs)
    with contextlib.suppress(OSError):
        while data := os.read(ours, 4096):
            shown += data
    os.close(ours)
    finish(process)
    assert b"100%" in shown and b"7/7 s" in shown
    assert b"/8 s" not in shown and b"/9 s" not in shown


def test_a_pipe_is_silent_and_nothing_heavy_is_imported(path):
    code = f"""
runs.flume().solve(times=1, output={str(path)!r}).save({str(path)!r})
print([name for name in ("matplotlib", "xarray", "pandas", "tqdm") if name in sys.modules])
"""
    assert finish(child(WATCHED + code)) == ("[]\n", "")


def test_a_bar_on_request_and_in_notebooks(capsys, monkeypatch):
    channel().solve(times=0, progress=True)
    channel().solve(times=12, start=10, progress=True)
    assert "2/2 s" in capsys.readouterr().err
    shell = SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    assert _progress._watched()


def paddle(t):
    return 0.01 * np.sin(t) ** 3


def test_models_pickle_with_their_boundaries_and_waves():
    t = np.linspace(0, 30, 301)
    waves = [
        serre.waves.Regular(0.01, 2.5),
        serre.waves.Jonswap(0.02, 3, seed=1),
        serre.waves.Record(t, 0.01 * np.sin(2 * t)),
        serre.waves.Soliton(0.05, 0.8, position=-25),
    ]
    exact = serre.waves.Travelling(2.0, 0.7, current=0.1)
    ends = (serre.Dirichlet(wave=exact), serre.Characteristic(data=exact))
    models = [
        *(flume(boundary=(serre.Open(wave), serre.Open())) for wave in waves),
        flume(boundary=(serre.Dirichlet(u=paddle), serre.Wall()), sponges=[serre.Sponge(15, 20)]),
        serre.LinearSerre(uneven(0, 20, 7, 4), depth=0.7, current=0.1, boundary=ends),
        beach(breaking=serre.Breaking(onset=0.2)),
        draining(),
    ]
    for model in models:
        run = model.solve(hump, times=0.5, **GAUGES)
        assert_same(pickle.loads(pickle.dumps(run)), run)
        copy = pickle.loads(pickle.dumps(model))
        assert_same(copy.solve(hump, times=0.5, **GAUGES), run, seconds=False)


def test_a_solver_error_pickles():
    with pytest.raises(serre.SolverError) as caught:
        channel().solve(hump, times=[0, 1000], method="rk4", dt=5)
    error = caught.value
    error.add_note("case 7")
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.t, copy.x, copy.__notes__) == (str(error), error.t, error.x, ["case 7"])
    assert_same(copy.solution, error.solution)


def test_summaries():
    run = beach().solve(hump, times=[0, 8], **GAUGES)
    for text in (
        "Solution of Serre on Mesh([0, 20] m, 15 elements of degree 3",
        "2 snapshot(s), t = 0 to 8 s",
        f"to {run.eta[-1][run.wet[-1]].max():.4g} m at the end",
        f"greatest run-up {run.runup.max():.4g} m",
        "Gauges(2 at x = 0, 7.3 m; 28 sample(s), t = 0 to 8 s)",
        "ssp steps",
    ):
        assert text in repr(run)
    assert "bed=-0.8 to 0.2 m" in repr(beach())
    assert repr(channel().solve(times=1).gauges) == "Gauges(none)"
