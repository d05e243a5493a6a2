"""The paper's family of conditions, solved for u or for the flux F.

Everything is worked out for a current that is not negative; `mirror` turns u round otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ... import _settings, theory
from ..._base import _checks
from ..._base._checks import Array
from ..._settings import Row
from .._boundaries import Characteristic, ExactWave
from . import given
from .site import Builder, Site, Span

#: A condition with |F| over this many times √(gH) |u| is imposed as the Dirichlet member. It
#: reflects differently by a thousandth at most, and would need a thousand times the steps.
_STIFF = 1e3


def _require_well_posed(end: Characteristic, site: Site, inflow: bool, slack: float) -> None:
    current = abs(site.current or 0)
    *negative, positive = theory.eigenvalues(
        depth=site.depth, current=current, gravity=site.gravity
    )[1:]
    c, values = np.array([end.c2, end.c3, end.c4]), np.array(negative)
    if current == 0:
        if end.c2 or end.c3:
            raise ValueError(
                f"without a current only c4 has a meaning, but {site.name} has "
                f"c2 = {end.c2:g} and c3 = {end.c3:g}; set both to 0"
            )
        size, failure = end.c4**2, f"-1 ≤ c4 ≤ 1 fails by {abs(end.c4) - 1:.4g}"
    elif inflow:
        size = -float(values @ c**2) / positive
        failure = (
            "the inflow's inequality λ2 c2² + λ3 c3² + λ4 c4² + λ5 ≥ 0 fails by "
            f"{(size - 1) * positive:.4g}"
        )
    else:
        size = -positive * float((c**2 / values).sum())
        largest = np.linalg.eigvalsh(np.diag(values) + positive * np.outer(c, c))[-1]
        failure = (
            "the outflow's inequality R = diag(λ2, λ3, λ4) + λ5 c cᵀ ≤ 0 fails by "
            f"{largest:.4g}, its largest eigenvalue"
        )
    if size > 1 + slack:
        raise ValueError(
            f"Characteristic(c2={end.c2:g}, c3={end.c3:g}, c4={end.c4:g}) is ill-posed at "
            f"{site.name}: {failure}. Multiply the coefficients by {size**-0.5:.6g} or less"
        )


def _right_sides(end: Characteristic, site: Site, count: int) -> Callable[[float], Array]:
    """(g2, g3, g4) by time; an end with one condition has only the last."""
    data = end.data

    def sides(t: float) -> Array:
        if isinstance(data, tuple):
            found: object = [g(t) if callable(g) else g for g in data]
        else:
            found = data(t) if callable(data) else [0] * count
        values = _checks.vector(f"data at {site.name} at t = {t:g} s", found)
        _require_count(values.size, site, count)
        return np.concatenate([np.zeros(3 - count), values])

    if isinstance(data, tuple):
        _require_count(len(data), site, count)
    return sides


def _require_count(found: int, site: Site, count: int) -> None:
    if found != count:
        wanted = "three: (g2, g3, g4)" if count == 3 else "one"
        raise ValueError(f"data has {found} value(s), but {site.name} takes {wanted}")


def characteristic_end(end: Characteristic, site: Site) -> Builder:
    if site.current is None:
        raise TypeError("Characteristic is for LinearSerre; Serre takes Wall, Dirichlet or Open")
    mirror = -1 if site.current < 0 else 1
    inflow = mirror * site.normal < 0
    w4, w5 = theory._rows(site.depth, abs(site.current))
    of_flux, of_u = (w4 - end.c4 * w5 if inflow else w5 - end.c4 * w4).tolist()
    dirichlet = abs(of_u) > _STIFF * math.sqrt(site.gravity * site.depth) * abs(of_flux)
    # The Dirichlet member lies on the edge of the family, so it may be typed slightly outside.
    _require_well_posed(end, site, inflow, 1e-5 if dirichlet else 1e-12)

    factors = None
    if not dirichlet:
        gain = -of_u / of_flux
        outgoing = mirror * float(w5[0] * gain + w5[1])
        factors = (
            ((mirror * gain, 0.0, 0.0), end.c3 * outgoing, end.c2 * outgoing)
            if inflow
            else ((mirror * gain, end.c3 / of_flux, end.c2 / of_flux), 0.0, 0.0)
        )
    if isinstance(end.data, ExactWave):
        record = _settings.End(given.exact(end.data, site), factors)
        return lambda _: record

    sides = _right_sides(end, site, 3 if inflow and site.current else 1)
    steady = not any(map(callable, end.data if isinstance(end.data, tuple) else [end.data]))

    def build(span: Span) -> _settings.End:
        rate = given.derivative(lambda t: float(sides(t)[2]), site, span)

        def row(t: float) -> Row:
            """One state of the water that meets the conditions."""
            g2, g3, g4 = sides(t).tolist()
            if dirichlet:
                return g3, mirror * g4 / of_u, g2, 0 if steady else mirror * rate(t) / of_u, 0, 0, 0
            outgoing = inflow * w5[0] * g4 / of_flux
            return g3 + end.c3 * outgoing, 0, g2 + end.c2 * outgoing, 0, g4 / of_flux, 0, 0

        return _settings.End(given.from_function(row, steady), factors)

    return build
