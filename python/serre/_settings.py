"""The plain records that the Rust core reads. `src/bindings/settings.rs` has their twins."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._base._checks import Array

#: A wave at an end: η, u, u_x, u_t, the head gη + pressure, η_x and η_t.
Row: TypeAlias = Sequence[float]
STILL: Row = (0.0,) * 7


class Harmonic(NamedTuple):
    omega: float
    cosine: Row
    sine: Row


class Sampled(NamedTuple):
    start: float
    interval: float
    rows: Array


class Soliton(NamedTuple):
    amplitude: float
    depth: float
    gravity: float
    decay: float
    speed: float
    current: float
    offset: float


class Function(NamedTuple):
    function: Callable[[float], Row]


Shape: TypeAlias = Harmonic | Sampled | Soliton | Function


class Wave(NamedTuple):
    shape: Shape | None = None
    mean: Row = STILL
    ramp: tuple[float, float] | None = None


class End(NamedTuple):
    """With neither `flux` nor `speed`, the end holds u at the wave's value."""

    wave: Wave
    flux: tuple[tuple[float, float, float], float, float] | None = None
    speed: float | None = None
    #: Whether an inflow of `Serre` takes η, and u_x, from the water inside instead of the wave.
    free: tuple[bool, bool] = (False, False)


class Linear(NamedTuple):
    depth: float
    current: float
    dissipation: tuple[float, float]
    paper: bool


class Nonlinear(NamedTuple):
    bed: Array
    level: float
    depth: float
    beta: float
    dispersion: bool
    dissipation: float | None
    manning: float
    breaking: tuple[float, float, float] | None
    source: Callable[[float], tuple[Array, Array]] | None


class Settings(NamedTuple):
    edges: Array
    degree: int
    lanes: int
    gravity: float
    physics: Linear | Nonlinear
    ends: Sequence[End]
    sponge: tuple[Array, Array] | None


class CoastSettings(NamedTuple):
    """Levels are measured from the still water. Fields are flat, in the order (y, x)."""

    #: For each axis.
    edges: Sequence[Array]
    degree: int
    lanes: int
    bed: Array
    #: For each element.
    solid: NDArray[np.bool_]
    #: West, east, and in 2D south and north.
    sides: Sequence[Any]
    #: For each axis, on its nodes: the rate of damping, and the velocity that it damps towards.
    sponges: Sequence[Array]
    sponge_currents: Sequence[Array]
    manning: Array
    gravity: float
    shear: float
    dispersion: bool
    breaking: bool
    dissipation: float | None
    #: From the time to the rate of the depth and the accelerations, a row for each.
    source: Callable[[float], Array] | None
    #: This process's first row of elements, the one after its last, and its link to the others.
    #: The fields are then those of these rows, and all else is whole.
    strip: tuple[int, int, Any] | None = None
    #: The matched zones' memory along each axis, if an earlier run left one.
    memory: Sequence[Array] = ()


class Request(NamedTuple):
    start: float
    fields: Sequence[Array]
    #: One for each element, as an earlier run left them; empty if there was none.
    flags: NDArray[np.uint8]
    times: Array
    #: A row of coordinates for each gauge.
    gauges: Array
    gauge_times: Array
    method: str | None
    dt: float | None
    tolerance: float
    relaxation: bool
    threads: int
    #: The time over which to gather them.
    statistics: tuple[float, float] | None = None


class Frames(NamedTuple):
    """Rows for snapshots, in the order of `Run.outline`. A field that is not wanted is empty."""

    fields: Sequence[Array]
    totals: Array
    flags: NDArray[np.uint8]
