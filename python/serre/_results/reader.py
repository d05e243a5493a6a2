"""From a file to a `Solution`. Every format that a release has written stays readable here."""

from __future__ import annotations

import errno
import io
import json
import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import _checks, _memory
from .._geometry._mesh import Mesh
from .._solution import Gauges, Solution
from . import disk
from .parse import Contents, FileError, damaged, foreign
from .view import RAW
from .writer import FORMAT

#: A smaller file is read whole even if asked for lazily, and can then be changed without harm.
_MAPPED_FROM = 1 << 25

_STATS = {
    "method": str,
    "steps": int,
    "rejected": int,
    "evaluations": int,
    "threads": int,
    "seconds": float,
}
_DIMS = {
    "edges": ("edge",),
    "bed": ("node",),
    "highest": ("node",),
    "eta": ("time", "node"),
    "u": ("time", "node"),
    "shallow": ("time", "element"),
    **dict.fromkeys(("time", "mass", "momentum", "energy", "runup", "shoreline"), ("time",)),
}
_GAUGE_DIMS = {
    "gauge": ("gauge",),
    "gauge_time": ("gauge_time",),
    "gauge_eta": ("gauge_time", "gauge"),
    "gauge_u": ("gauge_time", "gauge"),
}


def load(path: str | os.PathLike[str]) -> Solution:
    """The `Solution` in a file from `Solution.save` or `solve(output=...)`, exactly, in SI units.

    Nothing in the file is executed or unpickled. A file that is still being written gives the
    snapshots so far.

    Raises
    ------
    OSError
        If the file is missing (`FileNotFoundError`), unreadable or a directory.
    ValueError
        If it is empty, cut off, damaged, not from serre, in a later format, or too large for
        memory.

    Examples
    --------
    >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=2, boundary="periodic")
    >>> model.solve(eta=0.1, times=[0, 1]).save("run.nc")
    >>> run = serre.load("run.nc")
    >>> run.t, run.settings["depth"]
    (array([0., 1.]), 2.0)
    """
    return read(path, lazy=False)


def read(path: disk.Path, lazy: bool) -> Solution:
    """With `lazy`, the snapshots of a large file stay on the disk until they are used."""
    name = disk.name_of(path)
    disk.require_regular(name)
    if not os.path.exists(name):
        raise FileNotFoundError(errno.ENOENT, "No such file; check the path", name)
    with io.FileIO(name) as file:
        return read_open(file, name, lazy)


def read_open(file: io.FileIO, name: str, lazy: bool) -> Solution:
    try:
        contents = Contents(file)
        _check_format(contents.attrs.get("serre_format"))
        contents.read_variables()
        return _solution(contents, os.path.realpath(name), lazy and contents.size >= _MAPPED_FROM)
    except FileError as error:
        raise ValueError(f"{name}: {error}") from None


def _check_format(version: object) -> None:
    if version is None:
        raise foreign("a NetCDF file from elsewhere", "open it with xarray.open_dataset")
    if not isinstance(version, int) or version < 1:
        raise damaged(f"its format version is {_checks.show(version)}")
    if version > FORMAT:
        raise FileError(
            f"the file is in format {version}, and this release of serre reads up to format "
            f"{FORMAT}; upgrade serre"
        )


def _solution(contents: Contents, path: str, mapped: bool) -> Solution:
    gauged = any(name in contents.entries for name in _GAUGE_DIMS)
    names, lengths = _find(contents, _DIMS | _GAUGE_DIMS if gauged else _DIMS)
    settings, stats = _json(contents, "settings", {"model": str}), _json(contents, "stats", _STATS)
    degree = contents.attrs.get("degree")
    elements = lengths["edge"] - 1
    if not isinstance(degree, int) or (elements, elements * (degree + 1)) != (
        lengths["element"],
        lengths["node"],
    ):
        raise damaged("its degree, its edges and its nodes do not agree")
    if lengths["time"] == 0:
        raise damaged("it has no snapshot")

    on_disk = ("eta", "u", "shallow") if mapped else ()
    kept = [contents.entries[names[name]] for name in names if name not in on_disk]
    size = sum(math.prod(entry.shape) * entry.dtype.itemsize for entry in kept)
    try:
        _memory.require(
            max(size, lengths["node"] * _memory.BYTES_PER_NODE),
            f"the file is too large: its {lengths['time']:,} snapshot(s) of "
            f"{lengths['node']:,} nodes",
            "read parts of it with xarray.open_dataset, or pass its path to solve to continue",
        )
    except ValueError as error:
        raise FileError(str(error)) from None
    values = {
        name: (contents.mapped if name in on_disk else contents.read)(stored)
        for name, stored in names.items()
    }

    try:
        mesh = Mesh(values["edges"], degree)
        _checks.finite("bed", values["bed"])
        _checks.increasing("time", values["time"])
        gauges = _gauges(values, mesh)
    except ValueError as error:
        # The remedy is for arguments, not for files.
        raise damaged(str(error).partition(";")[0]) from None
    flags = values["shallow"].view(np.uint8)
    if (flags[-1] if mapped else flags).max() > 1:
        raise damaged("its variable 'shallow' is not all 0 and 1")
    return Solution(
        mesh=mesh,
        t=values["time"],
        **{name: values[name] for name in ("bed", "eta", "u", "highest")},
        **{name: values[name] for name in ("mass", "momentum", "energy")},
        gauges=gauges,
        settings=settings,
        stats=stats,
        _runup=values["runup"],
        _shoreline=values["shoreline"],
        _shallow=flags.view(bool),
        _path=path,
    )


def _find(
    contents: Contents, wanted: dict[str, tuple[str, ...]]
) -> tuple[dict[str, str], dict[str, int]]:
    """The variable that holds each exact quantity, and the length of each dimension."""
    names: dict[str, str] = {}
    lengths: dict[str, int] = {}
    for name, dims in wanted.items():
        # On a shore the plain variables have lost their dry values, and cannot stand in.
        masked = name in ("eta", "u", "highest") and "wet" in contents.entries
        stored = names[name] = RAW + name if masked or RAW + name in contents.entries else name
        entry = contents.entries.get(stored)
        if entry is None:
            raise damaged(f"it has no variable {stored!r}")
        if (
            entry.dims != dims
            or entry.dtype != ("i1" if name == "shallow" else ">f8")
            or entry.shape != tuple(map(lengths.setdefault, dims, entry.shape))
        ):
            raise damaged(f"its variable {stored!r} has the wrong shape or type")
    return names, lengths


def _json(contents: Contents, name: str, required: dict[str, type]) -> dict[str, Any]:
    text = contents.attrs.get(name)
    try:
        found = json.loads(text) if isinstance(text, str) else None
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict) or not all(
        isinstance(found.get(key), kind) for key, kind in required.items()
    ):
        raise damaged(f"its {name} cannot be read")
    return found


def _gauges(values: dict[str, NDArray[Any]], mesh: Mesh) -> Gauges:
    """The samples up to the last snapshot; a stopped run leaves room for more."""
    if "gauge" not in values:
        return Gauges(np.zeros(0), np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0)))
    times, eta = _checks.increasing("gauge_time", values["gauge_time"]), values["gauge_eta"]
    taken = np.flatnonzero((times <= values["time"][-1]) & ~np.isnan(eta).all(axis=1))
    rows = slice(taken[-1] + 1 if taken.size else 0)
    places = mesh._inside("gauge", values["gauge"])
    return Gauges(places, times[rows], eta[rows], values["gauge_u"][rows])
