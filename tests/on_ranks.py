"""What `test_ranks.py` runs under mpiexec: `python on_ranks.py <function>`."""

import contextlib
import io
import os
import pickle
import signal
import sys
import warnings
from pathlib import Path

import numpy as np

import serre

LEVEL = 2.5
X = [0, 1.5, 3, 4.2, 6, 7.5, 9, 10.5, 12]
Y = [0, 1, 2.2, 3, 4.5, 6, 7, 8]
#: The second and the third lie on edges between rows.
GAUGES = [(2, 0.4), (3.3, 3), (5, 4.5), (11.5, 6.9), (8, 6.3)]


def mesh(solid=lambda x, y: (abs(x - 5) < 0.5) & (abs(y - 5) < 0.5)):
    return serre.Mesh2D(X, Y, 3, solid=solid)


def hump(x, y):
    return LEVEL + 0.1 * np.exp(-((x - 3) ** 2 + (y - 3) ** 2) / 2)


def floor(x, y):
    return LEVEL - 0.8 + 0.1 * np.sin(x * np.pi / 6) * np.cos(y * np.pi / 4)


def periodic():
    return serre.Coast(mesh(), bed=floor, level=LEVEL, boundary="periodic"), {"v": 0.1}


def beach():
    """A directional sea breaks on land that only the upper strips have."""
    sea = serre.waves.Jonswap(height=0.35, period=3.5, seed=1, angle=10, spread=15)
    boundary = {"south": serre.Open(sea), "west": serre.Open(), "east": serre.Open()}
    coast = serre.Coast(
        mesh(),
        bed=lambda x, y: LEVEL - 0.8 + 0.12 * y + 0.01 * x,
        level=LEVEL,
        boundary=boundary,
        manning=lambda x, y: 0.02 * (y > 6),
    )
    return coast, {"eta": lambda x, y: LEVEL + 0.5 * (y < 2.2)}


def river():
    """With a raster, rain, sponges, and a last row that is all solid."""
    x, y = np.linspace(-1, 13, 57), np.linspace(-1, 9, 81)
    coast = serre.Coast(
        mesh(lambda x, y: y > 7),
        bed=serre.Raster(x, y, floor(*np.meshgrid(x, y))),
        level=LEVEL,
        boundary={"west": serre.Discharge(0.5), "east": serre.Open(tide=lambda t: LEVEL + t / 99)},
        sponges=[serre.Sponge(3, 0, axis="y"), serre.Sponge(9, 12)],
        source=lambda x, y, t: (1e-4 * y, 0, 0),
    )
    return coast, {"fields": ["eta", "v"], "grid": (7, [0, 1, 2.2, 3, 4.5, 6, 7, 7.5])}


def bore():
    """Its finite volumes reach over several rows, from one strip into the next."""
    rows = serre.Mesh2D([0, 6, 12], np.linspace(0, 8, 33), 2)
    coast = serre.Coast(rows, bed=LEVEL - 0.3, level=LEVEL)
    return coast, {"eta": lambda x, y: LEVEL + 1.5 * (y < 2.2)}


CASES = {"periodic": periodic, "beach": beach, "river": river, "bore": bore}


def solved(name, **options):
    coast, own = CASES[name]()
    shared = {"eta": hump, "times": [0, 1, 2], "statistics": (0.5, 2)}
    return coast.solve(**{**shared, **own, "gauges": GAUGES, "gauge_interval": 0.25, **options})


def report(comm, found):
    Path(f"rank{comm.rank}.pickle").write_bytes(pickle.dumps(found))


def cases(comm):
    found = {}
    for name in CASES:
        streamed = solved(name, output=f"{name}.nc", comm=comm)
        found[name] = solved(name, comm=comm), streamed
    report(comm, found)


def killed(comm):
    """A file in which land falls dry and statistics begin only after the kill."""

    def ebb(x, y, t):
        if t > 1.2 and comm.rank == comm.size - 1 and not resumed:
            os.kill(os.getpid(), signal.SIGKILL)
        return -0.45 * (t > 1), 0, 0

    resumed = Path("run.nc").exists()
    coast = serre.Coast(mesh(), bed=lambda x, y: LEVEL - 0.8 + y / 15, level=LEVEL, source=ebb)
    options = {"times": [0, 0.5, 1, 1.5, 2.5], "statistics": (1.6, 2.5), "gauges": GAUGES}
    start = "run.nc" if resumed else hump
    coast.solve(start, output="run.nc", comm=comm, **options)


