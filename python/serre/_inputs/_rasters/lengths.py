"""Whether a file is as long as its header says, where its library does not ask."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
CDF5 = b"CDF\x05"

#: The bytes in a value of each type.
_TIFF_WIDTHS = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8), 1))
_CDF_WIDTHS = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))
_LONGEST_LIST = 1 << 16


def require_whole(path: Path) -> None:
    """Files of other kinds pass."""
    size = path.stat().st_size
    with path.open("rb") as file:
        signature = file.read(4)
        if signature not in (*TIFF, CDF5):
            return
        header = _Header(file, size, "<" if signature.startswith(b"II") else ">")
        ends = _cdf5_ends(header) if signature == CDF5 else _tiff_ends(header, b"+" in signature)
        for end in ends:
            header.require(end)


class _Header:
    def __init__(self, file: BinaryIO, size: int, order: str) -> None:
        self._file, self._size, self._order = file, size, order

    def require(self, end: int) -> None:
        if end > self._size:
            raise ValueError(
                f"the file is damaged or cut off: it has {self._size:,} bytes, and its header "
                f"speaks of {min(end, 2**64):,}; copy it again"
            )

    def go(self, offset: int) -> None:
        self.require(offset)
        self._file.seek(offset)

    def skip(self, count: int) -> None:
        """That many bytes, and their padding."""
        self.go(self._file.tell() + count + -count % 4)

    def take(self, form: str) -> tuple[int, ...]:
        count = struct.calcsize(self._order + form)
        self.require(self._file.tell() + count)
        return struct.unpack(self._order + form, self._file.read(count))

    def items(self, form: str) -> range:
        """Of a list whose length is the last of these numbers."""
        count = self.take(form)[-1]
        if count > _LONGEST_LIST:
            raise ValueError(f"the file is damaged: it lists {count:,} entries; copy it again")
        return range(count)


def _tiff_ends(header: _Header, big: bool) -> Iterator[int]:
    """The tags come last in a file that was edited in place. GDAL skips those that are cut off,
    and with them the place, the scale or the mark for no data."""
    header.go(header.take("4xQ" if big else "I")[0])
    for _ in header.items("Q" if big else "H"):
        kind, count, start = header.take("2xHQQ" if big else "2xHII")
        length = count * _TIFF_WIDTHS.get(kind, 0)
        if length > (8 if big else 4):
            yield start + length


def _cdf5_ends(header: _Header) -> Iterator[int]:
    """The NetCDF library reads zeros past the end."""

    def named() -> Iterator[int]:
        for index in header.items("IQ"):
            header.skip(*header.take("Q"))
            yield index

    def skip_attributes() -> None:
        for _ in named():
            kind, count = header.take("IQ")
            header.skip(count * _CDF_WIDTHS.get(kind, 0))

    (records,) = header.take("Q")
    lengths = {index: header.take("Q")[0] for index in named()}
    skip_attributes()
    by_record = []
    for _ in named():
        shape = [lengths.get(header.take("Q")[0], 1) for _ in header.items("Q")]
        skip_attributes()
        kind, start = header.take("I8xQ")
        size = math.prod(filter(None, shape)) * _CDF_WIDTHS.get(kind, 0)
        if 0 in shape:
            by_record.append((start, size))
        else:
            yield start + size
    stride = sum(size + -size % 4 * (len(by_record) > 1) for _, size in by_record)
    if records:
        yield from (start + (records - 1) * stride + size for start, size in by_record)
