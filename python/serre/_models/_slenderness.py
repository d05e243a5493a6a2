"""Refusing nodes so close, beside the depth, that rounding would swamp the dispersion."""

from __future__ import annotations

from .._base import _checks
from .._base._checks import Array
from .._geometry._mesh import Mesh


def check(line: Mesh, depth: Array, axis: str = "x") -> None:
    """`depth` is on the nodes of `line`."""
    slenderness = depth / line.weights
    if slenderness.max() > 1e6:
        message = (
            f"the nodes at {axis} = {line.x[slenderness.argmax()]:g} are "
            f"{slenderness.max():.1e} times closer than the water is deep, and rounding "
            "errors grow as the square of that; use longer elements"
        )
        if slenderness.max() > 1e9:
            raise ValueError(message)
        _checks.warn(message)
