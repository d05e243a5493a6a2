"""The speed of `Coast`: against FUNWAVE-TVD, by kernel, by size, on two threads, and on a line.

FUNWAVE-TVD is not run. Its times are stated in yardsticks, the time of one NumPy solve, which is
measured here. The cases with measurements need SERRE_LAB_DATA.
"""

from __future__ import annotations

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import basins
import flumes
import numpy as np
from fourier_baseline import solve_soliton
from kernels import peak
from laboratory import Array
from matplotlib.figure import Figure
from scaling import resident
from timing import fastest, machine, table

import serre

#: FUNWAVE-TVD's yardsticks and its error on Berkhoff's shoal, and its yardsticks on the island.
BERKHOFF, BERKHOFF_ERROR, ISLAND = 680, 0.108, 305
YARDSTICK = partial(solve_soliton, 144, 96, cg_tol=3e-8)
#: For each node at degree 5: the derivatives taken, and the numbers that the passes read or write.
WORK = {"an evaluation, with its share of a step": (28, 141), "an iteration": (4, 24)}
#: The flops of one derivative, for each node.
DERIVATIVE = 44 / 6


def effort(run: serre.Solution) -> list[str]:
    count = run.stats["evaluations"]
    return [f"{run.bed.size:,}", f"{count:,}", f"{run.stats['iterations'] / count:.1f}"]


def against_baseline(data: Path, out: Path) -> None:
    automatic = partial(serre.Mesh2D.for_bed, basins.shoal, period=1, window=((-10, 15), (-10, 10)))
    meshes = {
        **{f"graded, size {size}": partial(basins.graded_mesh, size) for size in (1.5, 1.2, 0.7)},
        "for_bed, size 0.6": partial(automatic, size=0.6),
        "for_bed": automatic,
    }
    rows: list[list[str]] = []
    points = []
    for name, mesh in meshes.items():
        runs: list[serre.Solution] = []

        def solve(mesh: partial[serre.Mesh2D] = mesh, runs: list[serre.Solution] = runs) -> None:
            runs.append(basins.berkhoff(mesh(), threads=1))

        seconds, *units = fastest([solve, *[YARDSTICK] * 3], 3 if len(rows) < 2 else 1)
        error, cost = basins.berkhoff_error(runs[0], data), seconds / min(units)
        figures = f"{error:.3f}", f"{seconds:.1f}", f"{cost:.1f}", f"{BERKHOFF / cost:.0f}"
        rows.append([name, *effort(runs[0]), *figures])
        points.append((cost, error))
    head = ["nodes", "evaluations", "iterations"]
    tail = ["seconds", "yardsticks", "times faster"]
    table("Berkhoff's shoal", ["mesh", *head, "RMS error", *tail], rows)

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    ax = figure.subplots()
    ax.semilogx(*np.transpose(points[:-2]), "o-", label="serre, graded meshes")
    ax.semilogx(*np.transpose(points[-2:]), "s-", label="serre, for_bed")
    ax.semilogx(BERKHOFF, BERKHOFF_ERROR, "k^", label="FUNWAVE-TVD")
    ax.set(xlabel="time (yardsticks)", ylabel="RMS error of H/H₀")
    ax.legend()
    figure.savefig(out / "coast-error-against-time.png", dpi=100)

    rows = []
    for size, degree in ((2, 3), (1.5, 3)):
        job = partial(basins.island, basins.island_mesh(size, degree), threads=1)
        (seconds, unit), run = fastest([job, YARDSTICK], 3), job()
        found, measured = basins.island_peaks(run, data)
        peaks, cost = ", ".join(f"{miss:+.0%}" for miss in found / measured - 1), seconds / unit
        figures = peaks, f"{seconds:.1f}", f"{cost:.1f}", f"{ISLAND / cost:.0f}"
        rows.append([f"size {size}, degree {degree}", *effort(run), *figures])
    table("The conical island", ["mesh", *head, "errors of the peaks", *tail], rows)


def swell(nodes: float, strip: float = 0, shore: bool = False, **options: object) -> serre.Solution:
    """A small wave over a wavy bed 10 m deep, on elements of degree 5 and 4 depths."""
    count = 2 * round((nodes / 36) ** 0.5 / 2)
    edges, side = np.arange(count + 1) * 40.0, count * 40
    mesh = serre.Mesh2D(np.union1d(edges, [side / 2 + strip]), edges, 5)

    def bed(x: Array, y: Array) -> Array:
        wavy = np.sin(x / 50) * np.cos(y / 70) - 10
        return np.asarray(wavy + shore * np.maximum(x / side - 0.6, 0) * 36)

    model = serre.Coast(mesh, bed=bed)
    return model.solve(lambda x, y: 0.2 * np.cos(np.pi * x / 40), **options)  # type: ignore[arg-type]


