"""The plain record of a run: arrays by the names in a schema."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import _reference
from .._base._checks import Array
from .._geometry._mesh import Mesh
from .ondisk import OnDisk
from .schema import VOLUMES, Quantity, Schema
from .space import Flags, Space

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

    mesh: Mesh
    #: The model's and the stepper's arguments, as plain data.
    settings: dict[str, Any]
    #: The "method" used last, the "steps" taken and "rejected", the right-hand side's
    #: "evaluations", the "threads" and the "seconds".
    stats: dict[str, Any]

    _schema: Schema
    _values: Values
    #: The file that this was read from.
    _path: str | None = None

    @classmethod
    def _of(cls, record: Record) -> Self:
        return cls(**vars(record))

    @property
    def x(self) -> Array:
        """The nodes, in m."""
        return self.mesh.x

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
        """The surface in m, of shape (time, node). On dry land it is the bed's level."""
        return self._array("eta")

    @property
    def u(self) -> Array:
        """The velocity in m/s, of shape (time, node)."""
        return self._array("u")

    @property
    def mass(self) -> Array:
        """By time, the volume above the still level in m²."""
        return self._array("mass")

    @property
    def momentum(self) -> Array:
        """By time, ∫hu dx in m³/s; for `LinearSerre`, ∫u dx in m²/s."""
        return self._array("momentum")

    @property
    def energy(self) -> Array:
        """By time, in m⁴/s²."""
        return self._array("energy")

    @property
    def highest(self) -> Array:
        """The highest η at each node in m, between snapshots too; the bed's where never wet."""
        return self._array("highest")

    @property
    def runup(self) -> Array | None:
        """By time, the highest bed in m that the water has reached since the snapshot before.

        Its maximum is therefore that over every step. Water counts where it is deeper than a
        thousandth of the greatest still depth, or than 1 cm. Where the water covers the whole
        bed and the bed rises to a wall, it is the level on that wall. None for a run without a
        shore.
        """
        return self._array("runup") if self._has_shore else None

    @property
    def shoreline(self) -> Array | None:
        """By time, the x in m of the highest edge of the water. None for a run without a shore."""
        return self._array("shoreline") if self._has_shore else None

    @property
    def wet(self) -> Flags:
        """Whether each node is under water, of shape (time, node)."""
        return self._wet(self.eta, self._shallow, self._film)

    def sample(self, x: ArrayLike) -> tuple[Array, Array]:
        """(η, u) in m and m/s at any x in m, each of shape (time, *x.shape).

        Examples
        --------
        >>> model = serre.LinearSerre(serre.Mesh.uniform(0, 9, 3, 4), depth=1, boundary="periodic")
        >>> eta, u = model.solve(eta=0.1, times=[0, 1]).sample([0.5, 2, 7])
        >>> eta.shape
        (2, 3)
        """
        points = self.mesh._inside("x", x)
        straight = self._shallow if self._has_shore else None
        eta, u = (self.mesh._sample(field, points, straight) for field in (self.eta, self.u))
        return eta, u

    def _array(self, name: str) -> NDArray[Any]:
        """A quantity whole. For a part of one, index `_values`, which reads only that part."""
        if name not in self._values:
            raise AttributeError(f"this run has no {name}")
        values = self._values[name]
        return values.whole() if isinstance(values, OnDisk) else values

    @property
    def _rows(self) -> list[Quantity]:
        """The quantities that it holds."""
        return [row for row in self._schema if row.name in self._values]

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

    @property
    def _has_shore(self) -> bool:
        return "shallow" in self._values and bool(self._values["shallow"][-1].any())

    @property
    def _film(self) -> float:
        """The depth in m under which land counts as dry."""
        reference = _reference.of_run(self.settings, self.bed, self._values["eta"][0])
        return _WET * min(reference.depth, _DEEPEST)

    def _wet(self, eta: Array, shallow: Flags, film: float) -> Flags:
        return (eta - self.bed > film) | ~self._space.on_nodes(shallow)

    def _last(self, name: str) -> NDArray[Any]:
        """A quantity as it was at the end."""
        return self._values[name][-1] if self._schema[name].by_time else self._array(name)

    def _with(self, values: Values, **changes: Any) -> Self:
        return dataclasses.replace(self, _values={**self._values, **values}, **changes)

    def _snapshots(self, rows: slice) -> Self:
        return self._with({q.name: self._values[q.name][rows] for q in self._rows if q.by_time})

    def _samples(self, rows: slice) -> Self:
        return self._with({q.name: self._values[q.name][rows] for q in self._rows if q.by_sample})
