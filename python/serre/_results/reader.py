"""From a file to a record. Every format that a release has written stays readable here."""

from __future__ import annotations

import contextlib
import functools
import io
import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import _checks, _memory, _paths, _reference
from .._geometry._strips import Strip
from . import statistics
from .layout import stored_type
from .ondisk import OnDisk
from .parse import Contents, FileError, damaged, foreign
from .record import STATS, Record
from .schema import COPY, COPY_TIME, GRID, LAST, MEMORY, RAW, SCHEMAS, Quantity, Schema
from .space import Space, plain
from .view import WET

#: A smaller file is read whole even if asked for lazily, and can then be changed without harm.
_MAPPED_FROM = 1 << 25
#: How often to begin again with a file whose run writes faster than it is read.
_ATTEMPTS = 100


class _OvertakenError(FileError):
    """A run has written over the row along `copy` that was being read."""


def read(path: _paths.PathLike, lazy: bool, mesh: object = None) -> Record:
    """With `lazy`, the snapshots of a large file stay on the disk until they are used.

    If `mesh` is a strip of the file's, only that strip is read.
    """
    source = _paths.source(path)
    with _paths.naming(source), io.FileIO(source) as file:
        record = read_open(file, source, lazy, mesh)
    if fault := record._out_of_step:
        _checks.warn(
            f"{source}: its {fault}. The snapshots are right, but to continue the run, use the "
            "file as serre wrote it"
        )
    return record


def read_open(file: io.FileIO, path: Path, lazy: bool, mesh: object = None) -> Record:
    try:
        for _ in range(_ATTEMPTS - 1):
            with contextlib.suppress(_OvertakenError):
                return _attempt(file, path, lazy, mesh)
        return _attempt(file, path, lazy, mesh)
    except FileError as error:
        raise ValueError(f"{path}: {error}") from None


def _attempt(file: io.FileIO, path: Path, lazy: bool, mesh: object) -> Record:
    contents = Contents(file)
    version = _format(contents.attrs.get("serre_format"))
    contents.read_variables()
    lazy = lazy and contents.size >= _MAPPED_FROM
    schema, strip = _schema(contents, version), mesh if isinstance(mesh, Strip) else None
    return _record(contents, schema, Path(os.path.realpath(path)), lazy, strip)


def _format(version: object) -> int:
    if version is None:
        raise foreign("a NetCDF file from elsewhere", "open it with xarray.open_dataset")
    if not isinstance(version, np.integer) or version < 1:
        raise damaged(f"its format version is {_checks.show(version)}")
    newest = max(schema.format for schema in SCHEMAS)
    if version > newest:
        raise FileError(
            f"the file is in format {version}, and this release of serre reads up to format "
            f"{newest}; upgrade serre"
        )
    return int(version)


def _schema(contents: Contents, version: int) -> Schema:
    """A file says itself what its quantities mean, which differs between models."""
    known = [schema for schema in SCHEMAS if schema.format == version]
    schema = next((s for s in known if contents.entries.keys() >= {*s.space.DEFINING}), known[0])
    changes = {}
    for row in schema:
        attrs = contents.entries[row.name].attrs if row.name in contents.entries else {}
        texts = {key: value for key, value in attrs.items() if isinstance(value, str)}
        if texts.get("long_name", row.meaning) != row.meaning:
            changes[row.name] = {
                "meaning": texts["long_name"],
                "units": texts.get("units", row.units),
                "standard_name": texts.get("standard_name"),
            }
    return schema.changed(**changes)


