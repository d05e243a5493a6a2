"""Stacking the results of a sweep's cases into one dataset."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base import _checks
from .._results import view
from .._results.record import Record

if TYPE_CHECKING:
    import xarray


class Part(NamedTuple):
    """One variable of one case."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]
    is_coordinate: bool = False

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "U"


Parts: TypeAlias = dict[str, Part]


def labels(dim: str, values: Sequence[object]) -> Part:
    """A parameter's values as a coordinate: numbers as they are, anything else as text."""
    if all(isinstance(value, int | float | np.number | np.bool_) for value in values):
        return Part((dim,), np.array(values), {}, True)
    texts = [v if isinstance(v, str) else getattr(v, "__name__", None) or repr(v) for v in values]
    return Part((dim,), np.array(_distinct(texts, values), str), {}, True)


def _distinct(texts: list[str], values: Sequence[object]) -> list[str]:
    """Different values that read the same, as two lambdas do, are numbered."""
    kinds: dict[str, dict[object, int]] = {}
    numbers = []
    for text, value in zip(texts, values, strict=True):
        same = kinds.setdefault(text, {})
        try:
            numbers.append(same.setdefault((value,), len(same) + 1))
        except (TypeError, ValueError):
            numbers.append(same.setdefault(id(value), len(same) + 1))
    return [
        text if len(kinds[text]) == 1 else f"{text} #{number}"
        for text, number in zip(texts, numbers, strict=True)
    ]


def parts(result: object, key: str | None = None) -> Parts:
    """What a case returned, as named arrays. Within a dict, the names begin with the `key`."""
    import xarray

    name, prefix = ("result", "") if key is None else (key, f"{key}_")
    if result is None:
        return {}
    if isinstance(result, Record):
        result = view.to_xarray(result)
    if isinstance(result, xarray.DataArray):
        return _labelled(result.coords, True) | _labelled({name: result}, False)
    if isinstance(result, xarray.Dataset):
        named = {f"{prefix}{label}": values for label, values in result.items()}
        return _labelled(result.coords, True) | _labelled(named, False)
    if not isinstance(result, Mapping):
        values = _values(name, result)
        return {name: Part(tuple(f"{name}_{i}" for i in range(values.ndim)), values, {})}
    merged: Parts = {}
    for label, item in result.items():
        found = parts(item, f"{prefix}{label}")
        # Items share a coordinate only where they agree on it.
        own = {
            name: f"{label}_{name}"
            for name, part in found.items()
            if name in merged and not _same(merged[name], part)
        }
        for name, part in found.items():
            dims = tuple(own.get(dim, dim) for dim in part.dims)
            merged[own.get(name, name)] = part._replace(dims=dims)
    return merged


def _labelled(arrays: Mapping[Any, xarray.DataArray], are_coordinates: bool) -> Parts:
    return {
        str(name): Part(
            tuple(map(str, array.dims)),
            _values(str(name), array.values),
            dict(array.attrs),
            are_coordinates,
        )
        for name, array in arrays.items()
    }


def _values(name: str, result: object) -> NDArray[Any]:
    try:
        values = np.array(result)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind == "O" and values.size and all(isinstance(v, str) for v in values.flat):
        return values.astype(str)
    if values.dtype.kind not in "biufcU":
        raise TypeError(
            f"the function returned {_checks.show(result)} as {name!r}; return numbers, text or "
            "arrays, a dict of them, a Solution or an xarray object"
        )
    return np.where(result.mask, np.nan, values) if np.ma.is_masked(result) else values  # type: ignore[attr-defined]


def _same(one: Part, other: Part) -> bool:
    numbers = not (one.is_text or other.is_text)
    return one.dims == other.dims and np.array_equal(one.values, other.values, equal_nan=numbers)


def misfits(results: list[Parts]) -> dict[int, str]:
    """The cases that cannot be stacked with those before them, and why."""
    forms: dict[str, str] = {}
    found = {}
    for index, result in enumerate(results):
        for name, part in result.items():
            form = ("text" if part.is_text else "numbers") + f" with dimensions {part.dims}"
            if forms.setdefault(name, form) != form:
                found[index] = (
                    f"ValueError: {name!r} is {form}, but in an earlier case {forms[name]}; "
                    "return the same form from every case"
                )
    return found


def dataset(axes: Parts, results: list[Parts], failures: list[str]) -> xarray.Dataset:
    """`results` and `failures` are in the order of the grid of `axes`."""
    import xarray

    grid = {part.dims[0]: part.values.size for part in axes.values()}
    columns: dict[str, dict[int, Part]] = {}
    lengths: dict[str, int] = {}
    for index, result in enumerate(results):
        for name, part in result.items():
            columns.setdefault(name, {})[index] = part
            for dim, length in zip(part.dims, part.values.shape, strict=True):
                lengths[dim] = max(length, lengths.get(dim, 0))
    shared = {name: _shared(list(column.values()), lengths) for name, column in columns.items()}

    def free(name: str) -> str:
        """A result may be named like a parameter."""
        return f"result_{name}" if name in axes or name == "failure" else name

    def axis(dim: str) -> str:
        """A dimension keeps its name only if one coordinate labels it in every case."""
        return f"{dim}_index" if dim in columns and shared[dim] is None else free(dim)

    coords = {name: part[:3] for name, part in axes.items()}
    variables: dict[str, Any] = {}
    for name, column in columns.items():
        first, common = next(iter(column.values())), shared[name]
        dims = tuple(map(axis, first.dims))
        if common is not None:
            coords[free(name)] = dims, common.values, first.attrs
            continue
        shape = tuple(lengths[dim] for dim in first.dims)
        values = _stacked(column, len(results), shape).reshape(*grid.values(), *shape)
        home = coords if first.is_coordinate else variables
        home[free(name)] = (*grid, *dims), values, first.attrs
    variables["failure"] = (
        tuple(grid),
        np.array(failures, object).reshape(*grid.values()),
        {"long_name": "why the case failed; empty if it worked"},
    )
    return xarray.Dataset(variables, coords)


def _shared(column: list[Part], lengths: dict[str, int]) -> Part | None:
    """The coordinate that serves all the cases, if each has it or the start of it."""
    longest = max(column, key=lambda part: part.values.size)
    if not longest.is_coordinate or longest.values.shape != tuple(map(lengths.get, longest.dims)):
        return None
    starts = (longest._replace(values=longest.values[_corner(part)]) for part in column)
    return longest if all(map(_same, column, starts)) else None


def _corner(part: Part) -> tuple[Any, ...]:
    return (*map(slice, part.values.shape), ...)


def _stacked(column: dict[int, Part], count: int, shape: tuple[int, ...]) -> NDArray[Any]:
    """What a case lacks is NaN, or "" in text."""
    dtype = np.result_type(*{part.values.dtype for part in column.values()})
    if sum(part.values.size for part in column.values()) == count * math.prod(shape):
        values = np.empty((count, *shape), dtype)
    elif dtype.kind == "U":
        values = np.full((count, *shape), "", dtype)
    else:
        values = np.full((count, *shape), np.nan, np.result_type(dtype, float))
    for index, part in column.items():
        values[index, *_corner(part)] = part.values
    return values
