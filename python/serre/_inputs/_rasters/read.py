"""`read_raster`: checking its arguments, and choosing the reader for a file."""

from __future__ import annotations

import codecs
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..._base import _checks, _paths
from ..._base._paths import PathLike
from .._tables.decode import TableError
from . import build, labelled, lengths, maps, netcdf, tabular, text, words
from .meaning import Options
from .raster import Raster, points
from .tabular import Layout

#: An ESRI grid of more bytes than this goes to GDAL, which can read a window of it.
_LARGE = 50_000_000
#: The reader of tables advises these, and `read_raster` does not take them.
_TABLE_OPTION = re.compile(r"\b(decimal|delimiter|encoding|skip)=")


def read_raster(
    path: Any,
    *,
    positive: str | None = None,
    crs: object = None,
    window: ArrayLike | None = None,
    unit: str | float | None = None,
    axis_unit: str | float | None = None,
    nodata: ArrayLike = (),
    fill: str | float | None = None,
    variable: str | int | None = None,
    columns: Sequence[str | int] | None = None,
    spacing: ArrayLike | None = None,
    origin: ArrayLike | None = None,
    first_row: str | None = None,
    shape: tuple[int, int] | None = None,
    x: PathLike | ArrayLike | None = None,
    y: PathLike | ArrayLike | None = None,
) -> Raster:
    """Reads a bed from GeoTIFF, ESRI ASCII, NetCDF, XYZ text or a bare matrix, as levels in m.

    Longitude and latitude are projected. The options override what the file says, and where it
    leaves something open, the error names the one to give.

    Parameters
    ----------
    path
        The file, or an xarray DataArray or Dataset.
    positive
        "up" if the values are levels, "down" if they are depths.
    crs
        The file's coordinate system, such as ``"EPSG:32631"``: ``"EPSG:4326"`` for longitude and
        latitude, and ``"local"`` for metres in none.
    window
        ``((x0, x1), (y0, y1))`` to read, in the file's coordinates.
    unit, axis_unit
        Of the values, and of x and y: a name such as "ft", "us-ft" or "cm", or a length in m.
    nodata
        Further values that mark a gap.
    fill
        A level in m for the gaps, or "nearest".
    variable
        The name of a NetCDF variable, or the name or number of a band, counted from 1.
    columns
        In a list of points, the names or numbers from 0 of x, y and the value.
    spacing
        One number or ``(dx, dy)``: of a matrix, or in m of the grid made for scattered points.
    origin, first_row
        A matrix's south-western point, by default (0, 0); and "south" or "north".
    shape
        ``(rows, columns)`` of a matrix whose lines are not its rows.
    x, y
        Instead of `spacing`, a matrix's coordinates, as files or arrays.

    Examples
    --------
    >>> np.savetxt("depth.txt", [[8, 5, 2], [7, 4, -1]])
    >>> serre.read_raster("depth.txt", positive="down", spacing=10, first_row="south")
    Raster([0, 20] × [0, 10] m, 3 × 2 values from -8 to 1)
    """
    options = Options(
        positive=None if positive is None else _checks.choice("positive", positive, ("up", "down")),
        crs=crs,
        unit=_length("unit", unit),
        axis_unit=_length("axis_unit", axis_unit),
        nodata=tuple(_checks.array("nodata", nodata).ravel()),
        window=window,
        spacing=None if spacing is None else _spacing(spacing),
    )
    if isinstance(fill, str):
        _checks.choice("fill", fill, ("nearest",))
    level = None if fill is None or isinstance(fill, str) else _checks.number("fill", fill)
    layout = _layout(columns, x, y, origin, first_row, shape)
    if hasattr(path, "dims") and hasattr(path, "coords"):
        _refuse(layout.given(), "xarray's data")
        grid = netcdf.grid(path, variable) if hasattr(path, "data_vars") else labelled.grid(path)
        result = build.from_grid(grid, options)
    else:
        source = _paths.source(path)
        try:
            result = _file(source, variable, layout, options)
        except ValueError as error:
            line = f", line {error.line}" if isinstance(error, TableError) and error.line else ""
            named = str(error).startswith(str(source))
            message = str(error) if named else f"{source}{line}: {error}"
            if _TABLE_OPTION.search(message):
                message += " (that option is serre.read_table's; save its table with np.savetxt)"
            raise ValueError(message) from None
    return result if fill is None else result.filled(level)


def _file(path: Path, variable: object, layout: Layout, options: Options) -> Raster:
    lengths.require_whole(path)
    with path.open("rb") as file:
        head = file.read(2048)
    if (
        head.startswith((b"CDF\x01", b"CDF\x02", lengths.CDF5, b"\x89HDF"))
        and path.suffix != ".bag"
    ):
        _refuse(layout.given(), "NetCDF")
        reader = netcdf.opened(path, variable)
    elif _is_for_gdal(path, head):
        _refuse(layout.given(), "a map")
        reader = maps.opened(path, variable, options)
    else:
        _refuse([] if variable is None else ["variable"], "text")
        if not text.is_esri(head):
            return tabular.read(path, layout, options)
        _refuse(layout.given(), "an ESRI grid")
        return build.from_grid(text.esri(path), options)
    with reader as grid:
        return build.from_grid(grid, options)


def _is_for_gdal(path: Path, head: bytes) -> bool:
    if head.startswith((*lengths.TIFF, b"DSAA", b"<VRTDataset")):
        return True
    if text.is_plain_esri(head):
        return path.stat().st_size > _LARGE
    # The reader of text has the better advice for archives, spreadsheets and arrays.
    known = (
        b"PK",
        b"\x1f\x8b",
        b"\xd0\xcf",
        b"\x93NUMPY",
        codecs.BOM_UTF16_LE,
        codecs.BOM_UTF16_BE,
    )
    wide = any(not any(head[k::2]) and all(head[1 - k :: 2]) for k in (0, 1))
    binary = any(byte < 9 for byte in head)
    return binary and not wide and not head.startswith(known)


def _refuse(names: list[str], kind: str) -> None:
    if names:
        raise ValueError(f"{names[0]}= does not apply to {kind}; leave it out")


def _length(name: str, unit: object) -> float | None:
    if not isinstance(unit, str):
        return None if unit is None else _checks.positive(name, unit)
    length = words.metres(unit)
    if length is None:
        raise ValueError(
            f'{name} = {unit!r} is not known; give "m", "cm", "mm", "km", "ft", "us-ft", '
            '"fathom", or its length in m'
        )
    return length


def _spacing(given: object) -> tuple[float, float]:
    steps = _checks.vector("spacing", given)
    if steps.size not in (1, 2):
        raise ValueError(f"spacing must be one number or (dx, dy), not {_checks.show(given)}")
    return _checks.positive("spacing", steps[0]), _checks.positive("spacing", steps[-1])


def _layout(columns: Any, x: Any, y: Any, origin: Any, first_row: Any, shape: Any) -> Layout:
    if origin is not None:
        if points("origin", origin).ndim != 1:
            raise ValueError(f"origin must be one (x, y), not {_checks.show(origin)}")
        origin = tuple(map(float, origin))
    if shape is not None:
        if _checks.array("shape", shape).shape != (2,):
            raise ValueError(f"shape must be (rows, columns), not {_checks.show(shape)}")
        shape = tuple(_checks.whole("shape", count, 2) for count in shape)
    if getattr(columns, "ndim", None) == 0:
        raise TypeError(f"columns must be a list of three, not {_checks.show(columns)}")
    if first_row is not None:
        _checks.choice("first_row", first_row, ("south", "north"))
    return Layout(columns, x, y, origin, first_row, shape)
