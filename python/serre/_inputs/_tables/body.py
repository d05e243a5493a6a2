"""Turning the data rows into numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .cells import is_missing, is_number, respell, show, split, to_number, trimmed
from .decode import TableError
from .layout import Layout

CHUNK_CELLS = 20_000
# On these characters float() and to_number() accept the same cells.
_PLAIN = b"0123456789+-.eE \t\nnNaA"
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DIGITS = re.compile(r"[-+]?(\d*)([.,]\d*)?([eE][-+]?\d+)?")
_UNFINISHED = re.compile(r"[-+]?[\d.,]*([eE][-+]?)?|[nN][aA]?")

Place = tuple[int, str]
"""The index of a row and the text of one of its cells."""


@dataclass
class Column:
    """What was met in one column besides its values."""

    filled: bool = False
    fault: Place | None = None
    # By decimal mark: the first cell that has it, and whether any cell rules out thousands.
    marks: dict[str, Place] = field(default_factory=dict)
    certain: set[str] = field(default_factory=set)

    def _note(self, mark: str, cells: list[str], offset: int) -> None:
        for i, cell in enumerate(cells, offset):
            if mark in self.certain:
                return
            if mark in cell:
                self.marks.setdefault(mark, (i, cell))
                if not _GROUPED.fullmatch(respell(cell.strip())):
                    self.certain.add(mark)

    def _convert_plain(
        self, cells: list[str], offset: int, decimal: str | None
    ) -> NDArray[np.float64] | None:
        """Convert many cells at once, or return None if any needs a closer look."""
        original = text = "\n".join(cells)
        mark = decimal or ("," if "," in text else ".")
        if mark == ",":
            if "." in text or re.search(r",(?!\d)", text):
                return None
            text = text.replace(",", ".")
        if not text.isascii():
            text = text.replace("\u2212", "-")
        text = text.replace("D", "e").replace("d", "e")
        if not text.isascii() or text.encode().translate(None, _PLAIN):
            return None
        plain = cells if text == original else text.split("\n")
        if "" in plain:
            plain = [cell or "nan" for cell in plain]
        try:
            values = np.fromiter(map(float, plain), np.float64, len(plain))
        except ValueError:
            return None
        if np.isinf(values).any():
            return None
        if mark in original:
            self._note(mark, cells, offset)
        return values

    def convert(
        self, cells: list[str], offset: int, decimal: str | None, out: NDArray[np.float64]
    ) -> None:
        """Write the values of the cells, which start at row `offset`, to `out`."""
        self.filled = self.filled or any(map(str.strip, cells))
        if self.fault:
            return
        values = self._convert_plain(cells, offset, decimal)
        if values is None:
            cells = ["" if is_missing(cell) else cell for cell in map(str.strip, cells)]
            values = self._convert_plain(cells, offset, decimal)
        if values is not None:
            out[:] = values
            return
        for i, cell in enumerate(cells):
            for mark in decimal or (",." if "," in cell else ".,"):
                value = to_number(cell, mark)
                if value is not None:
                    out[i] = value
                    self._note(mark, [cell], offset + i)
                    if mark not in cell and ("," in cell or "." in cell):
                        self.marks.setdefault(mark, (offset + i, cell))
                        self.certain.add(mark)
                    break
            else:
                self.fault = offset + i, cell
                return


@dataclass
class Body:
    """The data rows of a file, with their faults kept until the columns are picked."""

    values: NDArray[np.float64]
    columns: list[Column]
    labels: list[str]
    counts: NDArray[np.int64]


def _convert_block(
    rows: list[str], layout: Layout, columns: list[Column]
) -> NDArray[np.float64] | None:
    """Convert plain rows with NumPy's parser, once earlier rows have settled the decimal mark.

    Return None if the rows could add anything to what `columns` records.
    """
    marks = {mark for column in columns for mark in column.certain}
    if len(marks) != 1 or not all(column.filled and not column.fault for column in columns):
        return None
    text, delimiter = "\n".join(rows), layout.delimiter
    if text[0] == text[-1] == '"' and text.count('"') == 2 * len(rows) * layout.width:
        text = text[1:-1].replace(f'"{delimiter}"', ";").replace('"\n"', "\n")
        delimiter = ";"
    if marks == {","}:
        if "." in text or re.search(r",(?!\d)", text):
            return None
        text = text.replace(",", ".")
    text = text.replace("\u2212", "-").replace("D", "e").replace("d", "e")
    if not text.strip() or text.encode().translate(None, _PLAIN + delimiter.encode()):
        return None
    try:
        values = np.loadtxt(text.split("\n"), delimiter=delimiter.strip(" ") or None, ndmin=2)
    except ValueError:
        return None
    if values.shape != (len(rows), layout.width) or np.isinf(values).any():
        return None
    whole = values[:, [not column.certain for column in columns]]
    return values if np.array_equal(whole, np.rint(whole)) else None


def read_body(rows: list[str], layout: Layout, decimal: str | None) -> Body:
    """Split and convert the rows. `counts` holds the number of cells in each."""
    width = layout.width
    body = Body(
        np.full((len(rows), width), np.nan),
        [Column() for _ in range(width)],
        [],
        np.full(len(rows), width, np.int64),
    )
    step = max(CHUNK_CELLS // width, 1)
    for start in range(0, len(rows), step):
        block = _convert_block(rows[start : start + step], layout, body.columns)
        if block is not None:
            body.values[start : start + step] = block
            continue
        flat: list[str] = []
        for i, row in enumerate(rows[start : start + step], start):
            cells = split(row, layout.delimiter)
            if len(cells) != width:
                while len(cells) > width and not cells[-1].strip():
                    cells.pop()
                body.counts[i] = len(cells)
                cells = (cells + [""] * width)[:width]
            flat += cells
        if layout.labelled:
            body.labels += map(str.strip, flat[::width])
        for j, column in enumerate(body.columns):
            column.convert(flat[j::width], start, decimal, body.values[start : start + step, j])
    return body


def check_marks(columns: list[Column], lines: list[int], delimiter: str) -> None:
    """Refuse columns whose decimal mark is mixed, or may be a thousands separator."""
    marks: dict[str, Place] = {}
    for column in columns:
        for mark, place in column.marks.items():
            marks[mark] = min(place, marks.get(mark, place))
    if len(marks) == 2:
        (first, one), (second, other) = sorted(marks.values())
        raise TableError(
            f"{show(other)} and {show(one)} (line {lines[first]}) have different decimal marks; "
            'use one throughout, or pass decimal="." or decimal="," if the other mark groups '
            "thousands",
            lines[second],
        )
    for mark, (row, cell) in marks.items():
        if (mark == "," or delimiter == ";") and not any(mark in c.certain for c in columns):
            other = "." if mark == "," else ","
            raise TableError(
                f"the {mark!r} in {show(cell)} may be a decimal mark or group thousands; pass "
                f'decimal="{mark}" for a decimal mark or decimal="{other}" for thousands',
                lines[row],
            )


def _is_shortened(cell: str, earlier: list[str]) -> bool:
    """Tell whether a number stops earlier than all those above it."""
    last = _DIGITS.fullmatch(respell(cell))
    others = [match for one in earlier if one and (match := _DIGITS.fullmatch(respell(one)))]
    if last is None or len(others) < 2:
        return False
    if all(other[3] for other in others):
        return len(last[3] or "") < min(len(other[3]) for other in others)
    if last[3]:
        return False
    if any(other[2] for other in others):
        decimals = [len(other[2] or "") for other in others]
        return len(last[2] or "") < min(decimals) or (last[2] == "." and 1 not in decimals)
    return len(others) >= 10 and not last[2] and len(last[1]) < min(len(o[1]) for o in others)


def check_ending(rows: list[str], line: int, layout: Layout) -> None:
    """Refuse a last row, with no line break after it, whose last cell looks unfinished."""
    cells = trimmed(rows[-1], layout.delimiter)
    if len(cells) != layout.width or layout.width - 1 in layout.text_columns:
        return
    above = (trimmed(row, layout.delimiter) for row in rows[-101:-1])
    earlier = [other[-1] for other in above if len(other) == layout.width]
    cell = cells[-1]
    if not cell:
        cut = bool(earlier) and all(earlier)
    elif is_number(cell):
        cut = not rows[-1].endswith((" ", "\t", '"')) and _is_shortened(cell, earlier)
    else:
        cut = (cell == "-" or not is_missing(cell)) and bool(
            _UNFINISHED.fullmatch(respell(cell.lstrip('"')))
        )
    if cut:
        ending = f"the unfinished number {show(cell)}" if cell else "an empty cell"
        raise TableError(
            f"the file seems cut off: it ends with {ending} and no line break; copy or export "
            "it again, or end it with a line break if this row is complete",
            line,
        )
