"""The cost of one right-hand side: by vector width, by mesh size and by what the model holds.

These call the core's private operator, so as to time the kernels and nothing else.
"""

from __future__ import annotations

from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from timing import fastest, table

import serre

MODELS = ("linear", "nonlinear")
DEPTH = 1.3


def build(kind: str, nodes: int, degree: int = 7, **changes: Any) -> Any:
    elements = round(nodes / (degree + 1))
    mesh = serre.Mesh.uniform(0, 4 * elements, elements, degree)
    if kind == "linear":
        return serre.LinearSerre(mesh, depth=DEPTH, current=0.2, boundary="periodic")
    return serre.Serre(mesh, **{"bed": -DEPTH, "boundary": "periodic", **changes})


def waves(x: Any) -> Any:
    return 0.1 * np.sin(np.pi * x / 8)


def nanoseconds(models: list[Any], lanes: list[int] | None = None) -> list[float]:
    """Per node and right-hand side."""
    jobs, work = [], []
    for model, most in zip(models, lanes or [8] * len(models), strict=True):
        with patch.object(type(model), "_lanes", most):
            operator = model._operator(waves, waves)
        count = max(10, 500_000 // model.mesh.x.size)
        jobs.append(partial(operator.repeat, count))
        work.append(count * model.mesh.x.size)
    return [1e9 * seconds / n for seconds, n in zip(fastest(jobs, 15), work, strict=True)]


def flops(kind: str, degree: int) -> float:
    """Per node, in matrix products and eliminations alone. Pointwise terms are not counted."""
    half, inner = (degree + 2) // 2, degree - 1
    product = 4 * half**2 + 7 * half
    solve = 2 * inner * (inner - 1) + 17 * inner
    if kind == "linear":
        return (4 * product + solve) / (degree + 1)
    entries = 5 * (inner * (inner - 1) // 2 + 2 * inner)
    factor = sum(row * (row + 2) for row in range(inner)) + 4 * inner**2 + 20 * inner
    return (9 * product + entries + factor + solve) / (degree + 1)


def peak() -> float:
    """GFLOP/s in a loop of nothing but multiply-adds on the widest vectors."""
    job = partial(serre._core.multiply_adds, 2_000_000)
    return 1e-9 * job() / fastest([job], 30)[0]


def widths() -> None:
    rows, best = [], peak()
    for kind in MODELS:
        for degree in (3, 7, 11, 15):
            wide, scalar = nanoseconds([build(kind, 2048, degree)] * 2, [8, 1])
            share = flops(kind, degree) / wide / best
            figures = [f"{value:.1f}" for value in (wide, scalar, scalar / wide)]
            rows.append([kind, degree, *figures, f"{share:.0%}"])
    lanes = build("linear", 8)._operator(0, 0).lanes()
    table(
        f"ns per node and right-hand side, on 2048 nodes; the peak is {best:.0f} GFLOP/s",
        ["model", "degree", f"{lanes} lanes", "scalar", "gain", "share of peak"],
        rows,
    )


def sizes() -> None:
    counts = [10**3, 10**4, 10**5, 10**6]
    rows = [
        [kind, *(f"{cost:.1f}" for cost in nanoseconds([build(kind, n) for n in counts]))]
        for kind in MODELS
    ]
    table("The same at degree 7, by nodes", ["model", *(f"{n:,}" for n in counts)], rows)


def features() -> None:
    plain, wave = build("nonlinear", 8192), serre.waves.Regular(0.05, 4)
    bed = -DEPTH + 0.3 * np.sin(plain.mesh.x / 50)
    flume = build("nonlinear", 8192, bed=bed, boundary=(serre.Open(wave), serre.Wall()))
    gauges = {"gauges": np.linspace(0, 4096, 100), "gauge_interval": 0.1}
    hump = np.where(np.abs(plain.mesh.x - 2048) < 8, waves(plain.mesh.x), 0)
    cases = {
        "periodic, flat": partial(plain.solve, waves),
        "walls": partial(build("nonlinear", 8192, boundary=[serre.Wall()] * 2).solve, waves),
        "a bed, an open end and a wall": partial(flume.solve, waves),
        "those, and 100 gauges every 0.1 s": partial(flume.solve, waves, **gauges),
        "one hump, whose tail decays to zero": partial(plain.solve, hump),
    }
    jobs = [partial(case, times=10, threads=1) for case in cases.values()]
    costs = np.array(fastest(jobs, 7)) / [8192e-9 * job().stats["evaluations"] for job in jobs]
    table(
        "Whole nonlinear runs on 8192 nodes, in ns per node and right-hand side",
        ["case", "ns", "ratio"],
        [
            [name, f"{ns:.1f}", f"{ns / costs[0]:.2f}"]
            for name, ns in zip(cases, costs, strict=True)
        ],
    )


if __name__ == "__main__":
    widths()
    sizes()
    features()
