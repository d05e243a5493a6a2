"""A bed from above, with a mesh over it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import _checks
from .._geometry import _fields2d, _sampling
from .._geometry._mesh2d import Mesh2D
from .._inputs._rasters.raster import Raster
from . import _axes, _plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def bathymetry(
    bed: Any, mesh: Mesh2D | None = None, *, level: float = 0.0, ax: Axes | None = None
) -> Axes:
    """Colours the depth in m below `level`, with land in relief and gaps in the data white.

    Parameters
    ----------
    bed
        A `Raster`; or with a mesh, any field, or None.
    mesh
        Its elements and solids are drawn over the bed.

    Examples
    --------
    >>> bed = serre.Raster([0, 600], [0, 400], [[-12, 1], [-12, 1]])
    >>> ax = serre.plots.bathymetry(bed, serre.Mesh2D.for_bed(bed, period=10))
    """
    if mesh is not None and not isinstance(mesh, Mesh2D):
        raise TypeError(f"mesh must be a Mesh2D, or None, not {_checks.show(mesh)}")
    level, bed = _checks.number("level", level), _fields2d.settled("bed", bed, mesh)
    if isinstance(bed, Raster):
        plan = _plan.Plan.over(*((bed.x, bed.y) if mesh is None else (mesh.x, mesh.y)))
        z = bed(plan.x, plan.y[:, None])
    elif mesh is None:
        raise TypeError(f"bed is {_checks.show(bed)}, which has no extent; give a mesh too")
    else:
        plan = _plan.Plan.over(mesh.x, mesh.y)
        nodes = _fields2d.on_nodes("bed", level if bed is None else bed, mesh)
        z = _sampling.on_grid(mesh, nodes, plan.x, plan.y, np.ones_like(mesh.solid))
    ax = _axes.single(ax, plan.size, "compressed")
    if bed is not None:
        plan.land(ax, z)
        plan.shoreline(ax, z - level)
        if (z < level).any():
            depth = np.where(z < level, level - z, np.nan)
            plan.colour_bar(ax, plan.image(ax, depth, cmap="GnBu", vmin=0), "depth (m)")
    if mesh is not None:
        style: dict[str, Any] = {"color": "black", "linewidth": 0.3, "alpha": 0.5}
        ax.vlines(mesh.x_edges, *plan.extent[2:], **style)
        ax.hlines(mesh.y_edges, *plan.extent[:2], **style)
        _plan.structures(ax, mesh)
        columns, rows = mesh.elements
        nodes_in_all = mesh.x.size * mesh.y.size
        ax.set_title(f"{columns} × {rows} elements of degree {mesh.degree}, {nodes_in_all:,} nodes")
    plan.frame(ax, _fields2d.frame_of(bed).angle)
    return ax
