"""The limits that Linux control groups, of either version, put on this process.

Containers, Slurm and systemd set them on the process's own group or on any group above it.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def _read(path: Path) -> str:
    try:
        return path.read_text("utf-8", "surrogateescape")
    except OSError:
        return ""


def _number(text: str) -> float:
    """No limit is written as "max" or as -1, or not at all."""
    return float(text) if re.fullmatch(r"[1-9]\d*\s*", text) else math.inf


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _folders(controller: str, process: Path) -> Iterator[Path]:
    """The folders of the process's group and of all those above it that it can see."""
    groups = {
        "cgroup" if names else "cgroup2": PurePosixPath(path)
        for names, path in re.findall(r"(?m)^\d+:([^:]*):(.*)$", _read(process / "cgroup"))
        if not names or controller in names.split(",")
    }
    mounts = r"(?m)^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for root, mount, kind, options in re.findall(mounts, _read(process / "mountinfo")):
        if kind not in groups or (kind == "cgroup" and controller not in options.split(",")):
            continue
        # A container may be shown only its own branch, under another name.
        group, root = groups[kind], _unescaped(root)
        seen = group.is_relative_to(root) and ".." not in group.parts
        steps = group.relative_to(root).parts if seen else ()
        yield from (Path(_unescaped(mount), *steps[:depth]) for depth in range(len(steps) + 1))


def memory(process: Path = _PROCESS) -> float:
    """In bytes; infinite without a limit."""
    limits = []
    for folder in _folders("memory", process):
        names = ("memory.max", "memory.high", "memory.limit_in_bytes")
        limits += [_read(folder / name) for name in names]
        # Version 1 also reports the limit of the groups that are out of sight.
        limits += re.findall(r"hierarchical_memory_limit (\d+)", _read(folder / "memory.stat"))
    return min(map(_number, limits), default=math.inf)


def processors(process: Path = _PROCESS) -> float:
    """The quota of processor time, in cores; infinite without one."""
    least = math.inf
    for folder in _folders("cpu", process):
        pair = _read(folder / "cpu.max").split()
        pair = pair or [_read(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
        quota, period = _number(pair[0]), _number(pair[-1])
        if period < math.inf:
            least = min(least, quota / period)
    return least
