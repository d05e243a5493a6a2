"""What users put at the ends of the domain and along it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from .._base import _checks
from .._base._checks import Array
from .._inputs import _series
from ..waves import Jonswap, Record, Regular, Soliton, Spectrum, Steady

Signal: TypeAlias = float | Callable[[float], Any]
Wave: TypeAlias = Regular | Steady | Record | Jonswap | Spectrum | Soliton


@runtime_checkable
class ExactWave(Protocol):
    def eta(self, x: Any, t: Any, /) -> Any: ...
    def u(self, x: Any, t: Any, /) -> Any: ...


def _signal(name: str, value: object) -> Signal | None:
    return value if value is None or callable(value) else _checks.number(name, value)


def _optional(name: str, value: object) -> float | None:
    return None if value is None else _checks.number(name, value)


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """A table of a value against time, with straight lines between its rows."""

    _t: Array
    _values: Array

    def __repr__(self) -> str:
        return f"<table of {self._t.size} rows, t = {self._t[0]:g} to {self._t[-1]:g} s>"


def _history(name: str, value: object) -> Signal | History:
    """A number, a function of t, or a table."""
    if isinstance(value, History) or callable(value):
        return value
    if isinstance(value, Record):
        return History(value.t, value.eta)
    table = _series.columns(name, value)
    if table is None:
        if _checks.array(name, value).ndim:
            raise TypeError(
                f"{name} must be a number, a function of t, or a table of times and values such "
                f"as (t, values), not {_checks.show(value)}"
            )
        return _checks.number(name, value)
    t, values = _series.ordered(name, table, value)
    t = _checks.increasing(f"the times of {name}", t)
    if name == "tide":
        _warn_of_turning_points(t, values)
    return History(t, values)


def _warn_of_turning_points(t: Array, levels: Array) -> None:
    """Printed tide tables list only the high and low waters, hours apart."""
    rises = np.diff(levels)
    if t.size >= 4 and np.median(np.diff(t)) > 3 * 3600 and (rises[1:] * rises[:-1] < 0).all():
        _checks.warn(
            "the tide has only high and low waters, and straight lines between them miss its "
            f"curve by up to {0.105 * np.abs(rises).max():.2g} m; give "
            "tide=scipy.interpolate.CubicHermiteSpline(t, levels, 0 * t)"
        )


@dataclass(frozen=True)
class Wall:
    """An end at which u = 0.

    Examples
    --------
    >>> basin = (serre.Wall(), serre.Wall())
    """


@dataclass(frozen=True, kw_only=True)
class Dirichlet:
    """An end at which u is given, as by a piston. Each value is a number or a function of t in s.

    Start the run with the same u at the end: a jump between the two stays there as a spike.

    Parameters
    ----------
    u
        The velocity, in m/s.
    eta, u_x
        In m and 1/s; they count only at an inflow. If absent they are 0 in `LinearSerre`, and in
        `Serre` those of a long wave with this `u`.
    u_t
        In m/s²; if absent it is derived from `u`.
    wave
        In place of all those, an exact wave with `.eta(x, t)` and `.u(x, t)` to take them from.

    Examples
    --------
    >>> piston = serre.Dirichlet(u=lambda t: 0.01 * np.sin(t) ** 3)
    """

    u: Signal = 0.0
    eta: Signal | None = None
    u_x: Signal | None = None
    u_t: Signal | None = None
    wave: ExactWave | None = None

    def __post_init__(self) -> None:
        others = {name: _signal(name, getattr(self, name)) for name in ("eta", "u_x", "u_t")}
        _checks.assign(
            self, u=self.u if callable(self.u) else _checks.number("u", self.u), **others
        )
        if self.wave is None:
            return
        if not isinstance(self.wave, ExactWave):
            raise TypeError(
                f"wave must have .eta(x, t) and .u(x, t), and {_checks.show(self.wave)} has not; "
                "let other waves in with Open"
            )
        if self.u != 0 or any(value is not None for value in others.values()):
            raise ValueError("wave gives u, eta, u_x and u_t itself; leave those out")


@dataclass(frozen=True)
class Characteristic:
    """A member of the paper's family of well-posed conditions, for `LinearSerre`.

    With the variables w of `serre.theory.variables`, it imposes

        at an inflow:    w2 − c2 w5 = g2,    w3 − c3 w5 = g3,    w4 − c4 w5 = g4
        at an outflow:   w5 − c2 w2 − c3 w3 − c4 w4 = g

    A negative current mirrors the problem: its w are those of `variables(eta, -u, u_x, -u_xx,
    u_xt, current=-current)`. Without a current, the left end takes the third inflow condition,
    the right end the outflow condition, and c2 = c3 = 0. The model refuses coefficients that are
    ill-posed for its depth and current.

    Parameters
    ----------
    c2, c3, c4
        The paper's α at an inflow and β at an outflow, for SI units.
    data
        The right sides g, each a number or a function of t in s; or one function that returns
        them all; or an exact wave with `.eta(x, t)` and `.u(x, t)`. By default zero.

    Examples
    --------
    >>> ends = (serre.Characteristic(c4=0.5), serre.Characteristic(c4=-0.2))
    """

    c2: float = 0.0
    c3: float = 0.0
    c4: float = 0.0
    data: Signal | Sequence[Signal] | ExactWave | None = None

    def __post_init__(self) -> None:
        _checks.assign(
            self, **{name: _checks.number(name, getattr(self, name)) for name in ("c2", "c3", "c4")}
        )
        data = self.data
        if isinstance(data, list | tuple):
            _checks.assign(
                self, data=tuple(g if callable(g) else _checks.number("data", g) for g in data)
            )
        elif not (data is None or callable(data) or isinstance(data, ExactWave)):
            _checks.assign(self, data=tuple(_checks.vector("data", data).tolist()))


@dataclass(frozen=True)
class Open:
    """An end or a side that lets waves out, and `wave` in.

    Parameters
    ----------
    wave
        A `Regular`, `Record`, `Jonswap` or `Spectrum`. The nonlinear models also take a `Steady`,
        or a `Soliton` made for this end's depth and heading into the mesh.
    current
        The velocity of the water outside, in m/s, which the end then keeps. By default that of
        `LinearSerre`, and otherwise 0. In 2D it is a pair (u, v), or a number for the one of
        them that crosses the side.
    tide
        For `Coast`, the level of the water outside in m, in the datum of the bed: a number, a
        function of t in s, or a table of times and levels. By default the still level.
    zone
        For `Coast`, the width in m of the strip inside the side that absorbs whatever is not
        `wave`. 0 is none, and the default chooses.

    Examples
    --------
    >>> estuary = serre.Open(tide=lambda t: 1.5 * np.sin(2 * np.pi * t / 44714))
    >>> flume = (serre.Open(serre.waves.Regular(amplitude=0.02, period=3)), serre.Open())
    """

    wave: Wave | None = None
    current: float | tuple[float, float] | None = None
    _: KW_ONLY
    tide: Any = None
    zone: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.wave, Wave | None):
            raise TypeError(
                "wave must be a Regular, Steady, Record, Jonswap, Spectrum or Soliton of "
                f"serre.waves, not {_checks.show(self.wave)}"
            )
        pair = self.current is not None and _checks.array("current", self.current).shape == (2,)
        _checks.assign(
            self,
            current=tuple(_checks.vector("current", self.current).tolist())
            if pair
            else _optional("current", self.current),
            tide=None if self.tide is None else _history("tide", self.tide),
            zone=None if self.zone is None else _checks.non_negative("zone", self.zone),
        )


@dataclass(frozen=True)
class Discharge:
    """A side of `Coast` through which a given flow enters, as from a river.

    Parameters
    ----------
    flow
        Into the domain, in m²/s in 1D and m³/s in 2D: a number, a function of t in s, or a table
        of times and flows.

    Examples
    --------
    >>> river = serre.Discharge([(0, 20), (3600, 150), (7200, 20)])
    """

    flow: Any

    def __post_init__(self) -> None:
        _checks.assign(self, flow=_history("flow", self.flow))


@dataclass(frozen=True)
class Sponge:
    """Damping that grows as a square from `start` to `end`, and is zero elsewhere.

    Make it two wavelengths long, or 30 depths for a solitary wave.

    Parameters
    ----------
    start, end
        In m; `end` may lie to the left of `start`.
    strength
        The rate at `end`, in 1/s; by default 0.64 √(g/H).
    current
        The velocity in m/s towards which u is damped. By default that of `LinearSerre`, and
        otherwise 0.
    axis
        In 2D, whether `start`, `end` and `current` are along "x" or along "y".

    Examples
    --------
    >>> both_sides = [serre.Sponge(15, 0), serre.Sponge(45, 60)]
    """

    start: float
    end: float
    strength: float | None = None
    current: float | None = None
    _: KW_ONLY
    axis: str = "x"

    def __post_init__(self) -> None:
        _checks.assign(
            self,
            start=_checks.number("start", self.start),
            end=_checks.number("end", self.end),
            strength=None
            if self.strength is None
            else _checks.non_negative("strength", self.strength),
            current=_optional("current", self.current),
            axis=_checks.choice("axis", self.axis, ("x", "y")),
        )
        if abs(self.end - self.start) < _checks.SMALLEST:
            raise ValueError(f"the sponge starts and ends at {self.start:g}; give it a length")


def require_straight(end: Open, where: str) -> None:
    """Refuses at the end of a line what only a 2D side can take."""
    for name in ("angle", "spread"):
        if getattr(end.wave, name, 0):
            raise ValueError(
                f"the wave at {where} has {name} = {getattr(end.wave, name):g}, which needs two "
                "dimensions; leave it out, or use Coast on a Mesh2D"
            )
    if isinstance(end.current, tuple):
        raise TypeError(f"in 1D the current at {where} is one number, not {end.current}")


End: TypeAlias = Wall | Dirichlet | Characteristic | Open
