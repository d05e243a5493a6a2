"""Finding the delimiter and the line where the data start."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass

from .cells import (
    DATE_OR_TIME,
    MARKER,
    is_missing,
    is_number,
    resembles_number,
    respell,
    show,
    trimmed,
)
from .decode import TableError

_DELIMITERS = (";", "\t", "|", ",", " ")
_SAMPLE_LINES = 150
_SAMPLE_CHARACTERS = 200_000
_ANY_DELIMITER = re.compile(r'[\s,;|"]+')
_AXIS = re.compile(r"(t|x|time|distance)\s*([(\[].*)?", re.IGNORECASE)
_COMMA_NUMBER = r"[-+]?\d+(?:\.\d{3})*,\d+(?:[eE][-+]?\d+)?"
_ONE_OR_TWO = re.compile(rf"{_COMMA_NUMBER}|[-+]?\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+(?:\.\d+)?")
_COMMAS_FOR_BOTH = re.compile(rf"{_COMMA_NUMBER}(?:, +{_COMMA_NUMBER})+")
_SPACED_THOUSANDS = re.compile(r"(?<!\S)[-+]?[1-9]\d{0,2} 0\d\d(?!\d)")


@dataclass(frozen=True)
class Layout:
    """The form of a typical data row."""

    delimiter: str
    width: int
    text_columns: tuple[int, ...]

    @property
    def labelled(self) -> bool:
        """Whether the first column is text."""
        return 0 in self.text_columns


def _text_columns(cells: list[str]) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(cells) if not (is_missing(cell) or is_number(cell)))


def _sample(rows: list[str]) -> list[str]:
    count = max(3, min(_SAMPLE_LINES, _SAMPLE_CHARACTERS // max(map(len, rows))))
    rest = rows[count:]
    return rows[:count] + rest[:: -max(1, len(rows) // count)]


def find_layout(rows: list[str], delimiter: str | None) -> Layout | None:
    """Return the form of row that accounts for the most numbers, or None if there are none."""
    scores: defaultdict[Layout, float] = defaultdict(float)
    sample = _sample(rows)
    for mark in (delimiter,) if delimiter else _DELIMITERS:
        for row in sample:
            if not delimiter and mark != " " and mark not in row:
                continue
            cells = trimmed(row, mark)
            text = _text_columns(cells)
            # "1,5;2,5" also splits into numbers and text at its commas.
            if not delimiter and mark in ", " and any(_is_cut(cells[i]) for i in text):
                continue
            numbers = sum(not is_missing(cell) for cell in cells) - len(text)
            if numbers:
                scores[Layout(mark, len(cells), text)] += numbers / (1 + len(text))
    return max(scores, key=scores.__getitem__, default=None)


def _is_cut(cell: str) -> bool:
    return re.search(r"[;\t|][-+]?\d|\d[;\t|]|^[;|]$|:\d\d,[-+]?\d*\.", cell) is not None


def _is_row(row: str, layout: Layout) -> bool:
    """Tell whether a line is data, sound or faulty, wherever it stands."""
    cells = trimmed(row, layout.delimiter)
    text = _text_columns(cells)
    if not text:
        return not _is_heading(cells)
    if len(cells) == layout.width and (
        is_number(cells[0]) or (text == layout.text_columns and any(map(is_number, cells)))
    ):
        return True
    words = [word for word in _ANY_DELIMITER.split(row) if word]
    return bool(words) and is_number(words[0]) and 2 * sum(map(is_number, words)) > len(words)


def _is_heading(cells: list[str]) -> bool:
    """Tell whether markers of no value are more likely units or a rule: "UTC, M" or "--, --"."""
    return any(map(MARKER.fullmatch, cells)) and not any(map(resembles_number, cells))


def _may_be_row(row: str, layout: Layout) -> bool:
    """Tell whether the line just above the data may be a faulty row rather than a heading."""
    cells = trimmed(row, layout.delimiter)
    if _AXIS.fullmatch(cells[0]) and not layout.labelled:
        return False  # Gauges named by their number or position: "time, 1, 2, 3".
    if layout.width == 1 and cells[0] in ("MM", "--"):
        return True  # To drop the first sample would shift all the others in time.
    values = [cell for i, cell in enumerate(cells) if i not in layout.text_columns]
    if len(cells) == layout.width and any(map(resembles_number, values)):
        return True
    if layout.labelled and (
        any(map(resembles_number, cells[1:2] + cells[1:][-1:]))
        or (any(values) and all(map(is_missing, values)) and not _is_heading(cells))
    ):
        return True
    words = [word for word in _ANY_DELIMITER.split(row) if word]
    if not words or DATE_OR_TIME.match(words[0]):
        return False
    count = sum(map(resembles_number, words))
    if resembles_number(words[0]):
        return 2 * count >= len(words)
    # A damaged first cell, or a lost delimiter, before a full set of numbers.
    return count >= max(2, layout.width - 1) and 2 * count > len(words)


def find_start(rows: list[str], layout: Layout) -> int:
    """Return the index of the first data row.

    A doubtful line counts as data, so that it is reported and not dropped as a title.
    """
    start = next(i for i, row in enumerate(rows) if _is_row(row, layout) or i == len(rows) - 1)
    while start and _may_be_row(rows[start - 1], layout):
        start -= 1
    return start


def check_commas(rows: list[str], line: int, named: bool) -> None:
    """Refuse rows in which a comma may be either the delimiter or a part of a number."""
    if all(_COMMAS_FOR_BOTH.fullmatch(respell(row.strip())) for row in rows):
        raise TableError(
            f"{show(rows[0])} seems to use commas both as decimal marks and between cells; "
            'save the file with semicolons between cells, or pass delimiter="," if every comma '
            "separates two cells",
            line,
        )
    if not all(_ONE_OR_TWO.fullmatch(respell(row.strip())) or is_missing(row) for row in rows):
        return
    example = next((row for row in rows if "," in row), None)
    if example is not None and not named:
        raise TableError(
            f"rows such as {show(example)} may be one number with a comma in it, or several "
            'columns; pass decimal="," for a decimal comma or delimiter="," for columns',
            line,
        )


def check_spaces(rows: list[str], lines: list[int]) -> None:
    """Refuse rows in which a space may be either the delimiter or a part of a number."""
    for row, line in zip(rows[:_SAMPLE_LINES], lines, strict=False):
        if match := _SPACED_THOUSANDS.search(row):
            raise TableError(
                f"{show(match[0])} may be one number or two; remove the spaces that group "
                'thousands, or pass delimiter=" " if every space separates two cells',
                line,
            )
