"""Prints the errors of `Coast` in the laboratory, and draws the figures of its validation.

SERRE_LAB_DATA must name the folder of measurements. Each case runs on meshes that halve.
"""

from __future__ import annotations

import argparse
import os
from pathlib import Path

import basins
import flumes
import laboratory
import numpy as np
from matplotlib.figure import Figure
from validation import MEASURED, show

import serre

SIZES = (2, 1, 0.5)


def surf(data: Path) -> Figure:
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    upper, lower = (
        part.subplots(1, 2 + k) for k, part in enumerate(figure.subfigures(2, squeeze=False).flat)
    )
    for size in SIZES:
        show(f"Bar, size {size}", laboratory.dingemans_errors(flumes.dingemans(data, size)))
        for ax, case in zip(upper, flumes.PERIODS, strict=True):
            x, (height, _), (measured, _), _ = flumes.hansen_svendsen(data, case, size)
            misses = laboratory.relative_rms(height, measured), height[-1] / measured[-1] - 1
            show(f"Hansen and Svendsen {case}, size {size}: RMS, last gauge", misses)
            if size == 1:
                ax.plot(x, height, label="serre")
                ax.plot(x, measured, **MEASURED)
                ax.set(title=f"Hansen and Svendsen, {case}", xlabel="x (m)", ylabel="height (m)")
        sea = flumes.mase_kirby(data, size)
        show(f"Mase and Kirby, size {size}", laboratory.relative_rms(sea.found, sea.measured))
        for k, name in enumerate(["deviation (m)", "skewness", "asymmetry"] * (size == 1)):
            lower[k].plot(sea.x, sea.found[k])
            lower[k].plot(sea.x, sea.measured[k], **MEASURED)
            lower[k].set(title="Mase and Kirby", xlabel="x (m)", ylabel=name)
    upper[0].legend()
    return figure


def synolakis(data: Path) -> None:
    _, measured, found = laboratory.runup_curve(data, kind=serre.Coast).T
    errors = found / measured - 1
    misses = errors.mean(), np.abs(errors).mean(), errors[np.abs(errors).argmax()]
    show("Synolakis: mean, mean absolute and worst error", misses)


def berkhoff(data: Path) -> Figure:
    for size in (1.5, 1, 0.7):
        run = basins.berkhoff(basins.berkhoff_mesh(size))
        show(f"Berkhoff, {run.bed.size:,} nodes", basins.berkhoff_error(run, data))
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    left, right = figure.subfigures(1, 2, squeeze=False).flat
    run.plot("height", ax=left.add_subplot())
    axes = right.subplots(4, 2, sharey=True).flat
    for k, (x, y, measured) in enumerate(basins.berkhoff_sections(data)):
        line = np.linspace([x.min(), y.min()], [x.max(), y.max()], 100).T
        axes[k].plot(line[int(k < 5)], basins.heights(run, *line))
        axes[k].plot(y if k < 5 else x, measured, **MEASURED)
        title = f"x = {x[0]:g} m" if k < 5 else f"y = {y[0]:g} m"
        axes[k].set_title(f"H/H₀ on {title}", loc="left", fontsize="small")
    return figure


def island(data: Path) -> Figure:
    figure = Figure(figsize=(6.5, 3.6), layout="constrained")
    ax = figure.subplots()
    for size in SIZES:
        run = basins.island(basins.island_mesh(size))
        peaks, (angle, *runup) = basins.island_peaks(run, data), basins.island_runup(run, data)
        show(f"Island, {run.bed.size:,} nodes: errors of the peaks", peaks[0] / peaks[1] - 1)
        show("  mean of those, and of run-up", [basins.mean_error(*k) for k in (peaks, runup)])
        ax.plot(np.sort(angle), 100 * runup[0][angle.argsort()], label=f"{run.bed.size:,} nodes")
    ax.plot(angle, 100 * runup[1], **MEASURED)
    ax.set(xlabel="degrees from the lee", ylabel="run-up (cm)")
    ax.legend()
    return figure


def endurance(_: Path) -> None:
    model = basins.barred_beach()
    gauges = [(40, y) for y in range(0, 160, 20)]
    run = model.solve(times=np.linspace(0, 1200, 241), gauges=gauges, gauge_interval=0.5, fields=[])
    quarters = run.gauges.eta[1:].reshape(4, -1)
    print(f"Barred beach: {run.stats['steps']} steps, {run.stats['rejected']} tried again")
    show("  mean level offshore in each five minutes", quarters.mean(axis=1))
    show("  significant height there", 4 * quarters.std(axis=1))
    show("  mean level over the sea", run.mass[1:].reshape(4, -1).mean(axis=1) / (250 * 160))


def resolution(_: Path) -> None:
    """The height lost in ten wavelengths of a flat flume, against elements a quarter of one."""
    for length in (48, 92):
        k = 2 * np.pi / length
        period = 2 * np.pi / np.sqrt(laboratory.G * k * np.tanh(10 * k))
        for wave in serre.waves.Regular(0.01, period), serre.waves.Jonswap(0.02, period, seed=1):
            heights = []
            for size in (0.25, 0.5, 0.75):
                count = round(14 / size)
                mesh = serre.Mesh.uniform(0, count * size * length, count, 5)
                flume = serre.Coast(mesh, bed=-10, boundary=(serre.Open(wave), serre.Open()))
                run = flume.solve(times=120 * period, statistics=(40 * period, 120 * period))
                assert run.statistics is not None
                heights.append(run.statistics.hs[np.abs(mesh.x / length - 10) < 1].mean())
            losses = 1 - np.array(heights[1:]) / heights[0]
            show(f"{type(wave).__name__}, {period:.0f} s: lost at sizes 0.5 and 0.75", losses)


if __name__ == "__main__":
    every = surf, synolakis, berkhoff, island, endurance, resolution
    cases = {case.__name__: case for case in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="the folder for the figures")
    parser.add_argument("--cases", nargs="+", choices=cases, default=cases)
    arguments, folder = parser.parse_args(), os.environ.get("SERRE_LAB_DATA", "")
    if not os.path.isdir(folder):
        parser.error("set SERRE_LAB_DATA to the measurements' folder; see docs/validation.md")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name in arguments.cases:
        if figure := cases[name](Path(folder)):
            figure.savefig(arguments.out / f"{name}.png", dpi=100)
