"""Time to a given accuracy on one thread, against the tuned Fourier baseline.

The times of `serre` include the mesh, the model and the initial fields. Errors are the largest
over the nodes, as a share of the amplitude.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from fourier_baseline import Result, solve_linear, solve_soliton
from matplotlib.ticker import LogLocator
from numpy.typing import NDArray
from timing import fastest, machine, table

import serre

AMPLITUDE = 0.2
WAVE = serre.waves.Soliton(AMPLITUDE, depth=1)


def soliton(
    degree: int, elements: int, dissipation: float | None = None, **stepping: Any
) -> serre.Solution:
    """Once around periodic [−50, 50]."""
    mesh = serre.Mesh.uniform(-50, 50, elements, degree)
    model = serre.Serre(mesh, bed=-1, boundary="periodic", dissipation=dissipation)
    return model.solve(WAVE.eta, WAVE.u, times=100 / WAVE.speed, **stepping)


def gaussian(
    degree: int, elements: int, dissipation: float | None = None, **stepping: Any
) -> serre.Solution:
    """To t = 6 on periodic [−5, 5], on a current."""
    mesh = serre.Mesh.uniform(-5, 5, elements, degree)
    model = serre.LinearSerre(
        mesh, depth=1, current=0.2, gravity=9.8, boundary="periodic", dissipation=dissipation
    )
    return model.solve(lambda x: AMPLITUDE * np.exp(-25 * x**2), times=6, **stepping)


def exact_gaussian(x: NDArray[np.float64]) -> NDArray[np.float64]:
    k = 2 * np.pi * np.arange(-200, 201) / 10
    omega = k * np.sqrt(9.8 / (1 + k**2 / 3))
    modes = AMPLITUDE * np.sqrt(np.pi) / 50 * np.exp(-(k**2) / 100) * np.cos(6 * omega)
    return np.asarray(np.cos(np.outer(x - 0.2 * 6, k)) @ modes)


def error(run: serre.Solution) -> float:
    exact = WAVE.eta if run.settings["model"] == "Serre" else exact_gaussian
    return float(np.abs(run.eta[-1] - exact(run.x)).max()) / AMPLITUDE


class Case(NamedTuple):
    name: str
    target: float
    baseline: Callable[[], Result]
    best: partial[serre.Solution]
    default: partial[serre.Solution]


CASES = [
    Case(
        "solitary wave",
        1e-3,
        partial(solve_soliton, 80, 43, cg_tol=1e-4),
        partial(soliton, 9, 16, dissipation=0.1, tolerance=1e-3),
        partial(soliton, 9, 16),
    ),
    Case(
        "solitary wave",
        1e-6,
        partial(solve_soliton, 144, 96, cg_tol=3e-8),
        partial(soliton, 11, 32, dissipation=0.1, tolerance=1e-6),
        partial(soliton, 11, 32),
    ),
    Case(
        "linear Gaussian",
        1e-6,
        partial(solve_linear, 120, 43),
        partial(gaussian, 13, 24, dissipation=0.03, tolerance=1e-6),
        partial(gaussian, 13, 24),
    ),
]


def measure(
    baselines: list[Callable[[], Result]], jobs: list[partial[serre.Solution]], rounds: int
) -> list[tuple[float, float]]:
    """(seconds, error) of the baselines and then of the jobs, which take turns."""
    errors = [baseline().error for baseline in baselines] + [error(job()) for job in jobs]
    # The baseline times itself, leaving out its grid and its error.
    seconds = [[each().seconds for each in baselines] + fastest(jobs, 3) for _ in range(rounds)]
    return list(zip(np.min(seconds, axis=0), errors, strict=True))


def compare() -> None:
    rows = []
    for case in CASES:
        results = measure([case.baseline], [case.best, case.default], rounds=15)
        names = ["Fourier baseline"] + [
            "degree {}, {} elements, ".format(*job.args)
            + (", ".join(f"{key}={value:g}" for key, value in job.keywords.items()) or "defaults")
            for job in (case.best, case.default)
        ]
        for name, (seconds, reached) in zip(names, results, strict=True):
            if reached > case.target:
                raise SystemExit(f"{name} misses {case.target:.0e} with {reached:.1e}")
            problem, ratio = f"{case.name} to {case.target:.0e}", results[0][0] / seconds
            rows.append([problem, name, f"{reached:.1e}", f"{1e3 * seconds:.2f}", f"{ratio:.1f}"])
    table("Time to accuracy", ["problem", "solver", "error", "ms", "times faster"], rows)


def draw(path: Path) -> None:
    solitary = [(64, 34, 1e-3), (80, 43, 1e-4), (112, 64, 2e-6), (144, 96, 3e-8), (192, 170, 2e-10)]
    meshes = [(7, 16, 3e-3), (9, 16, 1e-3), (9, 24, 3e-5), (11, 32, 1e-6), (13, 40, 1e-8)]
    linear = [(9, 16, 1e-3), (11, 16, 1e-4), (13, 24, 1e-6), (15, 24, 1e-9), (15, 32, 1e-11)]
    problems: dict[str, tuple[list[Callable[[], Result]], Any, float, Any]] = {
        "Solitary wave": (
            [partial(solve_soliton, n, steps, cg_tol=tol) for n, steps, tol in solitary],
            soliton,
            0.1,
            meshes,
        ),
        "Linear Gaussian": (
            [partial(solve_linear, *n) for n in [(72, 16), (96, 24), (120, 43), (160, 110)]],
            gaussian,
            0.03,
            linear,
        ),
    }
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained", sharey=True)
    for ax, (title, (baselines, solver, alpha, sizes)) in zip(axes, problems.items(), strict=True):
        best = [partial(solver, p, n, alpha, tolerance=tol) for p, n, tol in sizes]
        default = [partial(solver, p, n) for p, n, _ in sizes]
        points = np.array(measure(baselines, best + default, rounds=10))
        curves = np.split(points, np.cumsum([len(baselines), len(best)]))
        for name, curve in zip(["Fourier", "serre, tuned", "serre, defaults"], curves, strict=True):
            ax.loglog(1e3 * curve[:, 0], curve[:, 1], "o-", label=name)
        ax.set(title=title, xlabel="time (ms)")
        ax.xaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}")
        ax.tick_params(which="minor", labelbottom=False)
        ax.grid(alpha=0.3)
    axes[0].set_ylabel("largest error / amplitude")
    axes[1].legend()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    print(f"\nError against time: {path}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out"), help="the picture's folder")
    folder = parser.parse_args().out
    print(machine())
    compare()
    draw(folder / "error-against-time.png")
