"""The flume experiments for `Coast`, set up once for the tests and for the validation page.

Functions that take `data` read measurements from that folder; docs/validation.md lists them.
`size` scales the elements. Every case has the model's defaults, and Manning's n = 0.01 on a beach.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from laboratory import BAR, BAR_GAUGES, Array, Comparison
from scipy.signal import hilbert

import serre

MANNING = 0.01


def beach(
    bed: list[tuple[float, float]], wave: serre.waves.Steady | serre.waves.Record, size: float
) -> serre.Coast:
    """Elements of degree 5 and 1.5 depths, but no shorter than 0.1 m."""
    return serre.Coast(
        serre.Mesh.for_bed(bed, degree=5, size=1.5 * size, smallest=0.1 * size),
        bed=bed,
        boundary=(serre.Open(wave, zone=0), serre.Wall()),
        manning=MANNING,
    )


def dingemans(data: Path, size: float = 1) -> Comparison:
    """Regular waves over a bar, driven by the first gauge. Each record loses its plain mean."""
    table = np.asarray(serre.read_table(data / "dingemans/Dingemans.csv"))
    t, eta = table[:, 0], table[:, 1:] - table[:, 1:].mean(axis=0)
    model = serre.Coast(
        serre.Mesh.for_bed(BAR, degree=5, size=size),
        bed=BAR,
        boundary=(serre.Open(serre.waves.Record(t, eta[:, 0], offset=0), zone=0), serre.Open()),
        sponges=[serre.Sponge(45, 60)],
    )
    run = model.solve(start=t[0], times=t[-1], gauges=BAR_GAUGES, gauge_interval=0.05)
    return Comparison(run, np.column_stack([t, eta[:, 1:]]))


class Profile(NamedTuple):
    """Quantities along a flume, each a row."""

    x: Array
    found: Array
    measured: Array
    run: serre.Solution


#: The period in s of each of Hansen and Svendsen's cases.
PERIODS = {"031041": 3.33, "061071": 1.667}
SLOPE = [(-3.0, -0.36), (0.0, -0.36), (14.0, 14 / 34.26 - 0.36)]


def hansen_svendsen(data: Path, case: str, size: float = 1) -> Profile:
    """The height and the mean level of regular waves that break, over four periods."""
    table = np.asarray(serre.read_table(data / f"hansen_svendsen/ht_setup_{case}.txt"))
    x, period = table[:, 0], PERIODS[case]
    model = beach(SLOPE, serre.waves.Steady(table[0, 1], period), size)
    run = model.solve(times=45, gauges=x, gauge_interval=period / 400)
    waves = run.gauges.eta[-1600:].reshape(4, 400, -1)
    found = np.array([np.ptp(waves, axis=1).mean(axis=0), waves.mean(axis=(0, 1))])
    return Profile(x, found, table[:, 1:3].T, run)


def moments(eta: Array) -> Array:
    """The standard deviation, the skewness and the asymmetry of each column."""
    eta = eta - eta.mean(axis=0)
    deviation = eta.std(axis=0)
    cubes = [(part**3).mean(axis=0) / deviation**3 for part in (eta, hilbert(eta, axis=0).imag)]
    return np.array([deviation, *cubes])


def mase_kirby(data: Path, size: float = 1, end: float = math.inf) -> Profile:
    """The moments of irregular waves at the eleven gauges up a beach, after the first 20 s."""
    depths = np.array([470, 350, 300, 250, 200, 175, 150, 125, 100, 75, 50, 25])
    records = [np.loadtxt(data / f"mase_kirby/r2d{depth:03}.dat") / 100 for depth in depths]
    t = np.arange(min(map(len, records))) / 20
    eta = np.transpose([record[: t.size] for record in records])
    x, kept = (470 - depths[1:]) / 50, t[t <= end]
    model = beach([(0, -0.47), (11, 0.08)], serre.waves.Record(t, eta[:, 0]), size)
    run = model.solve(times=kept[-1], gauges=x, gauge_interval=0.05)
    return Profile(x, moments(run.gauges.eta[400:]), moments(eta[400 : kept.size, 1:]), run)