def per_node(nodes: float, end: float, rounds: int, **options: object) -> tuple[float, float]:
    """The ns for each node and evaluation, less a short run's; and the iterations of each."""
    runs = [[swell(nodes, times=t, **options).stats for t in (end / 4, end)] for _ in range(rounds)]  # type: ignore[arg-type]
    short, long = np.min([[stats["seconds"] for stats in pair] for pair in runs], axis=0)
    count, iterations = (runs[0][1][key] - runs[0][0][key] for key in ("evaluations", "iterations"))
    size = 36 * (2 * round((nodes / 36) ** 0.5 / 2)) ** 2
    return 1e9 * (long - short) / count / size, iterations / count


def bandwidth() -> float:
    """GB/s read and written by one thread, in a sum of two arrays too large for the caches."""
    a, b = np.ones((2, 30_000_000))
    return 3e-9 * a.nbytes / fastest([partial(np.add, a, b, out=a)], 10)[0]


def kernels() -> None:
    rows, flops, speed = [], peak(), bandwidth()
    for nodes, end, rounds in ((1e4, 4, 25), (1e6, 2.4, 2)):
        loose, tight = (
            per_node(nodes, end, rounds, dt=0.1, tolerance=tolerance, threads=1)
            for tolerance in (1e-3, 1e-7)
        )
        iteration = (tight[0] - loose[0]) / (tight[1] - loose[1])
        times = loose[0] - loose[1] * iteration, iteration
        for (name, (count, numbers)), ns in zip(WORK.items(), times, strict=True):
            shares = count * DERIVATIVE / ns / flops, 8 * numbers / ns / speed
            rows.append([f"{nodes:,.0f}", name, f"{ns:.1f}", *(f"{s:.0%}" for s in shares)])
    table(
        f"Kernels; the peak is {flops:.0f} GFLOP/s, and the memory's {speed:.0f} GB/s",
        ["nodes", "part", "ns a node", "derivatives over the peak", "traffic over the memory's"],
        rows,
    )


def bytes_per_node() -> float:
    """The process's peak growth, with the mesh, the model and the results."""
    before = resident("VmRSS")
    return (swell(1e6, times=[3], threads=1).bed.size ** -1) * (resident("VmHWM") - before)


def sizes() -> None:
    rows = []
    for nodes, shore in ((1e4, False), (1e5, False), (1e6, False), (4e6, False), (1e5, True)):
        end = max(3e6 / nodes / (1 + 2 * shore), 4)
        one, two = (
            per_node(nodes, end, 3 if nodes < 1e6 else 1, shore=shore, threads=threads)
            for threads in (1, 2)
        )
        name = f"{nodes:,.0f}" + shore * ", with a shore"
        rows.append([name, f"{one[0]:.0f}", f"{one[1]:.1f}", f"{one[0] / two[0]:.2f}"])
    table("Whole runs", ["nodes", "ns a node and evaluation", "iterations", "two threads"], rows)


def others() -> None:
    wave = serre.waves.Steady(0.041, 3.33)
    coast = flumes.beach(flumes.SLOPE, wave, 1)
    assert isinstance(coast.mesh, serre.Mesh)
    ends = serre.Open(wave), serre.Wall()
    classical = serre.Serre(
        coast.mesh, bed=flumes.SLOPE, boundary=ends, beta=0.106, breaking=True, manning=0.01
    )
    new, old = fastest([partial(model.solve, times=45) for model in (coast, classical)], 3)
    runs: list[serre.Solution] = []
    [seconds] = fastest([lambda: runs.append(basins.harbour().solve(times=400, threads=1))], 1)
    nodes, _, iterations = effort(runs[0])
    rows = [
        ["Hansen and Svendsen's beach", f"{new:.2f} s, {old / new:.1f} times faster than Serre"],
        [
            f"the harbour, {nodes} nodes",
            f"{400 / seconds:.1f} times real time, {iterations} iterations",
        ],
        ["a strip a tenth of a depth wide", f"{effort(swell(1e4, 1, times=10))[2]} iterations"],
    ]
    if sys.platform == "linux":
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            rows.append(
                ["memory, on 10⁶ nodes", f"{fresh.submit(bytes_per_node).result():.0f} B a node"]
            )
    table("Others", ["case", "result"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="the folder for the figure")
    out, folder = parser.parse_args().out, os.environ.get("SERRE_LAB_DATA", "")
    out.mkdir(parents=True, exist_ok=True)
    print(machine())
    if os.path.isdir(folder):
        against_baseline(Path(folder), out)
    else:
        print("SERRE_LAB_DATA names no folder, so the shoal and the island are left out")
    kernels()
    sizes()
    others()
