"""Turning users' arguments into numbers and arrays, or into errors that say what to change."""

from __future__ import annotations

import contextvars
import math
import operator
import reprlib
import sys
import warnings
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

#: No quantity in SI units comes near these, and within them no product in the scheme overflows.
LARGEST = 1e12
SMALLEST = 1e-12

#: Set in all but one of the processes that share a run, since they would repeat its warnings.
quiet = contextvars.ContextVar("quiet", default=False)


def show(value: object) -> str:
    """A value as an error message names it: short, however large it is."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def array(name: str, value: object) -> Array:
    """Any array of real numbers as float64, with masked entries as NaN. Always a copy."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value.copy()
    try:
        raw = np.asanyarray(value)
        if raw.dtype.kind in "iuf" or (raw.dtype.kind == "O" and raw.ndim):
            return np.array(np.ma.filled(raw.astype(np.float64), np.nan), order="C")
    except (TypeError, ValueError, OverflowError):
        pass
    raise TypeError(f"{name} must be given in real numbers (SI units), not {show(value)}")


def finite(name: str, value: object) -> Array:
    """An array whose entries are all finite and of a sensible size."""
    if type(value) is float and abs(value) <= LARGEST:
        return np.array(value)
    values = array(name, value)
    bad = (~(np.abs(values) <= LARGEST)).ravel().nonzero()[0]
    if bad.size:
        where = f" at index {bad[0]}" if values.ndim else ""
        found = values.flat[bad[0]]
        raise ValueError(
            f"{name} is {'NaN' if np.isnan(found) else found}{where}; "
            f"give a finite number, of size at most {LARGEST:g}"
        )
    return values


def together(**named: object) -> list[Array]:
    """Finite arrays that broadcast against one another."""
    arrays = [finite(name, value) for name, value in named.items()]
    try:
        np.broadcast(*arrays)
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in zip(named, arrays, strict=True))
        raise ValueError(f"the shapes do not broadcast: {shapes}; make them agree") from None
    return arrays


def vector(name: str, value: object) -> Array:
    """A number or a flat list of them, as one dimension."""
    values = np.atleast_1d(finite(name, value))
    if values.ndim != 1:
        raise ValueError(f"{name} has shape {values.shape}; give a flat list of numbers")
    return values


def increasing(name: str, value: object) -> Array:
    values = vector(name, value)
    bad = (values[1:] <= values[:-1]).nonzero()[0]
    if bad.size:
        i = bad[0]
        raise ValueError(
            f"{name} must increase, but {name}[{i + 1}] = {values[i + 1]:.10g} follows "
            f"{values[i]:.10g}; sort them and remove repeats"
        )
    return values


def number(name: str, value: object) -> float:
    if (type(value) is float or type(value) is int) and abs(value) <= LARGEST:
        return float(value)
    values = finite(name, value)
    if values.ndim:
        raise TypeError(f"{name} must be one number, not {show(value)}")
    return float(values)


def positive(name: str, value: object, least: float = SMALLEST) -> float:
    result = number(name, value)
    if result < least:
        bound = "positive" if result <= 0 else f"at least {least:g}"
        raise ValueError(f"{name} must be {bound}, not {result:g}")
    return result


def non_negative(name: str, value: object) -> float:
    result = number(name, value)
    if result < 0:
        raise ValueError(f"{name} must be zero or positive, not {result:g}")
    return result


def whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be a whole number, not {show(value)}")
    result = operator.index(value)
    if not least <= result <= most:
        bound = f"at least {least}" if most == math.inf else f"from {least} to {most:.0f}"
        raise ValueError(f"{name} must be {bound}, not {show(result)}")
    return result


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {show(value)}")
    return bool(value)


def choice(name: str, value: object, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, options))}, not {show(value)}"
        )
    return value


def assign(instance: object, **values: object) -> None:
    """Sets the checked values of a frozen dataclass. Arrays become read-only."""
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        object.__setattr__(instance, name, value)


def warn(message: str) -> None:
    """Warns from the line of the user's code that called into the package."""
    if quiet.get():
        return
    package, level, frame = str(Path(__file__).parents[1]), 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
