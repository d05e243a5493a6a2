"""From a file's numbers to levels in metres, by what the user says, or else the file.

What neither says is assumed only where the other reading is far-fetched.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base import _checks
from ..._base._checks import Array
from . import frame, words
from .grid import Notes
from .raster import Box, box, extent

#: Values that mark no data in many files that do not declare them.
_MARKERS = (
    *(sign * (10**digits - 1) for sign in (-1, 1) for digits in range(3, 7)),
    *(end for bits in (15, 31) for end in (-(2**bits), 1 - 2**bits, 2**bits - 1, 2 * 2**bits - 1)),
)


@dataclass(frozen=True)
class Options:
    """The checked arguments of `read_raster` that apply to every format."""

    positive: str | None = None
    crs: Any = None
    unit: float | None = None
    axis_unit: float | None = None
    nodata: tuple[float, ...] = ()
    window: Any = None
    spacing: tuple[float, float] | None = None
    #: False for a field such as a roughness, whose values are taken as they are.
    is_level: bool = True


@dataclass(frozen=True)
class System:
    """A file's horizontal system, and what its vertical one says."""

    crs: Any = None
    degrees: bool = False
    #: Metres for each unit of x and y, if that is known.
    unit: float | None = None
    vertical_unit: float | None = None
    positive: str = ""


def system(notes: Notes, options: Options) -> System:
    named = notes.crs if options.crs is None else options.crs
    unit = options.axis_unit or words.metres(notes.axis_unit)
    if named is None or (isinstance(named, str) and named == "local"):
        return System(unit=unit or (None if named is None else 1.0))
    crs, upright = frame.horizontal(frame.parse(named))
    if notes.degrees and not crs.is_geographic and options.crs is None:
        crs = frame.parse(frame.LONLAT)
    unit = None if crs.is_geographic else unit or float(crs.units_factor[1])
    if upright is None:
        return System(crs, crs.is_geographic, unit)
    length = upright["unit"]
    length = words.metres(length) if isinstance(length, str) else length["conversion_factor"]
    return System(crs, crs.is_geographic, unit, length, upright["direction"])


def window(options: Options, system: System) -> Box | None:
    return None if options.window is None else box(options.window, wraps=system.degrees)


def values(z: Array, notes: Notes, options: Options, system: System) -> Array:
    """Levels in m, with NaN for no data. `z` is overwritten."""
    for marker in (*notes.nodata, *options.nodata):
        # A marker may have been through single precision on one side only.
        z[np.abs(z - marker) <= 1e-7 * abs(marker)] = np.nan
    z[~(np.abs(z) <= _checks.LARGEST)] = np.nan
    _drop_markers(z)
    if np.isnan(z).all():
        raise ValueError("there are no data, only gaps; check the file, window= and nodata=")
    if notes.scale != (1, 0):
        factor, offset = notes.scale
        if not (0 < abs(factor) <= _checks.LARGEST and abs(offset) <= _checks.LARGEST):
            raise ValueError(
                f"the values have a scale of {factor:g} and an offset of {offset:g}; correct "
                "them, or export the file again"
            )
        z = z * factor + offset
    if options.is_level:
        z *= _unit(notes, options, system) * _sign(z, notes, options, system)
        z += 0.0  # No negative zeros.
    if (largest := np.nanmax(np.abs(z))) > _checks.LARGEST:
        raise ValueError(f"the values reach {largest:g}; check unit=, and the file's scale")
    return z


def _drop_markers(z: Array) -> None:
    """A usual marker means no data if it is over twice the size of every other value."""
    for _ in range(2):
        ends = np.fmin.reduce(z, axis=None), np.fmax.reduce(z, axis=None)
        marker = max(ends, key=abs)
        if marker not in _MARKERS:
            return
        marked = np.abs(z) == abs(marker)
        others = np.abs(z[~marked & ~np.isin(z, _MARKERS)])
        if np.fmax.reduce(others, initial=0) < abs(marker) / 2:
            z[marked] = np.nan


def _unit(notes: Notes, options: Options, system: System) -> float:
    known = options.unit or words.metres(notes.unit) or system.vertical_unit
    if known:
        return known
    if system.unit not in (None, 1, 1000):
        raise ValueError(
            f"x and y are in units of {system.unit:.4g} m, and the unit of the values is not "
            'stated; give it, as unit="ft" or unit="m"'
        )
    return 1.0


def _sign(z: Array, notes: Notes, options: Options, system: System) -> float:
    stated = options.positive or notes.positive or system.positive
    if stated in ("up", "down"):
        return 1.0 if stated == "up" else -1.0
    role, below, above = words.role(notes.name), (z < 0).sum(), (z > 0).sum()
    if role == "depth":
        if above >= below:
            return -1.0
    elif role == "level" or below > above or (notes.heights and below) or not above:
        return 1.0
    raise ValueError(
        f"the values run from {np.nanmin(z):.4g} to {np.nanmax(z):.4g}"
        + (", mostly negative though they are named depths" if role == "depth" else "")
        + ', and may be depths or levels; give positive="down" for depths, or positive="up" '
        "for levels"
    )


def refuse_degrees(x: Array, y: Array, z: Array, step: float) -> None:
    """For coordinates in no stated unit, `step` apart, that make more sense as degrees."""
    width, furthest = max(np.ptp(x), np.ptp(y)), max(np.abs(x).max(), np.abs(y).max())
    possible = np.abs(x).max() <= 360 and np.abs(y).max() <= 360 and step <= 0.5
    if possible and (np.nanmax(np.abs(z)) > width / 2 or width < min(1, furthest / 3)):
        ranges = [np.array([axis.min(), axis.max()]) for axis in (x, y)]
        raise ValueError(
            f"x and y cover {extent(ranges[0], ranges[1], '')}, and may be degrees; give "
            f'crs="{frame.LONLAT}" for longitude and latitude, or crs="local" for metres'
        )
