"""Small runs, and comparisons of them, for the tests of files, long runs and sweeps."""

import os
import subprocess
import sys

import numpy as np
from support import uneven

import serre

WALLS = (serre.Wall(), serre.Wall())


def hump(x):
    return 0.08 * np.exp(-((x - 6) ** 2) / 2)


def channel(**options):
    return serre.LinearSerre(
        uneven(0, 20, 7, 4), depth=0.7, current=0.1, boundary="periodic", **options
    )


def flume(**options):
    ends = (serre.Open(serre.waves.Regular(0.01, 2.5)), serre.Wall())
    options = {"bed": [(0, -0.8), (20, -0.5)], "boundary": ends, **options}
    return serre.Serre(uneven(0, 20, 9, 4), **options)


def beach(**options):
    return serre.Serre(uneven(0, 20, 15, 3), bed=[(0, -0.8), (20, 0.2)], boundary=WALLS, **options)


def ebb(x, t):
    return -0.05, 0


def draining():
    """Wet at first, with dry land after about 4 s."""
    return serre.Serre(uneven(0, 20, 9, 3), bed=[(0, -0.8), (20, -0.2)], boundary=WALLS, source=ebb)


def arrays(run):
    return run._space.values() | {name: run._array(name) for name in run._values}


def assert_same(one, other, *, seconds=True):
    assert one.mesh == other.mesh
    assert one.settings == other.settings
    ignored = {} if seconds else {"seconds": 0}
    assert one.stats | ignored == other.stats | ignored
    expected = arrays(other)
    assert arrays(one).keys() == expected.keys()
    for name, values in arrays(one).items():
        np.testing.assert_array_equal(values, expected[name], err_msg=name)
        assert values.shape == expected[name].shape, name


def child(code, **options):
    """Starts Python on `code`, with `np`, `serre` and this module as `runs`."""
    paths = os.pathsep.join([os.path.dirname(__file__), os.environ.get("PYTHONPATH", "")])
    return subprocess.Popen(
        [sys.executable, "-c", "import numpy as np, serre, runs\n" + code],
        env={**os.environ, "PYTHONPATH": paths},
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options},
    )


def finish(process):
    """The child's output and errors. It does not outlive the call."""
    try:
        return process.communicate(timeout=60)
    finally:
        process.kill()
        process.wait()
