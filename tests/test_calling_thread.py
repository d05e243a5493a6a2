"""A user's function runs on the thread that called `solve`, however many threads work."""

import threading

import numpy as np
import pytest

import serre

MESH = serre.Mesh.uniform(0, 3000, 3000, 5)


def test_sources_and_ends_are_called_on_the_callers_thread():
    seen = set()

    def note(t):
        seen.add(threading.get_ident())
        return 0.0

    model = serre.Serre(
        MESH,
        bed=-2.0,
        boundary=(serre.Dirichlet(u=note), serre.Wall()),
        source=lambda x, t: (note(t) * x, 0 * x),
    )
    run = model.solve(times=0.2, threads=2)
    assert run.stats["threads"] == 2
    assert seen == {threading.get_ident()}


def test_the_callers_errstate_holds_in_a_source():
    def source(x, t):
        return 0 * x, 0 * x + np.minimum(np.float64(1) / (t < 0.1), 0)

    model = serre.Serre(MESH, bed=-2.0, boundary="periodic", source=source)
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        model.solve(times=1.0, threads=2)
