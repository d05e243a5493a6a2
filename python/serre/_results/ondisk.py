"""Snapshots that stay in their file until they are used."""

from __future__ import annotations

import math
import mmap
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._base import _memory, _paths
from .layout import CHUNK


class OnDisk:
    """An array by time. `read` gives a range of its rows, from the file at `path`."""

    def __init__(
        self,
        read: Callable[[range], NDArray[Any]],
        shape: tuple[int, ...],
        dtype: DTypeLike,
        path: Path,
    ) -> None:
        self._read, self._path = read, path
        self.shape, self.dtype = shape, np.dtype(dtype)
        self._whole: NDArray[Any] | None = None

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def __getitem__(self, rows: int | slice) -> NDArray[Any]:
        if self._whole is not None:
            return self._whole[rows, ...]
        picked = range(self.shape[0])[rows]
        if isinstance(picked, range):
            return self._read(picked)
        return self._read(range(picked, picked + 1))[0, ...]

    def whole(self) -> NDArray[Any]:
        """A read-only array. NetCDF is big-endian, which pandas, numba and much of SciPy refuse,
        so this maps a nameless copy in the machine's byte order rather than the file itself."""
        if self._whole is None:
            try:
                values = self._mapped_copy()
            except (OSError, ValueError):
                _memory.require(
                    self.nbytes,
                    f"with no room for a copy beside {self._path}, one of its fields",
                    "read parts of it with xarray.open_dataset",
                )
                values = self[:]
                values.flags.writeable = False
            self._whole = values
        return self._whole

    def _mapped_copy(self) -> NDArray[Any]:
        _paths.require_space(self._path, self.nbytes)
        step = max(1, CHUNK * self.shape[0] // self.nbytes)
        with tempfile.TemporaryFile(dir=self._path.parent) as copy:
            for first in range(0, self.shape[0], step):
                copy.write(self[first : first + step].data)
            copy.flush()
            pages = mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ)
        return np.ndarray(self.shape, self.dtype, pages)

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self.whole(),)
