"""Telling longitude and latitude from metres, among users' places.

A mesh covers so few square degrees that metres do not fall among them by chance. But a projected
mesh lies about the origin, so degrees that miss it would pass for metres near its centre.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._inputs._rasters.frame import LONLAT, Frame, outline, transform

if TYPE_CHECKING:
    from ._mesh2d import Mesh2D

#: In m. A pair that lies this near the mesh as degrees may have been meant as such.
_NEARBY = 200e3


def in_metres(mesh: Mesh2D, places: Array, frame: Frame | None) -> Array:
    """Places (place, 2), of which those that lie in the mesh as longitude and latitude are such."""
    if frame is None or frame.plane is None:
        return places
    return np.array([_place(mesh, frame, *place) for place in places.tolist()]).reshape(-1, 2)


def all_in_metres(mesh: Mesh2D, x: Array, y: Array, frame: Frame) -> tuple[Array, Array]:
    """Converts the points only if all are degrees, since one of a grid's many may seem to be."""
    found = _projected(frame, x, y)
    if found is None or not _is_close(mesh, *found):
        return x, y
    return found


def _projected(frame: Frame, lon: Array, lat: Array) -> tuple[Array, Array] | None:
    if frame.plane is None or not lon.size or np.abs(lon).max() > 360 or np.abs(lat).max() > 90:
        return None
    try:
        return frame.from_plane(*transform(LONLAT, frame.plane, lon, lat))
    except ValueError:
        return None


def _misses(mesh: Mesh2D, x: Array, y: Array) -> tuple[float, float]:
    """How far in m the points pass the mesh, along each axis."""
    along, up = (
        float(np.abs(at - np.clip(at, edges[0], edges[-1])).max())
        for at, edges in ((x, mesh.x_edges), (y, mesh.y_edges))
    )
    return along, up


def _is_close(mesh: Mesh2D, x: Array, y: Array) -> bool:
    along, up = _misses(mesh, x, y)
    return bool(along < 1.5 * np.ptp(mesh.x_edges) and up < 1.5 * np.ptp(mesh.y_edges))


def _place(mesh: Mesh2D, frame: Frame, first: float, second: float) -> tuple[float, float]:
    given, pair = f"({first:.10g}, {second:.10g})", (np.array([first]), np.array([second]))
    found = _projected(frame, *pair)
    miss = math.inf if found is None else math.hypot(*_misses(mesh, *found))
    if found is not None and _is_close(mesh, *found):
        if miss > 1e-3:
            lon, lat = transform(
                frame.plane, LONLAT, *frame.to_plane(*outline(mesh.x_edges, mesh.y_edges))
            )
            lon -= 360 * np.round((lon - first) / 360)
            raise ValueError(
                f"the longitude and latitude {given} are {miss:.4g} m outside the mesh, which "
                f"spans {lon.min():.5f} to {lon.max():.5f}° and {lat.min():.5f} to "
                f"{lat.max():.5f}°; move the place, or widen the mesh"
            )
        x, y = found
        return np.clip(x[0], *mesh.x_edges[[0, -1]]), np.clip(y[0], *mesh.y_edges[[0, -1]])
    swapped = _projected(frame, *pair[::-1])
    if swapped is not None and not any(_misses(mesh, *swapped)):
        raise ValueError(
            f"{given} lies in the mesh as latitude and longitude; put the longitude first, as in "
            f"({second:.10g}, {first:.10g})"
        )
    if miss < _NEARBY:
        _checks.warn(
            f"{given} is taken as metres, since as longitude and latitude it is "
            f"{miss / 1000:.3g} km outside the mesh; if degrees were meant, move it into the mesh"
        )
    return first, second
