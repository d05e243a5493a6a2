"""What a run's results are: one row for each quantity.

Runs, files, datasets, plots and sweeps all work from these rows, so a new result is a new row.
"""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .space import Dims, Line, Space

#: In a file, the prefix of a quantity's exact values, where its own variable shows other ones.
RAW = "raw_"
#: The bit of an element's flags that says it is solved by finite volumes.
VOLUMES = 1


def latest(_earlier: Any, later: Any) -> Any:
    return later


@dataclass(frozen=True)
class Quantity:
    name: str
    #: "node" and "element" stand for as many dimensions as the mesh has.
    dims: Dims
    #: As CF writes them.
    units: str | None
    meaning: str
    _: KW_ONLY
    standard_name: str | None = None
    #: On the axes of plots.
    symbol: str | None = None
    #: float64, bool or int8.
    dtype: type = np.float64
    #: For what covers the whole run and changes as it goes: how two parts of a run combine.
    join: Callable[[Any, Any], Any] | None = None
    #: It follows from the mesh, and a record does not hold it.
    of_mesh: bool = False
    #: A record may lack it.
    optional: bool = False
    #: It is shown as NaN on dry land.
    water: bool = False
    #: It has a meaning only in a run with a shore.
    shore: bool = False
    #: Only `load` and a run that continues need it.
    hidden: bool = False
    #: It is the last snapshot's alone, and a file keeps the two in step whenever the run stops.
    restart: bool = False
    conserved: bool = False
    #: The equations evolve it.
    state: bool = False

    @property
    def by_time(self) -> bool:
        return self.dims[:1] == ("time",)

    @property
    def by_sample(self) -> bool:
        return self.dims[:1] == ("gauge_time",)

    @property
    def of_gauges(self) -> bool:
        return self.by_sample or "gauge" in self.dims

    @property
    def is_reading(self) -> bool:
        return self.dims == ("gauge_time", "gauge")

    @property
    def unit(self) -> str:
        """For people: "m4 s-2" is m⁴/s²."""
        text = re.sub(r" (\w+)-(?:1\b|(\d))", r"/\1\2", self.units or "")
        return text.translate(str.maketrans("234", "²³⁴"))

    @property
    def label(self) -> str:
        name = self.symbol or self.name.replace("_", " ")
        return f"{name} ({self.unit})" if self.units else name


@dataclass(frozen=True)
class Schema:
    #: Of its files. Raise it only for a change that older releases would misread.
    format: int
    space: type[Space]
    rows: tuple[Quantity, ...]

    def __iter__(self) -> Iterator[Quantity]:
        return iter(self.rows)

    def __getitem__(self, name: str) -> Quantity:
        return {row.name: row for row in self.rows}[name]

    def __contains__(self, name: str) -> bool:
        return any(row.name == name for row in self.rows)

    @property
    def state(self) -> list[str]:
        """The fields that a run starts from, in the core's order."""
        return [row.name for row in self.rows if row.state]

    @property
    def flags(self) -> Quantity:
        return next(row for row in self.rows if row.dims == ("time", "element"))

    def changed(self, **changes: Mapping[str, Any]) -> Schema:
        """The same quantities, some with other units or meanings."""
        rows = (dataclasses.replace(row, **changes.get(row.name, {})) for row in self.rows)
        return dataclasses.replace(self, rows=tuple(rows))


_LEVEL = "water_surface_height_above_reference_datum"
_VELOCITY = "barotropic_sea_water_x_velocity"
_TIME, _NODE, _FIELD = ("time",), ("node",), ("time", "node")
_READING = ("gauge_time", "gauge")

# fmt: off
LINE = Schema(1, Line, (
    Quantity("time", _TIME, "s", "time", standard_name="time"),
    Quantity("x", _NODE, "m", "distance", of_mesh=True),
    Quantity("weights", _NODE, "m", "quadrature weights", of_mesh=True),
    Quantity("edges", ("edge",), "m", "edges of the elements", of_mesh=True),
    Quantity("bed", _NODE, "m", "bed level"),
    Quantity("mass", _TIME, "m2", "volume above the still level per unit width", conserved=True),
    Quantity("momentum", _TIME, "m3 s-1", "momentum per unit width and density", conserved=True),
    Quantity("energy", _TIME, "m4 s-2", "energy per unit width and density", conserved=True),
    Quantity("runup", _TIME, "m", "highest bed reached since the snapshot before", shore=True),
    Quantity("shoreline", _TIME, "m", "place of the highest edge of the water", shore=True),
    Quantity("eta", _FIELD, "m", "surface elevation",
             standard_name=_LEVEL, symbol=r"$\eta$", water=True, state=True),
    Quantity("u", _FIELD, "m s-1", "depth-mean velocity",
             standard_name=_VELOCITY, symbol="$u$", water=True, state=True),
    Quantity("shallow", ("time", "element"), None, "solved by finite volumes",
             dtype=np.bool_, hidden=True),
    Quantity("highest", _NODE, "m", "highest surface elevation", join=np.maximum, water=True),
    Quantity("gauge", ("gauge",), "m", "place of the gauge"),
    Quantity("gauge_time", ("gauge_time",), "s", "time at the gauges", standard_name="time"),
    Quantity("gauge_eta", _READING, "m", "surface elevation at the gauges", standard_name=_LEVEL),
    Quantity("gauge_u", _READING, "m s-1", "depth-mean velocity at the gauges",
             standard_name=_VELOCITY),
))
# fmt: on

#: What a file may hold. It takes the first of its format whose mesh it has.
SCHEMAS = [LINE]
