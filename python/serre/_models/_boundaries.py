"""What users put at the ends of the domain and along it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, runtime_checkable

from .._base import _checks
from ..waves import Jonswap, Record, Regular, Soliton

Signal: TypeAlias = float | Callable[[float], Any]


@runtime_checkable
class ExactWave(Protocol):
    def eta(self, x: Any, t: Any, /) -> Any: ...
    def u(self, x: Any, t: Any, /) -> Any: ...


def _signal(name: str, value: object) -> Signal | None:
    return value if value is None or callable(value) else _checks.number(name, value)


def _optional(name: str, value: object) -> float | None:
    return None if value is None else _checks.number(name, value)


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
    """An end that lets waves out, and `wave` in.

    Parameters
    ----------
    wave
        A `Regular`, `Record` or `Jonswap`, or for `Serre` a `Soliton` made for this end's depth
        and heading into the mesh.
    current
        The velocity of the water outside, in m/s, which the end then keeps. By default that of
        `LinearSerre`, and 0 for `Serre`.

    Examples
    --------
    >>> flume = (serre.Open(serre.waves.Regular(amplitude=0.02, period=3)), serre.Open())
    """

    wave: Regular | Record | Jonswap | Soliton | None = None
    current: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.wave, Regular | Record | Jonswap | Soliton | None):
            raise TypeError(
                "wave must be a Regular, Record, Jonswap or Soliton of serre.waves, "
                f"not {_checks.show(self.wave)}"
            )
        _checks.assign(self, current=_optional("current", self.current))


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
        The velocity in m/s towards which u is damped. By default that of `LinearSerre`, and 0
        for `Serre`.

    Examples
    --------
    >>> both_sides = [serre.Sponge(15, 0), serre.Sponge(45, 60)]
    """

    start: float
    end: float
    strength: float | None = None
    current: float | None = None

    def __post_init__(self) -> None:
        _checks.assign(
            self,
            start=_checks.number("start", self.start),
            end=_checks.number("end", self.end),
            strength=None
            if self.strength is None
            else _checks.non_negative("strength", self.strength),
            current=_optional("current", self.current),
        )
        if abs(self.end - self.start) < _checks.SMALLEST:
            raise ValueError(f"the sponge starts and ends at {self.start:g}; give it a length")


End: TypeAlias = Wall | Dirichlet | Characteristic | Open
