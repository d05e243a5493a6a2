"""GeoTIFF, and the other formats of maps that GDAL reads."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._base import _checks
from ..._base._checks import Array
from . import frame
from .grid import Grid, Notes, require_axes, require_places
from .meaning import Options
from .raster import bilinear


@contextlib.contextmanager
def opened(path: Path, variable: object, options: Options) -> Iterator[Grid]:
    import rasterio
    from rasterio import errors
    from rasterio._err import CPLE_BaseError

    settings = {"AAIGRID_DATATYPE": "Float64", "GTIFF_REPORT_COMPD_CS": True}
    with frame.gdal(**settings), warnings.catch_warnings():
        warnings.simplefilter("ignore", errors.NotGeoreferencedWarning)
        try:
            with rasterio.open(path.absolute()) as file:
                yield _grid(file, _band(file, variable), options)
        except (errors.RasterioError, errors.CRSError, CPLE_BaseError, UnicodeError) as error:
            raise ValueError(
                "the file is damaged, or in no format that GDAL reads; copy or export it again "
                f"as GeoTIFF (GDAL: {error.__cause__ or error})"
            ) from None


def _band(file: Any, variable: object) -> int:
    names = [name or number for number, name in enumerate(file.descriptions, 1)]
    if isinstance(variable, str) and variable in names:
        return names.index(variable) + 1
    if variable is not None and not isinstance(variable, str):
        return _checks.whole("variable", variable, 1, file.count)
    kinds = [kind.name for kind in file.colorinterp if kind.name != "alpha"]
    if not kinds or kinds[0] in ("red", "palette"):
        raise ValueError("the file holds a picture or nothing, not levels; export the values")
    if variable is None and (len(kinds) == 1 or str(names[0]).lower() in ("elevation", "depth")):
        return 1
    raise ValueError(f"the file has the bands {names}; pick one with variable=")


def _grid(file: Any, band: int, options: Options) -> Grid:
    tags = {key.lower(): value for key, value in (file.tags() | file.tags(band)).items()}
    notes = Notes(
        crs=file.crs or None,
        name=file.descriptions[band - 1] or "",
        unit=file.units[band - 1] or tags.get("units", tags.get("unit", "")),
        positive=tags.get("positive", "").lower(),
        scale=(file.scales[band - 1], file.offsets[band - 1]),
    )

    def read(rows: slice, columns: slice) -> Array:
        window = rows.indices(file.height)[:2], columns.indices(file.width)[:2]
        return _checks.array("the band", file.read(band, window=window, masked=True))

    require_axes(file.width, file.height)
    require_places("the file's transform", file.transform[:6])
    # GDAL gives the corner of the first cell, whichever way the file is registered.
    place = file.transform
    if place.is_identity and not file.crs:
        if options.spacing is None:
            raise ValueError("the file does not say where it lies; give its cell size as spacing=")
        dx, dy = options.spacing
        place = type(place)(dx, 0, 0, 0, -dy, file.height * dy)
    x = place.c + place.a * (np.arange(file.width) + 0.5)
    y = place.f + place.e * (np.arange(file.height) + 0.5)
    grid = Grid(x, y, read, notes)
    return _straightened(grid, place, options) if place.b or place.d else grid


def _mapped(by: Any, x: Array, y: Array) -> tuple[Array, Array]:
    return by.a * x + by.b * y + by.c, by.d * x + by.e * y + by.f


def _straightened(grid: Grid, place: Any, options: Options) -> Grid:
    """A turned grid, resampled along the axes of its map. Its corners are then gaps."""
    step = min(math.hypot(place.a, place.d), math.hypot(place.b, place.e))
    if min(step, math.sqrt(abs(place.determinant))) < _checks.SMALLEST:
        raise ValueError(
            f"the file's transform, {place[:6]}, gives its cells no area; export it again"
        )
    width, height, back = grid.x.size, grid.y.size, ~place
    east, north = _mapped(place, *np.meshgrid([0.5, width - 0.5], [0.5, height - 0.5]))
    columns, rows = (round(np.ptp(at) / step) + 1 for at in (east, north))
    require_axes(columns, rows)
    x, y = np.linspace(east.min(), east.max(), columns), np.linspace(north.min(), north.max(), rows)

    def read(rows: slice, columns: slice) -> Array:
        i, j = (at - 0.5 for at in _mapped(back, x[columns], y[rows, None]))
        along, up = (
            np.arange(int(np.clip(at.min(), 0, count - 2)), int(np.clip(at.max() + 2, 2, count)))
            for at, count in ((i, width), (j, height))
        )
        block = grid.read(slice(up[0], up[-1] + 1), slice(along[0], along[-1] + 1))
        for marker in options.nodata:
            block[block == marker] = np.nan
        return bilinear(along.astype(float), up.astype(float), block, i, j)

    return dataclasses.replace(grid, x=x, y=y, read=read)
