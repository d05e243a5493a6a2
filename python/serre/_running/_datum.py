"""Between the core's fields and users': the core measures levels from the still water, and has
zeros in solid elements."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base._checks import Array
from .._results.schema import Quantity
from .._results.space import Space


class Datum(NamedTuple):
    #: The still level and the bed, as users measure them.
    level: float
    bed: Array
    space: Space

    @property
    def changes(self) -> bool:
        """Whether the two differ at all."""
        return bool(self.level) or self.space.blanked(self.bed, 0.0) is not self.bed

    def inwards(self, row: Quantity, values: Array) -> Array:
        """A field on the nodes, flat."""
        shifted = values - self.level if row.is_level and self.level else values
        return self.space.blanked(shifted, 0.0).ravel()

    def outwards(self, row: Quantity, values: Array) -> None:
        """Converts in place. Dry land comes out at exactly the bed's level."""
        on_nodes = "node" in row.dims
        if row.is_level and self.level:
            dry = on_nodes and values <= self.bed - self.level
            values += self.level
            if on_nodes:
                np.copyto(values, self.bed, where=dry)
        if on_nodes and (blanked := self.space.blanked(values, np.nan)) is not values:
            values[...] = blanked
