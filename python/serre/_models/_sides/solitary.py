"""A solitary wave at a side. Each value that the core needs is a signal of its own."""

from __future__ import annotations

import math

import numpy as np

from ...waves import Soliton
from .._incoming.harmonics import check_match
from .edge import Edge
from .records import Sea, Signals


def sea(wave: Soliton, edge: Edge, zone: int) -> Sea:
    water, wet = edge.water, edge.depth > 0
    place = float(water.axes[edge.axis].x[:: edge.inward][0])
    wanted = {"depth": edge.typical, "gravity": water.gravity, "direction": edge.inward}
    check_match(wave, edge.name, **wanted)
    if not math.isclose(edge.depth[wet].min(), edge.deepest, rel_tol=0.01):
        raise ValueError(
            f"a Soliton needs one depth, but {edge.name} is {edge.depth[wet].min():g} to "
            f"{edge.deepest:g} m deep; let it in as a Record"
        )

    # The distance inwards from the crest, for each time and each node.
    decay, c, speed = wave._decay, wave.speed, wave.speed + float(edge.following(0.0))
    distances, tail, step = edge.distances[: max(zone, 1)], 15 / decay, 0.05 / decay
    crest = np.arange(-tail, distances[-1] + tail, step)
    ahead = distances - crest[:, None]
    tanh = np.tanh(decay * ahead)
    eta = wave.amplitude * (1 - tanh**2)
    h, slope, bend = wave.depth + eta, -2 * decay * tanh * eta, decay**2 * eta * (6 * tanh**2 - 2)

    # π = −h³u_x/3 with u = cη/h, and F follows from Bernoulli's law.
    inertia = 0.0 if water.beta is None else -c * wave.depth / 3
    q, u, impulse = c * eta, c * eta / h, inertia * h * slope
    m = q + inertia * (slope**2 + h * bend)
    side, nothing, sign = m - 3 * slope * impulse / h, np.zeros_like(eta), edge.inward
    at_side = eta, sign * q, nothing, sign * side, nothing, (c - u / 2) * u, impulse
    across = sign * m + edge.current[0] * eta
    values = np.hstack([part[:, :1] for part in at_side] + [eta[:, :zone], across[:, :zone]])

    start = (sign * (place - wave.position) - tail) / speed
    signals = Signals(start, step / speed, values.astype(np.complex128).view(np.float64), False)
    count = values.shape[1]
    along = wet[:, None].repeat(count, axis=1).astype(np.complex128)
    tables = np.eye(count, dtype=np.complex128)[None]
    return Sea(np.zeros(count), signals, 0.0, along, tables, np.zeros(wet.size, np.int64))
