"""Tables of text: lists of x, y and z, and bare matrices."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._base import _checks, _paths
from ..._base._checks import Array
from .._tables import Table, cells, decode, read_table
from . import build, text, words
from .frame import LONLAT
from .grid import Grid, Notes
from .meaning import Options
from .raster import Raster


@dataclass(frozen=True)
class Layout:
    """The arguments of `read_raster` that say how a table is arranged."""

    columns: Any = None
    x: Any = None
    y: Any = None
    origin: tuple[float, float] | None = None
    first_row: str | None = None
    shape: tuple[int, int] | None = None

    def given(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is not None]


def read(path: Path, layout: Layout, options: Options) -> Raster:
    notes = Notes(crs=text.beside(path), heights=False)
    if layout.columns is not None and len(layout.given()) > 1:
        raise ValueError(f"columns= is for points and {layout.given()[1]}= for a matrix; drop one")
    if layout.shape is not None:
        return _matrix(text.block(path, layout.shape), notes, layout, options)
    try:
        table = read_table(path, layout.columns)
    except ValueError:
        names = None if layout.given() else _headings(path)
        if names is None:
            raise
        return _points(read_table(path, names), True, notes, options)
    named = {words.role(name) for name in table.names} & {*words.ACROSS, *words.UP}
    if layout.columns is not None or (not layout.given() and (len(table.names) == 3 or named)):
        if options.spacing and not named and layout.columns is None:
            _checks.warn(
                "the three columns were taken as x, y and the level; to say so give "
                "columns=[0, 1, 2], or for a matrix give first_row="
            )
        return _points(table, layout.columns is not None, notes, options)
    return _matrix(np.array(table), notes, layout, options)


def _headings(path: Path) -> list[str] | None:
    """The names of x, y and the level, among columns that may hold remarks."""
    for line in decode.read_lines(str(path), None)[0][:40]:
        for delimiter in ";\t|, ":
            names = cells.trimmed(line, delimiter)
            order = _columns([words.role(name) for name in names]) if len(names) > 3 else None
            if order is not None and words.role(names[order[2]]):
                return [names[k] for k in order]
    return None


def _points(table: Table, ordered: bool, notes: Notes, options: Options) -> Raster:
    roles = [words.role(name) for name in table.names]
    order = [0, 1, 2] if ordered else _columns(roles)
    if order is None or len(roles) < 3 or (ordered and len(roles) > 3):
        raise ValueError(
            f"the columns are {list(table.names)}; name those of x, y and the level, in that "
            "order, with columns="
        )
    x, _, z = (table.names[k] for k in order)
    notes.name, notes.unit, notes.axis_unit = z, z, x
    notes.degrees = roles[order[0]] == "lon" or "deg" in x.lower() or "°" in x
    if notes.degrees and notes.crs is None:
        notes.crs = LONLAT
    return build.from_points(table[order[0]], table[order[1]], table[order[2]], notes, options)


def _columns(roles: list[str | None]) -> list[int] | None:
    """Where x, y and z are. Metres are preferred to degrees, where a survey gives both."""
    for along, up in zip(words.ACROSS, words.UP, strict=True):
        if roles.count(along) == roles.count(up) == 1:
            rest = [k for k, role in enumerate(roles) if role not in words.ACROSS + words.UP]
            rest = [k for k in rest if roles[k]] or rest
            return [roles.index(along), roles.index(up), *rest] if len(rest) == 1 else None
    in_place = len(roles) == 3 and roles[0] not in words.UP and roles[1] not in words.ACROSS
    return [0, 1, 2] if in_place else None


def _matrix(z: Array, notes: Notes, layout: Layout, options: Options) -> Raster:
    if layout.x is not None or layout.y is not None:
        if layout.x is None or layout.y is None or layout.origin or layout.first_row:
            raise ValueError("give both x= and y=, and then neither origin= nor first_row=")
        x, y = _coordinates("x", layout.x, z), _coordinates("y", layout.y, z)
        if x.ndim == 2 or y.ndim == 2:
            x, y = np.broadcast_arrays(x, y[:, None] if y.ndim == 1 else y)
        return build.from_grid(Grid.of(x, y, z, notes), options)
    if options.spacing is None:
        raise ValueError(
            f"the file has {z.shape[0]:,} rows of {z.shape[1]:,} numbers, and no coordinates; "
            "for a matrix give spacing=, or x= and y=; for a list of points give columns="
        )
    x, y = (
        start + step * np.arange(count)
        for start, step, count in zip(
            layout.origin or (0, 0), options.spacing, z.shape[::-1], strict=True
        )
    )
    notes.crs = notes.crs or "local"
    result = build.from_grid(
        Grid.of(x, y[::-1] if layout.first_row == "north" else y, z, notes), options
    )
    if layout.first_row is None:
        _checks.warn(
            "the matrix's first row was taken as the southern one, as FUNWAVE and XBeach have "
            'it; give first_row="south", or first_row="north" as for SWASH with idla 1 or 2'
        )
    return result


def _coordinates(name: str, given: Any, z: Array) -> Array:
    """One for each value, or for each column or row."""
    if isinstance(given, str | os.PathLike):
        given = np.array(read_table(_paths.source(given, name)))
    values, count = _checks.finite(name, given), z.shape[name == "x"]
    if values.size == z.size and (values.shape == z.shape or values.shape != z.shape[::-1]):
        return values.reshape(z.shape)
    if values.size != count:
        raise ValueError(
            f"{name} has shape {values.shape}, and the matrix {z.shape}; give a coordinate for "
            f"each value, or {count} of them"
        )
    return values.ravel()
