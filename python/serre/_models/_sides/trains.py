"""Trains of plane waves, and what each of their components is in water of a given depth."""

from __future__ import annotations

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base._checks import Array
from ...waves import Steady
from .._incoming import steady
from .._incoming.harmonics import Complex
from .edge import Edge


class Fields(NamedTuple):
    """Complex amplitudes of exp(i(k·x − ωt)). Vectors point along the heading."""

    eta: Complex
    discharge: Complex
    #: What the side takes as m, and m itself; they differ only in a high wave.
    side_momentum: Complex
    momentum: Complex
    head: Complex
    impulse: Complex


@dataclass(frozen=True)
class Train:
    """Small waves, each at its own speed. Results have the components as their last axis."""

    edge: Edge
    omega: Array
    amplitudes: Complex
    headings: Array

    def turned(self, headings: Array) -> Train:
        return dataclasses.replace(self, headings=headings)

    def wavenumber(self, depth: Array) -> Array:
        following = self.edge.following(self.headings)
        return self.edge.water.wavenumber(self.omega, depth[..., None], following)

    def group_speed(self, k: Array, depth: Array) -> Array:
        return self.edge.water.group_speed(k, depth[..., None])

    def fields(self, k: Array, depth: Array) -> Fields:
        water, h = self.edge.water, depth[..., None]
        c = water.speed(k, h)
        eta, long = self.amplitudes * np.ones_like(c), water.gravity * h
        momentum = long / c * eta
        impulse = -1j * (long - c**2) / np.where(k > 0, k * c, 1) * eta
        return Fields(eta, c * eta, momentum, momentum, c**2 / h * eta, impulse)


@dataclass(frozen=True)
class Bound(Train):
    """The mean and the harmonics of a steady wave, which keeps the shape of the typical depth."""

    #: Its wavenumber, over that of a small wave.
    stretch: float
    #: With m − q in place of each m.
    shape: Fields

    def wavenumber(self, depth: Array) -> Array:
        following = self.edge.following(self.headings[1])
        small = self.edge.water.wavenumber(self.omega[1], depth[..., None], following)
        return self.stretch * np.arange(self.omega.size) * small

    def group_speed(self, k: Array, depth: Array) -> Array:
        return super().group_speed(k[..., 1:2] / self.stretch, depth)

    def fields(self, k: Array, depth: Array) -> Fields:
        c = self.omega[1] / k[..., 1:2] - self.edge.following(self.headings[1])
        eta, _, side, inside, head, impulse = (np.ones_like(c) * part for part in self.shape)
        return Fields(eta, c * eta, c * eta + side, c * eta + inside, head, impulse)


def bound(wave: Steady, edge: Edge, heading: float) -> Bound:
    depth, omega = edge.typical, 2 * math.pi / wave.period
    medium, shear = edge.medium(depth, heading), 1.5 * (edge.water.beta or 0.0)
    bernoulli = functools.partial(steady.coast_bernoulli, shear=shear)
    profile = steady.solve(wave, medium, bernoulli, edge.name)
    impulse, z, head = steady.coast_fields(profile, shear)
    flux = depth * medium.long_speed
    values = [
        depth * profile.eta,
        flux * profile.speed * profile.eta,
        flux * z,
        flux * profile.derivative @ impulse,
        medium.long_speed**2 * head,
        flux * depth * impulse,
    ]
    series = np.fft.rfft(values) * (2 / profile.eta.size)
    series[:, 0] /= 2
    size = np.abs(series[0])
    order = np.arange(max(2, 1 + np.flatnonzero(size >= 1e-6 * size.max())[-1]))
    # A crest passes at a quarter of a period.
    shape = Fields(*(series[:, order] * 1j**order))
    small = float(edge.water.wavenumber(omega, depth, medium.following))
    headings = np.full(order.size, heading)
    return Bound(
        edge, omega * order, shape.eta, headings, profile.wavenumber / depth / small, shape
    )
