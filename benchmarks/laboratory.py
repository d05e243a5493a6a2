"""The laboratory experiments, set up once for the tests and for the validation page.

Functions that take `data` read measurements from that folder; docs/validation.md lists them.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import serre

Array = NDArray[np.float64]
Kind = type[serre.Serre] | type[serre.Coast]
G = 9.81


class Comparison(NamedTuple):
    """A run, and the measured time and elevation at each of its gauges."""

    run: serre.Solution
    measured: Array


def relative_rms(found: Array, measured: Array) -> Array:
    """Along the last axis."""
    return np.asarray(np.linalg.norm(found - measured, axis=-1) / np.linalg.norm(measured, axis=-1))


#: The floor of Dingemans's flume, and its gauges 2 to 6.
BAR = [(3.04, -0.8), (11.01, -0.8), (23.04, -0.2), (27.04, -0.2), (33.07, -0.8), (60, -0.8)]
BAR_GAUGES = [9.44, 20.04, 26.04, 30.44, 37.04]


def dingemans(data: Path, beta: float, offset: float | None = None) -> Comparison:
    """Regular waves over a bar, driven by the first gauge."""
    table = np.asarray(serre.read_table(data / "dingemans/Dingemans.csv"))
    t, eta = table[:, 0], table[:, 1:] - 0.8
    model = serre.Serre(
        serre.Mesh.for_bed(BAR, degree=6, size=1),
        bed=BAR,
        boundary=(serre.Open(serre.waves.Record(t, eta[:, 0], offset=offset)), serre.Open()),
        sponges=[serre.Sponge(45, 60)],
        beta=beta,
    )
    run = model.solve(
        start=t[0],
        times=t[-1],
        gauges=BAR_GAUGES,
        gauge_interval=0.05,
        tolerance=1e-6,
    )
    return Comparison(run, np.column_stack([t, eta[:, 1:]]))


def dingemans_errors(case: Comparison) -> Array:
    """The relative RMS error over the last 25 s at gauges 2 to 6."""
    late = case.measured[:, 0] >= case.measured[-1, 0] - 25
    return relative_rms(case.run.gauges.eta[late].T, case.measured[late, 1:].T)


def composite_beach(data: Path) -> Comparison:
    """Case A: a solitary wave over three slopes onto a wall, driven by G4 until the reflection."""
    table = np.asarray(serre.read_table(data / "composite_beach/ts3a.txt"))
    t = table[:, 0]
    bed = [(12.64, -0.218), (15.04, -0.218), (19.40, -0.1357), (22.33, -0.1162), (23.23, -0.047)]
    wave = serre.waves.Record(t, np.where(t < 275, table[:, 1], 0))
    model = serre.Serre(
        serre.Mesh.for_bed(bed, degree=5), bed=bed, boundary=(serre.Open(wave), serre.Wall())
    )
    run = model.solve(
        start=t[0],
        times=t[-1],
        gauges=[15.04, 17.22, 19.40, 20.86, 22.33, 22.80],
        gauge_interval=0.05,
        tolerance=1e-6,
    )
    return Comparison(run, table[:, [0, 2, 3, 4, 5, 6, 7]])


def peak_errors(case: Comparison) -> Array:
    return np.asarray(case.run.gauges.eta.max(axis=0) / case.measured[:, 1:].max(axis=0) - 1)


def bore_height(froude: float) -> float:
    """The leading wave over the depth ahead, when an undular bore has travelled 63.5 m."""
    depth, rise = 0.2, (math.sqrt(1 + 8 * froude**2) - 3) / 2
    behind = rise * math.sqrt(G * depth * (2 + rise) / (2 + 2 * rise))
    mesh = serre.Mesh.uniform(-70, 80, elements=300, degree=6)
    step = (1 - np.tanh(mesh.x / (5 * depth))) / 2
    inflow = serre.Dirichlet(u=behind, eta=rise * depth)
    model = serre.Serre(mesh, bed=-depth, boundary=(inflow, serre.Wall()))
    end = 64.5 / (froude * math.sqrt(G * depth))
    run = model.solve(
        rise * depth * step,
        behind * step,
        times=end,
        gauges=[63.5],
        gauge_interval=0.005,
        tolerance=1e-6,
    )
    return float(run.gauges.eta.max() / depth)


def bore_measurements(data: Path) -> Array:
    """Froude number and leading wave, from all four series, in order."""
    rows = np.concatenate(
        [
            np.asarray(serre.read_table(path))
            for path in sorted((data / "favre_treske").glob("*.txt"))
        ]
    )
    return np.asarray(rows[rows[:, 0].argsort()])


def bore_trend(measured: Array) -> tuple[np.polynomial.Polynomial, float]:
    """The line through the unbroken bores, and their standard deviation about it."""
    froude, height = measured[measured[:, 0] < 1.25].T
    line = np.polynomial.Polynomial.fit(froude, height, 1)
    return line, float(np.std(height - line(froude), ddof=2))


def beach(
    height: float,
    depth: float,
    times: list[float],
    *,
    manning: float = 0.0,
    breaking: bool = False,
    size: float = 0.5,
    kind: Kind = serre.Serre,
) -> serre.Solution:
    """A solitary wave on a 1:19.85 beach, with x offshore. `height`, `size` and `times` are in
    units of the depth and of √(depth/g)."""
    gamma = math.sqrt(0.75 * height)
    half = math.acosh(math.sqrt(20)) / gamma
    toe, land, sea = 19.85, size * math.ceil(30 * height**0.5 / size), 19.85 + 4 * half
    slope = np.linspace(0, toe, round(toe / size) + 1)
    flat = np.linspace(toe, sea, math.ceil((sea - toe) / (2 * size)) + 1)
    mesh = serre.Mesh(
        depth * np.concatenate([np.arange(-land, -size / 2, size), slope, flat[1:]]), 4
    )
    bed = -np.minimum(mesh.x / toe, depth)
    model = kind(
        mesh, bed=bed, boundary=(serre.Wall(), serre.Open()), manning=manning, breaking=breaking
    )
    eta = height * depth / np.cosh(gamma * (mesh.x / depth - toe - half)) ** 2
    u = -math.sqrt(G * depth * (1 + height)) * eta / (depth + eta)
    return model.solve(eta, u, times=np.multiply(times, math.sqrt(depth / G)))


def runup(run: serre.Solution) -> float:
    """R/d"""
    assert run.runup is not None
    return float(run.runup.max() / -run.bed.min())


#: Synolakis's two cases with profiles: H/d, the depth, and the profiles' times.
PROFILES = {
    "0_0185": (0.0185, 0.30, [30.0, 40, 50, 60, 70]),
    "0_3": (0.3, 0.15, [15.0, 20, 25, 30]),
}


def profile_case(name: str, size: float = 0.5, manning: float = 0.01) -> serre.Solution:
    height, depth, times = PROFILES[name]
    return beach(height, depth, [*times, 75], manning=manning, breaking=True, size=size)


def profiles(data: Path, name: str) -> list[Array]:
    """x/d and η/d at each time."""
    return [
        np.asarray(serre.read_table(data / f"synolakis/Case{name}_t{t:.0f}.txt"))
        for t in PROFILES[name][2]
    ]


def profile_errors(run: serre.Solution, measured: list[Array]) -> Array:
    """The RMS error of each profile over its measured range."""
    depth = -run.bed.min()
    return np.array(
        [
            np.sqrt(np.mean((run.sample(x * depth)[0][i] / depth - eta) ** 2)) / np.ptp(eta)
            for i, (x, eta) in enumerate(table.T for table in measured)
        ]
    )


def runup_curve(data: Path, every: int = 1, kind: Kind = serre.Serre) -> Array:
    """H/d, and R/d as measured and as computed, each at its own depth, all with one setting."""
    rows = np.asarray(serre.read_table(data / "synolakis/Lab_runup.txt"))[::every]

    def case(height: float, depth: float) -> float:
        end = 55 + 3 / math.sqrt(height)
        return runup(beach(height, depth, [end], manning=0.01, breaking=True, kind=kind))

    cases = [{"height": height, "depth": centimetres / 100} for height, _, centimetres in rows]
    return np.column_stack([rows[:, :2], serre.sweep(case, cases).result])
