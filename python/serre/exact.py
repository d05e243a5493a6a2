"""Exact solutions for any initial data. The single exact waves are in `serre.waves`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base import _checks, _dispersion, _memory
from ._base._checks import Array
from ._models._linear import LinearSerre

__all__ = ["Fourier"]


class Fourier:
    """The exact solution of a periodic `LinearSerre`, as a Fourier series.

    Parameters
    ----------
    model
        Gives the interval, the depth, the current and gravity.
    eta, u
        The values at t = 0 in m and m/s: numbers, or functions of x.
    samples
        The number of points at which they are sampled. Modes lost in rounding are dropped.

    Examples
    --------
    >>> mesh = serre.Mesh.uniform(-5, 5, elements=16, degree=10)
    >>> model = serre.LinearSerre(mesh, depth=1, current=0.2, boundary="periodic")
    >>> exact = serre.exact.Fourier(model, eta=lambda x: np.exp(-(x**2)))
    >>> run = model.solve(exact.eta, exact.u, times=2)
    >>> mesh.norm(run.eta[-1] - exact.eta(mesh.x, 2)) < 1e-6
    True
    """

    def __init__(
        self,
        model: LinearSerre,
        eta: float | Callable[[Array], ArrayLike] = 0.0,
        u: float | Callable[[Array], ArrayLike] = 0.0,
        *,
        samples: int = 4096,
    ) -> None:
        if not isinstance(model, LinearSerre):
            raise TypeError(f"model must be a LinearSerre, not {type(model).__name__}")
        if model.boundary != "periodic" or model.sponges:
            raise ValueError('the Fourier solution needs boundary="periodic" and no sponges')
        samples = _checks.whole("samples", samples, 2, 1e18)
        _memory.require(100.0 * samples, f"{samples:,} samples", "take fewer")
        self._left, right = model.mesh.edges[[0, -1]]
        x = np.linspace(self._left, right, samples, endpoint=False)
        fields = [
            np.broadcast_arrays(*_checks.together(x=x, **{name: field(x)}))[1]
            if callable(field)
            else np.full(samples, _checks.number(name, field))
            for name, field in (("eta", eta), ("u", u))
        ]
        spectra = np.fft.rfft(fields)[:, : (samples + 1) // 2] * (2 / samples)
        spectra[:, 0] /= 2
        sizes = np.abs(spectra)
        modes = np.flatnonzero((sizes > 1e-16 * sizes.max(axis=1, keepdims=True)).any(axis=0))
        self._k = 2 * np.pi / (right - self._left) * modes
        self._eta, self._u = spectra[:, modes]
        self._speed = np.sqrt(model.gravity * model.depth) * _dispersion.relative_speed(
            self._k * model.depth, 0
        )
        self._depth, self._current = model.depth, model.current

    def _sum(
        self, own: NDArray[np.complex128], other: NDArray[np.complex128], x: ArrayLike, t: ArrayLike
    ) -> Array:
        places, times = _checks.together(x=x, t=t)
        total = np.zeros(np.broadcast_shapes(places.shape, times.shape))
        for first in range(0, self._k.size, 32):
            part = slice(first, first + 32)
            turn = self._k[part] * self._speed[part] * times[..., None]
            carried = np.exp(
                1j * self._k[part] * (places - self._left - self._current * times)[..., None]
            )
            total += (
                carried * (own[part] * np.cos(turn) - 1j * other[part] * np.sin(turn))
            ).real.sum(axis=-1)
        return total

    def eta(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The surface elevation in m, at x in m and t in s."""
        return self._sum(self._eta, self._u * self._depth / self._speed, x, t)

    def u(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The velocity in m/s, at x in m and t in s."""
        return self._sum(self._u, self._eta * self._speed / self._depth, x, t)
