"""Which side is which."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

from ..._base import _checks
from .._boundaries import Discharge, Open, Wall, require_straight

#: In the core's order: the low and the high side of x, then of y.
NAMES = ("west", "east", "south", "north")
ENDS = ("the left end", "the right end")

Kind: TypeAlias = Wall | Open | Discharge | Literal["periodic"]
Boundary: TypeAlias = str | Sequence[Kind] | Mapping[str, Kind | str] | None
Checked: TypeAlias = Literal["periodic"] | tuple[Kind, ...] | dict[str, Kind]


def _is_periodic(value: object) -> bool:
    return isinstance(value, str) and value == "periodic"


def checked_boundary(boundary: Any, dimensions: int) -> Checked:
    """In 1D "periodic" or a pair, and in 2D a dict of all four sides."""
    names = NAMES[: 2 * dimensions]
    given: Mapping[str, Any]
    if boundary is None:
        given = {}
    elif _is_periodic(boundary):
        given = dict.fromkeys(names, boundary)
    elif isinstance(boundary, Mapping):
        given = boundary
    elif dimensions == 1 and isinstance(boundary, list | tuple) and len(boundary) == 2:
        given = dict(zip(names, boundary, strict=True))
    else:
        form = (
            "a pair (left, right)" if dimensions == 1 else 'a dict such as {"west": serre.Open()}'
        )
        raise (ValueError if isinstance(boundary, str) else TypeError)(
            f'boundary must be "periodic" or {form}, not {_checks.show(boundary)}'
        )
    for name in given:
        _checks.choice("a key of boundary", name, names)
    sides = [given.get(name, Wall()) for name in names]
    for index, side in enumerate(sides):
        where = title(index, dimensions)
        if not (isinstance(side, Wall | Open | Discharge) or _is_periodic(side)):
            raise (ValueError if isinstance(side, str) else TypeError)(
                f'{where} must be Wall(), Open(...), Discharge(...) or "periodic", '
                f"not {_checks.show(side)}"
            )
        if _is_periodic(side) and not _is_periodic(sides[index ^ 1]):
            raise ValueError(
                f'{where} is "periodic", so {title(index ^ 1, dimensions)} must be too'
            )
        if dimensions == 1 and isinstance(side, Open):
            require_straight(side, where)
    if dimensions == 2:
        return dict(zip(names, sides, strict=True))
    return "periodic" if _is_periodic(sides[0]) else tuple(sides)


def listed(boundary: Checked) -> list[Kind]:
    if isinstance(boundary, str):
        return [boundary, boundary]
    return list(boundary.values() if isinstance(boundary, dict) else boundary)


def title(index: int, dimensions: int) -> str:
    return ENDS[index] if dimensions == 1 else f"the {NAMES[index]} side"
