"""A layer as a map for GIS, north up, in the coordinate system that the bed came in."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from .._base import _checks, _memory, _paths
from .._base._checks import Array
from .._inputs._rasters import frame
from .layer import Layer

_SUFFIXES = (".tif", ".tiff", ".nc")


def write(layer: Layer, path: object, spacing: float | None) -> None:
    import rasterio
    from rasterio import shutil
    from rasterio.transform import Affine

    target, suffix = _paths.target(path), _paths.resolve(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise ValueError(f"path is {str(path)!r}; end it in .tif for GeoTIFF, or .nc for NetCDF")
    step = _usual_step(layer) if spacing is None else _checks.positive("spacing", spacing)
    east, north = _cell_edges(layer, step)
    x, y = ((edges[1:] + edges[:-1]) / 2 for edges in (east, north))
    values, quantity = _values(layer, x, y)[::-1].astype(np.float32), layer.quantity
    # GDAL shows a NetCDF grid whose longitudes all pass 180° at the negative ones.
    west = east[0] - 360 * (layer.frame.meridian is not None and east[0] >= 180)
    place = Affine(np.ptp(east) / x.size, 0, west, 0, -np.ptp(north) / y.size, north[-1])
    crs = None if layer.frame.source is None else frame.parse(layer.frame.source)
    profile = {"dtype": "float32", "nodata": np.nan, "compress": "deflate", "BIGTIFF": "IF_SAFER"}
    # GDAL reports a full disk badly, so it writes to memory.
    with frame.gdal(), rasterio.MemoryFile() as memory:
        with memory.open("GTiff", x.size, y.size, 1, crs, place, **profile) as file:
            file.write(values, 1)
            file.descriptions, file.units = [quantity.name], [quantity.units or ""]
            file.update_tags(1, **_tags(layer))
        with _paths.replacing(target) as temporary:
            if suffix == ".nc":
                shutil.copy(memory.name, temporary, "netCDF", WRITE_GDAL_HISTORY="NO")
            else:
                temporary.write_bytes(memory.getbuffer())
    # A GIS keeps the range of the colours beside a map, and would show the new one in the old.
    Path(f"{target}.aux.xml").unlink(missing_ok=True)


def _tags(layer: Layer) -> dict[str, Any]:
    quantity = layer.quantity
    tags = {
        "NETCDF_VARNAME": quantity.name,
        "long_name": quantity.meaning,
        "standard_name": quantity.standard_name,
        "units": quantity.units,
        "time_in_seconds": layer.t,
    }
    return {key: value for key, value in tags.items() if value is not None}


def _usual_step(layer: Layer) -> float:
    """The distance between nodes in the finer part of the mesh."""
    mesh = layer.mesh
    lengths = (np.quantile(np.diff(edges), 0.25) for edges in (mesh.x_edges, mesh.y_edges))
    return float(min(lengths) / mesh.degree)


def _cell_edges(layer: Layer, step: float) -> tuple[Array, Array]:
    """In the source's coordinates: cells `step` m wide, from the mesh's north-western corner."""
    mesh, where = layer.mesh, layer.frame
    east, north = where.to_source(*frame.outline(mesh.x_edges, mesh.y_edges))
    # The metres in each of the source's units, which for degrees differ between the axes.
    scales = [where.unit or 1.0] * 2
    if where.unit is None:
        nudge = 1e-3 * np.ptp(north)
        near = east.mean() + nudge * np.array([0, 1, 0]), north.mean() + nudge * np.array([0, 0, 1])
        x, y = where.from_source(*near)
        scales = (np.hypot(x[1:] - x[0], y[1:] - y[0]) / nudge).tolist()
    dx, dy = (step / scale for scale in scales)
    columns, rows = (
        max(1, math.ceil(np.ptp(at) / width - 1e-6)) for at, width in ((east, dx), (north, dy))
    )
    what = f"a raster of {columns:,} × {rows:,} values"
    _memory.require(56.0 * columns * rows, what, "give a wider spacing=")
    return east.min() + dx * np.arange(columns + 1), north.max() - dy * np.arange(rows, -1, -1)


def _values(layer: Layer, x: Array, y: Array) -> Array:
    where = layer.frame
    if where.unit is not None and where.angle == 0:
        return layer.on_grid(x * where.unit - where.origin[0], y * where.unit - where.origin[1])
    if min(x.size, y.size) < 25:
        return layer.at(*where.from_source(*np.meshgrid(x, y)))
    strips = frame.in_strips(where.from_source, x, y)
    return np.concatenate([layer.at(along, up) for _, along, up in strips])
