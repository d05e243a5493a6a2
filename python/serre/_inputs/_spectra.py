"""A wave spectrum from arrays, a table or xarray, checked and put in order."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import _checks
from .._base._checks import Array
from . import _series

_FREQUENCY = ("freq", "frequency", "frequencies", "f", "wavefrequency")
_DIRECTION = ("dir", "direction", "directions")


class Tabulated(NamedTuple):
    frequency: Array
    density: Array
    #: Increasing, within [0, 360).
    directions: Array | None
    compass: bool = False


def fanned(
    frequency: ArrayLike, density: ArrayLike, means: ArrayLike, spread: ArrayLike
) -> Tabulated:
    """Each frequency's density, shared among whole degrees by a normal distribution."""
    from scipy.special import ndtr

    hertz = _checks.vector("frequency", frequency)
    table = _checked(hertz, density, None)
    order = slice(None, None, -1 if hertz[0] > hertz[-1] else 1)
    centres = _by_frequency("directions", means, hertz, -360, 360)[order, None]
    widths = np.maximum(
        _by_frequency("spread", spread, hertz, 0, 90)[order, None], _checks.SMALLEST
    )
    # Three turns hold all of the widest distribution, and are then laid on one another.
    edges = np.arange(-360, 721) - 0.5
    shares = np.diff(ndtr((edges - centres % 360) / widths)).reshape(-1, 3, 360).sum(axis=1)
    shares /= shares.sum(axis=1, keepdims=True)
    return Tabulated(table.frequency, table.density[:, None] * shares, np.arange(360.0))


def _by_frequency(name: str, given: ArrayLike, hertz: Array, least: float, most: float) -> Array:
    values = _checks.vector(name, given)
    if values.size not in (1, hertz.size):
        raise ValueError(
            f"{name} has {values.size} values for {hertz.size} frequencies; give one, or one for "
            "each frequency. Otherwise density needs the shape (frequency, direction)"
        )
    values = np.broadcast_to(values, hertz.shape)
    bad = (values < least) | (values > most)
    if bad.any():
        raise ValueError(
            f"{name} is {values[bad][0]:g} at {hertz[bad][0]:g} Hz; give degrees from {least:g} to "
            f"{most:g}, and fill in or remove a missing value"
        )
    return values


def refuse_bearings(directions: ArrayLike) -> None:
    """Bearings taken for headings would give a mirrored or turned sea, and no other sign."""
    most = _checks.vector("directions", directions).max()
    if most > 180:
        raise ValueError(
            f"directions go up to {most:g}°, as bearings do. Pass compass=True if they are where "
            "the waves come from, clockwise from north, or compass=False if they are headings, "
            "anticlockwise from the side's inward normal"
        )


def tabulated(frequency: Any, density: ArrayLike | None, directions: ArrayLike | None) -> Tabulated:
    if density is not None:
        return _checked(frequency, density, directions)
    if directions is not None:
        raise TypeError("with directions, give a Spectrum frequency and density as two arrays")
    if hasattr(frequency, "dims"):
        return _from_xarray(frequency)
    table = _series.columns("the spectrum", frequency)
    if table is None:
        raise TypeError(
            "a Spectrum needs frequency and density, a table of the two, or an xarray spectrum"
        )
    return _checked(table[:, 0], table[:, 1], None)


def _from_xarray(data: Any) -> Tabulated:
    if hasattr(data, "data_vars"):
        if "efth" not in data.data_vars:
            raise ValueError(
                f"the dataset has no efth, only {', '.join(map(str, data.data_vars))}; "
                "pick the variable that holds the spectrum"
            )
        data = data["efth"]
    frequency, direction = (
        next((name for name in data.dims if str(name).lower() in names), None)
        for names in (_FREQUENCY, _DIRECTION)
    )
    if frequency is None or any(name not in data.coords for name in (frequency, direction) if name):
        raise ValueError(
            f"the spectrum has the dimensions {data.dims}; it needs freq in Hz, and may have dir "
            "in degrees, each with its coordinate"
        )
    others = [name for name in data.dims if name not in (frequency, direction)]
    for name in others:
        if data.sizes[name] != 1:
            raise ValueError(
                f"the spectrum holds {data.sizes[name]} along {name}; "
                f"pick one, as in .isel({name}=0)"
            )
    data = data.squeeze(others).transpose(frequency, ...)
    if "rad" in _attribute(data[frequency], "units"):
        raise ValueError(f"{frequency} is in radians per second; convert the spectrum to Hz")
    if direction is None:
        return _checked(data[frequency].values, data.values, None)
    bearings, density = data[direction].values, data.values
    if "rad" in _attribute(data[direction], "units"):
        bearings = np.degrees(bearings)
    if "rad" in _attribute(data, "units"):
        density = density * (np.pi / 180)
    if _attribute(data[direction], "standard_name").endswith("_to_direction"):
        bearings = bearings + 180
    if bearings.size == 1 and bearings[0] == 0:
        # How wavespectra holds a spectrum that has no directions.
        return _checked(data[frequency].values, density[:, 0], None)
    return _checked(data[frequency].values, density, bearings)._replace(compass=True)


def _attribute(data: Any, name: str) -> str:
    return str(data.attrs.get(name, "")).lower()


def _checked(frequency: ArrayLike, density: ArrayLike, directions: ArrayLike | None) -> Tabulated:
    hertz, values = _checks.vector("frequency", frequency), _checks.finite("density", density)
    angles = None if directions is None else _checks.vector("directions", directions)
    shape = hertz.shape if angles is None else (hertz.size, angles.size)
    if values.shape != shape:
        raise ValueError(
            f"density has shape {values.shape}; give it the shape {shape}, a value for each "
            + (
                "frequency, or give its directions too"
                if angles is None
                else "frequency and direction"
            )
        )
    if hertz.size < 2:
        raise ValueError(f"the spectrum has {hertz.size} frequency; give it at least two")
    _series.refuse_gaps("density", values.reshape(hertz.size, -1).max(axis=1, initial=0))
    if hertz[0] > hertz[-1]:
        hertz, values = hertz[::-1], values[::-1]
    _checks.non_negative("frequency", _checks.increasing("frequency", hertz)[0])
    _checks.non_negative("density", values.min(initial=0))
    if angles is not None:
        if angles.size >= 8 and 5 < np.ptp(angles) < 6.3:
            _checks.warn(
                f"directions run from {angles.min():.3g} to {angles.max():.3g}, like radians, but "
                "are taken as degrees; give np.degrees(directions), and the density per degree"
            )
        angles, columns = np.unique(angles % 360, return_index=True)
        values = values[:, columns]
        if angles.size < 2:
            raise ValueError(
                f"the spectrum has {angles.size} direction; give at least two, or a density by "
                "frequency alone and its angle"
            )
    return Tabulated(hertz.copy(), values.copy(), angles)


def sectors(directions: Array) -> tuple[Array, Array]:
    """How many degrees each direction stands for, below it and above it."""
    gaps = np.diff(directions, append=directions[0] + 360)
    below, above = np.roll(gaps, 1), gaps.copy()
    # A table may cover only a part of the circle.
    last = int(gaps.argmax())
    if gaps[last] > 2 * np.delete(gaps, last).max():
        first = (last + 1) % gaps.size
        above[last], below[first] = below[last], above[first]
    return below / 2, above / 2


def over_directions(density: Array, directions: Array | None) -> Array:
    """The density by frequency alone, in m²/Hz."""
    return density if directions is None else density @ np.add(*sectors(directions))
