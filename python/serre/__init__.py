"""An energy-stable spectral element solver for the Serre equations of dispersive water waves.

Examples
--------
>>> mesh = serre.Mesh.uniform(-5, 5, elements=16, degree=8)
>>> model = serre.LinearSerre(mesh, depth=1.0, current=0.2, boundary="periodic")
>>> run = model.solve(eta=lambda x: 0.2 * np.exp(-25 * x**2), times=[0, 1, 6])
"""

from . import _core, _moved, analysis, convergence, exact, plots, theory, waves
from ._geometry._mesh import Mesh
from ._geometry._mesh2d import Mesh2D
from ._inputs._rasters.raster import Raster
from ._inputs._rasters.read import read_raster
from ._inputs._tables import Table, read_table
from ._models._boundaries import Characteristic, Dirichlet, Discharge, Open, Sponge, Wall
from ._models._coast import Coast
from ._models._linear import LinearSerre
from ._models._nonlinear import Breaking, Serre
from ._running._sweep import sweep
from ._solution import Gauges, Gridded, Solution, SolverError, Statistics, load

__version__: str = _core.VERSION

_moved.register()

__all__ = [
    "Breaking",
    "Characteristic",
    "Coast",
    "Dirichlet",
    "Discharge",
    "Gauges",
    "Gridded",
    "LinearSerre",
    "Mesh",
    "Mesh2D",
    "Open",
    "Raster",
    "Serre",
    "Solution",
    "SolverError",
    "Sponge",
    "Statistics",
    "Table",
    "Wall",
    "analysis",
    "convergence",
    "exact",
    "load",
    "plots",
    "read_raster",
    "read_table",
    "sweep",
    "theory",
    "waves",
]
