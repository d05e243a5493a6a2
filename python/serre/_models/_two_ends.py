"""The `boundary` of a model on a line: a pair of ends, or "periodic"."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

import numpy as np

from .._base import _checks
from .._base._checks import Array
from ..waves import Record
from . import _ends
from ._boundaries import Characteristic, Dirichlet, Discharge, End, Open, Wall

Boundary: TypeAlias = Literal["periodic"] | Sequence[End]


def checked(boundary: Boundary) -> Literal["periodic"] | tuple[End, End]:
    if isinstance(boundary, str) and boundary == "periodic":
        return "periodic"
    ends = tuple(boundary) if isinstance(boundary, list | tuple) else ()
    if not (len(ends) == 2 and all(isinstance(end, End) for end in ends)):
        raise (ValueError if isinstance(boundary, str) else TypeError)(
            'boundary must be "periodic" or a pair (left, right) of Wall(), Dirichlet(), '
            f"Characteristic() or Open(), not {_checks.show(boundary)}"
            + ("; only Coast takes a Discharge" if Discharge in map(type, ends) else "")
        )
    return ends[0], ends[1]


def _with_nodes(boundary: Boundary) -> list[tuple[End, int]]:
    return [] if isinstance(boundary, str) else list(zip(boundary, (0, -1), strict=True))


def builders(boundary: Boundary, site: Callable[[int, int], _ends.Site]) -> list[_ends.Builder]:
    """`site` takes an end's node and its outward normal."""
    return [_builder(end, site(node, 1 if node else -1)) for end, node in _with_nodes(boundary)]


def _builder(end: End, site: _ends.Site) -> _ends.Builder:
    if isinstance(end, Open):
        return _ends.open_end(end, site)
    if isinstance(end, Characteristic):
        return _ends.characteristic_end(end, site)
    return _ends.dirichlet_end(Dirichlet() if isinstance(end, Wall) else end, site)


def check_records(boundary: Boundary, span: tuple[float, float]) -> None:
    for end, node in _with_nodes(boundary):
        _ends.check_record_covers(end, "the right end" if node else "the left end", span)


def warn_of_a_tide(boundary: Boundary, depth: Array, eta: Array) -> None:
    ends = _with_nodes(boundary)
    nodes = [i for end, i in ends if isinstance(end, Open) and not isinstance(end.wave, Record)]
    if not nodes:
        return
    level = float(np.median(eta[depth > 0])) if depth.max() > 0 else 0.0
    if any(abs(level) > 0.01 * depth[i] > 0 and abs(eta[i] / level - 1) < 0.1 for i in nodes):
        _checks.warn(
            f"the water starts at a level of {level:.3g} m, but an Open end brings it back "
            "to 0. For a tide, start from eta=0 in water that is that much deeper"
        )
