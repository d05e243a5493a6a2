"""`read_table`: the steps in order, and the faults that need the whole picture."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable

import numpy as np

from ..._base import _checks
from .body import Body, Column, check_ending, check_marks, read_body
from .cells import DATE_OR_TIME, content, is_number, resembles_number, show, trimmed
from .decode import TableError, check_memory, read_lines
from .header import find_names, names_columns
from .layout import Layout, check_commas, check_spaces, find_layout, find_start
from .stamps import find_stamps, to_seconds
from .table import Table, bare_name, find_column


def read_table(
    path: str | os.PathLike[str],
    columns: str | int | Iterable[str | int] | None = None,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip: int = 0,
    dayfirst: bool | None = None,
) -> Table:
    """Read a table of numbers, such as a bed profile or a gauge record, from a text file.

    The delimiter, decimal mark, encoding and header are found from the file. Titles, comments,
    units rows and empty rows are passed over, and empty cells are read as NaN. Dates and
    clock times become one column of seconds from the first row. A first column of text becomes
    `Table.labels`. The options are for files that can be read in two ways; the error names the
    one to pass.

    Parameters
    ----------
    path : str or path-like
        The file.
    columns : str, int or a sequence of them, optional
        The columns to keep, by name or by number from 0, not counting a column of labels.
        The others may hold text. By default all are kept.
    delimiter : str, optional
        The character between cells; ``" "`` stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two may then group thousands.
    encoding : str, optional
        The encoding of a file that has no byte-order mark, such as ``"cp1251"``.
    skip : int, optional
        The number of lines to ignore at the top of the file.
    dayfirst : bool, optional
        Whether 01/03/2021 is in March.

    Returns
    -------
    Table
        The columns, in the order asked for.

    Raises
    ------
    OSError
        If the file is missing (`FileNotFoundError`), unreadable or a directory.
    ValueError
        If it is empty, cut off, ambiguous, not a text table, without a column asked for, or
        too large for memory.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import serre
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bed.csv")
    ...     _ = path.write_text("Flume survey\\nx;z\\nm;m\\n0;-0,8\\n11,01;-0,2\\n")
    ...     bed = serre.read_table(path)
    >>> bed.names
    ('x', 'z')
    >>> bed["z"]
    array([-0.8, -0.2])
    >>> bed.lines.tolist()
    [4, 5]
    """
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be a str or a path, not {type(path).__name__}")
    source = os.path.expanduser(os.fsdecode(path))
    _check_options(delimiter, decimal, encoding, skip)
    if dayfirst is not None:
        dayfirst = _checks.flag("dayfirst", dayfirst)
    keys: list[object] | None = None
    if columns is not None:
        if isinstance(columns, (str, bytes)) or not isinstance(columns, Iterable):
            keys = [columns]
        else:
            keys = [*columns]
        if not keys:
            raise ValueError("columns is empty; leave it out to read all the columns")
    try:
        lines, guessed = read_lines(source, encoding)
        table = _parse(lines, source, keys, delimiter, decimal, skip, dayfirst)
    except TableError as error:
        where = f"{source}, line {error.line}" if error.line else source
        raise ValueError(f"{where}: {error}") from None
    if guessed:
        words = (*table.names, *(table.labels or ()))
        doubtful = next((word for word in words if not word.isascii()), None)
        if doubtful:
            warnings.warn(
                f"{source} is not UTF-8, so {show(doubtful)} was read as Windows-1252; the "
                'numbers do not depend on this; pass encoding="cp1252" or the right code page',
                stacklevel=2,
            )
    return table


def _check_options(delimiter: object, decimal: object, encoding: str | None, skip: object) -> None:
    if delimiter is not None and (
        not isinstance(delimiter, str)
        or len(delimiter) != 1
        or delimiter.isalnum()
        or delimiter in '.+-"\r\n'
    ):
        raise ValueError(
            f'delimiter must be one character such as ",", ";", "\\t" or " ", not {delimiter!r}'
        )
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    if isinstance(skip, bool) or not isinstance(skip, (int, np.integer)) or skip < 0:
        raise ValueError(f"skip must be a number of lines, 0 or more, not {skip!r}")
    if encoding is not None:
        try:
            "0".encode(encoding)
        except (LookupError, TypeError, ValueError):
            raise ValueError(
                f'encoding must name a text encoding such as "cp1252", not {encoding!r}'
            ) from None


def _parse(
    text: list[str],
    source: str,
    keys: list[object] | None,
    delimiter: str | None,
    decimal: str | None,
    skip: int,
    dayfirst: bool | None,
) -> Table:
    text[:skip] = [""] * min(skip, len(text))
    kept = [row if row.strip() else "" for row in map(content, text)]
    lines = [line for line, row in enumerate(kept, 1) if row]
    rows = [row for row in kept if row]
    if not rows:
        skipped = f" after skip={skip}" if skip else ""
        raise TableError(
            f"the file has no data{skipped}, only comments or empty rows; check the path, "
            "or export the data again"
        )
    layout = find_layout(rows, delimiter)
    if layout is None:
        raise TableError(
            f"the file has no row of numbers, and ends with {show(rows[-1])}; check that it "
            "holds plain numbers, or pass delimiter= with the character between its cells",
            lines[-1],
        )
    start = find_start(rows, layout)
    # Commas can be both delimiters and decimal marks only where the numbers are quoted.
    if (
        delimiter is None
        and decimal == layout.delimiter == ","
        and not any('"' in row for row in rows[start:])
    ):
        layout = find_layout(rows, " ") or layout
        start = find_start(rows, layout)
    rows, lines = rows[start:], lines[start:]
    above = text[: lines[0] - 1]
    if delimiter is None and decimal is None and layout.delimiter in ", ":
        check_commas(rows, lines[0], layout.delimiter == "," and names_columns(above))
    if lines[-1] == len(text) and rows[-1] == text[-1]:
        check_ending(rows, lines[-1], layout)

    check_memory(sum(map(len, rows)), len(text), len(rows) * layout.width)
    body = read_body(rows, layout, decimal)
    filled = [j for j, column in enumerate(body.columns) if column.filled] or [0]
    _check_counts(body, rows, lines, filled[-1] + 1, layout)
    header = find_names(above, layout, filled)
    if delimiter is None and layout.delimiter == " " and not any(header):
        check_spaces(rows, lines)

    # Columns with neither a name nor a value are margins, or the padding of aligned tabs.
    used = [j for j, column in enumerate(body.columns) if column.filled or header[j]]
    _check_counts(body, rows, lines, used[-1] + 1, layout)
    if layout.delimiter != "\t":
        used = list(range(used[0], used[-1] + 1))
    stamps = find_stamps(rows, layout)
    if stamps:
        keys = _merge_stamps(stamps, header, used, keys)
    if layout.labelled and 0 not in stamps:
        if keys is None or not all(isinstance(key, str) for key in keys):
            _check_labels(body.labels, lines)
        used = used[1:]
    names = [header[j] or f"column {i}" for i, j in enumerate(used)]
    if keys is not None:
        try:
            picked = [find_column(names, key) for key in keys]
        except LookupError as error:
            label = f" ({header[0]!r} holds the labels)" if layout.labelled and header[0] else ""
            raise TableError(error.args[0] + label) from None
        used, names = [used[i] for i in picked], [names[i] for i in picked]

    if stamps and stamps[0] in used:
        cells = (trimmed(row, layout.delimiter) for row in rows)
        texts = [" ".join(row[stamps[0] : stamps[-1] + 1]).strip() for row in cells]
        body.values[:, stamps[0]] = to_seconds(texts, lines, dayfirst)
        body.columns[stamps[0]] = Column()
        body.labels = body.labels if stamps[0] and layout.labelled else texts
    _check_cells(body, used, names, lines, decimal)
    if decimal is None:
        check_marks([body.columns[j] for j in used], lines, layout.delimiter)
    return Table(
        body.values[:, used], names, lines=lines, source=source, labels=body.labels or None
    )


def _merge_stamps(
    stamps: list[int], header: list[str], used: list[int], keys: list[object] | None
) -> list[object] | None:
    """Make one column of the date and the time, and return the keys that now find it."""
    if stamps[0] and not all(isinstance(key, str) for key in keys or ()):
        return keys  # The numbers count the file's own columns.
    parts = [header[j] for j in stamps if header[j]]
    name = header[stamps[0]] = " ".join(parts) or "time"
    used[:] = [j for j in used if j not in stamps[1:]]
    if keys is None:
        return None
    aliases = {*parts, *map(bare_name, parts)}
    merged = [name if isinstance(key, str) and key in aliases else key for key in keys]
    return [key for i, key in enumerate(merged) if key is not name or name not in merged[:i]]


def _not_data(row: int, lines: list[int]) -> str:
    """Return the remedy for a line that is not meant as data."""
    if row < min(30, len(lines) - 1):
        return (
            f"if it is not data, start it with #, or pass skip={lines[row]} if the data begin below"
        )
    return "if it is not data, start the line with #"


def _check_counts(body: Body, rows: list[str], lines: list[int], need: int, layout: Layout) -> None:
    wrong = np.flatnonzero((body.counts < need) | (body.counts > layout.width))
    if not wrong.size:
        return
    row = int(wrong[0])
    count = int(body.counts[row])
    found = f"{show(rows[row])} has {count} cell{'s' * (count != 1)} where other rows have {need}"
    is_word = trimmed(rows[row], layout.delimiter)[0][:1].isalpha()
    if row == len(rows) - 1 and count < need and (layout.labelled or not is_word):
        raise TableError(
            f"the file is cut off: its last row {found}; copy or export it again, or complete "
            "or delete this row",
            lines[row],
        )
    remedy = "write NaN for a missing value" if count < need else "look for a stray delimiter"
    if rows[row].count('"') % 2:
        remedy = "close its quotation mark on the same line"
    raise TableError(f"{found}; {remedy}; {_not_data(row, lines)}", lines[row])


def _check_labels(labels: list[str], lines: list[int]) -> None:
    """Refuse to set aside, as labels, a first column that may be meant as values."""
    row = next((i for i, label in enumerate(labels) if resembles_number(label)), None)
    if row is None:
        return
    if is_number(labels[row]):
        cause = "mixes text with numbers"
    elif DATE_OR_TIME.match(labels[row]):
        cause = "holds times in a form that is unknown or ambiguous (hh:mm:ss is read),"
    else:
        cause = "holds text that resembles numbers,"
    raise TableError(
        f"the first column {cause} such as {show(labels[row])}; write plain numbers in it, or "
        "pick the other columns by name with columns= to keep it as labels",
        lines[row],
    )


def _check_cells(
    body: Body, used: list[int], names: list[str], lines: list[int], decimal: str | None
) -> None:
    faults = [
        (fault, name)
        for j, name in zip(used, names, strict=True)
        if (fault := body.columns[j].fault)
    ]
    if not faults:
        return
    (row, cell), name = min(faults, key=lambda item: item[0][0])
    if decimal and is_number(cell):
        remedy = f'is not a number with decimal="{decimal}"; correct the cell or the option'
    else:
        remedy = (
            "is not a number; correct it, write NaN, or leave the column out with columns=; "
            + _not_data(row, lines)
        )
    raise TableError(f"{show(cell)} in {show(name)} {remedy}", lines[row])