def _record(
    contents: Contents, schema: Schema, path: Path, lazy: bool, strip: Strip | None
) -> Record:
    names, lengths = _find(contents, schema)
    settings, stats = _json(contents, "settings", {"model": str}), _json(contents, "stats", STATS)
    if schema.format > 1 and not _has_reference(settings):
        raise damaged("its settings lack the reference level and depth")
    if lengths["time"] == 0:
        raise damaged("it has no snapshot")
    on_disk = {row for row in names if lazy and row.by_time and len(row.dims) > 1}
    share = 1.0 if strip is None else len(strip._span) / strip._whole.elements[1]
    loaded = [names[row] for row in names.keys() - on_disk]
    _require_memory(contents, loaded, schema, lengths, share)
    with _as_damage():
        defining = {r.name: _read(contents, r, names[r], {}, None) for r in names if r.of_mesh}
        space = _space(schema, defining, contents.attrs.get("degree"), lengths)
    if strip is not None:
        if space.mesh != strip._whole:
            raise FileError(f"its run is on {space.mesh}, and this model on {strip._whole}")
        space = schema.space(strip)
    if on_disk:
        contents.keep_open()
    values, copy_time = _restart(contents, {r: names[r] for r in names if r.restart}, space)
    for row in (row for row in names if not (row.of_mesh or row.restart)):
        rows = functools.partial(_read, contents, row, names[row], space.portion())
        if row in on_disk:
            shape = lengths["time"], *rows(range(1)).shape[1:]
            values[row.name] = OnDisk(rows, shape, row.dtype, path)
        else:
            values[row.name] = rows(None)
    with _as_damage():
        _checks.finite("bed", values["bed"])
        _checks.increasing("time", values["time"])
        if statistics.DURATION in values:
            _checks.finite(statistics.START, values[statistics.START])
            _checks.positive(statistics.DURATION, values[statistics.DURATION], math.ulp(0))
        for name in values.keys() & {GRID + axis for axis in space.AXES}:
            _checks.increasing(name, values[name])
        values |= _gauges(schema, space, values)
    return Record(
        mesh=space.mesh,
        settings=settings,
        stats=stats,
        _schema=schema,
        _values=values,
        _path=str(path),
        _copy_time=copy_time,
    )


def _restart(
    contents: Contents, names: dict[Quantity, str], space: Space
) -> tuple[dict[str, Any], float | None]:
    """The last snapshot's row along `copy`; or if it has none, the latest row and its time."""
    if not names:
        return {}, None
    entry = contents.entries.get(COPY_TIME)
    if entry is None:
        raise damaged(f"it has no variable {COPY_TIME!r}")
    if (entry.dims, entry.shape, entry.dtype) != ((COPY,), (2,), stored_type(np.float64)):
        raise damaged(f"its variable {COPY_TIME!r} has the wrong shape or type")
    count = contents.entries["time"].shape[0]
    last, times = contents.read("time", range(count - 1, count))[0], contents.read(COPY_TIME)
    copy = max((0, 1), key=lambda k: (times[k] == last, math.isfinite(times[k]), times[k]))
    values = {
        row.name: _read(contents, row, name, space.portion(), range(copy, copy + 1))[0, ...]
        for row, name in names.items()
    }
    in_step = times[copy] == last
    if not (in_step and contents.read(COPY_TIME)[copy] == last) and contents.has_grown():
        raise _OvertakenError(
            "a run writes the file faster than it can be read; load it when the run has ended"
        )
    if not math.isfinite(times[copy]):
        raise damaged(f"its {COPY_TIME} is {times.tolist()}")
    return values, None if in_step else float(times[copy])


@contextlib.contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except ValueError as error:
        # The remedy is for arguments, not for files.
        raise damaged(str(error).partition(";")[0]) from None


def _find(contents: Contents, schema: Schema) -> tuple[dict[Quantity, str], dict[str, int]]:
    """The variable that holds each exact quantity, and the length of each dimension."""
    entries = contents.entries
    gauged = any(row.of_gauges and row.name in entries for row in schema)
    names: dict[Quantity, str] = {}
    lengths: dict[str, int] = {}
    for row in schema:
        implied = row.derived or (row.of_mesh and row.name not in schema.space.DEFINING)
        if implied or (row.of_gauges and not gauged):
            continue
        # On a shore the plain variables have lost their dry values, and cannot stand in.
        raw = RAW + row.name in entries or (row.water and WET.name in entries)
        name = RAW + row.name if raw else row.name
        if name not in entries:
            if row.optional and row.name not in entries:
                continue
            raise damaged(f"it has no variable {name!r}")
        entry, names[row] = entries[name], name
        dims = tuple(dim.removeprefix(RAW) for dim in entry.dims)
        if (
            dims != (COPY,) * row.restart + schema.space.dims(row.dims)
            or entry.dtype != stored_type(row.dtype)
            or entry.shape != tuple(map(lengths.setdefault, dims, entry.shape))
            or lengths.get(COPY, 2) != 2
        ):
            raise damaged(f"its variable {name!r} has the wrong shape or type")
    _require_whole(schema, {row.name for row in names})
    return names, lengths


