"""A record as named variables with units: the one definition behind datasets and files.

The plain variables are for looking at: they may be resampled, and dry land is NaN in them. Where
one is not exactly what the record holds, a file also has that, under the prefix `raw_`.
"""

from __future__ import annotations

import functools
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base import _memory
from .._inputs._rasters.frame import Frame
from .layout import Variable
from .record import Record
from .schema import RAW, Quantity
from .space import Flags, Grid

if TYPE_CHECKING:
    import xarray

WET = Quantity("wet", ("time", "node"), None, "under water", dtype=np.bool_)
#: The variable that holds the coordinate system, as CF's grid mapping.
CRS = "crs"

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


@functools.lru_cache(8)
def _system(frame: Frame) -> str | None:
    system = frame.crs()
    return None if system is None else str(system.to_wkt(version="WKT2_2019"))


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
        if self.grid is not None and (text := _system(record._frame)):
            found[CRS] = Variable(
                (), np.zeros((), np.int32), {"crs_wkt": text, "spatial_ref": text}
            )
        return found

    def snapshots(self, record: Record) -> Variables:
        """The quantities by time."""
        rows = [row for row in record._rows if row.by_time]
        if self.film is None:
            return dict(self._show(record, rows, None, None))
        if "eta" not in record._values:
            return dict(self._show(record, rows, record._shallow, None))
        wet = self._wet(record, record.eta, record._shallow, self.film)
        found = dict(self._show(record, rows, record._shallow, wet))
        return found | {WET.name: self._variable(record, WET, wet, resampled=True)}

    def others(self, record: Record, rows: Iterable[Quantity]) -> Variables:
        """Quantities that are not by time. Land is dry in them if the water never reached it."""
        rows = [row for row in rows if record._gauge_points.size or not row.of_gauges]
        if self.film is None:
            return dict(self._show(record, rows, None, None))
        shallow = record._straight()
        wet = self._wet(record, record.highest, shallow, self.film)
        return dict(self._show(record, rows, shallow, wet))

    def _wet(self, record: Record, eta: NDArray[Any], shallow: Flags, film: float) -> Flags:
        wet = record._wet(eta, shallow, film)
        return wet if self.grid is None else record._space.covered(wet, self.grid)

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
            if self.stored and not row.derived and (meaningless or shown is not values):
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
        dims = space.dims(row.dims, resampled)
        if self.grid is not None and not resampled:
            # In 2D the nodes' dimensions are named like the grid's.
            dims = tuple(RAW + dim if dim in space.AXES else dim for dim in dims)
        if self.stored and "node" in dims and row.name not in space.AXES:
            attrs["coordinates"] = "x" if self.grid is None else RAW + "x"
        if resampled and "node" in row.dims and _system(record._frame):
            attrs["grid_mapping"] = CRS
        if self.stored and not raw and (row.water or row.is_reading or "grid" in row.dims):
            attrs["_FillValue"] = math.nan
        return Variable(dims, values, attrs)


def to_xarray(record: Record, places: object = None) -> xarray.Dataset:
    import xarray

    space = record._space
    view = View(None if places is None else space.grid(places), film_of(record), stored=False)
    width = record.bed.size + (0 if view.grid is None else math.prod(map(len, view.grid)))
    fields = sum(row.by_time and "node" in row.dims for row in record._rows)
    gridded = sum(record._values[row.name].nbytes for row in record._rows if "grid" in row.dims)
    _memory.require(
        (8.0 if view.film is None else 20.0) * fields * record.t.size * width + 2 * gridded,
        f"a dataset of {record.t.size:,} snapshots",
        "save the run, and open the file with xarray.open_dataset",
    )
    others = view.others(record, [row for row in record._rows if not row.by_time])
    variables = view.snapshots(record._snapshots(slice(None))) | view.mesh(record) | others
    # Copies, so that changing the dataset leaves the record as it is.
    copies = {name: (v.dims, v.values.copy(), v.attrs) for name, v in variables.items()}
    return xarray.Dataset(copies, attrs=attributes(record)).set_coords(space.AXES)
