"""The plain record of a run: arrays by the names in a schema."""

from __future__ import annotations

import dataclasses
import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import _checks, _reference
from .._base._checks import Array
from .._inputs._rasters.frame import Frame
from . import statistics
from .ondisk import OnDisk
from .schema import BREAKING, GRID, LAST, MEMORY, VOLUMES, Quantity, Schema
from .space import Flags, Grid, Space

Values: TypeAlias = Mapping[str, NDArray[Any] | OnDisk]

STATS = {
    "method": str,
    "steps": int,
    "rejected": int,
    "evaluations": int,
    "threads": int,
    "seconds": float,
}

#: Thinner water than this share of the greatest depth counts as dry, as it does for the run-up.
_WET = 1e-3
#: That depth is taken as at most this, in m.
_DEEPEST = 10.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    """`Solution` inherits these names, so those that are for the package alone are private."""

    #: A `Mesh` or a `Mesh2D`.
    mesh: Any
    #: The model's and the stepper's arguments, as plain data.
    settings: dict[str, Any]
    #: The "method" used last, the "steps" taken and "rejected", the right-hand side's
    #: "evaluations", the "threads" and the "seconds". `Coast` adds the "iterations" of its solves.
    stats: dict[str, Any]

    _schema: Schema
    _values: Values
    #: The file that this was read from.
    _path: str | None = None
    #: The time of its restart quantities, if another program has left them without their snapshot.
    _copy_time: float | None = None

    @classmethod
    def _of(cls, record: Record) -> Self:
        return cls(**{field.name: getattr(record, field.name) for field in dataclasses.fields(cls)})

    @property
    def x(self) -> Array:
        """The nodes along x, in m."""
        nodes: Array = self.mesh.x
        return nodes

    @property
    def y(self) -> Array:
        """In 2D, the nodes along y, in m."""
        if "y" not in self._schema:
            raise AttributeError("this run is in 1D, and has no y")
        nodes: Array = self.mesh.y
        return nodes

    @property
    def bed(self) -> Array:
        """The bed's level on the nodes, in m."""
        return self._array("bed")

    @property
    def t(self) -> Array:
        """The times of the snapshots, in s."""
        return self._array("time")

    @property
    def eta(self) -> Array:
        """The surface in m, of shape (time, node), or in 2D (time, y, x).

        On dry land it is the bed's level, and in solid elements NaN.
        """
        return self._array("eta")

    @property
    def u(self) -> Array:
        """The velocity along x in m/s, of the same shape."""
        return self._array("u")

    @property
    def v(self) -> Array:
        """In 2D, the velocity along y in m/s."""
        return self._array("v")

    @property
    def mass(self) -> Array:
        """By time, the volume above the still level in m², or in 2D m³."""
        return self._array("mass")

    @property
    def momentum(self) -> Array:
        """In 1D, by time, ∫hu dx in m³/s; for `LinearSerre`, ∫u dx in m²/s."""
        return self._array("momentum")

    @property
    def energy(self) -> Array:
        """By time, in m⁴/s², or in 2D m⁵/s²."""
        return self._array("energy")

    @property
    def highest(self) -> Array:
        """The highest η at each node in m, between snapshots too; the bed's where never wet."""
        return self._array("highest")

    @property
    def fastest(self) -> Array:
        """For `Coast`, the greatest speed at each node in m/s, between snapshots too."""
        return self._array("fastest")

    @property
    def arrival(self) -> Array:
        """For `Coast`, when each node was first wet, in s: the start at sea, and NaN if never."""
        return self._array("arrival")

    @property
    def runup(self) -> Array | None:
        """By time, the highest bed in m that the water has reached since the snapshot before.

        Its maximum is therefore that over every step. Water counts where it is deeper than a
        thousandth of the greatest still depth, or than 1 cm. Where the water covers the whole
        bed and the bed rises to a wall, it is the level on that wall. None for a run without a
        shore. For `Coast` it is the level of the water's edge, and water counts as for `wet`.
        """
        return self._of_shore("runup")

    @property
    def shoreline(self) -> Array | None:
        """By time, the x in m of the highest edge of the water. None for a run without a shore."""
        return self._of_shore("shoreline")

    @property
    def wet(self) -> Flags:
        """Whether each node is under water, of the shape of `eta`."""
        return self._wet(self.eta, self._shallow, self._film)

    def sample(self, x: ArrayLike, y: ArrayLike | None = None) -> tuple[Array, ...]:
        """As `Solution.sample`, but only at places in m."""
        space, places = self._space, [x] if y is None else [x, y]
        if len(places) != len(space.AXES):
            raise TypeError(
                f"this run is in {len(space.AXES)}D; call sample({', '.join(space.AXES)})"
            )
        straight = self._shallow if self._has_shore else None
        return tuple(space.sample(self._array(n), places, straight) for n in self._schema.state)

    def _array(self, name: str) -> NDArray[Any]:
        """A quantity whole. For a part of one, index `_values`, which reads only that part."""
        if name in self._values:
            values = self._values[name]
            return values.whole() if isinstance(values, OnDisk) else values
        if name in self._schema and self._schema[name].derived and self._moments:
            return statistics.DERIVED[name](self._moments)
        raise AttributeError(self._lack(name))

    def _lack(self, name: str) -> str:
        if GRID + name in self._values:
            return f"this run kept {name} on a grid, not on the nodes; use run.grid.{name}"
        if LAST + name in self._values:
            return f"this run did not keep {name}; name it in the fields of solve"
        if name in self._schema and self._schema[name].derived:
            return f"this run has no {name}; solve with statistics=(start, end)"
        return f"this run has no {name}"

    def _require_whole(self, what: str) -> None:
        if self._space.portion():
            raise ValueError(
                f"this is one rank's strip of a run, so {what} would write only that; solve with "
                'output="run.nc", and use serre.load("run.nc")'
            )

    def _of_shore(self, name: str) -> Array | None:
        values = self._array(name)
        # A strip has the totals of the whole mesh, whose shore may lie elsewhere.
        return values if self._has_shore or self._space.portion() else None

    @property
    def _rows(self) -> list[Quantity]:
        """The quantities that it holds, or can derive."""
        gathered = statistics.DURATION in self._values
        return [q for q in self._schema if q.name in self._values or (q.derived and gathered)]

    @property
    def _moments(self) -> dict[str, Array]:
        """Empty if no statistics were gathered."""
        return {name: self._array(name) for name in self._values if name.startswith("stat_")}

    @property
    def _grid(self) -> Grid | None:
        """Where the snapshots were kept, unless on the nodes."""
        names = [GRID + axis for axis in self._schema.space.AXES]
        return tuple(map(self._array, names)) if names[0] in self._values else None

    @property
    def _frame(self) -> Frame:
        """Where the mesh lies on the Earth."""
        found = self.settings.get("frame")
        return Frame() if found is None else Frame.from_json(json.dumps(found))

    @property
    def _space(self) -> Space:
        return self._schema.space(self.mesh)

    @property
    def _gauge_points(self) -> Array:
        """Of shape (gauge, coordinate)."""
        return np.column_stack([self._array(name) for name in self._schema.space.GAUGES])

    @property
    def _flags(self) -> NDArray[np.uint8]:
        """By time and element, as the core has them."""
        return self._array(self._schema.flags.name).view(np.uint8)

    @property
    def _shallow(self) -> Flags:
        return (self._flags & VOLUMES).astype(bool)

    def _straight(self, index: int = -1) -> Flags:
        """The elements that have finite volumes in one snapshot."""
        return (self._values[self._schema.flags.name][index].view(np.uint8) & VOLUMES).astype(bool)

    @functools.cached_property
    def _has_shore(self) -> bool:
        if self._schema.lasting:
            return bool(self._straight().any())
        return any(self._straight(index).any() for index in reversed(range(self.t.size)))

    @property
    def _film(self) -> float:
        """The depth in m under which land counts as dry."""
        first = self._values["eta"][0] if "eta" in self._values else self._array(LAST + "eta")
        return _WET * min(_reference.of_run(self.settings, self.bed, first).depth, _DEEPEST)

    def _wet(self, eta: Array, shallow: Flags, film: float) -> Flags:
        return (eta - self.bed > film) | ~(self._space.on_nodes(shallow) | np.isnan(eta))

    def _last(self, name: str) -> NDArray[Any]:
        """A quantity as it was at the end."""
        if LAST + name in self._values:
            if self._copy_time is None:
                return self._array(LAST + name)
            if name not in self._values:
                _checks.warn(
                    f"this run has {name} on the nodes only at t = {self._copy_time:.10g} s, which "
                    f"stands in for t = {self.t[-1]:.10g} s; use the file as serre wrote it"
                )
                return self._array(LAST + name)
        row = self._schema[name]
        values = self._values[name][-1] if row.by_time else self._array(name)
        return values & (VOLUMES | BREAKING) if row.dtype is np.int8 else values

    @property
    def _out_of_step(self) -> str | None:
        """What does not belong to the last snapshot, in words. Statistics that had ended by then
        are right whenever they were written."""
        if self._copy_time is None:
            return None
        last = float(self.t[-1])
        names = [name for name in self._values if name.startswith(LAST) or name in MEMORY]
        if self._moments:
            start, end = statistics.span(self._moments)
            if end > last + 1e-9 * (end - start) + 1e-14 * abs(last):
                names.append(f"statistics (from {start:.10g} to {end:.10g} s)")
        if not names:
            return None
        return (
            f"{', '.join(names)} belong to t = {self._copy_time:.10g} s and not to the last "
            f"snapshot, at t = {last:.10g} s, as when snapshots are removed from a file"
        )

    def _with(self, values: Values, **changes: Any) -> Self:
        return dataclasses.replace(self, _values={**self._values, **values}, **changes)

    def _only(self, values: Values) -> Self:
        return dataclasses.replace(self, _values=values)

    def _snapshots(self, rows: slice) -> Self:
        return self._with({q.name: self._values[q.name][rows] for q in self._rows if q.by_time})

    def _samples(self, rows: slice) -> Self:
        return self._with({q.name: self._values[q.name][rows] for q in self._rows if q.by_sample})