class Odd(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def faults(comm):
    """Each fault is followed by the next run, which shows that nothing was left hanging."""
    last = comm.rank == comm.size - 1

    def basin(fault=None, when=0.6, who=last, **options):
        def source(x, y, t):
            return (fault() if t > when and who else 0), 0, 0

        return serre.Coast(
            mesh(), **{"bed": floor, "level": LEVEL, **options}, source=fault and source
        )

    def throw(error):
        raise error

    def signalled():
        os.kill(os.getpid(), signal.SIGINT)
        return 0

    def burst(x, y, t):
        return 0, 1e12 * (t > 0.6) * (x > 9) * (y > 7), 0

    def run(coast, eta=hump, **options):
        return lambda: coast.solve(eta, **{"times": [0, 0.5, 1], "comm": comm, **options})

    first = run(basin(), times=0.2)()
    attempts = {
        "user": run(basin(lambda: 1 / 0)),
        "streamed": run(basin(lambda: 1 / 0, who=comm.rank == 0), output="part.nc"),
        "at once": run(basin(lambda: 1 / 0, when=-1), times=1),
        "unpicklable": run(basin(lambda: throw(Odd(1, 2)))),
        "interrupt": run(basin(signalled)),
        "unstable": run(
            serre.Coast(mesh(), bed=floor, level=LEVEL, source=burst), times=[0, 0.5, 1e3]
        ),
        "bed": run(basin(bed=lambda x, y: np.where(y > 7.5, np.nan, 2))),
        "folder": run(basin(), output="missing/run.nc"),
        "times": run(basin(), times=1 + last),
        "gauge": run(basin(), gauges=[(1, 1 + 99 * last)]),
        "rows": run(serre.Coast(serre.Mesh2D(X, [0, 1], 3), bed=-1)),
        "line": run(serre.Coast(serre.Mesh(X, 3), bed=-1), eta=0),
        "save": lambda: first.save("strip.nc"),
    }
    found = {}
    for name, attempt in attempts.items():
        try:
            attempt()
        except BaseException as error:
            times = error.solution.t.tolist() if hasattr(error, "solution") else None
            found[name] = type(error).__name__, str(error), times
    whole = basin().solve(hump, times=0.2, comm=MPI.COMM_SELF)
    found["continued"] = [run(basin(), start, times=0.4)() for start in (first, whole)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        basin().solve(times=0)
    found["warned"] = [str(warning.message) for warning in caught]
    found["rows evaluated"] = heights = []
    with contextlib.redirect_stderr(io.StringIO()) as shown:
        coast = basin(bed=lambda x, y: heights.append(len(y)) or floor(x, y))
        coast.solve(times=0.1, comm=comm, progress=True)
    found["bar"] = "%" in shown.getvalue()
    report(comm, found)


def anywhere(comm):
    """Ctrl-C strikes one rank at each of many of its calls to the others."""
    from serre._ranks.post import Post

    wait, left, stopped = Post._wait, [0], 0

    def striking(post):
        left[0] -= 1
        if left[0] == 0:
            os.kill(os.getpid(), signal.SIGINT)
        wait(post)

    Post._wait = striking
    coast = serre.Coast(mesh(), bed=floor, level=LEVEL)
    for call in range(1, 400, 7):
        left[0] = call if comm.rank == call % comm.size else -1
        try:
            coast.solve(hump, times=[0, 0.01, 9], gauges=GAUGES, output="run.nc", comm=comm)
        except KeyboardInterrupt:
            stopped += 1
    report(comm, stopped)


def threaded(comm):
    wide = serre.Mesh2D.uniform((0, 60), (0, 48), (48, 48), 3)
    coast = serre.Coast(wide, bed=floor, level=LEVEL, source=lambda x, y, t: (1e-4 * y, 0, 0))
    coast.solve(hump, times=0.2, output=f"on{comm.size}.nc", threads=2, comm=comm)


if __name__ == "__main__":
    from mpi4py import MPI

    globals()[sys.argv[1]](MPI.COMM_WORLD)
