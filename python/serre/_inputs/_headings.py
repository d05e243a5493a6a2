"""What the names and types of a table's columns say about them."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np

from .._base import _checks
from .._base._checks import Array

_AXIS = re.compile(
    r"[xt]|time|date|datetime|timestamp|sec(ond)?s?|dist(ance)?|chainage|station|position|offset"
    r"|range|f|freq(uency)?"
)
_VALUE = re.compile(
    r"[zbhdquη]|zb|zs|eta|zeta|bed|bottom|bathy(metry)?|depth|elev(ation)?|level|height|surface"
    r"|wl|tide|stage|flow|discharge|velocity|density|prediction"
)
_FOREIGN_UNIT = re.compile(
    r"[(\[] *([cmkd]m|ft|feet|in|inch(es)?|ms|min(utes)?|h|hrs?|hours?|days?) *[)\]]$"
)
_CALENDAR = re.compile(
    r"(y|yy|yyyy|yr|year) (m|mm|mo|month) (d|dd|dy|day)"
    r"( (h|hh|hr|hour)( (mm|mn|min|minute)( (ss|sec|second))?)?)?(?= )"
)


def _leaning(name: str) -> int:
    """1 for the name of a place or a time, −1 for that of a measured value, and otherwise 0."""
    words = re.findall(r"[^\W\d_]+", re.split(r"[(\[]", name.lower())[0])
    if any(map(_VALUE.fullmatch, words[:1])):
        return -1
    return any(map(_AXIS.fullmatch, words)) - any(map(_VALUE.fullmatch, words))


def axis_is_second(first: str, second: str) -> bool:
    return _leaning(second) > _leaning(first) and (_leaning(second) > 0 or second.lower() == "y")


def warn_of_units(name: str, names: list[str]) -> None:
    for own in names:
        if _FOREIGN_UNIT.search(own):
            _checks.warn(
                f"{name} has a column {own!r}, but its numbers are taken as metres or seconds; "
                "convert them first"
            )


def seconds(value: Any) -> Array | None:
    """Dates as seconds from the first, durations as seconds, and None for anything else."""
    try:
        raw = np.asarray(value)
    except ValueError:
        return None
    if raw.ndim != 1 or not raw.size:
        return None
    if isinstance(raw[0], datetime.date):
        raw = np.array([when - raw[0] for when in raw], "timedelta64[us]")
    if raw.dtype.kind not in "mM":
        return None
    result: Array = (raw - raw[0] if raw.dtype.kind == "M" else raw) / np.timedelta64(1, "s")
    return result


def merge_calendar(name: str, names: list[str], values: Array) -> tuple[list[str], Array]:
    """Leading columns of year, month, day, hour and so on, as one of seconds from the first."""
    match = _CALENDAR.match(" ".join(names).lower())
    if match is None:
        return names, values
    count = len(match[0].split())
    parts = np.pad(values[:, :count], ((0, 0), (0, 6 - count)))
    days = np.empty(len(parts))
    for row, (year, month, day) in enumerate(parts[:, :3].tolist()):
        try:
            year += (year < 100) * (2000 if year < 69 else 1900)
            days[row] = datetime.date(int(year), int(month), int(day)).toordinal()
        except (ValueError, OverflowError):
            raise ValueError(
                f"{name} has no such date as {year:g}-{month:g}-{day:g}, in row {row}; correct it"
            ) from None
    time = 86400 * days + parts[:, 3:] @ [3600, 60, 1]
    return ["time", *names[count:]], np.column_stack([time - time[:1], values[:, count:]])
