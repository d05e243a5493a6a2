"""The discrete operator's spectrum, stable steps and dispersion relation; and wave statistics.

`Serre` is linearized about the given `eta` and `u`, by default still water.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._base import _checks, _dispersion
from ._base._checks import Array
from ._geometry import _fields
from ._geometry._fields import Field
from ._models._linear import LinearSerre
from ._models._model import Model
from ._models._nonlinear import Serre
from ._results.sea import SeaState, sea_state
from ._running import _request

__all__ = [
    "Dispersion",
    "SeaState",
    "amplification",
    "dispersion",
    "sea_state",
    "spectrum",
    "stable_step",
]

#: The dense eigenvalue problem takes about a minute at this size, and grows as its cube.
_MOST_NODES = 1500
#: Above this size the stable step comes from an estimate of the spectral radius.
_EXACT_STEP_NODES = 500


def _state(model: object, eta: Field, u: Field) -> Array:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a LinearSerre or a Serre, not {_checks.show(model)}")
    return np.array(
        [_fields.on_nodes("eta", eta, model.mesh), _fields.on_nodes("u", u, model.mesh)]
    )


def _jacobian(model: Model, state: Array, columns: Iterable[int]) -> Array:
    """Columns of the Jacobian, for the unknowns η and then u."""
    settings, water = model._settings(state[0]), state[0] + model._still_depth()
    if isinstance(model, LinearSerre):
        state, nudge = np.zeros_like(state), 1.0
    elif water.min() <= 0:
        raise ValueError("the model has no spectrum where the bed is dry; analyse a wet part of it")
    else:
        nudge = 1e-6 * water.min()

    def column(index: int) -> Array:
        change = np.zeros_like(state)
        change.flat[index] = nudge
        ahead, behind = (
            np.concatenate(_core.Operator(settings, *side).rates(0.0))
            for side in (state + change, state - change)
        )
        return (ahead - behind) / (2 * nudge)

    return np.column_stack([column(index) for index in columns])


def spectrum(
    model: LinearSerre | Serre, eta: Field = 0.0, u: Field = 0.0
) -> NDArray[np.complex128]:
    """Every eigenvalue of the discrete operator, in 1/s, for up to 1,500 nodes.

    Examples
    --------
    >>> mesh = serre.Mesh.uniform(0, 5, elements=4, degree=3)
    >>> model = serre.LinearSerre(mesh, depth=2, current=0.3, boundary="periodic")
    >>> bool(serre.analysis.spectrum(model).real.max() < 1e-9)
    True
    """
    state = _state(model, eta, u)
    if model.mesh.x.size > _MOST_NODES:
        raise ValueError(
            f"the whole spectrum of {model.mesh.x.size:,} nodes would take too long; "
            f"use at most {_MOST_NODES:,}, or stable_step, which works at any size"
        )
    return np.sort(
        _core.eigenvalues(_checks.array("matrix", _jacobian(model, state, range(state.size))))
    )


def amplification(z: ArrayLike, method: str = "dop853") -> NDArray[np.complex128]:
    """The factor by which a step multiplies a mode, for the dimensionless z = eigenvalue · dt.

    Examples
    --------
    >>> bool(abs(serre.analysis.amplification(2.8j, "rk4")) < 1)
    True
    """
    parts = (np.real(z), np.imag(z)) if np.iscomplexobj(z) else (z, 0.0)
    values = _checks.finite("z", parts[0]) + 1j * _checks.finite("z", parts[1])
    name = _checks.choice("method", method, _request.METHODS[1:])
    return _core.amplification(name, values.ravel()).reshape(values.shape)


def stable_step(
    model: LinearSerre | Serre, eta: Field = 0.0, u: Field = 0.0, *, method: str = "dop853"
) -> float:
    """The largest stable `dt` in s; infinite for "gauss".

    Up to 500 nodes it comes from the whole spectrum. Above, it comes from an estimate of the
    spectral radius, and errs on the safe side.

    Examples
    --------
    >>> mesh = serre.Mesh.uniform(0, 1, elements=10, degree=4)
    >>> model = serre.LinearSerre(mesh, depth=1, dissipation=0, boundary="periodic")
    >>> round(serre.analysis.stable_step(model, method="rk4"), 2)
    0.52
    """
    state = _state(model, eta, u)
    if _checks.choice("method", method, _request.METHODS[1:]) == "gauss":
        return math.inf
    if model.mesh.x.size <= _EXACT_STEP_NODES:
        values = spectrum(model, *state)
    else:
        values = (
            1.05
            * model._operator(*state).radius(0.0)
            * np.exp(1j * np.linspace(np.pi / 2, np.pi, 31))
        )
    return _longest_step(values, method)


def _without_growth(values: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Growth that the equations themselves have is no fault of the step."""
    return np.asarray(np.minimum(values.real, 0) + 1j * values.imag)


