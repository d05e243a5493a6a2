"""A solution as named variables with units: the one definition behind datasets and files.

The plain variables are for looking at: they may be resampled, and dry land is NaN in them. Where
one is not exactly what the `Solution` holds, a file also has that, under the prefix `raw_`.
"""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base import _checks, _memory
from .._base._checks import Array
from .._solution import Gauges, Solution
from .layout import Variable

if TYPE_CHECKING:
    import xarray

RAW = "raw_"

_LEVEL = "water_surface_height_above_reference_datum"
_VELOCITY = "barotropic_sea_water_x_velocity"
#: The units, the long name and the CF standard name.
_MEANINGS = {
    "time": ("s", "time", None),
    "x": ("m", "distance", None),
    "edges": ("m", "edges of the elements", None),
    "weights": ("m", "quadrature weights", None),
    "bed": ("m", "bed level", None),
    "eta": ("m", "surface elevation", _LEVEL),
    "u": ("m s-1", "depth-mean velocity", _VELOCITY),
    "highest": ("m", "highest surface elevation", None),
    "wet": (None, "under water", None),
    "shallow": (None, "solved by finite volumes", None),
    "mass": ("m2", "volume above the still level per unit width", None),
    "momentum": ("m3 s-1", "momentum per unit width and density", None),
    "energy": ("m4 s-2", "energy per unit width and density", None),
    "runup": ("m", "highest bed reached since the snapshot before", None),
    "shoreline": ("m", "place of the highest edge of the water", None),
    "gauge": ("m", "place of the gauge", None),
    "gauge_time": ("s", "time at the gauges", None),
    "gauge_eta": ("m", "surface elevation at the gauges", _LEVEL),
    "gauge_u": ("m s-1", "depth-mean velocity at the gauges", _VELOCITY),
}
#: What differs for `LinearSerre`.
_LINEAR = {
    "u": ("m s-1", "departure of the depth-mean velocity from the current", None),
    "gauge_u": ("m s-1", "departure from the current at the gauges", None),
    "momentum": ("m2 s-1", "integral of u", None),
}


def places(solution: Solution, x: object) -> Array | None:
    """The `x` of `to_xarray` and `save`, checked."""
    if x is None:
        return None
    mesh = solution.mesh
    if isinstance(x, int | np.integer):
        count = _checks.whole("x, as a number of places,", x, 2, 1e18)
        _memory.require(8.0 * count * 8 * (mesh.degree + 1), f"x = {count:,}", "ask for fewer")
        return np.linspace(mesh.edges[0], mesh.edges[-1], count)
    points = mesh._inside("x", _checks.increasing("x", x))
    if points.size == 0:
        raise ValueError("x is empty; give places in m or their number, or leave it out")
    return points


def attributes(solution: Solution) -> dict[str, str | int]:
    return {
        "stats": json.dumps(solution.stats, default=str),
        "settings": json.dumps(solution.settings, default=str),
        "degree": solution.mesh.degree,
        "source": f"serre {_core.VERSION}",
    }


