"""Paths, and replacing a file all at once."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import shutil
import sys
from collections.abc import Iterator
from typing import TypeAlias

from .._base import _checks

Path: TypeAlias = str | os.PathLike[str]


def name_of(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a str or a path, not {_checks.show(path)}")
    name = os.fsdecode(path)
    if not name:
        raise ValueError("the path is empty; give a file's name")
    return name


def require_regular(name: str) -> None:
    """Opening a pipe can block for ever, and replacing a device would destroy it."""
    if os.path.isdir(name) or not os.path.basename(name):
        raise IsADirectoryError(errno.EISDIR, "Is a directory; name a file inside it", name)
    if os.path.exists(name) and not os.path.isfile(name):
        raise ValueError(f"{name} is a pipe or a device; name a regular file")


def target(path: object) -> str:
    """The file that writing to `path` would make or replace, if that can be done."""
    name = name_of(path)
    require_regular(name)
    real = os.path.realpath(name)
    folder = os.path.dirname(real)
    if not os.path.isdir(folder):
        raise FileNotFoundError(errno.ENOENT, "No such folder; create it first", folder)
    for place in (folder, real):
        try:
            os.stat(place)
        except FileNotFoundError:
            continue
        if not os.access(place, os.W_OK):
            raise PermissionError(errno.EACCES, "Not writable; choose another path", place)
    return real


def require_space(name: str, size: float) -> None:
    usage = shutil.disk_usage(os.path.dirname(name))
    # Some network file systems report a size of zero.
    if usage.total and size > usage.free:
        raise ValueError(
            f"{name} would need about {size / 1e9:.3g} GB, and its disk has "
            f"{usage.free / 1e9:.3g} GB free; ask for fewer times, or choose another disk"
        )


@contextlib.contextmanager
def replacing(name: str) -> Iterator[io.FileIO]:
    """A new file that takes the place of `name` if the block ends without an error."""
    folder, base = os.path.split(name)
    temporary = os.path.join(folder, f".{base[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with io.FileIO(temporary, "x") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(name, temporary)
            yield file
            os.fsync(file.fileno())
        os.replace(temporary, name)
    finally:
        with contextlib.suppress(OSError):
            os.remove(temporary)


def put(file: io.FileIO, offset: int, data: bytes | memoryview) -> None:
    file.seek(offset)
    rest = memoryview(data).cast("B")
    while rest:
        rest = rest[file.write(rest) :]


def claim(file: io.FileIO) -> bool:
    """Locks a file against other runs. False if one has it; True also where locks do not exist."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
    return True


def release(file: io.FileIO) -> None:
    """Closes a file. Closing alone would leave the lock with memory maps and forked children."""
    if sys.platform != "win32":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_UN)
    file.close()
