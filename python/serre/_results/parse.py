"""Reading any NetCDF-3 file, without trusting a size or an offset in it."""

from __future__ import annotations

import io
import math
import os
import weakref
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .layout import ATTRIBUTES, CHUNK, DIMENSIONS, TEXT, TYPES, VARIABLES, padded

_LONGEST_HEADER = 1 << 26
_LONGEST_LIST = 8192
#: The count of records that a writer leaves when it cannot go back to its header.
_STREAMING = 2**32 - 1
_AGAIN = "copy or save it again"


class FileError(ValueError):
    """A fault in a file. `read` adds the path and raises it as a plain ValueError."""


def damaged(fault: str) -> FileError:
    return FileError(f"the file is damaged: {fault}; {_AGAIN}")


def foreign(kind: str, remedy: str) -> FileError:
    return FileError(f"this is {kind}, not a solution saved by serre; {remedy}")


class Entry(NamedTuple):
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    offset: int
    by_record: bool
    attrs: dict[str, Any]

    @property
    def size(self) -> int:
        """In bytes: of one record, if it has records."""
        return math.prod(self.shape[self.by_record :]) * self.dtype.itemsize


class Contents:
    """An open file's `attrs`; and after `read_variables`, its `entries` and their values."""

    def __init__(self, file: io.FileIO) -> None:
        self._file = file
        file.seek(0)
        self._offset_bytes = _offset_bytes(file.read(4))
        self._records = self._counted = self._number()
        self._dims = [(self._name(), self._number()) for _ in self._list(DIMENSIONS)]
        self.attrs = self._attributes()

    def read_variables(self) -> None:
        self.entries = {self._name(): self._entry() for _ in self._list(VARIABLES)}
        end = self._file.tell()
        sizes = [entry.size for entry in self.entries.values() if entry.by_record]
        self._stride = sizes[0] if len(sizes) == 1 else sum(map(padded, sizes))
        blocks = sorted(self.entries.items(), key=lambda item: (item[1].by_record, item[1].offset))
        in_records = False
        for name, entry in blocks:
            if entry.offset < end or (in_records and entry.offset != padded(end)):
                raise damaged(f"its variable {name!r} is out of place")
            end, in_records = entry.offset + entry.size, entry.by_record
        self.size = os.fstat(self._file.fileno()).st_size
        if self._records == _STREAMING:
            self._count_records(end)
        end += (self._records - 1) * self._stride
        if self.size < end:
            raise FileError(
                f"the file is cut off: it has {self.size:,} of its {end:,} bytes; {_AGAIN}"
            )

    def _count_records(self, end_of_first: int) -> None:
        """As many as are whole."""
        self._records = max(0, (self.size - end_of_first) // max(self._stride, 1) + 1)
        for name, entry in self.entries.items():
            if entry.by_record:
                self.entries[name] = entry._replace(shape=(self._records, *entry.shape[1:]))

    def has_grown(self) -> bool:
        """Whether a run has added records since the header was read."""
        count = np.empty(4, np.uint8)
        self._fill(4, count)
        return int.from_bytes(count.tobytes(), "big") != self._counted

    def keep_open(self) -> None:
        """Lets `read` go on after the file is closed or replaced."""
        self._file = io.FileIO(os.dup(self._file.fileno()))
        weakref.finalize(self, self._file.close)

    def read(self, name: str, rows: range | None = None) -> NDArray[Any]:
        """A variable, or consecutive rows of it, in this machine's byte order."""
        entry = self.entries[name]
        shape = entry.shape if rows is None else (len(rows), *entry.shape[1:])
        values = np.empty(shape, entry.dtype)
        raw = values.reshape(-1).view(np.uint8)
        stride = self._stride if entry.by_record else entry.size // (*entry.shape, 1)[0]
        offset = entry.offset + (rows.start * stride if rows else 0)
        if not entry.by_record:
            self._fill(offset, raw)
        elif stride > 4096:
            for index, row in enumerate(raw.reshape(-1, entry.size)):
                self._fill(offset + index * stride, row)
        else:
            table, step = raw.reshape(-1, entry.size), CHUNK // stride
            for first in range(0, len(table), step):
                block = np.empty((min(step, len(table) - first), stride), np.uint8)
                used = block.size - stride + entry.size
                self._fill(offset + first * stride, block.reshape(-1)[:used])
                table[first : first + step] = block[:, : entry.size]
        if not entry.dtype.isnative:
            values = values.byteswap(inplace=True).view(entry.dtype.newbyteorder("="))
        return values

    def read_part(self, name: str, rows: range | None, axis: int, part: slice) -> NDArray[Any]:
        """As `read`, but only a `part` of the first or the second `axis`."""
        entry = self.entries[name]
        if axis == 0:
            return self.read(name, range(part.start, part.stop))
        rows = range(entry.shape[0]) if rows is None else rows
        values = np.empty((len(rows), part.stop - part.start, *entry.shape[2:]), entry.dtype)
        width = math.prod(entry.shape[2:]) * entry.dtype.itemsize
        stride = self._stride if entry.by_record else entry.shape[1] * width
        for row, out in zip(rows, values, strict=True):
            offset = entry.offset + row * stride + part.start * width
            self._fill(offset, out.reshape(-1).view(np.uint8))
        return values.astype(entry.dtype.newbyteorder("="))

    def _fill(self, offset: int, out: NDArray[np.uint8]) -> None:
        rest = out.data
        while rest:
            # Threads and forked processes share the file's position, so it is not used if possible.
            if hasattr(os, "preadv"):
                count = os.preadv(self._file.fileno(), [rest], offset)
            else:
                self._file.seek(offset)
                count = self._file.readinto(rest)
            if not count:
                raise FileError(f"the file was cut off while it was being read; {_AGAIN}")
            rest, offset = rest[count:], offset + count

    def _take(self, count: int) -> bytes:
        if self._file.tell() + count > _LONGEST_HEADER:
            raise damaged("its header does not end")
        data = self._file.read(padded(count))
        if len(data) < padded(count):
            raise FileError(f"the file is cut off within its header; {_AGAIN}")
        return data[:count]

    def _number(self, size: int = 4) -> int:
        return int.from_bytes(self._take(size), "big")

    def _name(self) -> str:
        length = self._number()
        if not 0 < length <= 256:
            raise damaged(f"its header has a name of {length:,} letters")
        return self._take(length).decode(errors="surrogateescape")

    def _list(self, tag: int) -> Iterator[int]:
        found, count = self._number(), self._number()
        if (found, count) != (0, 0) and (found != tag or count > _LONGEST_LIST):
            raise damaged("its header is not that of a NetCDF file")
        return iter(range(count))

    def _type(self) -> np.dtype[Any]:
        code = self._number()
        if code not in TYPES:
            raise damaged(f"its header has the unknown type {code}")
        return np.dtype(TYPES[code])

    def _attributes(self) -> dict[str, object]:
        return {self._name(): self._value() for _ in self._list(ATTRIBUTES)}

    def _value(self) -> object:
        dtype = self._type()
        data = self._take(self._number() * dtype.itemsize)
        if dtype == TYPES[TEXT]:
            return data.rstrip(b"\0").decode(errors="surrogateescape")
        values = np.frombuffer(data, dtype)
        return values[0] if values.size == 1 else values

    def _entry(self) -> Entry:
        rank = self._number()
        ids = [self._number() for _ in range(min(rank, 32))]
        if rank > 32 or any(i >= len(self._dims) for i in ids):
            raise damaged("a variable has an unknown dimension")
        lengths = [self._dims[i][1] for i in ids]
        if 0 in lengths[1:]:
            raise damaged("a variable has an empty dimension")
        attrs = self._attributes()
        dtype = self._type()
        self._number()  # The size, which follows from the shape.
        return Entry(
            tuple(self._dims[i][0] for i in ids),
            tuple(length or self._records for length in lengths),
            dtype,
            self._number(self._offset_bytes),
            lengths[:1] == [0],
            attrs,
        )


def _offset_bytes(magic: bytes) -> int:
    if not magic:
        raise FileError("the file is empty; check the path, or save the run again")
    if b"CDF".startswith(magic):
        raise FileError(f"the file is cut off within its header; {_AGAIN}")
    if magic in (b"\x89HDF", b"CDF\x05"):
        raise foreign("a NetCDF-4, CDF-5 or HDF5 file", "open it with xarray.open_dataset")
    if magic not in (b"CDF\x01", b"CDF\x02"):
        raise foreign("some other kind of file", "for a table of numbers, use serre.read_table")
    return 4 * magic[3]
