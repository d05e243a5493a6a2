"""The paper's theory of well-posed boundary conditions for the linearized equations.

The energy changes by Σ λⱼ wⱼ² at the right end, less the same sum at the left. The variables mix
units, so everything here is tied to SI.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ._base import _checks
from ._base._checks import Array

__all__ = ["conditions", "dirichlet_coefficient", "eigenvalues", "variables"]


def _roots(depth: float, current: float) -> tuple[float, float]:
    """3U + S and 3U − S, with S = √(4H⁴ + 9U²). The smaller comes from their product, −4H⁴."""
    large = 3 * current + math.copysign(math.hypot(2 * depth**2, 3 * current), current)
    small = -4 * depth**4 / large
    return max(large, small), min(large, small)


def _rows(depth: float, current: float) -> Array:
    """w4 and w5 as multiples of the flux F and of u."""
    plus, minus = _roots(depth, current)
    upper, lower = (math.hypot(2 * depth**2, root) for root in (plus, minus))
    return np.array([[-6 / upper, minus / upper], [-6 / lower, plus / lower]])


def eigenvalues(*, depth: float, current: float = 0.0, gravity: float = 9.81) -> Array:
    """λ1 to λ5, for a depth in m, a current in m/s and gravity in m/s².

    Examples
    --------
    >>> np.sign(serre.theory.eigenvalues(depth=2, current=0.3))
    array([ 0., -1., -1., -1.,  1.])
    """
    h, u = _checks.positive("depth", depth), _checks.number("current", current)
    g, (plus, minus) = _checks.positive("gravity", gravity), _roots(h, u)
    return np.array([0, -(h**3) * u / 6, -g * u / 2, -h * plus / 12, -h * minus / 12])


def variables(
    eta: ArrayLike,
    u: ArrayLike,
    u_x: ArrayLike,
    u_xx: ArrayLike,
    u_xt: ArrayLike,
    *,
    depth: float,
    current: float = 0.0,
    gravity: float = 9.81,
) -> Array:
    """w1 to w5 along the first axis, from the solution and its derivatives in SI units.

    For the data of a `Characteristic` on a negative current, turn the signs of `u`, `u_xx` and
    `current`, since it mirrors the problem.

    Examples
    --------
    >>> serre.theory.variables(0.1, 0, 0, 0, 0, depth=1).round(3)
    array([ 0.   ,  0.   ,  0.1  , -2.081, -2.081])
    """
    depth, current = _checks.positive("depth", depth), _checks.number("current", current)
    given = _checks.together(eta=eta, u=u, u_x=u_x, u_xx=u_xx, u_xt=u_xt)
    h, v, v_x, v_xx, v_xt = np.broadcast_arrays(*given)
    flux = (
        _checks.positive("gravity", gravity) * h
        + current * v
        - depth**2 / 3 * (current * v_xx + v_xt)
    )
    return np.array([v_xx, v_x, h, *(a * flux + b * v for a, b in _rows(depth, current))])


def conditions(*, current: float) -> tuple[int, int]:
    """How many conditions the left and the right end take, for a current in m/s.

    Examples
    --------
    >>> serre.theory.conditions(current=0.2)
    (3, 1)
    """
    current = _checks.number("current", current)
    return (3 if current > 0 else 1, 3 if current < 0 else 1)


def dirichlet_coefficient(*, depth: float, current: float = 0.0) -> tuple[float, float]:
    """The c4, for the left and the right end, at which `Characteristic` just gives u.

    Examples
    --------
    >>> serre.theory.dirichlet_coefficient(depth=2)
    (1.0, 1.0)
    """
    depth, current = _checks.positive("depth", depth), _checks.number("current", current)
    w4, w5 = _rows(depth, abs(current))[:, 0].tolist()
    return (w4 / w5, w5 / w4) if current >= 0 else (w5 / w4, w4 / w5)
