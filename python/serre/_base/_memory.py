"""Refusing work that would not fit in memory, before any of it is allocated."""

from __future__ import annotations

import contextlib
import functools
import os
from pathlib import Path

#: What the explicit solvers need for each node, with a margin.
BYTES_PER_NODE = 700


@functools.cache
def limit() -> float:
    """Three quarters of the machine's memory, or of its container's; 12 GB where unknown."""
    total = 16e9
    with contextlib.suppress(AttributeError, ValueError, OSError):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with contextlib.suppress(ValueError, OSError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return 0.75 * total


def require(size: float, what: str, remedy: str) -> None:
    """Raises ValueError if `size` bytes are too many."""
    if size > limit():
        raise ValueError(
            f"{what} would need about {size / 1e9:.3g} GB of memory, and the limit on this "
            f"machine is {limit() / 1e9:.3g} GB; {remedy}"
        )
