"""Watching a run: the progress bar, and the sweep that may stop it."""

from __future__ import annotations

import contextvars
import functools
import math
import os
import sys
import threading
import time
import warnings
from typing import Any

from . import _cgroups

#: Set while a sweep runs a case. The run then keeps to one thread, shows no bar of its own, and
#: stops when the event is set.
supervisor: contextvars.ContextVar[threading.Event | None] = contextvars.ContextVar(
    "supervisor", default=None
)

#: Seconds before a bar appears.
_DELAY = 1.5

_quota = functools.cache(_cgroups.processors)


def cores() -> int:
    """How many threads can run at once, without exceeding a quota of processor time."""
    affinity = getattr(os, "sched_getaffinity", None)
    allowed = len(affinity(0)) if affinity else os.cpu_count() or 1
    return max(int(min(allowed, _quota())), 1)


def _watched() -> bool:
    """Whether a person sees standard error."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    try:
        return hasattr(shell, "kernel") or sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


class Progress:
    """A bar from `start` to `end`. Unless `show` decides, it appears only on long, watched work."""

    def __init__(self, start: float, end: float, show: bool | None, unit: str) -> None:
        self._start, self._total, self._unit = start, end - start, unit
        self._stop = supervisor.get()
        self._bar: Any = None
        wanted = (self._stop is None and _watched() if show is None else show) and end > start
        self._due = time.monotonic() + (0 if show else _DELAY) if wanted else math.inf

    def __call__(self, reached: float) -> None:
        if self._stop is not None and self._stop.is_set():
            raise KeyboardInterrupt
        if time.monotonic() < self._due or math.isnan(reached):
            return
        done = min(max(reached - self._start, 0), self._total)
        if self._bar is None:
            with warnings.catch_warnings():
                # Without ipywidgets a notebook gets the text bar, which needs no warning.
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm
            layout = "{l_bar}{bar}| {n:.5g}/{total:.5g} " + self._unit + " [{elapsed}<{remaining}]"
            self._bar = tqdm(total=self._total, initial=done, bar_format=layout)
        self._bar.update(max(done - self._bar.n, 0) * (1 - 1e-15))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
