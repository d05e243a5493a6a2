"""Users' paths, and changing a file without ever leaving half of one."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from . import _checks

PathLike: TypeAlias = str | os.PathLike[str]


def resolve(path: object, name: str = "path") -> Path:
    """The argument `name` as a path, with `~` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file's path, not {_checks.show(path)}")
    text = os.fsdecode(path)
    if not text:
        raise ValueError(f"the {name} is empty; give a file's name")
    return Path(os.path.expanduser(text))


def _regular(path: object, name: str) -> Path:
    """Opening a pipe can block for ever, and replacing a device would destroy it."""
    found = resolve(path, name)
    if found.is_dir() or (isinstance(path, str) and not os.path.basename(path)):
        raise IsADirectoryError(errno.EISDIR, "Is a directory; name a file inside it", str(found))
    if found.exists() and not found.is_file():
        raise ValueError(f"{found} is a pipe or a device; name a regular file")
    return found


def source(path: object, name: str = "path") -> Path:
    """A regular file that exists."""
    found = _regular(path, name)
    if not found.exists():
        raise FileNotFoundError(errno.ENOENT, "No such file; check the path", str(found))
    return found


def target(path: object, name: str = "path") -> Path:
    """The file that writing to `path` would make or replace, if that can be done."""
    real = Path(os.path.realpath(_regular(path, name)))
    if not real.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder; create it first", str(real.parent))
    for place in (real.parent, real):
        try:
            place.stat()
        except FileNotFoundError:
            continue
        if not os.access(place, os.W_OK):
            raise PermissionError(errno.EACCES, "Not writable; choose another path", str(place))
    return real


def require_space(path: Path, size: float) -> None:
    usage = shutil.disk_usage(path.parent)
    # Some network file systems report a size of zero.
    if usage.total and size > usage.free:
        raise ValueError(
            f"{path} would need about {size / 1e9:.3g} GB, and its disk has "
            f"{usage.free / 1e9:.3g} GB free; ask for fewer times, or choose another disk"
        )


@contextlib.contextmanager
def naming(path: Path, temporary: Path | None = None) -> Iterator[None]:
    """Gives the file's name to errors of the system, such as a full disk, that come without."""
    try:
        yield
    except OSError as error:
        if error.errno is not None and str(error.filename) in ("None", str(temporary)):
            error.filename = str(path)
        raise


@contextlib.contextmanager
def replacing(path: object) -> Iterator[Path]:
    """A new, empty file that takes the place of `path` if the block ends without an error."""
    real = target(path)
    temporary = real.with_name(f".{real.stem[:40]}.{os.urandom(6).hex()}.tmp{real.suffix[:10]}")
    try:
        with naming(real, temporary):
            temporary.touch(exist_ok=False)
            with contextlib.suppress(OSError):
                shutil.copymode(real, temporary)
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            os.replace(temporary, real)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


@contextlib.contextmanager
def claiming(path: Path) -> Iterator[None]:
    """Keeps other runs from writing to a `target`, which need not exist yet.

    The lock is on a hidden file beside it, so it outlasts a replacement. The system frees it when
    a process dies.
    """
    lock = path.with_name(f".{path.name[:40]}.{zlib.crc32(os.fsencode(path.name)):08x}.lock")
    while True:
        with naming(path, lock), lock.open("ab") as file:
            if not _lock(file.fileno()):
                raise ValueError(f"another run is writing to {path}; give each its own output")
            try:
                current = os.path.samestat(lock.stat(), os.fstat(file.fileno()))
            except FileNotFoundError:
                current = False
            # Otherwise the last holder removed this file just after it was opened here.
            if current:
                handle = os.dup(file.fileno())
                break
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            lock.unlink()
        os.close(handle)


def _lock(handle: int) -> bool:
    """False if another has the lock; True also on file systems that have none."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError | PermissionError)
    return True
