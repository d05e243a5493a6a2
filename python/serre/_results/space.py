"""How a mesh shows in a record. All else about results is the same in any dimension."""

from __future__ import annotations

import abc
import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base import _checks, _memory
from .._base._checks import Array
from .._geometry import _sampling
from .._geometry._mesh import Mesh
from .._geometry._mesh2d import Mesh2D
from .._geometry._strips import Strip, whole_of

Dims: TypeAlias = tuple[str, ...]
Flags: TypeAlias = NDArray[np.bool_]
#: Places to resample at: increasing values in m, for each of a space's `AXES`.
Grid: TypeAlias = tuple[Array, ...]

#: In a file, the prefix of a quantity's exact values, where its own variable shows other ones.
RAW = "raw_"


class Space(abc.ABC):
    #: The coordinates' names, which are also the dimensions of a resampled field.
    AXES: ClassVar[Dims]
    #: The dimensions that a schema's "node", "element" and "grid" stand for.
    DIMS: ClassVar[Mapping[str, Dims]]
    #: The quantities that `restore` needs, and those that hold the gauges' coordinates.
    DEFINING: ClassVar[tuple[str, ...]]
    GAUGES: ClassVar[tuple[str, ...]]

    def __init__(self, mesh: Any) -> None:
        self.mesh = mesh

    @classmethod
    def dims(cls, dims: Dims, resampled: bool = False) -> Dims:
        """A quantity's dimensions in datasets and files."""
        meant = {**cls.DIMS, "node": cls.AXES[::-1]} if resampled else cls.DIMS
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

    def portion(self) -> dict[str, tuple[slice, int]]:
        """For each dimension of which a strip has only a part: that part, and the whole length."""
        return {}

    def covered(self, wet: Flags, grid: Grid) -> Flags:
        """A place is wet if the nodes around it are."""
        elements = self.shape(("element",))
        straight = np.ones(wet.shape[: -len(elements)] + elements, bool)
        return self.resample((~wet).astype(float), grid, straight) < 1e-9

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
    def sample(self, values: Array, places: Sequence[object], straight: Flags | None) -> Array:
        """At users' points, given as an array for each of the `AXES`."""

    @abc.abstractmethod
    def on_nodes(self, flags: Flags) -> Flags:
        """Each element's flag, on its nodes."""

    @abc.abstractmethod
    def where(self, node: int) -> str:
        """The place of a node, counted flat, as a message names it."""


class Line(Space):
    AXES = ("x",)
    DIMS: ClassVar[Mapping[str, Dims]] = {
        "node": ("node",),
        "element": ("element",),
        "grid": ("grid_x",),
    }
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
        return (_places("x", given, self.mesh),)

    def points(self, name: str, given: object) -> Array:
        return self.mesh._inside(name, _checks.vector(name, given))[:, None]

    def resample(self, values: Array, grid: Grid, straight: Flags | None) -> Array:
        return self.mesh._sample(values, grid[0], straight)

    def sample(self, values: Array, places: Sequence[object], straight: Flags | None) -> Array:
        return self.mesh._sample(values, self.mesh._inside("x", places[0]), straight)

    def on_nodes(self, flags: Flags) -> Flags:
        return np.repeat(flags, self.mesh.degree + 1, axis=-1)

    def where(self, node: int) -> str:
        return f"x = {self.mesh.x[node]:g}"