class View:
    """How solutions on the mesh and bed of `like` are shown: on the nodes or at `x`.

    `film` is the depth under which land counts as dry, or None if there is no shore. With
    `stored`, the variables that only `load` needs are included.
    """

    def __init__(self, like: Solution, x: Array | None, film: float | None, stored: bool) -> None:
        self.x, self.film = x, film
        self._mesh, self._bed, self._stored = like.mesh, like.bed, stored
        self._axis = "node" if x is None else "x"
        self._meanings = _MEANINGS | (_LINEAR if like.settings["model"] == "LinearSerre" else {})

    def fixed(self, solution: Solution, gauges: Gauges) -> dict[str, Variable]:
        mesh, nodal = self._mesh, self.x is None
        found: dict[str, Any] = {
            "x": ((self._axis,), mesh.x if nodal else self.x),
            "bed": ((self._axis,), self._shown(self._bed, solution._shallow[-1])),
        }
        if nodal:
            found["weights"] = ("node",), mesh.weights
        elif self._stored:
            found[RAW + "x"] = ("node",), mesh.x
            found[RAW + "bed"] = ("node",), self._bed
        if nodal or self._stored:
            found["edges"] = ("edge",), mesh.edges
        if gauges.x.size:
            found["gauge"] = ("gauge",), gauges.x
            found["gauge_time"] = ("gauge_time",), gauges.t
            found["gauge_eta"] = ("gauge_time", "gauge"), gauges.eta
            found["gauge_u"] = ("gauge_time", "gauge"), gauges.u
        return self._described(found) | self.highest(solution)

    def highest(self, solution: Solution) -> dict[str, Variable]:
        shallow = solution._shallow[-1]
        wet = self._wet(solution, solution.highest, shallow)
        return self._described(self._water("highest", (), solution.highest, shallow, wet))

    def by_time(self, solution: Solution, rows: slice) -> dict[str, Variable]:
        time, shallow = ("time",), solution._shallow[rows]
        found: dict[str, Any] = {"time": (time, solution.t[rows])}
        for name in ("mass", "momentum", "energy"):
            found[name] = time, getattr(solution, name)[rows]
        if self.film is not None or self._stored:
            prefix = RAW if self.film is None else ""
            found[prefix + "runup"] = time, solution._runup[rows]
            found[prefix + "shoreline"] = time, solution._shoreline[rows]
        wet = self._wet(solution, solution.eta[rows], shallow)
        for name in ("eta", "u"):
            found |= self._water(name, time, getattr(solution, name)[rows], shallow, wet)
        if wet is not None:
            found["wet"] = ("time", self._axis), wet
        if self._stored:
            found["shallow"] = ("time", "element"), shallow
        return self._described(found)

    def _shown(self, values: Array, shallow: NDArray[np.bool_]) -> Array:
        if self.x is None:
            return values
        return self._mesh._sample(values, self.x, None if self.film is None else shallow)

    def _wet(
        self, solution: Solution, eta: Array, shallow: NDArray[np.bool_]
    ) -> NDArray[np.bool_] | None:
        """A place is wet if the nodes on both sides of it are."""
        if self.film is None:
            return None
        dry = ~solution._wet(eta, shallow, self.film)
        if self.x is None:
            return ~dry
        return self._shown(dry.astype(float), np.ones_like(shallow)) < 1e-9

    def _water(
        self,
        name: str,
        dims: tuple[str, ...],
        values: Array,
        shallow: NDArray[np.bool_],
        wet: NDArray[np.bool_] | None,
    ) -> dict[str, Any]:
        shown = self._shown(values, shallow)
        found = {
            name: ((*dims, self._axis), shown if wet is None else np.where(wet, shown, np.nan))
        }
        if self._stored and (wet is not None or self.x is not None):
            found[RAW + name] = (*dims, "node"), values
        return found

    def _described(self, found: dict[str, Any]) -> dict[str, Variable]:
        variables = {}
        for name, (dims, values) in found.items():
            plain = name.removeprefix(RAW)
            units, long_name, standard_name = self._meanings[plain]
            attrs: dict[str, Any] = {"long_name": long_name}
            if plain != name:
                attrs["long_name"] += ", as serre.load restores it"
            elif standard_name:
                attrs["standard_name"] = standard_name
            if units:
                attrs["units"] = units
            if self._stored and "node" in dims and plain != "x":
                attrs["coordinates"] = "x" if self.x is None else RAW + "x"
            if self._stored and name in ("eta", "u", "highest", "gauge_eta", "gauge_u"):
                attrs["_FillValue"] = math.nan
            variables[name] = Variable(dims, values, attrs)
        return variables


def film_of(solution: Solution) -> float | None:
    return None if solution.runup is None else solution._film


def to_xarray(solution: Solution, x: object = None) -> xarray.Dataset:
    import xarray

    view = View(solution, places(solution, x), film_of(solution), stored=False)
    width = solution.x.size if view.x is None else solution.x.size + view.x.size
    _memory.require(
        (16.0 if view.film is None else 40.0) * solution.t.size * width,
        f"a dataset of {solution.t.size:,} snapshots",
        "save the run, and open the file with xarray.open_dataset",
    )
    variables = view.by_time(solution, slice(None)) | view.fixed(solution, solution.gauges)
    # Copies, so that changing the dataset leaves the solution as it is.
    copies = {
        name: (dims, values.astype(values.dtype.newbyteorder("=")), attrs)
        for name, (dims, values, attrs) in variables.items()
    }
    return xarray.Dataset(copies, attrs=attributes(solution)).set_coords("x")
