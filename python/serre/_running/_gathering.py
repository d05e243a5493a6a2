"""The `statistics` of `solve`: when the core gathers them, and what an earlier run adds."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._results import statistics
from .._results.statistics import DURATION, START, Moments
from ._origin import Origin


class Gathering(NamedTuple):
    #: The part of the time that is still to come.
    window: tuple[float, float] | None = None
    #: Those of the part that has passed.
    carried: Moments | None = None

    def moments(self, found: dict[str, Array]) -> Moments:
        """All so far, given what the core has `found`."""
        if self.window is None or not np.any(found.get(DURATION, 0)):
            return self.carried or {}
        new = found | {START: np.array(self.window[0])}
        return new if self.carried is None else statistics.pooled(self.carried, new)


def checked(given: Any, origin: Origin, last: float, *, extendable: bool) -> Gathering:
    """`last` is the time at which this run ends. A run in a file is `extendable` beyond it."""
    if given is None:
        return Gathering()
    if np.shape(_checks.array("statistics", given)) != (2,):
        raise TypeError(f"statistics must be a pair (start, end) in s, not {_checks.show(given)}")
    start, end = _checks.finite("statistics", given).tolist()
    name = f"statistics = ({start:.10g}, {end:.10g})"
    slack = 1e-9 * (end - start) + 1e-14 * max(abs(start), abs(end))
    if end - start <= 2 * slack:
        raise ValueError(f"{name} covers no time; give an end after the start")
    if end > last + slack:
        fault = f"{name} goes beyond the last of the times, {last:.10g} s"
        if not extendable:
            raise ValueError(f"{fault}; run for longer, or end the statistics sooner")
        _checks.warn(f"{fault}; they are incomplete until the file is extended that far")
    window = (max(start, origin.time), end) if end > origin.time + slack else None
    held = None if origin.earlier is None else origin.earlier._moments
    if start >= origin.time - slack:
        if held and origin.extends:
            raise ValueError(
                f"{name} would replace the file's, {_covered(held)}; give the same start to add "
                "to them, or another output"
            )
        return Gathering(window)
    past = start, min(end, origin.time)
    if held and np.abs(np.subtract(statistics.span(held), past)).max() <= slack:
        return Gathering(window, held)
    has = "" if origin.earlier is None else f", and the earlier run has {_covered(held)}"
    raise ValueError(
        f"{name} begins before this run does, at {origin.time:.10g} s{has}; begin them later, "
        "or start from the first state"
    )


def _covered(held: Moments | None) -> str:
    return "those from {:.10g} to {:.10g} s".format(*statistics.span(held)) if held else "none"
