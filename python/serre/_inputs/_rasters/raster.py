"""`Raster`: values on a grid in metres, and the ways to make one from another."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._base import _checks, _memory
from ..._base._checks import Array
from .. import _averaging
from .frame import Frame, Mapping, in_strips, outline, parse, transform

Box: TypeAlias = tuple[tuple[float, float], tuple[float, float]]

#: The peak memory of reading or resampling, for each value.
_BYTES_PER_VALUE = 40


def require_room(columns: float, rows: float, remedy: str) -> None:
    size = _BYTES_PER_VALUE * float(columns) * float(rows)
    _memory.require(size, f"a raster of {columns:,.0f} × {rows:,.0f} values", remedy)


def box(window: object, *, wraps: bool = False) -> Box:
    """A checked `window`. One that wraps may run east across the date line."""
    ends = _checks.finite("window", window)
    if ends.shape != (2, 2):
        raise ValueError(f"window must be ((x0, x1), (y0, y1)), not {_checks.show(window)}")
    (x0, x1), (y0, y1) = ends.tolist()
    x1 += 360 * (wraps and x1 < x0)
    if x0 >= x1 or y0 >= y1:
        raise ValueError(
            f"window = {_checks.show(window)} is empty; give ((x0, x1), (y0, y1)) "
            "with x0 < x1 and y0 < y1"
        )
    return (x0, x1), (y0, y1)


def points(name: str, given: object) -> Array:
    """One (x, y), or any array of them."""
    result = _checks.finite(name, given)
    if result.shape[-1:] != (2,):
        raise ValueError(f"{name} has shape {result.shape}; give (x, y), or a list of such pairs")
    return result


def reach(axis: Array) -> tuple[float, float]:
    """The outer edges of the end cells."""
    return axis[0] - (axis[1] - axis[0]) * 0.500001, axis[-1] + (axis[-1] - axis[-2]) * 0.500001


def regular(window: Box, spacing: tuple[float, float]) -> tuple[Array, Array]:
    """Even axes from end to end of a window, no coarser than `spacing`."""
    counts = [
        max(2, math.ceil((end - start) / step - 1e-6) + 1)
        for (start, end), step in zip(window, spacing, strict=True)
    ]
    require_room(counts[0], counts[1], "give a smaller window=, or a wider spacing=")
    return np.linspace(*window[0], counts[0]), np.linspace(*window[1], counts[1])


def bilinear(x: Array, y: Array, z: Array, at_x: Array, at_y: Array) -> Array:
    """NaN beyond the end cells, and wherever a missing value has any weight."""
    (i, a), (j, b) = _averaging.locate(x, at_x), _averaging.locate(y, at_y)
    result = np.zeros(np.broadcast(at_x, at_y).shape)
    for row, up in ((j, 1 - b), (j + 1, b)):
        for column, along in ((i, 1 - a), (i + 1, a)):
            term = up * along * z[row, column]
            result += np.where(np.isnan(term) & (np.abs(up * along) < 1e-7), 0, term)
    (west, east), (south, north) = reach(x), reach(y)
    inside = (at_x >= west) & (at_x <= east) & (at_y >= south) & (at_y <= north)
    return np.where(inside, result, np.nan)


def resample(x: Array, y: Array, back: Mapping, source: tuple[Array, Array, Array]) -> Array:
    """Values on the grid (y, x), whose points `back` takes to the axes of the source."""
    result = np.empty((y.size, x.size))
    for rows, east, north in in_strips(back, x, y):
        result[rows] = bilinear(*source, east, north)
    return result


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Raster:
    """Levels on a grid in metres, as `read_raster` returns them. It serves as any 2D field.

    Calling it at (x, y) joins the values by straight lines. It reaches half a cell beyond the
    outer ones, and is NaN further out. On a mesh it is averaged wherever it is the finer.

    Parameters
    ----------
    x, y
        The values' own positions in m, increasing. They need not be evenly spaced.
    z
        The values, of shape (y, x), with NaN where there are none.
    crs
        The coordinate system of x and y, such as ``"EPSG:32631"``. It must be in metres.

    Examples
    --------
    >>> bed = serre.Raster([0, 100], [0, 50], [[-8, -2], [-6, 0]])
    >>> float(bed(50, 25))
    -4.0
    """

    x: Array
    y: Array
    z: Array
    _frame: Frame

    def __init__(self, x: ArrayLike, y: ArrayLike, z: ArrayLike, *, crs: object = None) -> None:
        along, up = _checks.increasing("x", x), _checks.increasing("y", y)
        values = _checks.array("z", z)
        if min(along.size, up.size) < 2 or values.shape != (up.size, along.size):
            raise ValueError(
                f"z has shape {values.shape}, with {up.size} y and {along.size} x; give at least "
                "two of each, and z of shape (y, x)"
            )
        if (np.abs(values) > _checks.LARGEST).any():
            raise ValueError(f"z reaches {np.nanmax(np.abs(values)):g}; write NaN for no data")
        frame = Frame.around(crs, along.mean(), up.mean())
        if frame.unit != 1:
            raise ValueError(
                f"crs = {_checks.show(crs)} is not in true metres; to have the values "
                "projected, pass them to serre.read_raster as an xarray DataArray, with crs="
            )
        _checks.assign(self, x=along, y=up, z=values, _frame=frame)

    @classmethod
    def _of(cls, x: Array, y: Array, z: Array, frame: Frame) -> Raster:
        result = object.__new__(cls)
        _checks.assign(result, x=x, y=y, z=z, _frame=frame)
        return result

    @property
    def crs(self) -> Any:
        """The coordinate system of `x` and `y`, with any rotation, as a rasterio CRS; or None."""
        return self._frame.crs()

    @property
    def angle(self) -> float:
        """Degrees anticlockwise from the map's east to the x axis."""
        return self._frame.angle

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The values at the points (x, y) in m.

        Examples
        --------
        >>> serre.Raster([0, 100], [0, 50], [[-8, -2], [-6, 0]])([0, 50], 25)
        array([-7., -4.])
        """
        return bilinear(self.x, self.y, self.z, *_checks.together(x=x, y=y))

    def locate(self, places: ArrayLike, crs: object = None) -> Array:
        """The (x, y) in m of places given in the file's coordinates, or in the system `crs`.

        ``crs="EPSG:4326"`` means (longitude, latitude).

        Examples
        --------
        >>> bed = serre.Raster([4e5, 6e5], [0, 1e5], np.zeros((2, 2)), crs="EPSG:32631")
        >>> bed.locate([(3.0, 0.5)], crs="EPSG:4326").round().tolist()
        [[500000.0, 55265.0]]
        """
        given, frame = points("places", places), self._frame
        x, y = given[..., 0], given[..., 1]
        if not given.size:
            return given
        if crs is None:
            return np.stack(frame.from_source(x, y), axis=-1)
        if frame.plane is None:
            raise ValueError("the raster has no coordinate system; give read_raster its crs=")
        return np.stack(frame.from_plane(*transform(parse(crs), frame.plane, x, y)), axis=-1)

    def to_source(self, places: ArrayLike) -> Array:
        """The file's own coordinates of places (x, y) in m: the inverse of `locate`.

        Examples
        --------
        >>> bed = serre.Raster([0, 100], [0, 100], np.zeros((2, 2))).rotated(90)
        >>> bed.to_source((10, 0)).tolist()
        [50.0, 60.0]
        """
        given = points("places", places)
        if not given.size:
            return given
        return np.stack(self._frame.to_source(given[..., 0], given[..., 1]), axis=-1)

    def rotated(
        self, angle: float, *, about: ArrayLike | None = None, window: ArrayLike | None = None
    ) -> Raster:
        """The same terrain on turned axes, so that a side of the mesh can face the sea.

        Parameters
        ----------
        angle
            Degrees anticlockwise from the present x axis to the new one.
        about
            The present (x, y) of the new origin; by default the centre.
        window
            ``((x0, x1), (y0, y1))`` to keep, on the new axes. By default it is the largest
            rectangle about the centre that the raster covers.

        Examples
        --------
        >>> serre.Raster([0, 100], [0, 50], [[-8, -2], [-6, 0]]).rotated(90)
        Raster([-25, 25] × [-50, 50] m, 2 × 3 values from -8 to 0, turned by 90°)
        """
        angle = _checks.number("angle", angle)
        centre = np.array([self.x[0] + self.x[-1], self.y[0] + self.y[-1]]) / 2
        pivot = centre if about is None else points("about", about)
        if pivot.ndim != 1:
            raise ValueError(f"about must be one (x, y), not {_checks.show(about)}")
        frame = self._frame.turned(angle, *pivot)
        if window is None:
            x, y = self._frame.into(frame)(centre[0], centre[1])
            a, b = _inscribed(np.ptp(self.x) / 2, np.ptp(self.y) / 2, angle)
            window = [(x - a, x + a), (y - b, y + b)]
        result = self._onto(frame, *regular(box(window), (self._spacing, self._spacing)))
        if np.isnan(result.z).all():
            raise ValueError(
                f"window = {_checks.show(window)} holds no data; give it on the new axes, "
                "whose origin is at `about`"
            )
        return result

    def overlaid(self, survey: Raster, *, blend: float = 0.0) -> Raster:
        """This raster, with the values of a finer `survey` wherever that has any.

        The two may be in different systems, but must share a vertical datum. Over `blend` metres
        inside the survey's edge, one gives way to the other.

        Examples
        --------
        >>> sea = serre.Raster([0, 50, 100], [0, 50, 100], np.full((3, 3), -9))
        >>> shoal = serre.Raster([40, 45, 50], [40, 45, 50], np.full((3, 3), -2))
        >>> sea.overlaid(shoal)([45, 60], 45).tolist()
        [-2.0, -9.0]
        """
        from scipy import ndimage

        if not isinstance(survey, Raster):
            raise TypeError(f"survey must be a Raster, not {_checks.show(survey)}")
        blend, fine = _checks.non_negative("blend", blend), survey._in(self._frame)
        x, y = _merged(self.x, fine.x), _merged(self.y, fine.y)
        require_room(x.size, y.size, "read a smaller window= of one of them")
        z = _averaging.across(_averaging.matrix(self.y, y), _averaging.matrix(self.x, x), self.z)
        part = tuple(
            slice(np.searchsorted(axis, own[0]), np.searchsorted(axis, own[-1], side="right"))
            for axis, own in ((y, fine.y), (x, fine.x))
        )
        top = bilinear(fine.x, fine.y, fine.z, x[part[1]], y[part[0], None])
        known = ~np.isnan(top)
        if not known.any():
            raise ValueError(f"the survey, {fine}, lies outside {self}; check the crs= of each")
        if blend:
            covered = np.zeros(z.shape, bool)
            covered[part] = known
            steps = [np.median(np.diff(axis)) for axis in (fine.y, fine.x)]
            inside = np.inf if covered.all() else ndimage.distance_transform_edt(covered, steps)
            share = np.broadcast_to(np.clip((inside - min(steps) / 2) / blend, 0, 1), z.shape)[part]
            top = top + np.nan_to_num((1 - share) * (z[part] - top))
        z[part] = np.where(known, top, z[part])
        return Raster._of(x, y, z, self._frame)

    def filled(self, value: float | None = None) -> Raster:
        """With `value` wherever there are no data, or by default the nearest value.

        Examples
        --------
        >>> serre.Raster([0, 1], [0, 5], [[-3, np.nan], [-2, -1]]).filled().z.tolist()
        [[-3.0, -3.0], [-2.0, -1.0]]
        """
        if value is None:
            return Raster._of(self.x, self.y, self._whole, self._frame)
        z = np.where(np.isnan(self.z), _checks.number("value", value), self.z)
        return Raster._of(self.x, self.y, z, self._frame)

    @functools.cached_property
    def _whole(self) -> Array:
        """The values, with the nearest one in each gap."""
        missing = np.isnan(self.z)
        if not missing.any():
            return self.z
        if missing.all():
            raise ValueError("the raster holds no data at all; check its file and window=")
        from scipy import ndimage

        steps = [np.median(np.diff(axis)) for axis in (self.y, self.x)]
        nearest = ndimage.distance_transform_edt(
            missing, steps, return_distances=False, return_indices=True
        )
        return np.asarray(self.z[tuple(nearest)])

    @property
    def _spacing(self) -> float:
        """That of the finest part, but for a few slivers."""
        return float(min(np.quantile(np.diff(axis), 0.25) for axis in (self.x, self.y)))

    def _onto(self, frame: Frame, x: Array, y: Array) -> Raster:
        z = resample(x, y, frame.into(self._frame), (self.x, self.y, self.z))
        return Raster._of(x, y, z, frame)

    def _in(self, frame: Frame) -> Raster:
        """The whole raster on the axes of another frame."""
        if frame == self._frame:
            return self
        before = outline(self.x, self.y)
        x, y = self._frame.into(frame)(*before)
        if np.abs(np.subtract((x, y), before)).max() < 1e-6:
            return Raster._of(self.x, self.y, self.z, frame)
        window = (x.min(), x.max()), (y.min(), y.max())
        return self._onto(frame, *regular(window, (self._spacing, self._spacing)))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Raster)
            and self._frame == other._frame
            and np.array_equal(self.x, other.x)
            and np.array_equal(self.y, other.y)
            and np.array_equal(self.z, other.z, equal_nan=True)
        )

    def __hash__(self) -> int:
        return hash((self.z.shape, self.x[0], self.y[0]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Raster._of, (self.x, self.y, self.z, self._frame)

    def __repr__(self) -> str:
        known = self.z[~np.isnan(self.z)].round(10) + 0.0
        return (
            f"Raster({extent(self.x, self.y)}, {self.x.size} × {self.y.size} values"
            + (f" from {known.min():.4g} to {known.max():.4g}" if known.size else "")
            + (f", {self.z.size - known.size} missing" if known.size < self.z.size else "")
            + (f", turned by {self.angle:g}°)" if self.angle else ")")
        )


def extent(x: Array, y: Array, unit: str = " m") -> str:
    return f"[{x[0]:.9g}, {x[-1]:.9g}] × [{y[0]:.9g}, {y[-1]:.9g}]{unit}"


def _inscribed(a: float, b: float, angle: float) -> tuple[float, float]:
    """Half the sides of the largest turned rectangle inside one with half sides a and b."""
    cos, sin = (abs(round(f(math.radians(angle)), 15)) for f in (math.cos, math.sin))
    if b <= 2 * sin * cos * a * (1 + 1e-9) and b <= a:
        return b / (2 * sin), b / (2 * cos)
    if a <= 2 * sin * cos * b * (1 + 1e-9):
        return a / (2 * cos), a / (2 * sin)
    return (a * cos - b * sin) / (cos**2 - sin**2), (b * cos - a * sin) / (cos**2 - sin**2)


def _merged(coarse: Array, fine: Array) -> Array:
    """The coarse axis with the fine one set into it, and one more fine step on either side."""
    step = min(np.median(np.diff(axis)) for axis in (coarse, fine))
    inner = np.concatenate([[fine[0] - step], fine, [fine[-1] + step]])
    inner = inner[(inner > coarse[0] + 1e-3 * step) & (inner < coarse[-1] - 1e-3 * step)]
    if inner.size < 2:
        return np.union1d(coarse, inner)
    span, share = _averaging.locate(inner, coarse)
    apart = np.diff(inner)[span] * np.minimum(np.abs(share), np.abs(1 - share)) > 0.6 * step
    return np.union1d(
        coarse[apart | (share < -1e-3) | (share > 1 + 1e-3)], [*inner, *coarse[[0, -1]]]
    )
