"""Whole runs: time and memory by mesh size, a second thread, a sweep, and the paper."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from accuracy import soliton
from kernels import MODELS, build, waves
from timing import fastest, table

import serre

COUNTS = [10**3, 10**4, 10**5, 10**6]


def sizes() -> None:
    rows = []
    for kind in MODELS:
        jobs, work = [], []
        for nodes in COUNTS:
            model = build(kind, nodes)
            solve = partial(model.solve, waves(model.mesh.x), times=np.clip(1e6 / nodes, 3, 100))
            work.append(nodes * solve().stats["evaluations"])
            jobs += [partial(solve, threads=1), partial(solve, threads=2)]
        one, two = 1e9 * np.reshape(fastest(jobs, 5), (-1, 2)).T / work
        for i, nodes in enumerate(COUNTS):
            growth = f"{one[i] / one[i - 1]:.2f}" if i else ""
            rows.append([kind, f"{nodes:,}", f"{one[i]:.1f}", growth, f"{one[i] / two[i]:.2f}"])
    table(
        "Whole runs at degree 7, in ns per node and right-hand side",
        ["model", "nodes", "one thread", "over the row above", "gain of two threads"],
        rows,
    )


def resident(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))


def bytes_per_node(kind: str, degree: int) -> float:
    """The process's peak growth, mesh and model included, less the two snapshots."""
    before, nodes = resident("VmRSS"), COUNTS[-1]
    run = build(kind, nodes, degree).solve(waves, times=[0.05, 0.1], threads=1)
    return float(resident("VmHWM") - before - run.eta.nbytes - run.u.nbytes) / nodes


def memory() -> None:
    degrees = (3, 7, 15)
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        rows = [
            [kind, *(f"{fresh.submit(bytes_per_node, kind, p).result():.0f}" for p in degrees)]
            for kind in MODELS
        ]
    table("Bytes per node, on 10⁶ nodes", ["model", *(f"degree {p}" for p in degrees)], rows)


def others() -> None:
    def study(workers: int) -> None:
        with ThreadPoolExecutor(workers) as pool:
            serre.sweep(
                lambda elements: soliton(9, elements).energy[-1],
                {"elements": range(180, 196)},
                executor=pool,
            )

    def read(workers: int) -> None:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(np.max, blocks))

    blocks = np.ones((8, 10**7))
    one, two = fastest([partial(study, 1), partial(study, 2)], 7)
    slow, fast = blocks.nbytes / 1e9 / np.array(fastest([partial(read, 1), partial(read, 2)], 20))
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "serre", "paper", "--out", folder]
        [paper] = fastest([partial(subprocess.run, command, check=True, capture_output=True)], 1)
    rows = [
        ["a sweep of 16 solitary waves, two threads over one", f"{one / two:.2f} times faster"],
        ["reading memory, one thread and two", f"{slow:.0f} and {fast:.0f} GB/s"],
        ["python -m serre paper", f"{paper:.1f} s"],
    ]
    table("Others", ["case", "result"], rows)


if __name__ == "__main__":
    sizes()
    if sys.platform == "linux":
        memory()
    others()