def _longest_step(values: NDArray[np.complex128], method: str) -> float:
    """For an explicit method and these eigenvalues."""
    values = _without_growth(values)
    radius = float(np.abs(values).max())
    if radius == 0:
        return math.inf
    low, high = 0.0, 16 / radius
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (
            (middle, high)
            if np.abs(amplification(middle * values, method)).max() <= 1 + 1e-9
            else (low, middle)
        )
    return low


@dataclass(frozen=True, eq=False)
class Dispersion:
    """The waves that move right through the water, from `dispersion`.

    Examples
    --------
    >>> model = serre.Serre(serre.Mesh.uniform(0, 40, 20, 6), bed=-2, boundary="periodic")
    >>> waves = serre.analysis.dispersion(model)
    >>> phase_error = waves.omega / waves.exact - 1
    """

    #: The wavenumbers that fit the domain, in rad/m.
    k: Array
    #: The scheme's frequencies, in rad/s.
    omega: Array
    #: The equations' frequencies, in rad/s.
    exact: Array
    #: The scheme's rate of decay, in 1/s.
    damping: Array


def dispersion(model: LinearSerre | Serre) -> Dispersion:
    """The discrete dispersion relation of a periodic model on an even mesh and a flat bed.

    Examples
    --------
    >>> mesh = serre.Mesh.uniform(0, 40, elements=20, degree=6)
    >>> waves = serre.analysis.dispersion(serre.LinearSerre(mesh, depth=2, boundary="periodic"))
    >>> bool(np.allclose(waves.omega[:10], waves.exact[:10]))
    True
    """
    state = _state(model, 0.0, 0.0)
    mesh, depths = model.mesh, model._still_depth()
    lengths, size, depth = np.diff(mesh.edges), mesh.degree + 1, float(depths[0])
    if (
        model.boundary != "periodic"
        or model.sponges
        or np.ptp(depths) > 0
        or np.ptp(lengths) > 1e-9 * lengths[0]
    ):
        raise ValueError(
            'dispersion needs boundary="periodic", Mesh.uniform, a flat bed and no sponges'
        )
    # Elements are alike, so the response to the first, transformed, gives each Bloch wave's matrix.
    first = [*range(size), *range(mesh.x.size, mesh.x.size + size)]
    response = _jacobian(model, state, first).reshape(2, mesh.elements, size, 2 * size)
    symbols = (
        np.fft.fft(response, axis=1)
        .transpose(1, 0, 2, 3)
        .reshape(mesh.elements, 2 * size, 2 * size)
    )
    values, vectors = np.linalg.eig(symbols)

    modes = np.arange(1, mesh.elements * mesh.degree // 2 + 1)
    k, bloch = 2 * np.pi * modes / lengths.sum(), modes % mesh.elements
    current, beta, dispersive = (
        (model.current, 0.0, True)
        if isinstance(model, LinearSerre)
        else (0.0, model.beta, model.dispersion)
    )
    speed = math.sqrt(model.gravity * depth) * _dispersion.relative_speed(
        k * depth * dispersive, beta
    )
    chosen = np.empty(modes.size, np.complex128)
    for i, j in enumerate(bloch):
        # The physical mode is the one most like the exact wave.
        wave, roots = np.exp(1j * k[i] * mesh.x[:size]), np.sqrt(mesh.weights[:size])
        shapes = vectors[j] * np.concatenate([roots, roots * depth / speed[i]])[:, None]
        likeness = np.abs(np.tile(roots * wave, 2).conj() @ shapes) / np.linalg.norm(shapes, axis=0)
        chosen[i] = values[j, likeness.argmax()]
    return Dispersion(k, -chosen.imag, k * (current + speed), -chosen.real)
