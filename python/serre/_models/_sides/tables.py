"""A train's values along a side and across its zone.

At each node of the side a component has its given heading and the wavenumber of that depth. Its
phase is 0 at the corner that it reaches first, so two sides that let in one wave agree. Across the
zone it refracts and shoals as on a gentle slope, and it stops at land and at solids.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import _checks, _memory
from ..._base._checks import Array
from .._incoming.harmonics import Complex
from .damping import Zone
from .edge import Edge
from .trains import Bound, Train

_MOST_TABLES = 48


class Rows(NamedTuple):
    """The rows of nodes that run inwards from a side, grouped where their depths are alike."""

    #: Of each group, (R, max(I, 1)).
    depths: Array
    #: The share of the wave that those nodes can hold.
    shares: Array
    #: Each row's group.
    table: NDArray[np.int64]
    #: I.
    zone: int
    leak: float | None


def _integral(values: Array, places: Array) -> Array:
    """The running integral along the last axis but one."""
    steps = np.diff(places)[:, None] * (values[..., 1:, :] + values[..., :-1, :]) / 2
    return np.concatenate([np.zeros_like(values[..., :1, :]), steps.cumsum(axis=-2)], axis=-2)


def rows(edge: Edge, zone: Zone, peak: float, reach: float) -> Rows:
    """Groups the rows for a wave of this frequency, whose surface moves by about `reach`."""
    depths = edge.depths(max(zone.rate.size, 1))
    held = np.minimum(depths / min(edge.typical, max(2 * reach, edge.deepest / 50)), 1)
    shares, depths = np.minimum.accumulate(held, axis=1), edge.floored(depths)
    k = edge.water.wavenumber(peak, depths, 0.0)
    phases = _integral(k[..., None], edge.distances[: depths.shape[1]])[..., 0]
    # Each of these differences is about the relative error that it makes in the wave.
    traits = np.hstack([np.log(depths[:, :1]) / 2, shares, shares * phases / 2])
    chosen = [int(np.abs(edge.depth - edge.typical).argmin())]
    apart, table = np.abs(traits - traits[chosen[0]]).max(axis=1), np.zeros(len(depths), np.int64)
    apart[edge.depth == 0] = 0
    while apart.max() > 0.005 and len(chosen) < _MOST_TABLES:
        chosen.append(int(apart.argmax()))
        own = np.abs(traits - traits[chosen[-1]]).max(axis=1)
        table[own < apart] = len(chosen) - 1
        apart = np.minimum(apart, own)
    return Rows(depths[chosen], shares[chosen], table, zone.rate.size, zone.leak)


def _turns(train: Train) -> Array:
    """∫k ds along the side, (J, C)."""
    edge = train.edge
    depths, index = np.unique(edge.floored(edge.depth), return_inverse=True)
    return _integral(train.wavenumber(depths)[index], edge.places)


def along(train: Train) -> Complex:
    edge = train.edge
    wet = (edge.depth > 0)[:, None]
    if not train.headings.any():
        return wet.repeat(train.omega.size, axis=1).astype(np.complex128)
    turns, sines = _turns(train), edge.leftward * np.sin(train.headings)
    return np.asarray(wet * np.exp(1j * sines * (turns - (sines < 0) * turns[-1])))


def tables(train: Train, rows: Rows) -> Complex:
    edge, depths = train.edge, rows.depths
    _memory.require(
        250.0 * depths.size * train.omega.size, f"the wave at {edge.name}", "narrow its zone"
    )
    k, sines = train.wavenumber(depths), np.sin(train.headings)
    bent = k[:, :1] * sines / np.where(k > 0, k, 1)
    cosines = np.sqrt(np.maximum(1 - np.where(k > 0, bent, sines) ** 2, 0))
    # Near a caustic or the cut-off, theory would raise the wave without bound.
    flux = np.maximum(train.group_speed(k, depths), _checks.SMALLEST) * np.maximum(cosines, 0.3)
    size = rows.shares[..., None] * np.sqrt(np.minimum(flux[:, :1] / flux, 4))
    carried = size * np.exp(1j * _integral(k * cosines, edge.distances[: depths.shape[1]]))

    eta, q, side, m, head, impulse = (carried * part for part in train.fields(k, depths))
    normal, tangential = edge.inward * cosines, edge.leftward * sines
    at_side = eta, normal * q, tangential * q, normal * side, tangential * side, head, impulse
    across = normal * m + edge.current[0] * eta
    if rows.leak is not None:
        # A matched zone spares what the flow along it has made, as far as it remembers.
        eta = eta * (1 - (1 - cosines**2) * train.omega / (train.omega + 1j * rows.leak))
    parts = [part[:, :1] for part in at_side] + [part[:, : rows.zone] for part in (eta, across)]
    return np.ascontiguousarray(np.concatenate(parts, axis=1).transpose(0, 2, 1))


def fitted(train: Train) -> Train:
    """Turns each component to the nearest heading that fits between periodic sides."""
    if not (train.edge.wraps and train.headings.any()):
        return train
    wanted, moving = train.headings, train.omega > 0
    whole = _turns(train)[-1] / (2 * np.pi)
    # Harmonics that are bound to a wave turn with it.
    leader = np.full(whole.size, 1) if isinstance(train, Bound) else np.arange(whole.size)
    most = np.floor(whole + 1e-9)
    counts = np.clip(np.round(whole * np.sin(wanted)), -most, most)
    # On a current, the wavelength changes with the heading.
    for _ in range(20 if any(train.edge.current) else 1):
        sines = counts / np.where(moving, _turns(train)[-1] / (2 * np.pi), 1)
        train = train.turned(np.arcsin(np.clip(sines, -1, 1))[leader])
    _warn_of_turning(wanted, train)
    return train


def _warn_of_turning(wanted: Array, train: Train) -> None:
    weights = np.abs(train.amplitudes) ** 2
    if not weights.any():
        return
    headings = np.degrees([wanted, train.headings])
    means = np.average(headings, axis=1, weights=weights)
    spreads = np.sqrt(np.average((headings - means[:, None]) ** 2, axis=1, weights=weights))
    if max(np.ptp(means), np.ptp(spreads)) <= 0.25 + 0.1 * spreads[0]:
        return
    before, after = (
        f"{mean:.1f}°" + (f" with a spread of {spread:.1f}°" if spread > 0.05 else "")
        for mean, spread in zip(means, spreads, strict=True)
    )
    remedy = "widen the domain"
    if spreads.max() < 0.05:
        k = train.wavenumber(np.array(train.edge.typical))[weights.argmax()]
        remedy = f"make its width a multiple of {2 * np.pi / k / abs(np.sin(wanted[0])):.6g} m"
    _checks.warn(
        f"the wave at {train.edge.name} does not fit between the periodic sides, so its angle is "
        f"{after} in place of {before}; to keep it, {remedy}"
    )
