"""One field of a 2D run at one time, to be read anywhere: what maps and rasters are made of."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base._checks import Array
from .._geometry import _sampling
from .._geometry._mesh2d import Flags, Mesh2D
from .._inputs._rasters.frame import Frame
from .schema import Quantity


@dataclass(frozen=True, eq=False)
class Layer:
    mesh: Mesh2D
    frame: Frame
    quantity: Quantity
    #: On the nodes, and NaN where the field has no meaning, as on dry land.
    values: Array
    #: The elements whose nodes are joined by straight lines.
    straight: Flags
    #: In s, or None for what covers the whole run.
    t: float | None = None

    def on_grid(self, x: Array, y: Array) -> Array:
        return self._read(_sampling.on_grid, x, y)

    def at(self, x: Array, y: Array) -> Array:
        return self._read(_sampling.at_points, x, y)

    @functools.cached_property
    def _parts(self) -> tuple[Array, Flags]:
        """The values with zeros in their gaps, then ones where they are known; and `straight`."""
        known, size = np.isfinite(self.values), self.mesh.degree + 1
        whole = known.reshape(-1, size, self.mesh.elements[0], size).all(axis=(1, 3))
        parts = np.stack([np.where(known, self.values, 0), known])
        return parts, np.broadcast_to(self.straight | ~whole, (2, *whole.shape))

    def _read(self, sample: Callable[..., Array], x: Array, y: Array) -> Array:
        """The water ends halfway to a dry node, which has no say in the value."""
        parts, straight = self._parts
        total, share = sample(self.mesh, parts, x, y, straight)
        return np.asarray(total / np.where(share >= 0.5, share, np.nan))
