"""A 2D mesh cut into strips of whole rows of elements, one for each process."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from .._base import _checks
from .._base._checks import Array
from ._mesh import Mesh
from ._mesh2d import Mesh2D


class Strip(Mesh2D):
    """Some `rows` of a `whole` mesh, as a mesh of their own. They may all be solid."""

    _whole: Mesh2D
    _span: range

    def __init__(self, whole: Mesh2D, rows: range) -> None:
        up = Mesh(whole.y_edges[rows.start : rows.stop + 1], whole.degree)
        solid = whole.solid[rows.start : rows.stop]
        _checks.assign(self, _whole=whole, _span=rows, solid=solid, _along=whole._along, _up=up)

    @property
    def _nodes(self) -> slice:
        """Its rows of nodes, among those of the whole."""
        return self._whole._node_rows(self._span)

    def __reduce__(self) -> tuple[Any, ...]:
        return Strip, (self._whole, self._span)

    def __repr__(self) -> str:
        return f"rows {self._span.start} to {self._span.stop - 1} of {self._whole!r}"


def whole_of(mesh: Any) -> Any:
    return mesh._whole if isinstance(mesh, Strip) else mesh


def balanced(costs: Array, count: int) -> list[range]:
    """Rows with these costs in `count` strips of nearly equal cost, none of them empty."""
    sums = np.concatenate([[0], np.cumsum(costs)])
    cuts = [0]
    for left in range(count, 1, -1):
        share = sums[cuts[-1]] + (sums[-1] - sums[cuts[-1]]) / left
        cuts.append(
            int(np.clip(np.abs(sums - share).argmin(), cuts[-1] + 1, len(costs) - left + 1))
        )
    return [range(*pair) for pair in itertools.pairwise([*cuts, len(costs)])]
