"""What the seeded searches for bad input share: odd values, damage, and how a case may end."""

import contextlib
import linecache
import os
import random
import struct
import tempfile
import threading
import traceback
import warnings
from fractions import Fraction

import numpy as np

import serre
from serre import waves
from serre._base import _progress

NUMBERS = [0, -0.0, 1, -1, 2, 0.3, -0.3, 7.5, 40, 1e-300, 1e-12, 1e-7, 1e5, -1e5, 1e12, 1e300]
ODD = [
    *NUMBERS * 3,
    *[np.nan, np.inf, -np.inf, 10**400, 1j, True, None, "", "1", "periodic", b"x", Fraction(1, 3)],
    *[np.float32(0.5), np.int8(3), np.array(0.5), np.datetime64("2020-01-01"), object(), int],
    *[
        [],
        (),
        {},
        {1, 2},
        [0.5],
        [1, 1],
        [2, 1],
        [0, np.nan],
        [None, 1],
        ["a"],
        [[]],
        [[1, 2], [3]],
    ],
    *[range(3), np.zeros((2, 2)), np.ones((2, 2, 2)), np.ma.masked_all(2), [(0, -1), (30, 1)]],
    *[lambda *_: None, lambda *_: np.nan, lambda *_: "a", lambda *_: [1, 2], lambda *_: 1e9],
    *[lambda *_: 0.01, serre.Wall, serre.Wall(), serre.Open(), waves.Regular(0.1, 5)],
]


class Chance(random.Random):
    """Makes calls in which a `share` of the arguments are taken from `odd`."""

    share, odd = 0.04, ODD

    def call(self, function, /, **arguments):
        return function(**{name: self.spoil(value) for name, value in arguments.items()})

    def spoil(self, value):
        return self.choice(self.odd) if self.random() < self.share else value

    def pick(self, *options):
        return self.choice(options)()


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 1, 2, 6])):
        at = rng.randrange(min(len(data), rng.choice([200, 1200, 4500, 10**6])))
        word, kind = at - at % 4, rng.randrange(7)
        if kind == 0:
            data[at] ^= 1 << rng.randrange(8)
        elif kind == 1:
            number = rng.choice([0, 1, 2, 3, 4, 5, 6, 25, 257, 10**6, 2**31 - 1, -1, -(2**31)])
            data[word : word + 4] = struct.pack(">i", number)
        elif kind == 2:
            data[word : word + 8] = struct.pack(">d", rng.choice([np.nan, np.inf, -1e308, 0, -1]))
        elif kind == 3:
            del data[at + 1 : at + 1 + rng.choice([1, 4, 8, 100, 10**6])]
        elif kind == 4:
            data[at:at] = rng.randbytes(rng.choice([1, 4, 8]))
        elif kind == 5:
            other = 4 * rng.randrange(len(data) // 4 + 1)
            data[word : word + 12] = data[other : other + 12]
        else:
            data[at] = rng.choice(b'0123456789.-e"{}[]xu')
    return data


def is_ours(error):
    """Whether the package or its core raised this on purpose."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    line = linecache.getline(frame.filename, frame.lineno).strip()
    inside = frame.filename.startswith(os.path.dirname(serre.__file__))
    # A user's function that cannot take its arguments fails as itself.
    signs = "int() ", "as an integer", "Wall.", "Python scalars", "Raster.__call__() "
    own = any(sign in str(error) for sign in signs)
    return own or (inside and (line.startswith("raise") or "_core." in line))


@contextlib.contextmanager
def interruptible(seconds):
    """Some odd arguments ask for a long run, which must then be open to interruption."""
    stop = threading.Event()
    timer, token = threading.Timer(seconds, stop.set), _progress.supervisor.set(stop)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        _progress.supervisor.reset(token)


@contextlib.contextmanager
def new_folder():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, contextlib.chdir(name):
        yield


def outcome(scenario, seed, patience):
    """Runs `scenario(chance)`. It must return arrays without NaN, or raise an error of our own."""
    try:
        with new_folder(), interruptible(patience), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            warnings.simplefilter("error", RuntimeWarning)
            result = scenario(Chance(seed))
    except (serre.SolverError, KeyboardInterrupt) as error:
        run = error.solution
        kept = run.eta if hasattr(run, "eta") else run._last("eta")
        assert np.isfinite(run._space.blanked(kept, 0.0)).all(), seed
        return "stop"
    except (ValueError, TypeError, FileNotFoundError, IsADirectoryError) as error:
        assert is_ours(error), seed
        return "refusal"
    except BaseException as error:
        error.add_note(f"The seed was {seed}.")
        raise
    parts = result if isinstance(result, list | tuple) else [result]
    assert not any(np.isnan(part).any() for part in parts), seed
    return "result"


def search(scenario, seeds, patience=1.0, least=0.1):
    """A search in which nearly every case ends the same way has lost its point."""
    outcomes = [outcome(scenario, seed, patience) for seed in seeds]
    assert min(map(outcomes.count, ("result", "refusal"))) > least * len(outcomes)
