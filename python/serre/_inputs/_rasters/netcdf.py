"""NetCDF 3 and 4: finding the variable that holds the bed."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._base import _checks
from ..._base._checks import Array
from . import labelled, words
from .grid import Grid, Notes, require_axes, require_places

#: The NetCDF library crashes if two threads enter it, and xarray's lock does not cover opening.
_LIBRARY = threading.Lock()


@contextlib.contextmanager
def opened(path: Path, variable: object) -> Iterator[Grid]:
    with _LIBRARY, _opened(path, variable) as found:
        yield found


@contextlib.contextmanager
def _opened(path: Path, variable: object) -> Iterator[Grid]:
    import xarray

    with path.open("rb") as file:
        classic = file.read(4) in (b"CDF\x01", b"CDF\x02")
    try:
        # The NetCDF library reads zeros past the end of a classic file that was cut off.
        data = xarray.open_dataset(
            path.absolute(),
            engine="scipy" if classic else "netcdf4",
            decode_times=False,
            decode_timedelta=False,
            mask_and_scale=False,
        )
    except ImportError:
        raise
    except Exception as error:
        # The libraries trust the header, so they fail in every way, down to a MemoryError.
        raise _damaged(error) from None
    with data:
        try:
            yield grid(data, variable)
        except RuntimeError as error:
            raise _damaged(error) from None


def _damaged(error: Exception) -> ValueError:
    cause = str(error) or type(error).__name__
    return ValueError(f"the file is damaged or cut off; copy it again ({cause})")


def grid(data: Any, variable: object) -> Grid:
    if {"x_range", "y_range", "dimension", "z"} <= set(data.variables):
        return _flat(data)
    places = words.ACROSS + words.UP
    helpers = [
        name
        for name, array in data.data_vars.items()
        if array.size == 1 or _role(name, array) in places
    ]
    data = data.set_coords([name for name in helpers if name != variable])
    names = [name for name, array in data.data_vars.items() if array.ndim >= 2]
    if variable is None:
        beds = [name for name in names if _role(name, data[name]) in ("level", "depth", "z")]
        chosen = beds or names
    else:
        chosen = [name for name in names if name == variable]
    if len(chosen) != 1:
        raise ValueError(
            f"the variables on a grid are {names}; pick one with variable="
            if names
            else "no variable has two dimensions; save a grid, or the points as XYZ text"
        )
    return labelled.grid(data[chosen[0]], data.attrs)


def _role(name: object, array: Any) -> str | None:
    return words.role(str(name)) or words.role(str(array.attrs.get("standard_name", "")))


def _pair(data: Any, name: str) -> tuple[float, float]:
    if data[name].shape != (2,):
        raise ValueError(f"{name} has shape {data[name].shape}, not (2,); export the file again")
    first, second = _checks.array(name, data[name].values).tolist()
    return first, second


def _flat(data: Any) -> Grid:
    """The older layout of GMT and GEBCO: ranges, and one long list from the north-west corner."""
    z, counts = data["z"], _pair(data, "dimension")
    require_axes(*counts)
    width, height = map(int, counts)
    if z.shape != (width * height,) or min(counts) < 2:
        raise ValueError(
            f"z has shape {z.shape}, and dimension is {width:,} × {height:,}, which make no "
            "grid; export the file again"
        )
    inset = 0.5 * any(labelled.numbers(z, "node_offset"))
    axes = []
    for name, count in (("x_range", width), ("y_range", height)):
        start, end = _pair(data, name)
        require_places(name, [start, end])
        axes.append(start + (end - start) * (np.arange(count) + inset) / (count - 1 + 2 * inset))

    def read(rows: slice, columns: slice) -> Array:
        first, last = columns.indices(width)[:2]
        starts = width * np.arange(height)[rows]
        return _checks.array("z", [z[start + first : start + last].values for start in starts])

    notes = Notes(**labelled.packing(z))
    return Grid(axes[0], axes[1][::-1], read, notes)
