"""Laying out a NetCDF-3 file with 64-bit offsets.

Such a file is a header, the variables of fixed size, and one record for each time. The header
counts the records, so a record that is half written is not yet part of the file. SciPy's writer
holds every record in memory and cannot append, which is why it is not used.
"""

from __future__ import annotations

import struct
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

MAGIC = b"CDF\x02"
DIMENSIONS, VARIABLES, ATTRIBUTES = 10, 11, 12
TEXT = 2
TYPES = {1: "i1", TEXT: "S1", 3: ">i2", 4: ">i4", 5: ">f4", 6: ">f8"}
#: The unlimited dimension.
RECORD = "time"
#: The bytes to convert at a time.
CHUNK = 1 << 22
#: The most bytes in a record or a fixed variable that every reader takes.
_LARGEST = 2**31 - 4

#: Each is text, a number or an array.
Attributes: TypeAlias = Mapping[str, Any]


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: Attributes


def padded(size: int) -> int:
    return size + -size % 4


def stored_type(dtype: DTypeLike) -> np.dtype[Any]:
    return np.dtype("i1") if np.dtype(dtype) == bool else np.dtype(dtype).newbyteorder(">")


def _code(dtype: np.dtype[Any]) -> int:
    return next(code for code, name in TYPES.items() if stored_type(dtype) == name)


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}i", *values)


def _text(text: str) -> bytes:
    data = text.encode(errors="surrogateescape")
    return _words(len(data)) + data.ljust(padded(len(data)), b"\0")


def _list(tag: int, items: list[bytes]) -> bytes:
    return _words(tag if items else 0, len(items)) + b"".join(items)


def _value(value: Any) -> bytes:
    if isinstance(value, str):
        return _words(TEXT) + _text(value)
    values = np.asarray(value, np.int32 if isinstance(value, int) else None)
    data = values.astype(stored_type(values.dtype)).tobytes()
    return _words(_code(values.dtype), values.size) + data.ljust(padded(len(data)), b"\0")


def _attributes(attrs: Attributes) -> bytes:
    return _list(ATTRIBUTES, [_text(name) + _value(value) for name, value in attrs.items()])


class Layout:
    """Where each variable goes. Only the shapes and types of their values count."""

    def __init__(self, variables: Mapping[str, Variable], attrs: Attributes) -> None:
        lengths = {RECORD: 0}
        for variable in variables.values():
            lengths = dict(zip(variable.dims, variable.values.shape, strict=True)) | lengths
        dims = sorted(lengths, key=lambda dim: (dim != RECORD, dim))
        self._dimensions = _list(DIMENSIONS, [_text(dim) + _words(lengths[dim]) for dim in dims])

        self.types = {name: stored_type(v.values.dtype) for name, v in variables.items()}
        entries, sizes, fields = {}, {}, {}
        for name, (own, values, notes) in variables.items():
            flags, by_time = values.dtype == bool, own[:1] == (RECORD,)
            count = int(np.prod(values.shape[by_time:]))
            sizes[name] = padded(count * self.types[name].itemsize)
            if by_time:
                fields[name] = self.types[name], values.shape[1:]
            largest = sum(sizes[field] for field in fields) if by_time else sizes[name]
            if largest > _LARGEST:
                raise ValueError(
                    f"{name} would make a block of {largest / 1e9:.3g} GB in the file, and "
                    f"NetCDF-3 allows {_LARGEST / 1e9:.3g} GB; use fewer places or gauge samples, "
                    "or with Coast keep less of each snapshot, by the fields or grid of solve"
                )
            entries[name] = (
                _text(name)
                + _words(len(own), *map(dims.index, own))
                # xarray reads bytes with this attribute as booleans.
                + _attributes({**notes, "dtype": "bool"} if flags else notes)
                + _words(_code(values.dtype), sizes[name])
            )

        end = len(self.opening(0, attrs)) + 8 + sum(len(entry) + 8 for entry in entries.values())
        # Aligned, a number that is rewritten in place never lies across two pages of the disk.
        at = end + -end % 8
        #: The first byte of each variable.
        self.offsets: dict[str, int] = {}
        for name in sorted(variables, key=fields.__contains__):
            self.offsets[name], at = at, at + sizes[name]
        #: The first byte of the records.
        self.start = min(self.offsets[name] for name in fields)
        self.record = np.dtype(
            {
                "names": list(fields),
                "formats": list(fields.values()),
                "offsets": [self.offsets[name] - self.start for name in fields],
                "itemsize": at - self.start,
            }
        )
        self._variables = _list(
            VARIABLES,
            [entries[name] + struct.pack(">q", at) for name, at in self.offsets.items()],
        )

    def opening(self, records: int, attrs: Attributes) -> bytes:
        """The header, up to the end of the global attributes."""
        return MAGIC + _words(records) + self._dimensions + _attributes(attrs)

    def header(self, records: int, attrs: Attributes) -> bytes:
        return self.opening(records, attrs) + self._variables
