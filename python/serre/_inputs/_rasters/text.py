"""ESRI ASCII grids, and blocks of numbers whose lines need not be rows.

GDAL reads neither labels after their values nor most of what Windows and spreadsheets do to a
file, and it takes a damaged number for zero.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ..._base._checks import Array
from .._tables import cells, decode
from .grid import Grid, Notes

_LABELS = {
    "ncols": "ncols mx",
    "nrows": "nrows my",
    "xllcorner": "xllcorner",
    "yllcorner": "yllcorner",
    "xllcenter": "xllcenter xllcentre xlower xll",
    "yllcenter": "yllcenter yllcentre ylower yll",
    "cellsize": "cellsize",
    "dx": "dx xdim",
    "dy": "dy ydim",
    "nodata": "nodata_value nodata nodatavalue",
}
_KEYS = {name: key for key, names in _LABELS.items() for name in names.split()}
_LABEL = re.compile(rf"\b({'|'.join(_KEYS)})\b", re.IGNORECASE)
_DECIMAL_COMMAS = re.compile(r"[;\t|]|\d,\d+(?:[eE][-+]?\d+)?\"? +\"?[-+−]?\d|\"[-+−]?\d+,\d+\"")


def is_esri(head: bytes) -> bool:
    text = head.replace(b"\0", b"").lower()
    return all(re.search(rb"\b(%b)\b" % names, text) for names in (b"ncols|mx", b"nrows|my"))


def is_plain_esri(head: bytes) -> bool:
    return re.match(rb"(?i)ncols +\d+\s+nrows +\d+\s+xllc[^,;]*$", head) is not None


def _lines(path: Path) -> list[tuple[int, str]]:
    lines = decode.read_lines(str(path), None)[0]
    return [(number, row) for number, row in enumerate(map(cells.content, lines), 1) if row.strip()]


def _form(rows: list[str]) -> tuple[str, str]:
    """The delimiter and the decimal mark."""
    sample = "\n".join(row[:2000] for row in rows[:: max(1, len(rows) // 50)])
    marks = [mark for mark in ";|" if mark in sample]
    if "," not in sample:
        return (*marks, " ")[0], "."
    if not _DECIMAL_COMMAS.search(sample):
        return ",", "."
    return (*marks, "," if '","' in sample else " ")[0], "." if "." in sample else ","


def _numbers(lines: list[tuple[int, str]]) -> list[Array]:
    """The numbers on each line."""
    delimiter, decimal = _form([row for _, row in lines])
    result = []
    for number, row in lines:
        found = cells.trimmed(row.strip().rstrip(delimiter), delimiter)
        try:
            result.append(np.array(found, np.float64))
        except ValueError:
            values = [cells.to_number(cell, decimal) for cell in found]
            if None in values:
                raise ValueError(
                    f"{cells.show(found[values.index(None)])} on line {number} is not a number; "
                    "correct it, or start the line with #"
                ) from None
            result.append(np.array(values, np.float64))
    return result


def _shaped(lines: list[tuple[int, str]], shape: tuple[int, int], said: str) -> Array:
    rows = _numbers(lines) if lines else [np.empty(0)]
    values = np.concatenate(rows)
    if values.size != shape[0] * shape[1]:
        odd = [k for k, row in enumerate(rows) if row.size != shape[1]]
        where = f", and line {lines[odd[0]][0]} has {rows[odd[0]].size}" if lines and odd else ""
        raise ValueError(
            f"there are {values.size:,} values, but {said} {shape[0]:,} rows of {shape[1]:,}"
            + (where if len(odd) < len(rows) / 2 else "")
            + "; correct that, or copy the file again if it is cut off"
        )
    if shape[0] != shape[1] and [row.size for row in rows] == [shape[0]] * shape[1]:
        raise ValueError(
            f"there are {shape[1]:,} lines of {shape[0]:,} values, but {said} {shape[0]:,} rows "
            f"of {shape[1]:,}; swap the two"
        )
    return values.reshape(shape)


def block(path: Path, shape: tuple[int, int]) -> Array:
    return _shaped(_lines(path), shape, "shape= gives")


def _header(lines: list[tuple[int, str]]) -> tuple[dict[str, list[float]], int]:
    """The values of each label, and where the data start."""
    header, start = {}, 0
    for index, (number, row) in enumerate(lines[:40]):
        labels = [_KEYS[label.lower()] for label in _LABEL.findall(row)]
        if not labels:
            continue
        words = [word.strip(",") for word in re.split(r"[\s;|=:\"]+", _LABEL.sub(" ", row))]
        found = [cells.to_number(word, "." if "." in word else ",") for word in words if word]
        values = [value for value in found if value is not None]
        if not values or (labels != ["nodata"] and not np.isfinite(values).all()):
            raise ValueError(f"{cells.show(row)} on line {number} has no value; give it one")
        if len(labels) == len(values):
            header.update({label: [value] for label, value in zip(labels, values, strict=True)})
        else:
            header[labels[0]] = values
        start = index + 1
    return header, start


def esri(path: Path) -> Grid:
    lines = _lines(path)
    header, start = _header(lines)

    def value(*keys: str) -> list[float]:
        for key in keys:
            if key in header:
                return header[key]
        raise ValueError(f"the header has no {' or '.join(keys)}; add a line that gives it")

    counts = value("nrows")[0], value("ncols")[0]
    steps = value("cellsize", "dy", "dx")[-1], value("cellsize", "dx")[0]
    if min(steps) <= 0 or min(counts) < 1 or counts[0] % 1 or counts[1] % 1:
        raise ValueError(
            f"the header gives {counts[0]:g} rows and {counts[1]:g} columns of cells "
            f"{steps[1]:g} by {steps[0]:g}; correct it"
        )
    z = _shaped(lines[start:], (int(counts[0]), int(counts[1])), "the header gives")
    y, x = (
        value(f"{name}llcorner", f"{name}llcenter")[0]
        + step * (np.arange(count) + 0.5 * (f"{name}llcorner" in header))
        for name, count, step in zip("yx", z.shape, steps, strict=True)
    )
    return Grid.of(x, y[::-1], z, Notes(crs=beside(path), nodata=header.get("nodata", [])))


def beside(path: Path) -> str | None:
    """The coordinate system in a .prj file of the same name."""
    for suffix in (".prj", ".PRJ"):
        if path.with_suffix(suffix).is_file():
            return "\n".join(decode.read_lines(str(path.with_suffix(suffix)), None)[0]).strip()
    return None
