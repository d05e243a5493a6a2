"""The mesh: element edges, a degree, and the Gauss–Lobatto nodes that follow from them."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base import _checks, _memory
from .._base._checks import Array
from .._inputs import _series
from . import _edges


@functools.cache
def _element(degree: int) -> tuple[Array, Array, Array]:
    parts = _core.element(degree)
    for part in parts:
        part.flags.writeable = False
    return parts


def _checked_degree(degree: object, elements: int) -> int:
    result = _checks.whole("degree", degree, 1, _core.MAX_DEGREE)
    nodes = elements * (result + 1)
    _memory.require(
        nodes * _memory.BYTES_PER_NODE, f"a mesh of {nodes:,} nodes", "use fewer elements"
    )
    return result


def _under(bed: object, level: float) -> object:
    """A bed table, with its heights counted from the still level."""
    table = None if callable(bed) else _series.columns("bed", bed)
    if table is None:
        return bed
    x, heights = _series.ordered("bed", table, bed)
    if heights.min() >= level:
        raise ValueError(
            f"{_series.SIGN.format(heights.min())}. The still level is {level:g} m; for a datum "
            "of your own, give level="
        )
    return np.column_stack([x, heights - level])


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Mesh:
    """An interval cut into elements, each holding a polynomial on Gauss–Lobatto nodes.

    Nodes are listed element after element, so each inner edge appears twice in `x`.

    Parameters
    ----------
    edges
        The elements' edges in m, increasing.
    degree
        The polynomials' degree, from 1 to 24.

    Examples
    --------
    >>> serre.Mesh([0, 1, 3], degree=2).x
    array([0. , 0.5, 1. , 1. , 2. , 3. ])
    """

    edges: Array
    degree: int
    #: The nodes, in m.
    x: Array = field(init=False)
    #: The quadrature weights, in m: the diagonal of the mass matrix M.
    weights: Array = field(init=False)

    def __init__(self, edges: ArrayLike, degree: int) -> None:
        points = _checks.increasing("edges", edges)
        if points.size < 2:
            raise ValueError(f"edges has {points.size} value(s); give at least the two ends")
        degree = _checked_degree(degree, points.size - 1)
        lengths = np.diff(points)
        if lengths.min() < max(1e-12 * np.abs(points).max(), _checks.SMALLEST):
            raise ValueError(
                f"the element at x = {points[lengths.argmin()]:g} is {lengths.min():.3g} m long, "
                "too short to tell its nodes apart; remove one of its edges"
            )
        nodes, weights, _ = _element(degree)
        share = (nodes + 1) / 2
        x = points[:-1, None] * (1 - share) + points[1:, None] * share
        weights = lengths[:, None] / 2 * weights
        _checks.assign(self, edges=points, degree=degree, x=x.ravel(), weights=weights.ravel())

    @classmethod
    def uniform(cls, left: float, right: float, elements: int, degree: int) -> Mesh:
        """Equal elements from `left` to `right`, in m.

        Examples
        --------
        >>> serre.Mesh.uniform(-5, 5, elements=16, degree=8)
        Mesh([-5, 5] m, 16 elements of degree 8, 144 nodes)
        """
        left, right = _edges.interval(left, right)
        elements = _checks.whole("elements", elements, 1, 1e18)
        degree = _checked_degree(degree, elements)
        return cls(np.linspace(left, right, elements + 1), degree)

    @classmethod
    def for_bed(
        cls,
        bed: Any,
        degree: int,
        *,
        period: float | None = None,
        size: float | None = None,
        smallest: float | None = None,
        level: float = 0.0,
        left: float | None = None,
        right: float | None = None,
        gravity: float = 9.81,
    ) -> Mesh:
        """A mesh with edges on a bed table's corners and steps, and finer where it is shallow.

        Corners too close together for the elements' size give way to the sharpest among them.
        The noise of a dense survey makes no corners.

        Parameters
        ----------
        bed
            A table of x and bed level, in m.
        period
            With a period in s, elements are sized by the local wavelength; without, by the depth.
        size
            An element's length in those units: by default 0.25 wavelengths, or 2 depths.
        smallest
            The length in m below which that rule does not go, as on dry land. By default a
            quarter of the length in the deepest water.
        level
            The still water's level in m, as given to `Coast`.
        left, right
            The ends in m; by default the table's.
        gravity
            In m/s².

        Examples
        --------
        >>> mesh = serre.Mesh.for_bed([(0, -1), (10, -1), (17, -0.3), (20, -0.3)], degree=5)
        >>> bool(17 in mesh.edges)
        True
        """
        bed = _under(bed, _checks.number("level", level))
        edges = _edges.for_bed(bed, period, size, smallest, left, right, gravity)
        return cls(edges, degree)

    @property
    def elements(self) -> int:
        """The number of elements."""
        return self.edges.size - 1

    @property
    def element_nodes(self) -> Array:
        """The nodes of the reference element [−1, 1]."""
        return _element(self.degree)[0]

    @property
    def element_weights(self) -> Array:
        """The quadrature weights of the reference element."""
        return _element(self.degree)[1]

    @property
    def element_derivative(self) -> Array:
        """The derivative matrix of the reference element."""
        return _element(self.degree)[2]

    def derivative(self, *, periodic: bool = False) -> Array:
        """The global derivative D in 1/m, with its interface terms, as a dense matrix for study.

        Examples
        --------
        >>> mesh = serre.Mesh([0, 1, 3], degree=3)
        >>> bool(np.allclose(mesh.derivative() @ mesh.x**2, 2 * mesh.x))
        True
        """
        count, size = self.x.size, self.degree + 1
        _memory.require(8 * count**2, f"a dense matrix on {count:,} nodes", "use a smaller mesh")
        matrix = np.zeros((count, count))
        for start, length in zip(range(0, count, size), np.diff(self.edges), strict=True):
            matrix[start : start + size, start : start + size] = (
                2 / length * self.element_derivative
            )
        plus = np.arange(0 if _checks.flag("periodic", periodic) else size, count, size)
        for row in (plus - 1, plus):
            matrix[row, plus] += 0.5 / self.weights[row]
            matrix[row, plus - 1] -= 0.5 / self.weights[row]
        return matrix

    def norm(self, values: ArrayLike) -> float:
        """The M-norm of values on the nodes, √(Σ weights · values²), in their unit times √m.

        Examples
        --------
        >>> mesh = serre.Mesh.uniform(0, 4, elements=2, degree=1)
        >>> mesh.norm(np.ones(4))
        2.0
        """
        return float(np.sqrt(np.sum(self.weights * self._on_nodes(values) ** 2)))

    def sample(self, values: ArrayLike, x: ArrayLike) -> Array:
        """The element polynomials through `values`, at `x` in m.

        The last axis of `values` runs over the nodes. An inner edge belongs to the element on
        its right.

        Examples
        --------
        >>> mesh = serre.Mesh([0, 1, 3], degree=2)
        >>> mesh.sample(mesh.x**2, [0.25, 2.5]).round(12)
        array([0.0625, 6.25  ])
        """
        return self._sample(self._on_nodes(values), self._inside("x", x))

    def _on_nodes(self, values: ArrayLike) -> Array:
        result = _checks.array("values", values)
        if result.shape[-1:] != self.x.shape:
            raise ValueError(
                f"values has shape {result.shape}; give one for each of the {self.x.size} nodes"
            )
        return result

    def _inside(self, name: str, x: object) -> Array:
        points, (left, right) = _checks.finite(name, x), self.edges[[0, -1]]
        outside = points[np.abs(points - np.clip(points, left, right)) > 1e-12 * (right - left)]
        if outside.size:
            raise ValueError(
                f"{name} has {outside[0]:.10g}, which is outside the mesh; "
                f"keep to [{left:.10g}, {right:.10g}]"
            )
        return np.asarray(np.clip(points, left, right))

    @property
    def _centres(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def _inward(self) -> Array:
        """A tiny shift that moves each element's end nodes into it."""
        shift = np.zeros((self.elements, self.degree + 1))
        shift[:, 0] = 1e-10 * np.diff(self.edges) + 8 * np.spacing(np.abs(self.edges).max())
        shift[:, -1] = -shift[:, 0]
        return shift.ravel()

    @property
    def _spacing(self) -> Array:
        """The mean distance between nodes, at each of them. It is continuous across edges."""
        own = np.diff(self.edges) / self.degree
        shared = np.minimum(np.append(own[0], own), np.append(own, own[-1]))
        x = self.x.reshape(self.elements, -1)
        left, right = shared[:-1, None] + (x - x[:, :1]), shared[1:, None] + (x[:, -1:] - x)
        spacing = np.minimum(own[:, None], np.minimum(left, right))
        spacing[:, 0], spacing[:, -1] = shared[:-1], shared[1:]
        return np.asarray(spacing.ravel())

    def _basis(self, points: Array, element: NDArray[np.intp]) -> tuple[Array, Array]:
        """The weights (node, point) of an element's polynomial, and of lines between its nodes."""
        nodes = self.element_nodes
        at = 2 * (points - self.edges[element]) / np.diff(self.edges)[element] - 1
        at = np.clip(at, -1, 1)
        lines = np.stack([np.interp(at, nodes, unit) for unit in np.eye(nodes.size)])
        gaps = at - nodes[:, None]
        on_node = (np.abs(gaps) < 1e-14).any(axis=0)
        barycentric = (-1.0) ** np.arange(nodes.size) * np.sqrt(self.element_weights)
        curves = np.where(on_node, lines, barycentric[:, None] / np.where(on_node, 1, gaps))
        return curves / curves.sum(axis=0), lines

    def _sample(self, values: Array, x: Array, straight: NDArray[np.bool_] | None = None) -> Array:
        """`straight` marks, like `values` but by element, where to join the nodes by lines."""
        points, nodes = x.ravel(), self.element_nodes
        rows = values.size // self.x.size
        _memory.require(
            32 * points.size * (rows + nodes.size),
            f"{points.size:,} samples at {rows:,} times",
            "ask for fewer",
        )
        element = np.searchsorted(self.edges[1:-1], points, side="right")
        curves, lines = self._basis(points, element)
        result = np.zeros(values.shape[:-1] + points.shape)
        for i in range(nodes.size):
            weight = (
                curves[i]
                if straight is None
                else np.where(straight[..., element], lines[i], curves[i])
            )
            result += weight * values[..., element * nodes.size + i]
        return result.reshape(values.shape[:-1] + x.shape)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Mesh)
            and self.degree == other.degree
            and np.array_equal(self.edges, other.edges)
        )

    def __hash__(self) -> int:
        return hash((self.degree, self.elements, self.edges[0], self.edges[-1]))

    def __reduce__(self) -> tuple[type[Mesh], tuple[Array, int]]:
        return Mesh, (self.edges, self.degree)

    def __repr__(self) -> str:
        return (
            f"Mesh([{self.edges[0]:g}, {self.edges[-1]:g}] m, {self.elements} elements "
            f"of degree {self.degree}, {self.x.size} nodes)"
        )
