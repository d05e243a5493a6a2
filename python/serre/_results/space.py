"""How a mesh shows in a record. All else about results is the same in any dimension."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base import _checks, _memory
from .._base._checks import Array
from .._geometry._mesh import Mesh

Dims: TypeAlias = tuple[str, ...]
Flags: TypeAlias = NDArray[np.bool_]
#: Places to resample at: increasing values in m, for each of a space's `AXES`.
Grid: TypeAlias = tuple[Array, ...]


class Space(abc.ABC):
    #: The coordinates' names, which are also the dimensions of a resampled field.
    AXES: ClassVar[Dims]
    #: The dimensions that a schema's "node" and "element" stand for.
    DIMS: ClassVar[Mapping[str, Dims]]
    #: The quantities that `restore` needs, and those that hold the gauges' coordinates.
    DEFINING: ClassVar[tuple[str, ...]]
    GAUGES: ClassVar[tuple[str, ...]]

    def __init__(self, mesh: Any) -> None:
        self.mesh = mesh

    @classmethod
    def dims(cls, dims: Dims, resampled: bool = False) -> Dims:
        """A quantity's dimensions in datasets and files."""
        meant = {**cls.DIMS, "node": cls.AXES} if resampled else cls.DIMS
        return tuple(real for dim in dims for real in meant.get(dim, (dim,)))

    def shape(self, dims: Dims) -> tuple[int, ...]:
        """Of a quantity that has only dimensions of the mesh."""
        lengths = self.lengths()
        return tuple(lengths[dim] for dim in self.dims(dims))

    def shaped(self, flat: NDArray[Any], dim: str = "node") -> NDArray[Any]:
        """The core's values, whose last axis runs over all the nodes or elements."""
        return flat.reshape(*flat.shape[:-1], *self.shape((dim,)))

    def blanked(self, values: Array, blank: float) -> Array:
        """With `blank` on the nodes where there can be no water."""
        return values

    @classmethod
    @abc.abstractmethod
    def restore(cls, values: Mapping[str, Any], degree: int) -> Self: ...

    @abc.abstractmethod
    def lengths(self) -> dict[str, int]:
        """Of the mesh's dimensions."""

    @abc.abstractmethod
    def values(self) -> dict[str, NDArray[Any]]:
        """The quantities that describe the mesh."""

    @abc.abstractmethod
    def grid(self, given: object) -> Grid:
        """Users' places to resample at, checked."""

    @abc.abstractmethod
    def points(self, name: str, given: object) -> Array:
        """Users' points, checked, of shape (point, coordinate)."""

    @abc.abstractmethod
    def resample(self, values: Array, grid: Grid, straight: Flags | None) -> Array:
        """`straight` marks the elements whose nodes are joined by lines."""

    @abc.abstractmethod
    def on_nodes(self, flags: Flags) -> Flags:
        """Each element's flag, on its nodes."""

    @abc.abstractmethod
    def where(self, node: int) -> str:
        """The place of a node, counted flat, as a message names it."""


class Line(Space):
    AXES = ("x",)
    DIMS: ClassVar[Mapping[str, Dims]] = {"node": ("node",), "element": ("element",)}
    DEFINING = ("edges",)
    GAUGES = ("gauge",)

    mesh: Mesh

    @classmethod
    def restore(cls, values: Mapping[str, Any], degree: int) -> Self:
        return cls(Mesh(values["edges"], degree))

    def lengths(self) -> dict[str, int]:
        mesh = self.mesh
        return {"node": mesh.x.size, "element": mesh.elements, "edge": mesh.edges.size}

    def values(self) -> dict[str, NDArray[Any]]:
        return {"x": self.mesh.x, "weights": self.mesh.weights, "edges": self.mesh.edges}

    def grid(self, given: object) -> Grid:
        mesh = self.mesh
        if isinstance(given, int | np.integer):
            count = _checks.whole("x, as a number of places,", given, 2, 1e18)
            size = 8.0 * count * 8 * (mesh.degree + 1)
            _memory.require(size, f"x = {count:,}", "ask for fewer")
            return (np.linspace(mesh.edges[0], mesh.edges[-1], count),)
        points = mesh._inside("x", _checks.increasing("x", given))
        if points.size == 0:
            raise ValueError("x is empty; give places in m or their number, or leave it out")
        return (points,)

    def points(self, name: str, given: object) -> Array:
        return self.mesh._inside(name, _checks.vector(name, given))[:, None]

    def resample(self, values: Array, grid: Grid, straight: Flags | None) -> Array:
        return self.mesh._sample(values, grid[0], straight)

    def on_nodes(self, flags: Flags) -> Flags:
        return np.repeat(flags, self.mesh.degree + 1, axis=-1)

    def where(self, node: int) -> str:
        return f"x = {self.mesh.x[node]:g}"


def plain(coordinates: Array) -> Array:
    """Points of shape (point, coordinate) as users give them: on a line, a flat list."""
    return coordinates[:, 0] if coordinates.shape[1] == 1 else coordinates
