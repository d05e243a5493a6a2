"""The 2D mesh: the product of two 1D meshes of one degree, less any solid elements."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base import _checks, _memory
from .._base._checks import Array
from .._inputs._rasters.raster import extent
from . import _edges, _grading, _sampling
from ._mesh import Mesh

Flags: TypeAlias = NDArray[np.bool_]
Solid: TypeAlias = ArrayLike | Callable[[Array, Array], ArrayLike] | None

#: What every process holds for each element, even when the nodes are shared among many.
_BYTES_PER_ELEMENT = 32


def require_room(columns: float, rows: float, remedy: str = "use fewer elements") -> None:
    what = f"a mesh of {columns:,.0f} × {rows:,.0f} elements"
    _memory.require(_BYTES_PER_ELEMENT * float(columns) * float(rows), what, remedy)


def pair(name: str, value: Any, form: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair {form}, not {_checks.show(value)}") from None
    return first, second


def _axis(name: str, edges: ArrayLike, degree: int) -> Mesh:
    try:
        return Mesh(edges, degree)
    except (TypeError, ValueError) as error:
        message = str(error).replace("at x =", f"at {name} =")
        if message.startswith("edges"):
            message = f"{name}_{message}".replace(" edges[", f" {name}_edges[")
        raise type(error)(message) from None


def _solid(solid: Solid, along: Mesh, up: Mesh) -> Flags:
    shape = up.elements, along.elements
    if solid is None:
        return np.broadcast_to(False, shape)
    if callable(solid):
        solid = solid(*np.meshgrid(along._centres, up._centres))
    flags = np.array(solid)
    if flags.dtype != bool and not (flags.dtype.kind in "iuf" and np.isin(flags, (0, 1)).all()):
        raise TypeError(f"solid must be True or False for each element, not {_checks.show(solid)}")
    if flags.shape != shape and flags.ndim:
        raise ValueError(
            f"solid has shape {flags.shape}, but the elements have shape (y, x) = {shape}; "
            "give a value for each, or a function of their centres"
        )
    if flags.all():
        raise ValueError("every element is solid; solid must be False where the water is")
    return np.ascontiguousarray(flags, bool) if flags.any() else np.broadcast_to(False, shape)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Mesh2D:
    """A rectangle cut into rows and columns of elements, each holding a polynomial.

    `x` and `y` are the nodes along each axis, as in `Mesh`. Values on the nodes have shape (y, x).

    Parameters
    ----------
    x_edges, y_edges
        The elements' edges in m, increasing.
    degree
        The polynomials' degree along each axis.
    solid
        The elements that are walls, such as breakwaters: booleans of shape (y, x) over the
        elements, or a function of their centres (x, y).

    Examples
    --------
    >>> serre.Mesh2D([0, 1, 3], [0, 1, 2], degree=3, solid=lambda x, y: (x > 1) & (y > 1))
    Mesh2D([0, 3] × [0, 2] m, 2 × 2 elements of degree 3, 1 solid, 64 nodes)
    """

    #: Whether each element is solid, of shape (y, x).
    solid: Flags
    _along: Mesh
    _up: Mesh

    def __init__(
        self, x_edges: ArrayLike, y_edges: ArrayLike, degree: int, *, solid: Solid = None
    ) -> None:
        along, up = _axis("x", x_edges, degree), _axis("y", y_edges, degree)
        require_room(along.elements, up.elements)
        _checks.assign(self, solid=_solid(solid, along, up), _along=along, _up=up)

    @classmethod
    def uniform(
        cls,
        x: tuple[float, float],
        y: tuple[float, float],
        elements: tuple[int, int],
        degree: int,
        *,
        solid: Solid = None,
    ) -> Mesh2D:
        """Equal elements, ``(nx, ny)`` of them, over ``(x0, x1)`` and ``(y0, y1)`` in m.

        Examples
        --------
        >>> serre.Mesh2D.uniform((0, 20), (-5, 5), elements=(8, 4), degree=5)
        Mesh2D([0, 20] × [-5, 5] m, 8 × 4 elements of degree 5, 1,152 nodes)
        """
        counts = [
            _checks.whole("elements", n, 1, 1e18) for n in pair("elements", elements, "(nx, ny)")
        ]
        degree = _checks.whole("degree", degree, 1, _core.MAX_DEGREE)
        require_room(counts[0], counts[1])
        edges = []
        for name, given, count in zip("xy", (x, y), counts, strict=True):
            ends = _checks.increasing(name, pair(name, given, f"({name}0, {name}1)"))
            edges.append(Mesh.uniform(ends[0], ends[1], count, degree).edges)
        return cls(edges[0], edges[1], degree, solid=solid)

    @classmethod
    def for_bed(
        cls,
        bed: Any,
        degree: int = 5,
        *,
        period: float | None = None,
        size: float | None = None,
        smallest: float | None = None,
        level: float = 0.0,
        window: ArrayLike | None = None,
        structures: ArrayLike = (),
        solid: Callable[[Array, Array], ArrayLike] | None = None,
        gravity: float = 9.81,
    ) -> Mesh2D:
        """A mesh over a bed, whose rows and columns are finer where their water is shallow.

        Parameters
        ----------
        bed
            A `Raster` or a DataArray; or, with a `window`, a function of (x, y) or a number.
        period
            With a period in s, elements are sized by the wavelength; without, by the depth.
        size
            An element's length in those units: by default 0.5 wavelengths, or 2 depths.
        smallest
            The length in m below which that rule does not go, as on dry land. By default a
            quarter of the length in the deepest water.
        level
            The still water's level in m.
        window
            ``((x0, x1), (y0, y1))`` in m to cover; by default the whole raster.
        structures
            Rectangles ``((x0, x1), (y0, y1))`` that are solid, with edges on their faces.
        solid
            A function of the elements' centres (x, y) that marks further ones as solid.

        Examples
        --------
        >>> bed = serre.Raster([0, 600], [0, 400], [[-12, 1], [-12, 1]])
        >>> mesh = serre.Mesh2D.for_bed(bed, period=10, structures=[((200, 215), (0, 150))])
        >>> bool(215 in mesh.x_edges and mesh.solid.any())
        True
        """
        level, (x, y, z) = _checks.number("level", level), _grading.survey(bed, window)
        blocks, depth = _grading.rectangles(structures, x, y), np.where(z < level, level - z, 0)
        if not 0 < depth.max() <= _checks.LARGEST:
            raise ValueError(
                f"the bed runs from {np.fmin.reduce(z, axis=None):g} to "
                f"{np.fmax.reduce(z, axis=None):g}, which gives no depth to size elements by at "
                f"level = {level:g}; give the water's level=, read depths with "
                'positive="down", or use Mesh2D.uniform'
            )
        if solid is not None and not callable(solid):
            raise TypeError(f"solid must be a function of (x, y) here, not {_checks.show(solid)}")
        usual = 2.0 if period is None else 0.5
        rule = _edges.sizes(depth.max(), period, usual if size is None else size, smallest, gravity)
        counts = [
            _grading.counted(at, np.interp(_grading.depths(lines), *rule))
            for at, lines in ((x, depth), (y, depth.T))
        ]
        require_room(counts[0][-1] + 1, counts[1][-1] + 1, "raise size, or give a smaller window")
        along, up = (
            _axis(name, _grading.edges(at, counts[k], [f for b in blocks for f in b[k]]), degree)
            for k, (name, at) in enumerate((("x", x), ("y", y)))
        )
        flags, east, north = _solid(solid, along, up), along._centres, up._centres[:, None]
        for (x0, x1), (y0, y1) in blocks:
            flags = flags | ((east > x0) & (east < x1) & (north > y0) & (north < y1))
        return cls(along.edges, up.edges, degree, solid=flags)

    @property
    def x(self) -> Array:
        """The nodes along x, in m. Each inner edge appears twice."""
        return self._along.x

    @property
    def y(self) -> Array:
        """The nodes along y, in m."""
        return self._up.x

    @property
    def x_edges(self) -> Array:
        """The elements' edges along x, in m."""
        return self._along.edges

    @property
    def y_edges(self) -> Array:
        """The elements' edges along y, in m."""
        return self._up.edges

    @property
    def degree(self) -> int:
        """The polynomials' degree."""
        return self._along.degree

    @property
    def elements(self) -> tuple[int, int]:
        """The number of elements along x and along y."""
        return self._along.elements, self._up.elements

    @property
    def weights(self) -> Array:
        """The quadrature weights in m², of shape (y, x). They are zero in solid elements."""
        self._require(self._rows(None), 1)
        return np.where(self._solid_nodes(), 0, np.outer(self._up.weights, self._along.weights))

    def sample(self, values: ArrayLike, x: ArrayLike, y: ArrayLike) -> Array:
        """The element polynomials through `values` at the points (x, y), with NaN inside solids.

        The last two axes of `values` run over the nodes (y, x).

        Examples
        --------
        >>> mesh = serre.Mesh2D([0, 1, 3], [0, 2], degree=2)
        >>> mesh.sample(np.outer(mesh.y, mesh.x**2), [0.5, 2.5], 1.0).round(12)
        array([0.25, 6.25])
        """
        nodes = _checks.array("values", values)
        if nodes.shape[-2:] != self._shape:
            raise ValueError(
                f"values has shape {nodes.shape}; give one for each node, (y, x) = {self._shape}"
            )
        return _sampling.at_points(self, nodes, *_sampling.inside(self, x, y))

    @property
    def _shape(self) -> tuple[int, int]:
        return self.y.size, self.x.size

    def _rows(self, rows: range | None) -> range:
        return range(self._up.elements) if rows is None else rows

    def _node_rows(self, rows: range | None) -> slice:
        """The nodes of a range of element rows."""
        rows, size = self._rows(rows), self.degree + 1
        return slice(rows.start * size, rows.stop * size)

    def _solid_nodes(self, rows: range | None = None) -> Flags:
        rows, size = self._rows(rows), self.degree + 1
        return self.solid[rows.start : rows.stop].repeat(size, 0).repeat(size, 1)

    def _require(self, rows: range, fields: int) -> None:
        nodes = len(rows) * (self.degree + 1) * self.x.size
        _memory.require(
            (8 * fields + 16) * nodes, f"a field on {nodes:,} nodes", "use fewer elements"
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Mesh2D)
            and (self._along, self._up) == (other._along, other._up)
            and np.array_equal(self.solid, other.solid)
        )

    def __hash__(self) -> int:
        return hash((self._along, self._up))

    def __reduce__(self) -> tuple[Any, ...]:
        solid = self.solid if self.solid.any() else None
        return _restore, (self.x_edges, self.y_edges, self.degree, solid)

    def __repr__(self) -> str:
        solid = np.count_nonzero(self.solid)
        return (
            f"Mesh2D({extent(self.x_edges, self.y_edges)}, {self._along.elements} × "
            f"{self._up.elements} elements of degree {self.degree}, "
            + (f"{solid:,} solid, " if solid else "")
            + f"{self.x.size * self.y.size:,} nodes)"
        )


def _restore(x_edges: Array, y_edges: Array, degree: int, solid: Flags | None) -> Mesh2D:
    return Mesh2D(x_edges, y_edges, degree, solid=solid)
