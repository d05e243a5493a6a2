"""A record as named variables with units: the one definition behind datasets and files.

The plain variables are for looking at: they may be resampled, and dry land is NaN in them. Where
one is not exactly what the record holds, a file also has that, under the prefix `raw_`.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base import _memory
from .layout import Variable
from .record import Record
from .schema import RAW, Quantity
from .space import Flags, Grid

if TYPE_CHECKING:
    import xarray

WET = Quantity("wet", ("time", "node"), None, "under water", dtype=np.bool_)

Variables: TypeAlias = dict[str, Variable]


def attributes(record: Record) -> dict[str, str | int]:
    return {
        "stats": json.dumps(record.stats, default=str),
        "settings": json.dumps(record.settings, default=str),
        "degree": record.mesh.degree,
        "source": f"serre {_core.VERSION}",
        "Conventions": "CF-1.8",
    }


def film_of(record: Record) -> float | None:
    return record._film if record._has_shore else None


@dataclass(frozen=True)
class View:
    #: Where fields are shown; None is on the nodes.
    grid: Grid | None
    #: The depth under which land counts as dry; None if there is no shore.
    film: float | None
    #: Whether to include the variables that only `load` needs.
    stored: bool

    def mesh(self, record: Record) -> Variables:
        space, found = record._space, {}
        for name, values in space.values().items():
            row = record._schema[name]
            if self.grid is None or (self.stored and name in space.DEFINING):
                found[name] = self._variable(record, row, values)
            elif name in space.AXES:
                places = self.grid[space.AXES.index(name)]
                found[name] = self._variable(record, row, places)._replace(dims=(name,))
                if self.stored:
                    found[RAW + name] = self._variable(record, row, values, raw=True)
        return found

    def snapshots(self, record: Record) -> Variables:
        """The quantities by time."""
        rows = [row for row in record._rows if row.by_time]
        if self.film is None:
            return dict(self._show(record, rows, None, None))
        wet = self._wet(record, record.eta, record._shallow, self.film)
        found = dict(self._show(record, rows, record._shallow, wet))
        return found | {WET.name: self._variable(record, WET, wet, resampled=True)}

    def others(self, record: Record, rows: Iterable[Quantity]) -> Variables:
        """Quantities that are not by time. Land is dry in them if the water never reached it."""
        rows = [row for row in rows if record._gauge_points.size or not row.of_gauges]
        if self.film is None:
            return dict(self._show(record, rows, None, None))
        shallow = record._last("shallow")
        wet = self._wet(record, record.highest, shallow, self.film)
        return dict(self._show(record, rows, shallow, wet))

    def _wet(self, record: Record, eta: NDArray[Any], shallow: Flags, film: float) -> Flags:
        """A place is wet if the nodes around it are."""
        wet = record._wet(eta, shallow, film)
        if self.grid is None:
            return wet
        dry = (~wet).astype(float)
        return record._space.resample(dry, self.grid, np.ones_like(shallow)) < 1e-9

    def _show(
        self, record: Record, rows: list[Quantity], shallow: Flags | None, wet: Flags | None
    ) -> Iterator[tuple[str, Variable]]:
        for row in rows:
            values = shown = record._array(row.name)
            if row.hidden:
                if self.stored:
                    yield row.name, self._variable(record, row, values)
                continue
            if self.grid is not None and "node" in row.dims:
                shown = record._space.resample(shown, self.grid, shallow)
            if wet is not None and row.water:
                shown = np.where(wet, shown, np.nan)
            meaningless = row.shore and self.film is None
            if not meaningless:
                yield row.name, self._variable(record, row, shown, resampled=True)
            if self.stored and (meaningless or shown is not values):
                yield RAW + row.name, self._variable(record, row, values, raw=True)

    def _variable(
        self,
        record: Record,
        row: Quantity,
        values: NDArray[Any],
        *,
        resampled: bool = False,
        raw: bool = False,
    ) -> Variable:
        space, resampled = record._schema.space, resampled and self.grid is not None
        attrs: dict[str, Any] = {"long_name": row.meaning}
        if raw:
            attrs["long_name"] += ", as serre.load restores it"
        elif row.standard_name:
            attrs["standard_name"] = row.standard_name
        if row.units:
            attrs["units"] = row.units
        if self.stored and "node" in row.dims and not resampled and row.name not in space.AXES:
            prefix = "" if self.grid is None else RAW
            attrs["coordinates"] = " ".join(prefix + axis for axis in space.AXES)
        if self.stored and not raw and (row.water or row.is_reading):
            attrs["_FillValue"] = math.nan
        return Variable(space.dims(row.dims, resampled), values, attrs)


def to_xarray(record: Record, places: object = None) -> xarray.Dataset:
    import xarray

    space = record._space
    view = View(None if places is None else space.grid(places), film_of(record), stored=False)
    width = record.bed.size + (0 if view.grid is None else math.prod(map(len, view.grid)))
    fields = sum(row.by_time and "node" in row.dims for row in record._rows)
    _memory.require(
        (8.0 if view.film is None else 20.0) * fields * record.t.size * width,
        f"a dataset of {record.t.size:,} snapshots",
        "save the run, and open the file with xarray.open_dataset",
    )
    others = view.others(record, [row for row in record._rows if not row.by_time])
    variables = view.snapshots(record._snapshots(slice(None))) | view.mesh(record) | others
    # Copies, so that changing the dataset leaves the record as it is.
    copies = {name: (v.dims, v.values.copy(), v.attrs) for name, v in variables.items()}
    return xarray.Dataset(copies, attrs=attributes(record)).set_coords(space.AXES)
