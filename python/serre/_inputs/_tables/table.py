"""The table that `read_table` returns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

_UNIT_SUFFIX = re.compile(r"(\([^()]*\)|\[[^\[\]]*\])$")


def bare_name(name: str) -> str:
    """Return a column name without its bracketed unit."""
    return _UNIT_SUFFIX.sub("", name).strip()


def _listing(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:60]) for name in names[:20]) + (", ..." if len(names) > 20 else "")


def find_column(names: Sequence[str], key: object) -> int:
    """Return the position of the column with this name or number."""
    if isinstance(key, str):
        found = [i for i, name in enumerate(names) if name == key]
        found = found or [i for i, name in enumerate(names) if bare_name(name) == key]
        if not found:
            raise KeyError(f"no column is named {key!r}; the columns are {_listing(names)}")
        if len(found) > 1:
            raise KeyError(f"columns {found} are all named {key!r}; pick one by its number")
        return found[0]
    if isinstance(key, bool) or not isinstance(key, (int, np.integer)):
        raise TypeError(
            f"a column is picked by name or number, not by {key!r}; for rows, use np.asarray(table)"
        )
    if not -len(names) <= key < len(names):
        raise IndexError(
            f"there is no column {key}; the columns, numbered from 0, are {_listing(names)}"
        )
    return int(key) % len(names)


class Table:
    """Named columns of numbers that remember where in a file they came from.

    ``np.asarray(table)`` has shape (row, column) and type float64, and ``len(table)`` counts
    the rows. One name or number in brackets gives that column as an array; several give a
    `Table`. A name may leave out a bracketed unit: ``"x"`` finds ``"x (m)"``.

    Parameters
    ----------
    values : array_like, shape (row, column)
        The numbers.
    names : sequence of str
        One name for each column.
    lines : array_like of int, optional
        The line of each row in the file, counted from 1. By default 1, 2, 3, ...
    source : str, optional
        The path of the file.
    labels : sequence of str, optional
        One label for each row.

    Examples
    --------
    >>> import numpy as np
    >>> import serre
    >>> table = serre.Table([[0.0, -0.8], [10.0, -0.2]], ["x (m)", "z (m)"])
    >>> table["z"]
    array([-0.8, -0.2])
    >>> np.asarray(table["z", "x"]).tolist()
    [[-0.8, 0.0], [-0.2, 10.0]]
    """

    def __init__(
        self,
        values: ArrayLike,
        names: Sequence[str],
        *,
        lines: ArrayLike | None = None,
        source: str = "<table>",
        labels: Sequence[str] | None = None,
    ) -> None:
        self._values = np.array(values, dtype=np.float64, order="C")
        self._names = tuple(names)
        if self._values.ndim != 2 or self._values.shape[1] != len(self._names):
            raise ValueError(
                f"values must have shape (row, {len(self._names)}), one column for each name, "
                f"not {self._values.shape}"
            )
        rows = len(self._values)
        self._lines = np.array(np.arange(1, rows + 1) if lines is None else lines, dtype=np.int64)
        self._source = source
        self._labels = None if labels is None else tuple(labels)
        if self._lines.shape != (rows,) or (labels is not None and len(labels) != rows):
            raise ValueError(f"lines and labels must have one entry for each of the {rows} rows")

    @property
    def names(self) -> tuple[str, ...]:
        """The column names; a column with none in the file is ``"column 0"`` and so on."""
        return self._names

    @property
    def lines(self) -> NDArray[np.int64]:
        """The line of each row in the file, counted from 1."""
        return self._lines

    @property
    def source(self) -> str:
        """The path of the file."""
        return self._source

    @property
    def labels(self) -> tuple[str, ...] | None:
        """The label of each row if the file has a first column of text, or dates; else None."""
        return self._labels

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is None:
            return np.asarray(self._values, dtype=dtype)
        return np.array(self._values, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._values)

    def __contains__(self, name: object) -> bool:
        return any(name in (own, bare_name(own)) for own in self._names)

    def __iter__(self) -> NoReturn:
        # len() counts rows and [] picks columns, so either order would surprise someone.
        raise TypeError(
            "a Table is not iterable; use np.asarray(table) for its rows "
            "or np.asarray(table).T for its columns"
        )

    @overload
    def __getitem__(self, key: str | int) -> NDArray[np.float64]: ...

    @overload
    def __getitem__(self, key: tuple[str | int, ...] | list[str] | list[int]) -> Table: ...

    def __getitem__(self, key: object) -> NDArray[np.float64] | Table:
        if not isinstance(key, (tuple, list)):
            return self._values[:, find_column(self._names, key)].copy()
        picked = [find_column(self._names, one) for one in key]
        return Table(
            self._values[:, picked],
            [self._names[i] for i in picked],
            lines=self._lines,
            source=self._source,
            labels=self._labels,
        )

    def __repr__(self) -> str:
        rows, columns = self._values.shape
        more = ["..."] if columns > 8 else []
        grid = [["line", *([""] if self._labels else []), *self._names[:8], *more]]
        for i in range(rows) if rows <= 7 else (0, 1, 2, None, -2, -1):
            if i is None:
                grid.append(["..."] * len(grid[0]))
                continue
            label = [self._labels[i]] if self._labels else []
            numbers = [f"{value:.6g}" for value in self._values[i, :8]]
            grid.append([str(self._lines[i]), *label, *numbers, *more])
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        body = ["  ".join(map(str.rjust, row, widths)) for row in grid]
        return "\n".join([f"Table of shape ({rows}, {columns}) from {self._source}", *body])
