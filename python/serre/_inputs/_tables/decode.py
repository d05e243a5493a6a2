"""From a path to lines of text."""

from __future__ import annotations

import codecs
import errno
import os
import re
import stat

from ..._base import _memory

MAX_LINE = 10**6
# Peak memory of a read for each byte, line and cell of the file.
_PER_BYTE, _PER_LINE, _PER_CELL = 4, 150, 24

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EXPORT = "export the table as CSV"
_BINARY = (
    (b"PK\x03\x04", "a spreadsheet (xlsx, ods) or a zip archive", _EXPORT),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook (xls)", _EXPORT),
    ((b"CDF\x01", b"CDF\x02", b"CDF\x05"), "a NetCDF file", "open it with xarray"),
    (b"\x89HDF", "a NetCDF-4 or HDF5 file", "open it with xarray or h5py"),
    (b"\x93NUMPY", "a NumPy file", "open it with numpy.load"),
    (b"MATLAB 5.0 MAT", "a MATLAB file", "open it with scipy.io.loadmat"),
    (b"%PDF-", "a PDF document", _EXPORT),
    ((b"\x1f\x8b", b"\xfd7zXZ", b"BZh91AY", b"\x28\xb5\x2f\xfd"), "compressed", "unpack it"),
)
_CONTROLS = [chr(code) for code in (*range(9), *range(14, 32))]


class TableError(ValueError):
    """A fault in a file. `read_table` adds the path and raises it as a plain ValueError."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


def check_memory(size: int, lines: int = 0, cells: int = 0) -> None:
    """Refuse a file whose read would take too much memory."""
    need, limit = _PER_BYTE * size + _PER_LINE * lines + _PER_CELL * cells, _memory.limit()
    if need > limit:
        raise TableError(
            f"the file is too large: reading its {size / 1e9:.3g} GB needs an estimated "
            f"{need / 1e9:.3g} GB of memory, and the limit is {limit / 1e9:.3g} GB; "
            "split the file or thin out its rows"
        )


def _read_bytes(path: str) -> bytes:
    # Opening a pipe can block for ever, so the kind of file is checked first.
    status = os.stat(path)
    if stat.S_ISDIR(status.st_mode):
        raise IsADirectoryError(errno.EISDIR, "Is a directory; name a file inside it", path)
    if not stat.S_ISREG(status.st_mode):
        raise TableError("this is a pipe or a device, not a regular file; save the data to a file")
    with open(path, "rb") as file:
        head = file.read(1 << 16)
        for magic, kind, remedy in _BINARY:
            if head.startswith(magic):
                raise TableError(f"this is {kind}, not a text table; {remedy}")
        breaks = max(head.count(b"\n"), head.count(b"\r"))
        check_memory(status.st_size, breaks * status.st_size // max(len(head), 1))
        return head + file.read(max(status.st_size - len(head), 0))


def _unmarked_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 without a byte-order mark by the zero half of its ASCII characters."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return name
    return None


def _unify_line_ends(text: str) -> str:
    for end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        if end[0] in text:
            text = text.replace(end, "\n")
    return text


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_encoding(data)
    try:
        return data.decode(known or "utf-8"), False
    except UnicodeDecodeError as error:
        if known is None:
            return data.decode("cp1252", errors="replace"), True
        line = _unify_line_ends(data[: error.start].decode(known, "replace")).count("\n") + 1
        if error.end == len(data) and re.search("truncated|end of data|incomplete", error.reason):
            raise TableError(
                "the file is cut off in the middle of a character; copy or export it again", line
            ) from None
        remedy = "save it again as UTF-8" if marked else "pass the right encoding="
        raise TableError(f"the text is not valid {known}; {remedy}", line) from None


def read_lines(path: str, encoding: str | None) -> tuple[list[str], bool]:
    """Return the lines of a file, and whether its code page had to be guessed.

    The last item is what follows the last line break: empty unless the final line is unfinished.
    """
    text, guessed = _decode(_read_bytes(path), encoding)
    # DOS programs end a file with Ctrl-Z; joined files have a byte-order mark in the middle.
    text = _unify_line_ends(text.rstrip("\x1a").replace("\ufeff", "").replace("\u200b", ""))
    if not text or text.isspace():
        raise TableError("the file is empty; check the path, or export the data again")
    found = [at for at in map(text.find, _CONTROLS) if at >= 0]
    if found:
        raise TableError(
            f"the file is binary or damaged: it holds the control character {text[min(found)]!r}; "
            "export the table as CSV, or pass encoding= if it is text",
            text.count("\n", 0, min(found)) + 1,
        )
    check_memory(len(text), text.count("\n"))
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE:
        raise TableError(
            f"the line is longer than {MAX_LINE:,} characters; write one row on each line",
            next(i for i, line in enumerate(lines, 1) if len(line) > MAX_LINE),
        )
    return lines, guessed
