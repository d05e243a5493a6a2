"""Refusing work that would not fit in memory, before any of it is allocated."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from . import _cgroups

if sys.platform != "win32":
    import resource

#: What the explicit solvers need for each node, with a margin.
BYTES_PER_NODE = 700

#: The share of the free room that one piece of work may take.
_SHARE = 0.75

#: Less than this is not checked, since looking would take a tenth of the shortest runs.
_TRIFLE = 2**19

#: The addresses that a thread reserves: its stack, and its own arena of glibc's allocator.
_ADDRESSES_PER_THREAD = 72 * 2**20


@functools.cache
def _installed() -> tuple[float, str]:
    total = 16e9
    with contextlib.suppress(AttributeError, ValueError, OSError):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min((total, "on this machine"), (_cgroups.memory(), "in this container or job"))


def _held() -> dict[str, int]:
    """The bytes that the process holds already, by Linux's names for them; empty elsewhere."""
    try:
        status = Path("/proc/self/status").read_text("ascii", "replace")
    except OSError:
        return {}
    return {name: 1024 * int(size) for name, size in re.findall(r"(\w+):\s+(\d+) kB", status)}


def _rooms() -> Iterator[tuple[float, str]]:
    """The bytes left under each limit, and where that limit comes from."""
    held, (total, where) = _held(), _installed()
    yield total - held.get("RssAnon", 0), where
    if sys.platform != "win32":
        for kind, counted, flag in (
            (resource.RLIMIT_AS, "VmSize", "-v"),
            (resource.RLIMIT_DATA, "VmData", "-d"),
        ):
            most = resource.getrlimit(kind)[0]
            if most != resource.RLIM_INFINITY:
                yield most - held.get(counted, 0), f"under ulimit {flag} {most // 1024}"


def limit() -> float:
    """The most bytes that new work may take."""
    return _SHARE * max(min(_rooms())[0], 0)


def threads(wanted: int) -> int:
    """As many as fit beside the work under a limit on addresses, and at least one."""
    if sys.platform != "win32":
        most = resource.getrlimit(resource.RLIMIT_AS)[0]
        if most != resource.RLIM_INFINITY:
            spare = (1 - _SHARE) * (most - _held().get("VmSize", 0))
            wanted = min(wanted, int(spare / _ADDRESSES_PER_THREAD))
    return max(wanted, 1)


def require(size: float, what: str, remedy: str) -> None:
    """Raises ValueError if `size` bytes are too many."""
    if size > _TRIFLE and size > (most := limit()):
        raise ValueError(
            f"{what} would need about {size / 1e9:.3g} GB of memory, and the limit "
            f"{min(_rooms())[1]} is {most / 1e9:.3g} GB; {remedy}"
        )
