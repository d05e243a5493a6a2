"""How x and y in metres relate to the coordinates of the file that they came from.

    source  --projection, or a change of unit-->  plane  --rotation-->  x, y

rasterio is imported only where a coordinate system is involved.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..._base import _checks
from ..._base._checks import Array

Pair: TypeAlias = tuple[Array, Array]
Mapping: TypeAlias = Callable[[Array, Array], Pair]

LONLAT = "EPSG:4326"
#: A map whose lengths are wrong by more than this, such as web Mercator, is projected anew.
_DISTORTION = 0.01


@contextlib.contextmanager
def gdal(**options: object) -> Iterator[None]:
    """Inside this, GDAL raises its errors and prints none."""
    import rasterio

    with rasterio.Env(**options):
        yield


def parse(crs: object) -> Any:
    """A rasterio CRS from whatever names one."""
    from rasterio.crs import CRS

    try:
        with gdal():
            result = CRS.from_user_input(crs)
        if result:
            return result
    except (ValueError, TypeError, OverflowError):
        pass
    raise ValueError(
        f"crs = {_checks.show(crs)} names no coordinate system; give a code such as "
        f'"EPSG:32631", or "{LONLAT}" for longitude and latitude'
    )


def transform(source: object, target: object, x: Array, y: Array) -> Pair:
    from rasterio import warp
    from rasterio._err import CPLE_BaseError

    systems = parse(source), parse(target)
    try:
        with gdal():
            result = np.array(warp.transform(*systems, x.ravel(), y.ravel()))
        if np.isfinite(result).all():
            return result[0].reshape(x.shape), result[1].reshape(x.shape)
    except CPLE_BaseError:
        pass
    raise ValueError(
        f"the points from ({x.min():.10g}, {y.min():.10g}) to ({x.max():.10g}, {y.max():.10g}) "
        "cannot be converted; check crs, and put longitude or easting first"
    )


def horizontal(crs: Any) -> tuple[Any, dict[str, Any] | None]:
    """A system without its vertical part, and the axis of that part if it has one."""
    tree = crs.to_dict(projjson=True)
    if tree["type"] != "CompoundCRS":
        return crs, None
    flat, upright = tree["components"][:2]
    upright = upright.get("source_crs", upright)
    return parse(json.dumps(flat)), upright["coordinate_system"]["axis"][0]


def _wkt(crs: Any) -> str:
    return str(crs.to_wkt(version="WKT2_2019"))


def _in_metres(crs: Any) -> Any:
    tree = crs.to_dict(projjson=True)
    own = tree.get("source_crs", tree)
    own.pop("id", None)
    own["name"] += ", in metres"
    for axis in own["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    return parse(json.dumps(tree))


@dataclass(frozen=True)
class Frame:
    """The default is metres in no known system."""

    #: The file's system and that of the plane, as WKT.
    source: str | None = None
    plane: str | None = None
    #: Metres for each of the source's units, or None if the plane is another projection.
    unit: float | None = 1.0
    #: In a source of degrees, the longitude near which the others are counted.
    meridian: float | None = None
    #: Degrees anticlockwise from the plane's x axis to ours, and our origin in the plane.
    angle: float = 0.0
    origin: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def around(cls, crs: object, x: float, y: float) -> Frame:
        """The frame for data centred on (x, y) in the system `crs`."""
        if crs is None:
            return cls()
        system = parse(crs)
        if not (system.is_geographic or system.is_projected):
            return cls(_wkt(system), _wkt(system), system.units_factor[1])
        unit = 1.0 if system.is_geographic else float(system.units_factor[1])
        near = np.array([x, x + 1, x]), np.array([y, y, y + 1])
        lon, lat = transform(system, LONLAT, *(part[:1] for part in near))
        local = parse(f"+proj=tmerc +lon_0={lon[0]:.6f} +lat_0={lat[0]:.6f} +datum=WGS84 +units=m")
        if system.is_geographic:
            return cls(_wkt(system), _wkt(local), None, float(x))
        east, north = transform(system, local, *near)
        lengths = np.hypot(east[1:] - east[0], north[1:] - north[0])
        if np.abs(lengths / unit - 1).max() > _DISTORTION:
            return cls(_wkt(system), _wkt(local), None)
        return cls(_wkt(system), _wkt(system if unit == 1 else _in_metres(system)), unit)

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Frame:
        try:
            given = json.loads(text)
            systems = given["source"], given["plane"]
            unit, meridian = (given[key] for key in ("unit", "meridian"))
            if not all(isinstance(system, str | None) for system in systems):
                raise TypeError
            x, y = _checks.vector("origin", given["origin"]).tolist()
            return cls(
                *systems,
                None if unit is None else _checks.positive("unit", unit),
                None if meridian is None else _checks.number("meridian", meridian),
                _checks.number("angle", given["angle"]),
                (x, y),
            )
        except (KeyError, TypeError, ValueError):
            raise ValueError(
                f"{_checks.show(text)} does not describe a coordinate system; the file is damaged"
            ) from None

    @property
    def is_turned(self) -> bool:
        return self.angle != 0 or self.origin != (0, 0)

    def _turn(self) -> tuple[float, float]:
        angle = math.radians(self.angle)
        return round(math.cos(angle), 15), round(math.sin(angle), 15)

    def turned(self, angle: float, x: float, y: float) -> Frame:
        """With the axes turned by a further `angle`, and the origin moved to our (x, y)."""
        east, north = self.to_plane(np.array(x), np.array(y))
        return dataclasses.replace(
            self, angle=self.angle + angle, origin=(float(east), float(north))
        )

    def to_plane(self, x: Array, y: Array) -> Pair:
        cos, sin = self._turn()
        return self.origin[0] + (cos * x - sin * y), self.origin[1] + (sin * x + cos * y)

    def from_plane(self, east: Array, north: Array) -> Pair:
        cos, sin = self._turn()
        east, north = east - self.origin[0], north - self.origin[1]
        return cos * east + sin * north, cos * north - sin * east

    def to_source(self, x: Array, y: Array) -> Pair:
        east, north = self.to_plane(x, y)
        if self.unit is not None:
            return east / self.unit, north / self.unit
        east, north = transform(self.plane, self.source, east, north)
        if self.meridian is not None:
            east -= 360 * np.round((east - self.meridian) / 360)
        return east, north

    def from_source(self, x: Array, y: Array) -> Pair:
        if self.unit is not None:
            return self.from_plane(x * self.unit, y * self.unit)
        return self.from_plane(*transform(self.source, self.plane, x, y))

    def into(self, other: Frame) -> Mapping:
        """From our x and y to another frame's. An unknown system is taken to be the same one."""
        if None in (self.plane, other.plane) and None in (self.unit, other.unit):
            raise ValueError(
                "one raster was projected and the other has no coordinate system; give it crs="
            )

        def mapping(x: Array, y: Array) -> Pair:
            place = self.to_plane(x, y)
            if self.plane and other.plane and self.plane != other.plane:
                place = transform(self.plane, other.plane, *place)
            return other.from_plane(*place)

        return mapping

    def crs(self) -> Any:
        """The system of x and y themselves, with the rotation in it, or None."""
        if self.plane is None:
            return None
        plane = parse(self.plane)
        if not self.is_turned:
            return plane
        base = plane.to_dict(projjson=True)
        base = base.get("source_crs", base)
        if base["type"] != "ProjectedCRS":
            return None
        (cos, sin), (x, y) = self._turn(), self.from_plane(np.zeros(()), np.zeros(()))
        terms = {"A0": float(x), "A1": cos, "A2": sin, "B0": float(y), "B1": -sin, "B2": cos}
        codes = (8623, 8624, 8625, 8639, 8640, 8641)
        axes = [
            {"name": name, "abbreviation": name, "direction": direction, "unit": "metre"}
            for name, direction in (("x", "east"), ("y", "north"))
        ]
        base["coordinate_system"] = system = {"subtype": "Cartesian", "axis": axes}
        base.pop("id", None)
        parameters = [
            {
                "name": name,
                "value": value,
                "unit": "metre" if name[1] == "0" else "unity",
                "id": {"authority": "EPSG", "code": code},
            }
            for (name, value), code in zip(terms.items(), codes, strict=True)
        ]
        method = {"name": "Affine parametric transformation"}
        tree = {
            "type": "DerivedProjectedCRS",
            "name": f"{base['name']}, turned by {self.angle:g} degrees",
            "base_crs": base,
            "conversion": {"name": "Rotation", "method": method, "parameters": parameters},
            "coordinate_system": system,
        }
        return parse(json.dumps(tree))


