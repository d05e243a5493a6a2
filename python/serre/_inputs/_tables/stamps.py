"""Columns of dates and clock times, as seconds from the first row."""

from __future__ import annotations

import re
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from .cells import show, trimmed
from .decode import TableError
from .layout import Layout

_DAY = 86400
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[-/ ]?[a-z]{3,9}[-/ ]?\d{2,4}(?![:\d])|\d{8}"
_STAMP = re.compile(
    rf"(?:{_WEEKDAY},? +)?(?P<date>{_DATE})?(?: +{_WEEKDAY})?[ T_,]*"
    r"(?:(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?"
    r" *(?P<half>[ap]m)? *(?:z|utc|gmt)?(?P<zone>[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)
#: Spellings of a date, once its separators are hyphens.
_PLAIN = ("%Y-%m-%d", "%Y%m%d", "%d-%b-%Y", "%d-%B-%Y", "%d%b%Y", "%d-%b-%y")
_DAY_FIRST = {True: ("%d-%m-%Y", "%d-%m-%y"), False: ("%m-%d-%Y", "%m-%d-%y")}


def find_stamps(rows: list[str], layout: Layout) -> list[int]:
    """Return the neighbouring columns that together say when a row was taken, if any do."""
    cells = trimmed(rows[0], layout.delimiter)
    for first in layout.text_columns:
        for end in range(min(first + 5, len(cells)), first, -1):
            match = _STAMP.fullmatch(" ".join(cells[first:end]))
            # Alone, 12:30 may be hours and minutes, or minutes and seconds.
            if match and (match["date"] or match["second"]) and end - 1 in layout.text_columns:
                return list(range(first, end))
    return []


def _day(date: str, dayfirst: bool) -> float:
    for form in (*_PLAIN, *_DAY_FIRST[dayfirst]):
        try:
            return datetime.strptime(re.sub(r"[/. ]", "-", date), form).toordinal()
        except ValueError:
            continue
    return np.nan


def _clock(match: re.Match[str]) -> float:
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    minute = int(match["minute"] or 0)
    if zone := match["zone"]:
        hour -= int(zone[:3])
        minute -= int(zone[0] + zone[-2:]) if len(zone) > 3 else 0
    return 3600 * hour + 60 * minute + float((match["second"] or "0").replace(",", "."))


def to_seconds(stamps: list[str], lines: list[int], dayfirst: bool | None) -> NDArray[np.float64]:
    """Return the time of each stamp from the first."""
    dates: list[str] = []
    clock = np.empty(len(stamps))
    for row, stamp in enumerate(stamps):
        match = _STAMP.fullmatch(stamp)
        if not (stamp and match) or (dates and bool(dates[0]) != bool(match["date"])):
            raise _unreadable(stamp, lines[row])
        dates.append(match["date"] or "")
        clock[row] = _clock(match)
    clock -= clock[0]
    if not dates[0]:
        midnights = np.cumsum(np.diff(clock, prepend=0) < -_DAY / 2)
        return clock + _DAY * midnights.astype(np.float64)

    if dayfirst is None and "." in dates[0]:
        dayfirst = True
    readings: list[NDArray[np.float64]] = []
    faults = []
    for order in (True, False) if dayfirst is None else (dayfirst,):
        known = {date: _day(date, order) for date in set(dates)}
        days = np.array([known[date] for date in dates], dtype=np.float64)
        if np.isnan(days).any():
            faults.append(int(np.isnan(days).argmax()))
        else:
            readings.append(_DAY * (days - days[0]) + clock)
    if not readings:
        raise _unreadable(stamps[max(faults)], lines[max(faults)])
    if np.array_equal(readings[0], readings[-1]):
        return readings[0]
    # Read the wrong way round, an unbroken record leaps a month at each midnight.
    unbroken = [seconds for seconds in readings if np.abs(np.diff(seconds)).max() < _DAY]
    if len(unbroken) == 1:
        return unbroken[0]
    row = int((readings[0] != readings[1]).argmax())
    raise TableError(
        f"{show(stamps[row])} may have the day or the month first; pass dayfirst=True or "
        "dayfirst=False",
        lines[row],
    )


def _unreadable(stamp: str, line: int) -> TableError:
    return TableError(
        f"{show(stamp)} is not a date or time like those of the other rows; correct it, or pick "
        "the other columns by name with columns=",
        line,
    )
