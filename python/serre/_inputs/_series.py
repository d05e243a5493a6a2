"""Two-column data (a bed profile, a record) from whatever holds it, checked row by row."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base import _checks
from .._base._checks import Array
from . import _headings
from ._tables import Table

#: What loggers and survey programs write for a missing value.
_MARKERS = (-9999.0, 9999.0, -9999.9, -9999.99, -99999.0, 99999.0, -32767.0, -32768.0)
#: These could be real, so they count only where they dwarf the rest.
_DOUBTFUL_MARKERS = (-999.0, 999.0, -999.9, -999.99, -999.25, -99.0, -99.9, -99.99)

RECORD = "the record"
SIGN = (
    "the bed is nowhere under still water (its lowest point is {:g} m). bed is a level, "
    "negative under water, not a depth: if you gave depths, change their sign"
)


def _row(index: int, origin: object) -> str:
    line = f" (line {origin.lines[index]} of {origin.source})" if isinstance(origin, Table) else ""
    return f"row {index}{line}"


def refuse_gaps(name: str, values: Array, origin: object = None, *, markers: bool = True) -> None:
    """Raises ValueError at the first NaN or missing-value marker."""
    bad = ~(np.abs(values) <= _checks.LARGEST)
    if markers:
        bad |= np.isin(values, _MARKERS)
        doubtful = np.isin(values, _DOUBTFUL_MARKERS)
        if doubtful.any() and not doubtful.all():
            bad |= doubtful & (np.abs(values) > 3 * np.abs(values[~doubtful]).max())
    if bad.any():
        index = int(bad.argmax())
        found = "NaN" if np.isnan(values[index]) else f"{values[index]:g}"
        raise ValueError(
            f"{name} has {found} in {_row(index, origin)}, which marks a missing value; "
            "fill it in or remove the row"
        )


def single(name: str, value: Any) -> Array:
    """Numbers as an array, which is flat if they were one row or one column."""
    values = _checks.array(name, value)
    return values.ravel() if values.ndim == 2 and 1 in values.shape else values


def axis(name: str, value: Any) -> Array:
    """Like `single`, with dates as seconds from the first, and durations in seconds."""
    seconds = _headings.seconds(value)
    return single(name, value) if seconds is None else seconds


def columns(name: str, value: Any) -> Array | None:
    """The (row, 2) array of a table, axis first, or None if `value` is a plain number or list."""
    if hasattr(value, "data_vars"):
        raise TypeError(f"{name} is a whole dataset; pick one variable, as in data['{name}']")
    if isinstance(value, Table) or hasattr(value, "columns"):
        return _from_named(name, value)
    if isinstance(value, tuple | list) and len(value) == 2 and np.ndim(value[1]) == 2:
        pair = axis(name, value[0]), single(name, value[1])
        if pair[0].shape != pair[1].shape:
            raise ValueError(
                f"{name} pairs the shapes {pair[0].shape} and {pair[1].shape}; give two flat "
                "lists of the same length"
            )
        value = pair
    values = _checks.array(name, value)
    if values.ndim == 1:
        # A pandas Series or an xarray DataArray may carry its own axis.
        axes = (
            list(value.indexes.values())
            if hasattr(value, "indexes")
            else getattr(value, "axes", [])
        )
        if not axes or type(axes[0]).__name__ == "RangeIndex":
            return None
        return np.column_stack([axis(f"the index of {name}", axes[0]), values])
    if values.ndim == 0:
        return None
    if values.ndim == 2 and 2 in values.shape and values.shape != (2, 1):
        return values if values.shape[1] == 2 else values.T
    raise _misshapen(name, values.shape)


def _from_named(name: str, table: Any) -> Array | None:
    """From a `Table` or a pandas DataFrame."""
    if isinstance(table, Table):
        names, values, labels = list(table.names), np.asarray(table).copy(), table.labels
        unnamed = all(own.startswith("column ") for own in names)
        if len(values) == 2 and unnamed and len(names) > (2 if labels else 3):
            names, values = list(labels or ("", "")), values.T
    else:
        names = [str(own) for own in table.columns]
        if len(names) == 1 and type(table.index).__name__ != "RangeIndex":
            return columns(name, table.iloc[:, 0])
        values = np.column_stack([axis(name, table.iloc[:, j]) for j in range(len(names))])
    names, values = _headings.merge_calendar(name, names, values)
    if len(names) != 2:
        raise _misshapen(name, values.shape)
    _headings.warn_of_units(name, names)
    return values[:, ::-1] if _headings.axis_is_second(*names) else values


def _misshapen(name: str, shape: tuple[int, ...]) -> ValueError:
    if len(shape) != 2 or 1 not in shape:
        return ValueError(
            f"{name} has shape {shape}, but a table needs two columns; "
            "pick them, as in read_table(path, columns=[0, 1])"
        )
    remedy = (
        "give the samples a second, as in Record(values, rate=20), or their times first"
        if name == RECORD
        else f"pair them with theirs, as in (step * np.arange({max(shape)}), values), or pass "
        "np.ravel(values) if there is one for each node"
    )
    return ValueError(
        f"{name} is one {'row' if shape[0] == 1 else 'column'} of {max(shape)} values, with no "
        f"places or times; {remedy}"
    )


def ordered(name: str, table: Array, origin: object = None) -> tuple[Array, Array]:
    """A table's two columns, turned round if the first one falls."""
    if len(table) < 2:
        raise ValueError(f"{name} has {len(table)} row(s); a table needs at least two")
    axis, values = table.T
    refuse_gaps(f"the first column of {name}", axis, origin, markers=False)
    refuse_gaps(name, values, origin)
    direction = 1 if axis[-1] >= axis[0] else -1
    back = np.flatnonzero(direction * np.diff(axis) < 0)
    if back.size:
        index = int(back[0]) + 1
        steps = np.diff(values)
        swap = ", or swap the columns" if (steps > 0).all() or (steps < 0).all() else ""
        raise ValueError(
            f"the first column of {name} turns back from {axis[index - 1]:g} to {axis[index]:g} "
            f"in {_row(index, origin)}; sort the rows, or remove the wrong one{swap}"
        )
    return axis[::direction].copy(), values[::direction].copy()


def interpolate(axis: Array, values: Array, at: Array, lean: Array) -> Array:
    """Straight lines between the rows. At a step, `at + lean` picks the side."""
    spans = np.flatnonzero(np.diff(axis) > 0)
    i = spans[np.clip(np.searchsorted(axis[spans], at + lean, side="right") - 1, 0, None)]
    share = np.clip((at - axis[i]) / (axis[i + 1] - axis[i]), 0, 1)
    result: Array = values[i] + share * (values[i + 1] - values[i])
    return result


def require_cover(name: str, axis: Array, left: float, right: float) -> None:
    slack = 1e-9 * (right - left)
    if axis[0] > left + slack or axis[-1] < right - slack:
        raise ValueError(
            f"the {name} table covers [{axis[0]:g}, {axis[-1]:g}], but the mesh covers "
            f"[{left:g}, {right:g}]; add rows to the table or shorten the mesh"
        )
