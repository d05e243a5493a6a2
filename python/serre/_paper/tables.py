"""The two tables of convergence rates, computed and published."""

from __future__ import annotations

import csv
from importlib import resources
from typing import NamedTuple

from .experiments import Results

_TITLES = {
    "periodic": "Table 1. Convergence rates of the periodic problem",
    "ibvp": "Table 2. Convergence rates of the initial boundary value problem",
}
_HEADER = (
    f"{'':16}{'eta':^30}{'u':^30}".rstrip(),
    f"{'P':>3}{'U':>6}{'alpha':>7}" + f"{'computed':>10}{'paper':>8}{'difference':>12}" * 2,
)
_AGREEMENT = 0.001


class Row(NamedTuple):
    problem: str
    degree: int
    current: float
    alpha: float
    #: The rates of η and of u.
    computed: tuple[float, ...]
    published: tuple[float, ...]


def published_rates() -> dict[tuple[str, int, float, float], tuple[float, float]]:
    """The paper's rates of η and u, by (problem, degree, current, α)."""
    text = resources.files(__package__).joinpath("published_rates.csv").read_text("utf-8")
    lines = list(csv.reader(text.splitlines()))[1:]
    return {
        (problem, int(degree), float(current), float(alpha)): (float(eta), float(u))
        for problem, degree, current, alpha, eta, u in lines
    }


def rows(results: Results) -> list[Row]:
    found = []
    for (problem, degree, current, alpha), published in published_rates().items():
        study = results.studies[problem, current, alpha]
        computed = tuple(
            float(study.rates(name)[study.degrees.index(degree)]) for name in ("eta", "u")
        )
        found.append(Row(problem, degree, current, alpha, computed, published))
    return found


def _line(row: Row) -> str:
    line = f"{row.degree:3}{row.current:6g}{row.alpha:7g}"
    for computed, published in zip(row.computed, row.published, strict=True):
        line += f"{computed:10.3f}{published:8.3f}{computed - published:+z12.3f}"
    return line + (" *" if (row.degree, row.current) == (4, 0.2) else "")


def report(results: Results) -> str:
    """Both tables as plain ASCII, which any terminal prints."""
    table, lines = rows(results), []
    for problem, title in _TITLES.items():
        lines += [title, *_HEADER, *(_line(row) for row in table if row.problem == problem), ""]
    gaps = [abs(a - b) for row in table for a, b in zip(row.computed, row.published, strict=True)]
    close = sum(gap <= _AGREEMENT for gap in gaps)
    lines += [
        "* Round-off touches the finest error of u, so this rate depends on the arithmetic.",
        f"{close} of {len(gaps)} rates are within {_AGREEMENT} of the paper's; "
        f"the largest difference is {max(gaps):.3f}.",
    ]
    return "\n".join(lines)
