"""Prints the errors against the laboratory measurements, and draws docs/validation.md's figures.

SERRE_LAB_DATA must name the folder of measurements.
"""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any

import laboratory
import numpy as np
from laboratory import Comparison
from matplotlib.figure import Figure

MEASURED: dict[str, Any] = {
    "color": "0.15",
    "marker": ".",
    "linestyle": "none",
    "label": "measured",
}


def show(label: str, values: object) -> None:
    print(f"{label}: {np.round(np.asarray(values), 3)}")


def gauge_panels(cases: dict[str, Comparison], window: tuple[float, float]) -> Figure:
    first = next(iter(cases.values()))
    places = first.run.gauges.x
    figure = Figure(figsize=(8, 1.35 * places.size + 0.8), layout="constrained")
    axes = figure.subplots(places.size, sharex=True)
    for i, ax in enumerate(axes):
        ax.plot(first.measured[:, 0], 1e3 * first.measured[:, i + 1], markersize=3, **MEASURED)
        for rank, (label, (run, _)) in enumerate(cases.items()):
            ax.plot(run.gauges.t, 1e3 * run.gauges.eta[:, i], lw=1.4 - 0.6 * rank, label=label)
        ax.set(xlim=window, ylabel="η (mm)")
        ax.set_title(f"x = {places[i]:g} m", loc="left", fontsize="medium")
    axes[-1].set_xlabel("t (s)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def bar(data: Path) -> Figure:
    cases = {f"beta = {beta}": laboratory.dingemans(data, beta) for beta in (0.106, 0)}
    for label, case in cases.items():
        show(
            f"Bar, relative RMS error at gauges 2 to 6, {label}", laboratory.dingemans_errors(case)
        )
    show(
        "  with offset=0", laboratory.dingemans_errors(laboratory.dingemans(data, 0.106, offset=0))
    )
    return gauge_panels(cases, (45, 57))


def composite_beach(data: Path) -> Figure:
    case = laboratory.composite_beach(data)
    show("Composite beach, relative error of the peaks at G5 to G10", laboratory.peak_errors(case))
    return gauge_panels({"serre": case}, (270, 292))


def bores(data: Path) -> Figure:
    measured, froudes = laboratory.bore_measurements(data), [1.04, 1.075, 1.11, 1.149, 1.2]
    heights = [laboratory.bore_height(froude) for froude in froudes]
    trend, scatter = laboratory.bore_trend(measured)
    show(f"Bores, leading wave at Fr = {froudes}", heights)
    show(f"  the measurements' line, with a scatter of {scatter:.3f}", trend(np.array(froudes)))
    figure = Figure(figsize=(6.5, 3.8), layout="constrained")
    ax = figure.subplots()
    ax.plot(*measured.T, **MEASURED)
    ax.plot(froudes, heights, label="serre")
    ax.axvspan(1.25, 1.4, color="0.92", label="the wave breaks")
    ax.set(xlabel="Froude number", ylabel="leading wave / depth ahead", xlim=(1, 1.4))
    ax.legend()
    return figure


def profiles(data: Path) -> Figure:
    figure = Figure(figsize=(9, 8), layout="constrained")
    columns = figure.subfigures(1, 2, squeeze=False)[0]
    for column, (name, (height, depth, times)) in zip(
        columns, laboratory.PROFILES.items(), strict=True
    ):
        measured, run = laboratory.profiles(data, name), laboratory.profile_case(name)
        runs = {"Manning 0.01": run}
        if height < 0.045:
            runs["no friction"] = laboratory.profile_case(name, manning=0)
        for label, run in runs.items():
            show(f"H/d = {height}, {label}: R/d", laboratory.runup(run))
            show(f"  RMS error / range at {times}", laboratory.profile_errors(run, measured))
        axes = column.subplots(len(times), sharex=True, sharey=True)
        x, top = run.x / depth, 1.15 * max(table[:, 1].max() for table in measured)
        for i, ax in enumerate(axes):
            ax.fill_between(x, -1, run.bed / depth, color="tan")
            for rank, (label, run) in enumerate(runs.items()):
                eta = np.where(run.wet[i], run.eta[i] / depth, np.nan)
                ax.plot(x, eta, lw=1.6 - 0.7 * rank, label=label)
            ax.plot(*measured[i].T, markersize=3, **MEASURED)
            ax.set(xlim=(-22 * top - 1, 20), ylim=(-0.4 * top - 0.01, top + 0.01), ylabel="η/d")
            ax.set_title(f"H/d = {height}, t√(g/d) = {times[i]:g}", loc="left", fontsize="medium")
        axes[-1].legend(fontsize="small", loc="upper right")
        axes[-1].set_xlabel("x/d")
    return figure


def runup(data: Path) -> Figure:
    sizes = [1, 0.5, 0.25, 0.125]
    found = [laboratory.runup(laboratory.profile_case("0_3", size)) for size in sizes]
    print(f"H/d = 0.3, R/d with elements of {sizes} depths: {np.round(found, 4)}")
    height, measured, computed = laboratory.runup_curve(data).T
    errors = computed / measured - 1
    show(
        f"Run-up in {errors.size} experiments: mean, mean absolute and worst relative error",
        [errors.mean(), np.abs(errors).mean(), errors[np.abs(errors).argmax()]],
    )
    figure = Figure(figsize=(6.5, 4.2), layout="constrained")
    ax = figure.subplots()
    ax.loglog(height, measured, **MEASURED)
    ax.loglog(height, computed, "o", markerfacecolor="none", markersize=5, label="serre")
    ax.axvline(0.045, color="0.6", linestyle=":", label="waves break above this")
    ax.set(xlabel="wave height H/d", ylabel="run-up R/d")
    ax.legend()
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="the folder for the figures")
    out, folder = parser.parse_args().out, os.environ.get("SERRE_LAB_DATA", "")
    if not os.path.isdir(folder):
        parser.error("set SERRE_LAB_DATA to the measurements' folder; see docs/validation.md")
    out.mkdir(parents=True, exist_ok=True)
    for draw in (bar, composite_beach, bores, profiles, runup):
        draw(Path(folder)).savefig(out / f"{draw.__name__.replace('_', '-')}.png", dpi=100)
