"""The basin experiments for `Coast`, set up once for the tests, the validation and the timings.

Functions that take `data` read measurements from that folder; docs/validation.md lists them.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from laboratory import Array, G

import serre

#: The height of the waves that enter Berkhoff's basin, in m.
INCIDENT = 0.0464


def shoal(x: Array, y: Array) -> Array:
    cos, sin = math.cos(math.radians(20)), math.sin(math.radians(20))
    a, b = x * cos - y * sin, x * sin + y * cos
    mound = 0.5 * np.sqrt(np.abs(1 - (a / 3.75) ** 2 - (b / 5) ** 2)) - 0.3
    slope = np.clip((5.84 + a) / 50 - 0.45, -0.45, -0.07)
    return np.asarray(slope + np.where((a / 3) ** 2 + (b / 4) ** 2 < 1, mound, 0))


def berkhoff_mesh(size: float = 1, degree: int = 5) -> serre.Mesh2D:
    """Elements of 0.5 m along the waves and 1 m across them, times `size`."""
    return serre.Mesh2D.uniform((-10, 15), (-10, 10), (round(50 / size), round(20 / size)), degree)


def graded_mesh(size: float = 1) -> serre.Mesh2D:
    """Elements of 0.6 m along the waves; across them, from 1.2 m in the middle to 2.4 m."""
    across = np.linspace(-1, 1, 2 * round(6 / size) + 1)
    along = np.linspace(-10, 15, round(44 / size) + 1)
    return serre.Mesh2D(along, 7 * across + 3 * across**3, 5)


def berkhoff(mesh: serre.Mesh2D, end: float = 32, **options: Any) -> serre.Solution:
    """Waves focused by an elliptic shoal, with statistics of the last two."""
    model = serre.Coast(
        mesh,
        bed=shoal,
        boundary={"west": serre.Open(serre.waves.Regular(INCIDENT / 2, period=1))},
        sponges=[serre.Sponge(12, 15)],
    )
    return model.solve(times=end, statistics=(end - 2, end), **options)


def berkhoff_sections(data: Path) -> list[Array]:
    """For each of the eight sections, rows of x, y and the measured H/H0."""
    sections = []
    for k in range(5):
        y, amplitude = np.loadtxt(data / f"berkhoff/section{k + 1}.dat").T
        sections.append(np.array([np.full_like(y, 2 * k + 1), y, amplitude / 23.2]))
    x, *columns = np.loadtxt(data / "berkhoff/section678.dat").T
    for y, amplitude in zip((-2, 0, 2), columns, strict=True):
        sections.append(np.array([-x, np.full_like(x, y), amplitude / 23.2]))
    return sections


def heights(run: serre.Solution, x: Array, y: Array) -> Array:
    """H/H0 at these places."""
    assert run.statistics is not None and isinstance(run.mesh, serre.Mesh2D)
    return run.mesh.sample(run.statistics.height, x, y) / INCIDENT


def berkhoff_error(run: serre.Solution, data: Path) -> float:
    """The RMS error of H/H0 over all the sections."""
    x, y, measured = np.hstack(berkhoff_sections(data))
    return float(np.sqrt(np.mean((heights(run, x, y) - measured) ** 2)))


#: The gauges around the island, from its centre.
ISLAND_GAUGES = [(-3.6, 0), (-2.6, 0), (0, 2.58), (2.6, 0)]


def cone(x: Array, y: Array) -> Array:
    return np.asarray(np.clip((3.6 - np.hypot(x, y)) / 4, 0, 0.625) - 0.32)


def island_mesh(size: float = 1, degree: int = 4) -> serre.Mesh2D:
    """Half the basin: elements of 0.2 m times `size` around the shore, growing to 1.2 m."""
    near = np.linspace(0, 2.6, round(13 / size) + 1)
    far = 2.6 + np.cumsum(np.minimum(0.2 * 1.3 ** (size * np.arange(1, 200)), 1.2) * size)
    half = np.r_[near, far]
    return serre.Mesh2D(np.r_[-half[half < 16][:0:-1], half[half < 9]], half[half < 14], degree)


def island(mesh: serre.Mesh2D, end: float = 10, **options: Any) -> serre.Solution:
    """Case C: a solitary wave around a cone, until its run-up in the lee is over."""
    model = serre.Coast(mesh, bed=cone, boundary={"east": serre.Open(zone=0)}, manning=0.01)
    height, depth = 0.181 * 0.32, 0.32
    decay, speed = (
        math.sqrt(0.75 * height / (depth + height)) / depth,
        (G * (depth + height)) ** 0.5,
    )

    def eta(x: Array, y: Array) -> Array:
        return np.asarray(height / np.cosh(decay * (x + 9.5)) ** 2)

    return model.solve(
        eta,
        lambda x, y: speed * eta(x, y) / (depth + eta(x, y)),
        times=end,
        gauges=ISLAND_GAUGES,
        gauge_interval=0.01,
        **options,
    )


def island_peaks(run: serre.Solution, data: Path) -> Array:
    """The peaks at the four gauges, computed and measured."""
    measured = np.loadtxt(data / "conical_island/ts2cnew1.txt", skiprows=7)[:, 5:9]
    return np.array([run.gauges.eta.max(axis=0), measured.max(axis=0)])


def island_runup(run: serre.Solution, data: Path) -> Array:
    """Rows of degrees from the lee, and the run-up there as computed and measured.

    It is the highest level at the highest node that was flooded within 2.5°.
    """
    _, degrees, centimetres, _ = np.loadtxt(data / "conical_island/run2c.txt", skiprows=10).T
    angle, turn = np.abs((degrees + 90) % 360 - 180), np.degrees(np.arctan2(run.y[:, None], run.x))
    flooded = np.where(run.highest > run.bed + 1e-3, run.bed, -1)
    found = [run.highest.flat[(flooded - (np.abs(turn - at) > 2.5)).argmax()] for at in angle]
    return np.array([angle, found, centimetres / 100])


def mean_error(found: Array, measured: Array) -> float:
    return float(np.abs(found / measured - 1).mean())


def barred_beach(size: float = 1) -> serre.Coast:
    """A steep directional sea on 300 m by 160 m of beach, with a bar and random hummocks."""
    rng = np.random.default_rng(7)
    waves, phases = rng.normal(0, 0.12, (30, 2)), rng.uniform(0, 2 * np.pi, 30)
    waves[:, 1] = np.round(waves[:, 1] * 160 / (2 * np.pi)) * 2 * np.pi / 160

    def bed(x: Array, y: Array) -> Array:
        modes = zip(waves, phases, strict=True)
        hummocks = 0.05 * sum(np.cos(k[0] * x + k[1] * y + phase) for k, phase in modes)
        bar = np.exp(-(((x - 160) / 18) ** 2)) * (1.6 + 0.4 * np.cos(2 * np.pi * y / 160))
        return np.asarray(np.maximum(x / 30 - 8.3, -7) + bar + hummocks * np.clip(x / 50 - 1, 0, 1))

    sea = serre.waves.Jonswap(height=2, period=8, seed=3, angle=10, spread=25)
    return serre.Coast(
        serre.Mesh2D.uniform((0, 300), (0, 160), (round(40 / size), round(16 / size)), 3),
        bed=bed,
        boundary={"west": serre.Open(sea), "south": "periodic", "north": "periodic"},
        manning=0.02,
    )


def harbour() -> serre.Coast:
    """1 km square and 10 m deep, with two breakwaters, a beach and a directional sea."""

    def bed(x: Array, y: Array) -> Array:
        return np.maximum((x - 950) / 25, -10)

    breakwaters = [((400, 420), (0, 420)), ((400, 420), (580, 1000))]
    mesh = serre.Mesh2D.for_bed(
        bed, period=10, window=((0, 1000), (0, 1000)), structures=breakwaters
    )
    sea = serre.waves.Jonswap(height=1.5, period=10, seed=1, angle=10, spread=20)
    return serre.Coast(mesh, bed=bed, boundary={"west": serre.Open(sea)}, manning=0.02)
