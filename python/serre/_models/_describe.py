"""A model's arguments as the plain data that a run's `settings` keep, and as text."""

from __future__ import annotations

import dataclasses
import zlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..waves import Record
from ._boundaries import History


def describe(value: object) -> object:
    """In JSON's terms. Functions are named, and arrays have a checksum; neither is stored."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | bool | int | float | None):
        return value
    if isinstance(value, tuple):
        return [describe(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): describe(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return {"type": "object", "name": "ndarray", "crc32": checksum(value)}
    if isinstance(value, History):
        return {"type": "History", "t": describe(value._t), "values": describe(value._values)}
    if not (dataclasses.is_dataclass(value) and type(value).__module__.startswith("serre.")):
        return {
            "type": "function" if callable(value) else "object",
            "name": getattr(value, "__name__", type(value).__name__),
        }
    names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
    found: dict[str, object] = {"type": type(value).__name__}
    if isinstance(value, Record):
        found |= {"samples": value.t.size, "start": float(value.t[0]), "end": float(value.t[-1])}
    return found | {name: describe(getattr(value, name)) for name in names}


def listing(model: str, first: Iterable[str], arguments: Mapping[str, object]) -> str:
    """A model's repr: some lines of its own, then one for each argument."""
    lines = [*first, *(f"{name}={value!r}" for name, value in arguments.items())]
    return f"{model}(\n" + "".join(f"    {line},\n" for line in lines) + ")"


def checksum(values: NDArray[Any]) -> int:
    """In single precision, so that another machine's rounding seldom changes it."""
    return zlib.crc32(np.ascontiguousarray(values, "<f4").data)
