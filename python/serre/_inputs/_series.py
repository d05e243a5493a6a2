"""Two-column data (a bed profile, a record) from whatever holds it, checked row by row."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base import _checks
from .._base._checks import Array
from ._tables import Table

#: What loggers and survey programs write for a missing value.
_MARKERS = (-9999.0, 9999.0, -9999.9, -9999.99, -99999.0, 99999.0, -32767.0, -32768.0)
#: These could be real, so they count only where they dwarf the rest.
_DOUBTFUL_MARKERS = (-999.0, 999.0, -999.9, -999.99, -999.25, -99.0, -99.9, -99.99)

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


def columns(name: str, value: Any) -> Array | None:
    """The (row, 2) array of a table, or None if `value` is a plain number or list."""
    if hasattr(value, "data_vars"):
        raise TypeError(f"{name} is a whole dataset; pick one variable, as in data['{name}']")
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
        return np.column_stack([_checks.array(f"the index of {name}", axes[0]), values])
    if values.ndim == 0:
        return None
    if values.ndim == 2 and values.shape[1] == 2:
        return values
    if (
        values.ndim == 2
        and len(values) == 2
        and not hasattr(value, "columns")
        and not isinstance(value, Table)
    ):
        return values.T
    raise ValueError(
        f"{name} has shape {values.shape}, but a table needs two columns; "
        "pick them, as in read_table(path, columns=[0, 1])"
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
        raise ValueError(
            f"the first column of {name} turns back from {axis[index - 1]:g} to {axis[index]:g} "
            f"in {_row(index, origin)}; sort the rows, or remove the wrong one"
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
