"""The Monai valley experiment, from its own files. Prints the errors, and draws the docs' figure.

SERRE_LAB_DATA must name the folder of measurements.
"""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any

import numpy as np
from laboratory import Array
from matplotlib.figure import Figure

import serre

GAUGES = [(4.521, 1.196), (4.521, 1.696), (4.521, 2.196)]
END = 22.5


def halved(edges: Array, start: float, end: float) -> Array:
    middles = (edges[1:] + edges[:-1]) / 2
    return np.union1d(edges, middles[(middles > start) & (middles < end)])


def solve(data: Path, size: float = 2, **options: Any) -> serre.Solution:
    """`size` is the elements' length in depths. Under 2, it is only so around the valley."""
    bed = serre.read_raster(data / "monai/Benchmark_2_Bathymetry.txt", positive="down")
    wave = serre.waves.Record(serre.read_table(data / "monai/Benchmark_2_input.txt"))
    mesh = serre.Mesh2D.for_bed(bed, size=max(size, 2))
    for _ in range(round(np.log2(2 / size))):
        mesh = serre.Mesh2D(halved(mesh.x_edges, 4.7, 5.3), halved(mesh.y_edges, 1.55, 2.25), 5)
    coast = serre.Coast(mesh, bed=bed, boundary={"west": serre.Open(wave)}, manning=0.01)
    return coast.solve(times=END, gauges=GAUGES, gauge_interval=0.05, **options)


def measured(data: Path) -> Array:
    """Rows of the time in s, and each gauge's level in m."""
    table = np.array(serre.read_table(data / "monai/gauges_5_7_9_converted.csv"))
    return np.asarray(table[table[:, 0] <= END] / [1, 100, 100, 100])


def peak_errors(run: serre.Solution, data: Path) -> Array:
    return np.asarray(run.gauges.eta.max(axis=0) / measured(data)[:, 1:].max(axis=0) - 1)


def valley_runup(run: serre.Solution) -> tuple[float, float]:
    """The water's level and the bed's, at the highest node that a millimetre covered there."""
    near = np.hypot(run.x - 5.1575, run.y[:, None] - 1.88) < 0.2
    node = np.where(near & (run.highest > run.bed + 1e-3), run.bed, -np.inf).argmax()
    return float(run.highest.flat[node]), float(run.bed.flat[node])


def picture(run: serre.Solution, data: Path) -> Figure:
    figure = Figure(figsize=(10, 5), layout="constrained")
    halves = figure.add_gridspec(1, 2, width_ratios=(1, 1.1))
    left, right = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    run.plot("highest", xlim=(3, 5.5), limits=(0.02, 0.09), ax=left.add_subplot())
    for ax in serre.plots.gauges(run, measured(data), axes=right.subplots(3, sharex=True)):
        ax.set_xlim(10, END)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out"))
    parser.add_argument("--sizes", type=float, nargs="+", default=[8, 4, 2])
    arguments, data = parser.parse_args(), Path(os.environ["SERRE_LAB_DATA"])
    for size in arguments.sizes:
        run = solve(data, size)
        level, bed = valley_runup(run)
        print(
            f"Monai, size={size:g}, {run.bed.size:,} nodes: errors of the peaks "
            f"{peak_errors(run, data).round(3)}, run-up {level:.4f} m on a bed at {bed:.4f} m",
            flush=True,
        )
    arguments.out.mkdir(parents=True, exist_ok=True)
    picture(run, data).savefig(arguments.out / "monai.png", dpi=100)


if __name__ == "__main__":
    main()
