"""The water along one side, and inwards from it."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base import _dispersion
from ..._base._checks import Array
from ..._base._dispersion import Medium
from ..._base._team import ALONE, Team
from ..._geometry._mesh import Mesh
from . import layout


@dataclass(frozen=True)
class Water:
    """A model's still water. In 1D the arrays have one row."""

    axes: tuple[Mesh, ...]
    #: On the nodes (y, x), in the datum of `level`.
    bed: Array
    #: On the elements (y, x).
    solid: NDArray[np.bool_]
    level: float
    gravity: float
    #: That of the dispersion relation, ⅔ of the shear; None without dispersion.
    beta: float | None
    #: The degrees by which x lies anticlockwise from east.
    rotation: float
    #: In a team, `bed` is a strip that begins at this row of nodes. All else is whole.
    first: int = 0
    team: Team = ALONE

    def depth(self, axis: int, nodes: NDArray[np.intp]) -> Array:
        """At these nodes of an axis, of shape (the other axis, nodes); 0 on land and in solids."""
        if self.team.size == 1:
            return self._own(axis, nodes)
        depth = np.zeros((self.axes[1 - axis].x.size, nodes.size))
        if axis:
            mine = (nodes >= self.first) & (nodes < self.first + len(self.bed))
            depth[:, mine] = self._own(1, nodes[mine])
        else:
            depth[self.first : self.first + len(self.bed)] = self._own(0, nodes)
        return self.team.sum(depth)

    def deepest(self, axis: int) -> Array:
        """At each node of an axis, over the other axis."""
        nodes = np.arange(self.bed.shape[1 - axis]) + axis * self.first
        parts = self.team.all(self._own(axis, nodes).max(axis=0))
        return np.concatenate(parts) if axis else np.max(parts, axis=0)

    def _own(self, axis: int, nodes: NDArray[np.intp]) -> Array:
        size = self.axes[0].degree + 1
        bed, solid = self.bed, self.solid[self.first // size :]
        if axis:
            bed, solid, nodes = bed.T, solid.T, nodes - self.first
        blocked = solid[:, nodes // size][np.arange(len(bed)) // size]
        return np.where(blocked, 0, np.maximum(self.level - bed[:, nodes], 0))

    def wavenumber(self, omega: ArrayLike, depth: ArrayLike, following: ArrayLike) -> Array:
        return _dispersion.wavenumber(omega, depth, following, self.gravity, self.beta)

    def speed(self, k: Array, depth: Array) -> Array:
        """The phase speed through the water."""
        return np.sqrt(self.gravity * depth) * _dispersion.relative_speed(k * depth, self.beta)

    def group_speed(self, k: Array, depth: Array) -> Array:
        relative = _dispersion.relative_group_speed(k * depth, self.beta)
        return np.sqrt(self.gravity * depth) * relative


@dataclass(frozen=True)
class Edge:
    """One side of the water. A heading is in radians, anticlockwise from its inward normal."""

    water: Water
    #: In the order of `layout.NAMES`.
    index: int
    #: Normal and tangential, along +x and +y.
    current: tuple[float, float]
    #: Whether the side's two ends are joined.
    wraps: bool

    @property
    def name(self) -> str:
        return layout.title(self.index, len(self.water.axes))

    @property
    def axis(self) -> int:
        return self.index // 2

    @property
    def inward(self) -> int:
        """The sign of the inward normal."""
        return -1 if self.index % 2 else 1

    @property
    def leftward(self) -> int:
        """The sign of the tangent to which a positive heading leans."""
        return -self.inward if self.axis else self.inward

    @property
    def facing(self) -> float:
        """The inward normal, in degrees anticlockwise from +x."""
        return (0.0, 180.0, 90.0, 270.0)[self.index]

    @functools.cached_property
    def places(self) -> Array:
        """The coordinates of the nodes along the side."""
        axes = self.water.axes
        return axes[1 - self.axis].x if len(axes) == 2 else np.zeros(1)

    @functools.cached_property
    def distances(self) -> Array:
        """From the side, of all the nodes inwards."""
        x = self.water.axes[self.axis].x[:: self.inward]
        return np.asarray(np.abs(x - x[0]))

    def depths(self, count: int) -> Array:
        """Of shape (along, inwards), for the first `count` nodes inwards."""
        return self.water.depth(self.axis, np.arange(self.distances.size)[:: self.inward][:count])

    @functools.cached_property
    def depth(self) -> Array:
        """At the side's own nodes."""
        return self.depths(1)[:, 0]

    @property
    def deepest(self) -> float:
        return float(self.depth.max())

    @functools.cached_property
    def typical(self) -> float:
        """The depth over which half of the side's cross-section lies; 0 if it is dry."""
        depth = np.sort(self.depth)
        return float(depth[np.searchsorted(depth.cumsum(), depth.sum() / 2)])

    def floored(self, depth: Array) -> Array:
        """Depths in which a wavelength makes sense, even on land."""
        return np.maximum(depth, self.deepest / 50)

    def following(self, headings: ArrayLike) -> Array:
        """The current along a heading."""
        normal, tangential = self.inward * self.current[0], self.leftward * self.current[1]
        return np.asarray(normal * np.cos(headings) + tangential * np.sin(headings))

    def medium(self, depth: float, heading: float = 0.0) -> Medium:
        water = self.water
        following = float(self.following(heading))
        return Medium(depth, water.gravity, following, water.beta or 0.0, water.beta is not None)

    def wavelength(self, omega: float) -> float:
        """In still water of the typical depth."""
        return 2 * math.pi / float(self.water.wavenumber(omega, self.typical, 0.0))
