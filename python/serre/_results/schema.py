"""What a run's results are: one row for each quantity.

Runs, files, datasets, plots and sweeps all work from these rows, so a new result is a new row.
"""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from . import statistics
from .space import RAW as RAW
from .space import Dims, Line, Plane, Space

#: The prefixes of a field's last snapshot, and of its snapshots on a grid, where a run keeps less
#: than the whole state.
LAST, GRID = "last_", "grid_"
#: What the matched zones along each axis remember.
MEMORY = ("memory_x", "memory_y")
#: The bits of an element's flags: it is solved by finite volumes, and it breaks. Any others are a
#: later release's, which are kept in files and otherwise ignored.
VOLUMES, BREAKING = 1, 2
#: A file has each restart quantity twice, along this dimension. The variable gives the time of the
#: snapshot that each row belongs to, or NaN for a row that is not whole.
COPY, COPY_TIME = "copy", "copy_time"


def latest(_earlier: Any, later: Any) -> Any:
    return later


@dataclass(frozen=True)
class Quantity:
    name: str
    #: "node", "element" and "grid" stand for as many dimensions as the mesh has.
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
    #: It is a height above the user's datum.
    is_level: bool = False
    #: It follows from the moments, and a record does not hold it.
    derived: bool = False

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
        return text.translate(str.maketrans("2345", "²³⁴⁵"))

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
    #: Whether finite volumes, once begun, last to the end of a run.
    lasting: bool = True

    @functools.cached_property
    def _named(self) -> dict[str, Quantity]:
        return {row.name: row for row in self.rows}

    def __iter__(self) -> Iterator[Quantity]:
        return iter(self.rows)

    def __getitem__(self, name: str) -> Quantity:
        return self._named[name]

    def __contains__(self, name: str) -> bool:
        return name in self._named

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


def _coast(space: type[Space], mesh: tuple[Quantity, ...], totals: tuple[Quantity, ...]) -> Schema:
    """`mesh` and `totals` are the rows that differ between a line and a plane."""
    axes = dict(zip("uv", space.AXES, strict=False))
    state = [dataclasses.replace(LINE["eta"], is_level=True)] + [
        Quantity(name, _FIELD, "m s-1", f"depth-mean velocity along {axis}", symbol=f"${name}$",
                 standard_name=f"barotropic_sea_water_{axis}_velocity", water=True, state=True)
        for name, axis in axes.items()
    ]

    def variant(row: Quantity, prefix: str, dims: Dims, where: str, **traits: Any) -> Quantity:
        return Quantity(prefix + row.name, dims, row.units, f"{row.meaning} {where}",
                        symbol=row.symbol, is_level=row.is_level, **traits)

    kept: dict[str, Any] = {"optional": True, "hidden": True, "restart": True, "join": latest}
    shown: dict[str, Any] = {"optional": True, "derived": True, "water": True}
    return Schema(2, space, lasting=False, rows=(
        LINE["time"], *mesh, LINE["bed"], *totals,
        dataclasses.replace(LINE["runup"], shore=False, is_level=True),
        *(dataclasses.replace(row, optional=True) for row in state),
        Quantity("regime", ("time", "element"), None, "1 for finite volumes, plus 2 for breaking",
                 dtype=np.int8, hidden=True),
        dataclasses.replace(LINE["highest"], is_level=True),
        Quantity("fastest", _NODE, "m s-1", "greatest speed", join=np.maximum, water=True),
        Quantity("arrival", _NODE, "s", "time of arrival", join=np.fmin, water=True),

        Quantity("mean_level", _NODE, "m", "mean surface elevation", is_level=True, **shown),
        Quantity("hs", _NODE, "m", "significant wave height", symbol="$H_s$",
                 standard_name="sea_surface_wave_significant_height", **shown),
        Quantity("height", _NODE, "m", "highest less lowest surface elevation", **shown),
        Quantity("skewness", _NODE, None, "skewness of the surface elevation", **shown),
        Quantity("asymmetry", _NODE, None, "asymmetry of the surface elevation", **shown),
        *(variant(row, "mean_", _NODE, "averaged over time", **shown) for row in state[1:]),
        Quantity(statistics.START, (), "s", "start of the statistics", **kept),
        Quantity(statistics.DURATION, (), "s", "duration of the statistics", **kept),
        Quantity(statistics.MEAN, _NODE, "m", "mean of eta", is_level=True, **kept),
        Quantity(statistics.VARIANCE, _NODE, "m2", "variance of eta", **kept),
        Quantity(statistics.THIRD, _NODE, "m3", "third central moment of eta", **kept),
        Quantity(statistics.HILBERT, _NODE, "m3", "third moment of its Hilbert transform", **kept),
        Quantity(statistics.LOWEST, _NODE, "m", "lowest eta", is_level=True, **kept),
        Quantity(statistics.HIGHEST, _NODE, "m", "highest eta", is_level=True, **kept),
        *(Quantity(f"stat_{name}", _NODE, "m s-1", f"mean of {name}", **kept) for name in axes),

        *(Quantity(name, _NODE, "m", "minus the level that the zones spare", **kept)
          for name in MEMORY if len(axes) == 2),
        *(variant(row, LAST, _NODE, "at the last time", **kept) for row in state),
        *(Quantity(GRID + axis, (GRID + axis,), "m", f"{axis} of the grid", optional=True)
          for axis in space.AXES),
        *(variant(row, GRID, ("time", "grid"), "on the grid", optional=True) for row in state),

        *(Quantity(name, ("gauge",), "m", f"{axis} of the gauge")
          for name, axis in zip(space.GAUGES, space.AXES, strict=True)),
        LINE["gauge_time"],
        *(variant(row, "gauge_", _READING, "at the gauges", standard_name=row.standard_name)
          for row in state),
    ))


COAST_LINE = _coast(
    Line,
    (LINE["x"], LINE["weights"], LINE["edges"]),
    (LINE["mass"], LINE["momentum"], LINE["energy"],
     dataclasses.replace(LINE["shoreline"], shore=False)),
)
COAST_PLANE = _coast(
    Plane,
    (Quantity("x", ("x",), "m", "x", standard_name="projection_x_coordinate", of_mesh=True),
     Quantity("y", ("y",), "m", "y", standard_name="projection_y_coordinate", of_mesh=True),
     Quantity("weights", _NODE, "m2", "quadrature weights", of_mesh=True),
     Quantity("x_edges", ("x_edge",), "m", "edges of the elements along x", of_mesh=True),
     Quantity("y_edges", ("y_edge",), "m", "edges of the elements along y", of_mesh=True),
     Quantity("solid", ("element",), None, "solid element", dtype=np.bool_, of_mesh=True)),
    (Quantity("mass", _TIME, "m3", "volume above the still level", conserved=True),
     Quantity("energy", _TIME, "m5 s-2", "energy per unit density", conserved=True)),
)
# fmt: on

#: What a file may hold. It takes the first of its format whose mesh it has.
SCHEMAS = [LINE, COAST_PLANE, COAST_LINE]
