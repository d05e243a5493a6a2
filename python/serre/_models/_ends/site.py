"""Where a boundary stands."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ... import _settings
from .._incoming.harmonics import check_match

#: The first and the last time of a run. Users' functions are not called outside them.
Span: TypeAlias = tuple[float, float]
#: Makes an end's record for one run.
Builder: TypeAlias = Callable[[Span], _settings.End]


@dataclass(frozen=True)
class Site:
    """One end of a model. `current` is that of the linear model, and None for the nonlinear."""

    x: float
    normal: int
    depth: float
    gravity: float
    current: float | None
    beta: float = 0.0
    dispersion: bool = True

    @property
    def name(self) -> str:
        return "the left end" if self.normal < 0 else "the right end"

    @property
    def time_scale(self) -> float:
        return math.sqrt(max(self.depth, 1e-3) / self.gravity)

    def require_match(self, wave: object, **values: float) -> None:
        check_match(wave, self.name, **values)
