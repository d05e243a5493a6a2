"""What the open sides of `Coast` reflect, and the shadows that they cast."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

import serre
from serre.waves import Jonswap, Regular

GRAVITY, DEPTH, SHEAR = 9.81, 2.0, 0.159
NAMES = ("west", "east", "south", "north")


def period_of(k: float, shear: float = SHEAR) -> float:
    squared = (k * DEPTH) ** 2 / 3
    speed = np.sqrt(GRAVITY * DEPTH * (1 + shear * squared) / (1 + (1 + shear) * squared))
    return float(2 * np.pi / (k * speed))


def reflection(angle: float, wavelengths: float, kh: float = 1.0, shear: float = SHEAR) -> float:
    """Of a plane wave, by a side that does not know its angle and has a zone so wide."""
    k = kh / DEPTH
    wavelength, period = 2 * np.pi / k, period_of(k, shear)
    across, along = k * np.cos(np.radians(angle)), k * np.sin(np.radians(angle))
    width = 2 * np.pi / along if angle else wavelength
    mesh = serre.Mesh2D.uniform((0, 4 * wavelength), (0, width), (12, 3), 5)
    ramp = 10 + 2 / (1 - np.sin(np.radians(angle)))
    wave = Regular(1e-4, period, angle=angle, ramp=ramp * period)
    boundary = dict.fromkeys(NAMES, "periodic") | {
        "west": serre.Open(wave, zone=0),
        "east": serre.Open(zone=wavelengths * wavelength),
    }
    coast = serre.Coast(mesh, bed=-DEPTH, shear=shear, boundary=boundary)
    # The side would be told the angle of this wave, but not that of a scattered one.
    coast._border().sides[1].cosine[:] = 1
    run = coast.solve(times=period * (2 * ramp + 15 + np.array([0, 0.25])), tolerance=1e-4)
    clear = run.x < 1.9 * wavelength
    field = (run.eta[0] + 1j * run.eta[1])[0, clear]
    waves = np.exp(1j * across * np.outer(run.x[clear], [1, -1]))
    going, coming = np.abs(np.linalg.lstsq(waves, field)[0])
    return float(coming / going)


def ring(radius: float, zone: float | None = None, **options: Any) -> float:
    """What comes back of a hump of this radius in depths, over its crest's height at the sides."""

    def surface(half: int, boundary: dict[str, serre.Open] | None) -> NDArray[np.float64]:
        span = (-half * DEPTH, half * DEPTH)
        mesh = serre.Mesh2D.uniform(span, span, (3 * half // 5,) * 2, 4)
        run = serre.Coast(mesh, bed=-DEPTH, boundary=boundary).solve(
            lambda x, y: 1e-3 * np.exp(-(x**2 + y**2) / (radius * DEPTH) ** 2),
            times=np.linspace(0, 80, 65) * np.sqrt(DEPTH / GRAVITY),
            **options,
        )
        return run.eta

    bounded = surface(30, dict.fromkeys(NAMES, serre.Open(zone=zone)))
    # The larger basin's walls are too far for anything to come back.
    count = bounded.shape[1]
    free = surface(60, None)[:, count // 2 : -count // 2, count // 2 : -count // 2]
    inner = slice(count // 6, -count // 6)
    return float(np.abs(bounded - free)[:, inner, inner].max() / free[:, count // 2, -1].max())


def shadow(sea: Regular | Jonswap, south: Any, north: Any, periods: int) -> NDArray[np.float64]:
    """The height five wavelengths in, at 1, 2 and 4 from the south side, over that in the open."""
    wavelength = 2 * np.pi * DEPTH
    mesh = serre.Mesh2D.uniform((0, 8 * wavelength), (0, 8 * wavelength), (20, 16), 5)
    boundary = {"west": serre.Open(sea), "east": serre.Open(), "south": south, "north": north}
    gauges = wavelength * np.array([(5, 1), (5, 2), (5, 4)])
    run = serre.Coast(mesh, bed=-DEPTH, boundary=boundary).solve(
        times=(20 + periods) * sea.period,
        gauges=gauges,
        gauge_interval=sea.period / 10,
        tolerance=1e-4,
    )
    asked = sea.height / 4 if isinstance(sea, Jonswap) else sea.amplitude / np.sqrt(2)
    return np.asarray(run.gauges.eta[201:].std(axis=0) / asked)


def row(name: str, values: Any, digits: int = 1) -> None:
    print(f"| {name} | " + " | ".join(f"{value:.{digits}%}" for value in values) + " |", flush=True)


def main() -> None:
    angles = (0, 15, 30, 45, 60, 75)
    print(f"Reflection at {angles} degrees")
    for name, zone, kh, shear in (
        ("no zone", 0, 1, SHEAR),
        ("half a wavelength", 0.5, 1, SHEAR),
        ("one wavelength", 1, 1, SHEAR),
        ("two wavelengths", 2, 1, SHEAR),
        ("one wavelength, kH = 0.3", 1, 0.3, SHEAR),
        ("one wavelength, kH = 3", 1, 3, SHEAR),
        ("one wavelength, plain", 1, 1, 0),
    ):
        row(name, (reflection(angle, zone, kh, shear) for angle in angles))
    print("What comes back of humps of 2, 4 and 7 depths")
    for name, width in (("no zone", 0), ("default zones", None)):
        row(name, (ring(radius, width, tolerance=1e-4) for radius in (2, 4, 7)))
    print("Height at 1, 2 and 4 wavelengths from a side")
    period = period_of(1 / DEPTH)
    wave, sea = Regular(1e-3, period), Jonswap(1e-3, period, 1, spread=20)
    told = [serre.Open(Regular(1e-3, period, angle=angle)) for angle in (-90, 90)]
    for name, (south, north) in (("Open()", [serre.Open()] * 2), ("Open(wave)", told)):
        row(f"regular, {name}", shadow(wave, south, north, 5), 0)
    for name, side in (("Open()", serre.Open()), ("Wall()", serre.Wall()), ("periodic",) * 2):
        row(f"directional, {name}", shadow(sea, side, side, 200), 0)


if __name__ == "__main__":
    main()
