"""Grids whose axes have names: xarray's arrays, and through them NetCDF."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base import _checks
from ..._base._checks import Array
from . import words
from .frame import LONLAT
from .grid import Grid, Notes

_SYSTEM = ("crs_wkt", "spatial_ref", "esri_pe_string", "epsg_code", "proj4", "proj4_params", "crs")


def role(array: Any, name: Any) -> str | None:
    """Which of words.ROLES a dimension or coordinate plays, by its attributes or its name."""
    attrs = array[name].attrs if name in array.coords else {}
    unit = str(attrs.get("units", "")).lower().replace("degrees", "degree").replace("_", "")
    if unit in ("degreeeast", "degreee", "degreenorth", "degreen"):
        return "lon" if unit.startswith("degreee") else "lat"
    standard = str(attrs.get("standard_name", "")).removeprefix("projection_")
    roles = (words.role(str(text)) for text in (standard, name, attrs.get("axis", "")))
    return next((found for found in roles if found in words.ACROSS + words.UP), None)


def _axis(array: Any, dim: Any) -> Any:
    """The name of the coordinate along a dimension, or the dimension's if it has none."""
    names = [name for name, values in array.coords.items() if values.dims == (dim,)]
    names.sort(key=lambda name: (role(array, name) is None, name != dim))
    return names[0] if names else dim


def upright(array: Any) -> Any:
    """With the two dimensions (y, x). Those of length one, such as a band, are dropped."""
    if len(set(array.dims)) < array.ndim:
        raise ValueError(f"the data have the dimensions {array.dims}; give each its own name")
    array = array.squeeze() if array.ndim > 2 else array
    if array.ndim != 2:
        raise ValueError(
            f"the data have the dimensions {dict(array.sizes)}; select two, y and x, as with "
            "xarray's isel()"
        )
    first, second = (role(array, _axis(array, dim)) for dim in array.dims)
    return array.transpose() if first in words.ACROSS or second in words.UP else array


def _coordinates(array: Any) -> tuple[Any, Any]:
    """The names of x and y. They may have two dimensions."""
    y, x = (_axis(array, dim) for dim in array.dims)
    if role(array, x) and x in array.coords and y in array.coords:
        return x, y
    found = {role(array, name): name for name, values in array.coords.items() if values.ndim == 2}
    for along, up in zip(words.ACROSS, words.UP, strict=True):
        if along in found and up in found:
            return found[along], found[up]
    if x in array.coords and y in array.coords:
        return x, y
    raise ValueError(
        f"the dimensions {array.dims} have no coordinates; assign x and y to them in xarray"
    )


def _positions(values: Any) -> Array:
    """Single precision makes an even axis uneven, by up to half a metre in UTM: undo that."""
    factor, offset = packing(values)["scale"]
    with np.errstate(all="ignore"):
        result: Array = _checks.array(str(values.name), values.values) * factor + offset
    if (
        values.dtype == np.float32
        and result.ndim == 1
        and result.size > 2
        and (factor, offset) == (1, 0)
        and np.isfinite(result).all()
    ):
        count = np.arange(result.size)
        even = result[0] + np.polyval(np.polyfit(count, result - result[0], 1), count)
        if np.abs(even - result).max() <= np.spacing(np.abs(values.values).max()):
            first, last = (float(str(end)) for end in values.values[[0, -1]])
            return np.linspace(first, last, result.size)
    return result


def _system(array: Any, outer: dict[str, Any]) -> Any:
    """What the grid mapping, the variable or the file gives as its coordinate system."""
    name = array.attrs.get("grid_mapping", array.encoding.get("grid_mapping"))
    keys = str(name), "spatial_ref", "crs"
    mappings = [array[key].attrs for key in keys if key in array.coords]
    for attrs in (*mappings, array.attrs, outer):
        for key in _SYSTEM:
            if isinstance(attrs.get(key), str | int | np.integer) and attrs[key]:
                return attrs[key] if isinstance(attrs[key], str) else int(attrs[key])
    return None


def numbers(array: Any, key: str) -> list[float]:
    """Those in an attribute, if it is there."""
    values = np.ravel(array.attrs.get(key, []))
    try:
        # A factor of 0.01 in single precision is meant as 0.01.
        return [float(str(value)) for value in values]
    except ValueError:
        raise ValueError(
            f"the {key} of {array.name or 'the data'} is {_checks.show(array.attrs[key])}; make "
            "that attribute a number, or remove it"
        ) from None


def packing(array: Any) -> dict[str, Any]:
    """The `nodata` and `scale` of values that xarray has not decoded."""
    keys = ("_FillValue", "missing_value", "nodata")
    factor, offset = numbers(array, "scale_factor") or [1.0], numbers(array, "add_offset") or [0.0]
    return {
        "nodata": [value for key in keys for value in numbers(array, key)],
        "scale": (factor[0], offset[0]),
    }


def grid(array: Any, outer: dict[str, Any] | None = None) -> Grid:
    """Nothing is read until it is asked for. `outer` holds the attributes of the file."""
    array = upright(array)
    x, y = _coordinates(array)
    attrs, axis_unit = array.attrs, str(array[x].attrs.get("units", ""))
    notes = Notes(
        crs=_system(array, outer or {}),
        name=" ".join(str(attrs.get(key, "")) for key in ("standard_name", "long_name"))
        + f" {array.name or ''}",
        unit=str(attrs.get("units", "")),
        positive=str(attrs.get("positive", "")).lower(),
        axis_unit=axis_unit,
        degrees=role(array, x) == "lon" or axis_unit.lower().startswith("deg"),
        **packing(array),
    )
    if notes.degrees and notes.crs is None:
        notes.crs = LONLAT

    def read(rows: slice, columns: slice) -> Array:
        block = array[rows, columns].values
        if str(attrs.get("_Unsigned")).lower() == "true" and block.dtype.kind == "i":
            gaps = np.isin(block, notes.nodata)
            block = np.where(gaps, np.nan, block.astype(f"u{block.itemsize}"))
        return _checks.array("the data", block)

    along, up = (
        _positions(array[name].transpose(*array.dims, missing_dims="ignore")) for name in (x, y)
    )
    return Grid(along, up, read, notes)
