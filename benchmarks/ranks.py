"""One basin on several MPI ranks: speed, memory, traffic, and an estimate for many more."""

from __future__ import annotations

import json
import math
import resource
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from timing import table

import serre
from serre._ranks import Link

DEGREE = 4
ROUNDS = 2
#: What the estimate assumes of a network: seconds for a message, and for a byte.
LATENCY, PER_BYTE = 2e-6, 1 / 10e9


def side(nodes: float) -> int:
    """The elements along each axis of a square basin."""
    return 2 * round(math.sqrt(nodes) / (DEGREE + 1) / 2)


def solve(nodes: float, steps: float, comm: Any) -> serre.Solution:
    """Crossing waves 6 m long in about 1 m of water, on elements of 2 m."""
    count = side(nodes)
    mesh = serre.Mesh2D.uniform((0, 2 * count), (0, 2 * count), (count, count), DEGREE)
    coast = serre.Coast(mesh, bed=lambda x, y: -1 + 0.2 * np.sin(x / 5) * np.sin(y / 7))
    return coast.solve(
        lambda x, y: 0.02 * (np.cos(x) + np.cos(0.6 * x + 0.8 * y)),
        times=0.05 * steps,
        dt=0.05,
        threads=1,
        comm=comm,
    )


def measure(nodes: float, steps: float) -> None:
    """Runs under mpiexec, and prints what it found."""
    from mpi4py import MPI

    comm, calls = MPI.COMM_WORLD, Counter[str]()

    def counted(name: str) -> None:
        method = getattr(Link, name)

        def call(link: Link, own: Any, other: Any) -> Any:
            calls[name] += 1
            calls[f"{name} bytes"] += own.nbytes
            return method(link, own, other)

        setattr(Link, name, call)

    counted("swap")
    counted("gather")
    comm.Barrier()
    began = time.perf_counter()
    run = solve(nodes, steps, comm)
    found = {"seconds": time.perf_counter() - began, "steps": run.stats["steps"], **calls}
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    found["memory"] = comm.allreduce(peak, MPI.MAX)
    if comm.rank == 0:
        print(json.dumps(found))


def launch(ranks: int, nodes: float, steps: int, rounds: int = 1) -> Any:
    """The fastest of some rounds."""
    mpiexec = Path(sys.executable).with_name("mpiexec")
    command = [mpiexec, "-n", ranks, sys.executable, __file__, nodes, steps]
    runs = [json.loads(subprocess.check_output(list(map(str, command)))) for _ in range(rounds)]
    return min(runs, key=lambda run: run["seconds"])


def estimate(one: Any, two: Any, call: float) -> None:
    """From a step on 10⁶ nodes, and the seconds in a `call` between two ranks with little to say.

    A step costs the work on the largest strip, its swaps, and gathers of log₂(ranks) rounds that
    bring every rank a few numbers from every row.
    """
    count = side(1e6)
    work = one["seconds"] / one["steps"] / count**2
    swaps, gathers = two["swap"] / two["steps"], two["gather"] / two["steps"]
    per_column = 2 * two["swap bytes"] / two["steps"] / count
    per_row = two["gather bytes"] / two["steps"] / (count / 2)
    table(
        "Traffic of one rank in a step",
        [
            "swaps",
            "their bytes for each column",
            "gathers",
            "their bytes for each row",
            "µs a call",
        ],
        [[f"{value:.0f}" for value in (swaps, per_column, gathers, per_row, 1e6 * call)]],
    )

    def efficiency(count: int, ranks: int) -> str:
        if ranks > count:
            return "too few rows"
        talk = swaps * (call + LATENCY) + gathers * math.log2(ranks) * (call + LATENCY)
        talk += PER_BYTE * count * (per_column + per_row)
        return f"{work * count**2 / ranks / (work * count * math.ceil(count / ranks) + talk):.0%}"

    many = (10, 100, 1000)
    table(
        "Estimated efficiency on a square, wet basin; not measured",
        ["nodes", "rows", *(f"{ranks} ranks" for ranks in many)],
        [
            [f"{nodes:.0e}", str(side(nodes)), *(efficiency(side(nodes), n) for n in many)]
            for nodes in (1e5, 1e6, 1e7, 1e8, 1e9)
        ],
    )


def main() -> None:
    cases = {1e5: 100, 1e6: 16, 4e6: 4}
    runs = {
        nodes: [launch(ranks, nodes, steps, ROUNDS) for ranks in (1, 2)]
        for nodes, steps in cases.items()
    }
    table(
        "Two ranks against one, each on one thread, with setting up",
        ["nodes", "one rank, s", "gain of two", "one rank, MB", "each of two"],
        [
            [
                f"{nodes:.0e}",
                f"{one['seconds']:.2f}",
                f"{one['seconds'] / two['seconds']:.2f}",
                f"{one['memory'] / 1e6:.0f}",
                f"{two['memory'] / one['memory']:.0%}",
            ]
            for nodes, (one, two) in runs.items()
        ],
    )
    tiny = launch(2, 100, 500, ROUNDS)
    # The difference from a shorter run leaves out the setting up.
    shorter = [launch(ranks, 1e6, 4, ROUNDS) for ranks in (1, 2)]
    one, two = (
        {key: a[key] - b[key] for key in a} for a, b in zip(runs[1e6], shorter, strict=True)
    )
    estimate(one, two, tiny["seconds"] / (tiny["swap"] + tiny["gather"]))


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(float(sys.argv[1]), float(sys.argv[2]))
    else:
        main()
