"""Waves of too many frequencies to sum at every step, as a few signals in time.

What a side does to a component is a smooth function T(ω). Interpolate it between C Chebyshev
frequencies, T(ω) = Σ L_c(ω) T(ω_c), and the sum over a whole Fourier series becomes
Σ T(ω_c) z_c(t), where z_c is that series filtered by L_c. Where the wave heads straight in, a few
combinations of those signals carry all that matters.
"""

from __future__ import annotations

import numpy as np

from ..._base import _memory
from ..._base._checks import Array
from .._incoming.harmonics import Complex, Harmonics
from . import tables
from .edge import Edge
from .records import Sea, Signals
from .trains import Train

_COUNTS = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)


def _chebyshev(low: float, high: float, count: int) -> Array:
    return np.asarray(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2)


def _basis(nodes: Array, omega: Array) -> Array:
    """L_c(ω), of shape (ω, c), by the barycentric formula."""
    weights = (-1.0) ** np.arange(nodes.size)
    weights[[0, -1]] /= 2
    gaps = (omega[:, None] - nodes) / nodes[-1]
    terms = weights / np.where(gaps == 0, 1e-100, gaps)
    return np.asarray(terms / terms.sum(axis=1, keepdims=True))


def _unit(edge: Edge, omega: Array, heading: float) -> Train:
    return Train(edge, omega, np.ones(omega.size, np.complex128), np.full(omega.size, heading))


def _probe(train: Train, rows: tables.Rows) -> Complex:
    """T(ω) where it varies most: η at the zone's far edge and m at the side, in a few rows."""
    wet = np.flatnonzero(train.edge.depth >= train.edge.typical / 2)
    picks = wet[[0, wet.size // 2, -1]]
    groups = rows.table[picks]
    few = tables.tables(
        train, rows._replace(depths=rows.depths[groups], shares=rows.shares[groups])
    )
    speed = np.sqrt(train.edge.water.gravity * train.edge.typical)
    values = np.array([few[..., 6 + rows.zone if rows.zone else 0], few[..., 3] / speed])
    return np.asarray((values * tables.along(train)[picks]).reshape(-1, train.omega.size).T)


def _frequencies(edge: Edge, rows: tables.Rows, heading: float, omega: Array, sums: Array) -> Array:
    """The fewest Chebyshev frequencies that serve, where `sums` is the running share of energy."""
    typical = omega[np.searchsorted(sums, (np.arange(200) + 0.5) / 200).clip(max=omega.size - 1)]
    exact = _probe(_unit(edge, typical, heading), rows)
    for count in _COUNTS:
        nodes = _chebyshev(omega[0], omega[-1], count)
        found = _basis(nodes, typical) @ _probe(_unit(edge, nodes, heading), rows)
        error = np.sqrt(np.mean(np.abs(found - exact) ** 2))
        if error < 1e-4:
            return nodes
    if error > 0.02:
        raise ValueError(
            f"{edge.name} and its zone span too many wavelengths for this wave; lower its angle, "
            "narrow the zone, or filter the shortest periods out of it"
        )
    return nodes


def _combinations(values: Complex, weighted: Array) -> tuple[Complex, Complex]:
    """Matrices (C, few) and (R, few, K) whose product is the tables, as `weighted` sees them."""
    flat = values.transpose(1, 0, 2).reshape(values.shape[1], -1)
    seen = np.linalg.qr(weighted, mode="r") @ flat
    # Each quantity counts alike, whatever its unit.
    sizes = np.linalg.norm(seen, axis=0).reshape(len(values), -1).max(axis=0)
    sizes = np.tile(np.where(sizes > 0, sizes, 1), len(values))
    _, strengths, directions = np.linalg.svd(seen / sizes, full_matrices=False)
    kept = directions[: max(np.count_nonzero(strengths > 1e-4 * np.sqrt(len(values))), 1)]
    few = (kept * sizes).reshape(len(kept), len(values), -1).transpose(1, 0, 2)
    return flat / sizes @ kept.conj().T, np.ascontiguousarray(few)


def sea(
    edge: Edge, rows: tables.Rows, series: Harmonics, heading: float, ramp: float, repeats: bool
) -> Sea | None:
    from scipy.fft import next_fast_len

    energy = np.abs(series.amplitudes) ** 2
    if energy.size < 2 or not energy.any():
        return None
    sums = energy.cumsum() / energy.sum()
    last = max(int(np.searchsorted(sums, 1 - 1e-10)), 1)
    band = slice(min(int(energy.astype(bool).argmax()), last - 1), last + 1)
    omega = series.omega[band]
    nodes = _frequencies(edge, rows, heading, omega, sums[band])

    count = next_fast_len(max(3 * last, 8 * int(np.searchsorted(sums, 0.99)), 64))
    _memory.require(30.0 * count * nodes.size, f"the wave at {edge.name}", "shorten its record")

    train, basis = _unit(edge, nodes, heading), _basis(nodes, omega)
    along, values = tables.along(train), tables.tables(train, rows)
    spectra = series.amplitudes[band, None].conj() * basis
    if not heading:
        mixture, values = _combinations(values, np.sqrt(energy[band, None]) * basis)
        spectra, along = spectra @ mixture, along[:, : mixture.shape[1]].copy()
    filtered = np.zeros((count, spectra.shape[1]), np.complex128)
    filtered[band] = spectra
    samples = np.fft.fft(filtered, axis=0, out=filtered).view(np.float64)
    signals = Signals(series.start, series.repeat / count, samples, repeats)
    return Sea(np.zeros(along.shape[1]), signals, ramp, along, values, rows.table)