def in_strips(mapping: Mapping, x: Array, y: Array) -> Iterator[tuple[slice, Array, Array]]:
    """A smooth mapping at every point of a grid, some rows at a time.

    Splines through a lattice stand in for it, since projecting millions of points is slow.
    """
    from scipy.interpolate import RectBivariateSpline

    knots = np.linspace(y[0], y[-1], 25), np.linspace(x[0], x[-1], 25)
    if not all((np.diff(axis) > 0).all() for axis in knots):
        raise ValueError(
            f"an area of {np.ptp(x):.3g} by {np.ptp(y):.3g} m is too small to resample; check "
            "window= and the unit of x and y"
        )
    images = mapping(*np.meshgrid(knots[1], knots[0]))
    splines = [RectBivariateSpline(*knots, image - image[0, 0]) for image in images]
    step = max(1, 200_000 // x.size)
    for start in range(0, y.size, step):
        rows = slice(start, start + step)
        east, north = (
            spline(y[rows], x) + image[0, 0] for spline, image in zip(splines, images, strict=True)
        )
        yield rows, east, north


def outline(x: Array, y: Array) -> Pair:
    """Points along a grid's west, east, south and north sides, each of shape (4, point)."""
    along, up = np.linspace(x[0], x[-1], 65), np.linspace(y[0], y[-1], 65)
    return (
        np.stack([0 * up + x[0], 0 * up + x[-1], along, along]),
        np.stack([up, up, 0 * along + y[0], 0 * along + y[-1]]),
    )