def _require_whole(schema: Schema, found: set[str]) -> None:
    """Some optional quantities make sense only together."""
    needed = [name for name in schema.state if LAST + name not in found]
    if any(name.startswith("stat_") for name in found):
        needed += [row.name for row in schema if row.name.startswith("stat_")]
    if any(name.startswith(GRID) for name in found):
        needed += [GRID + axis for axis in schema.space.AXES]
    if not found.isdisjoint(MEMORY):
        needed += MEMORY
    for name in needed:
        if name not in found:
            raise damaged(f"it has no variable {name!r}")


def _require_memory(
    contents: Contents, names: list[str], schema: Schema, lengths: dict[str, int], share: float
) -> None:
    entries = [contents.entries[name] for name in names]
    size = sum(math.prod(entry.shape) * entry.dtype.itemsize for entry in entries)
    nodes = math.prod(lengths[dim] for dim in schema.space.dims(("node",)))
    try:
        _memory.require(
            share * size,
            f"the file is too large: its {lengths['time']:,} snapshot(s) of {nodes:,} nodes",
            "read parts of it with xarray.open_dataset, or pass its path to solve to continue",
        )
    except ValueError as error:
        raise FileError(str(error)) from None


def _read(
    contents: Contents,
    row: Quantity,
    name: str,
    portion: dict[str, tuple[slice, int]],
    rows: range | None,
) -> NDArray[Any]:
    dims = [dim.removeprefix(RAW) for dim in contents.entries[name].dims]
    axis = next((axis for axis, dim in enumerate(dims) if dim in portion), None)
    if axis is None:
        values = contents.read(name, rows)
    else:
        values = contents.read_part(name, rows, axis, portion[dims[axis]][0])
    if row.dtype is not np.bool_:
        return values
    if values.view(np.uint8).max(initial=0) > 1:
        raise damaged(f"its variable {name!r} is not all 0 and 1")
    return values.view(bool)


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


def _has_reference(settings: dict[str, Any]) -> bool:
    """It decides what is dry, and in format 2 the snapshots are no guide to it."""
    match settings.get(_reference.KEY):
        case {"level": float(level), "depth": float(depth)}:
            return abs(level) <= _checks.LARGEST and _checks.SMALLEST <= depth <= _checks.LARGEST
    return False


def _space(
    schema: Schema, values: dict[str, Any], degree: object, lengths: dict[str, int]
) -> Space:
    if isinstance(degree, np.integer):
        try:
            space = schema.space.restore(values, int(degree))
        except ValueError as error:
            if "of memory" not in str(error):
                raise
            raise FileError(f"the file is too large: {error}") from None
        if all(lengths.get(dim, length) == length for dim, length in space.lengths().items()):
            return space
    raise damaged("its degree, its edges and its nodes do not agree")


def _gauges(schema: Schema, space: Space, values: dict[str, Any]) -> dict[str, NDArray[Any]]:
    """The samples up to the last snapshot; a stopped run leaves room for more."""
    if "gauge_time" not in values:
        return {row.name: np.zeros((0,) * len(row.dims)) for row in schema if row.of_gauges}
    times = _checks.increasing("gauge_time", values["gauge_time"])
    blank = np.isnan(values["gauge_eta"]).all(axis=1)
    taken = np.flatnonzero((times <= values["time"][-1]) & ~blank)
    rows = slice(taken[-1] + 1 if taken.size else 0)
    points = space.points("gauge", plain(np.column_stack([values[n] for n in space.GAUGES])))
    samples = {q.name: values[q.name][rows] for q in schema if q.by_sample and q.name in values}
    return samples | dict(zip(space.GAUGES, points.T.copy(), strict=True))
