"""Warning of incoming waves that are too short for the equations, or for the mesh."""

from __future__ import annotations

import math

import numpy as np

from .._base import _checks, _dispersion
from .._base._checks import Array
from .._base._team import Team
from .._geometry._mesh import Mesh
from .._geometry._mesh2d import Mesh2D
from .._geometry._strips import whole_of
from ._sides import Border

#: The error in the phase speed, and the nodes in a wavelength, at which results are misleading.
_SPEED_ERROR = 0.05
_FEWEST_NODES = 5
#: A fault must hold in this share of the water, leaving out that under a tenth of the deepest.
_SHARE = 0.2


def warn(
    mesh: Mesh | Mesh2D,
    depth: Array,
    border: Border,
    gravity: float,
    shear: float | None,
    team: Team,
) -> None:
    """`depth` is on the nodes, and `shear` is None for the shallow-water equations."""
    period = border.period
    if period is None:
        return
    if isinstance(mesh, Mesh):
        areas, spacing = mesh.weights, np.repeat(_spacing(mesh), mesh.degree + 1)
    else:
        # By element, since no process of a team has all the nodes.
        size, whole = mesh.degree + 1, whole_of(mesh)
        means = depth.reshape(-1, size, mesh.elements[0], size).mean(axis=(1, 3))
        depth, spacing = np.concatenate(team.all(means)), _spacing_inwards(whole, border)
        areas = np.outer(np.diff(whole.y_edges), np.diff(whole.x_edges)) * ~whole.solid
    open_water = (depth > 0.1 * depth[areas > 0].max()) & (depth > 0) & (areas > 0)
    if not open_water.any():
        return
    depth, areas, spacing = (part[open_water] for part in (depth, areas, spacing))
    lengths = _dispersion.wavelength(2 * math.pi / period, depth, gravity)

    def worst(values: Array) -> float:
        return float(np.quantile(values, 1 - _SHARE, weights=areas, method="inverted_cdf"))

    kh = worst(2 * math.pi * depth / lengths)
    speed = 1.0 if shear is None else float(_dispersion.relative_speed(np.array(kh), 2 * shear / 3))
    error = abs(speed / math.sqrt(math.tanh(kh) / kh) - 1)
    if error > _SPEED_ERROR:
        remedy = "start in shallower water, or cap the bed's depth"
        if kh < 5:
            remedy = "leave dispersion and shear at their defaults"
        _checks.warn(
            f"waves of {period:.3g} s are too short for the equations: at kH = {kh:.2g} their "
            f"speed is {error:.0%} wrong; {remedy}"
        )
    nodes = 1 / worst(spacing / lengths)
    if nodes < _FEWEST_NODES:
        _checks.warn(
            f"waves of {period:.3g} s are too short for the mesh, with {nodes:.2g} nodes in a "
            f"wavelength, and will die out; use elements {10 / nodes:.2g} times shorter, as "
            f"for_bed(bed, period={period:.3g}) chooses"
        )


def _spacing_inwards(mesh: Mesh2D, border: Border) -> Array:
    """Along the axes on which waves come in, since a flume may be one wide element across."""
    along, up = (any(s.sea is not None for s in border.sides[k : k + 2]) for k in (0, 2))
    return np.maximum(along * _spacing(mesh._along), up * _spacing(mesh._up)[:, None])


def _spacing(axis: Mesh) -> Array:
    """The mean distance between the nodes of each element."""
    return np.diff(axis.edges) / axis.degree