class Plane(Space):
    AXES = ("x", "y")
    DIMS: ClassVar[Mapping[str, Dims]] = {
        "node": ("y", "x"),
        "element": ("y_element", "x_element"),
        "grid": ("grid_y", "grid_x"),
    }
    DEFINING = ("x_edges", "y_edges", "solid")
    GAUGES = ("gauge_x", "gauge_y")

    mesh: Mesh2D

    @classmethod
    def restore(cls, values: Mapping[str, Any], degree: int) -> Self:
        x, y, solid = values["x_edges"], values["y_edges"], values["solid"]
        return cls(Mesh2D(x, y, degree, solid=solid))

    def lengths(self) -> dict[str, int]:
        found = {}
        for axis, line in (("x", self.mesh._along), ("y", self.mesh._up)):
            found[axis], found[f"{axis}_element"] = line.x.size, line.elements
            found[f"{axis}_edge"] = line.edges.size
        return found

    def values(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self.mesh, name) for name in (*self.AXES, "weights", *self.DEFINING)}

    def blanked(self, values: Array, blank: float) -> Array:
        if not self.mesh.solid.any():
            return values
        return np.where(self.mesh._solid_nodes(), blank, values)

    def portion(self) -> dict[str, tuple[slice, int]]:
        mesh = self.mesh
        if not isinstance(mesh, Strip):
            return {}
        first, end, count = mesh._span.start, mesh._span.stop, mesh._whole.elements[1]
        return {
            "y": (mesh._nodes, mesh._whole.y.size),
            "y_element": (slice(first, end), count),
            "y_edge": (slice(first, end + 1), count + 1),
        }

    def grid(self, given: Any) -> Grid:
        """A pair (x, y). A number of places may stand alone, for square cells."""
        if isinstance(given, int | np.integer):
            given = given, None
        if not (isinstance(given, tuple | list) and len(given) == 2):
            raise TypeError(
                "give both x and y, each as places in m or their number, or one number of places "
                f"along x, not {_checks.show(given)}"
            )
        lines = dict(zip(self.AXES, (self.mesh._along, self.mesh._up), strict=True))
        axes = {
            name: _places(name, places, lines[name])
            for name, places in zip(self.AXES, given, strict=True)
            if places is not None
        }
        for name in lines.keys() - axes.keys():
            other = next(iter(axes.values()), np.zeros(0))
            if other.size < 2:
                raise ValueError(f"{name} is missing; give its places in m, or their number")
            cells = np.ptp(lines[name].edges) / np.diff(other).mean()
            axes[name] = _places(name, max(round(cells), 1) + 1, lines[name])
        count = math.prod(map(len, axes.values()))
        _memory.require(64.0 * count, f"a grid of {count:,} places", "ask for fewer")
        return axes["x"], axes["y"]

    def points(self, name: str, given: object) -> Array:
        return _sampling.gauges(whole_of(self.mesh), given)

    def resample(self, values: Array, grid: Grid, straight: Flags | None) -> Array:
        return _sampling.on_grid(self.mesh, values, grid[0], grid[1], straight)

    def sample(self, values: Array, places: Sequence[object], straight: Flags | None) -> Array:
        x, y = _sampling.inside(self.mesh, places[0], places[1])
        return _sampling.at_points(self.mesh, values, x, y, straight)

    def on_nodes(self, flags: Flags) -> Flags:
        size = self.mesh.degree + 1
        return flags.repeat(size, axis=-2).repeat(size, axis=-1)

    def where(self, node: int) -> str:
        row, column = divmod(node, self.mesh.x.size)
        return f"({self.mesh.x[column]:.10g}, {self.mesh.y[row]:.10g})"


def _places(name: str, given: object, line: Mesh) -> Array:
    """Along one axis."""
    if isinstance(given, int | np.integer):
        count = _checks.whole(f"{name}, as a number of places,", given, 2, 1e18)
        _memory.require(8.0 * count * 8 * (line.degree + 1), f"{name} = {count:,}", "ask for fewer")
        return np.linspace(line.edges[0], line.edges[-1], count)
    points = line._inside(name, _checks.increasing(name, given))
    if points.size == 0:
        raise ValueError(f"{name} is empty; give places in m or their number, or leave it out")
    return points


def plain(coordinates: Array) -> Array:
    """Points of shape (point, coordinate) as users give them: on a line, a flat list."""
    return coordinates[:, 0] if coordinates.shape[1] == 1 else coordinates
