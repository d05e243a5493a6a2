"""Warning where the shore's finite volumes, which have no dispersion, carry waves that need it.

Over a distance dx, dispersion delays a wave's phase by k (kh)²/6 dx. The wave also steepens, by
(3/2) (a/h) k dx, and when that sums to 1 it has a front. Dispersion would break the front into
undulations with (kh)² = 3a/h. Both delays are summed along each stretch of finite volumes, with
the heights a that the run reached there and the frequency of the waves that it was given.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .. import _settings
from .._base import _checks
from .._base._checks import Array
from .._solution import Solution

#: The delays that matter, in radians: of the wave itself, and of the undulations on its front.
_WAVE, _FRONT = 0.2, 5.0
#: From this a/h a wave is broken, and the shallow-water equations suit it.
_BROKEN = 0.78
#: The greatest a/h of a front that undulates.
_UNDULAR = 0.3
#: A place is reached by waves over this share of the run's highest.
_REACHED = 0.02
#: How many snapshots, and how many values of a function at an end, are looked at.
_SNAPSHOTS, _SAMPLES = 4, 200


def warn(run: Solution, settings: _settings.Settings, start: float, first: Array) -> None:
    """`first` is the η at `start`."""
    physics = settings.physics
    assert isinstance(physics, _settings.Nonlinear)
    volumes = np.repeat(run._shallow[-1], run.mesh.degree + 1)
    wet = first - run.bed > run._film
    if not (physics.dispersion and (volumes & wet).any()):
        return
    level = float(np.median(first[wet]))
    depth = level - run.bed
    wet &= depth > run._film
    rows = np.unique(np.linspace(0, run.t.size - 1, _SNAPSHOTS).astype(int))
    surfaces = [first, *(run._values["eta"][int(row)] for row in rows)]
    height = np.abs(np.array([*surfaces, run.highest]) - level).max(axis=0)
    unbroken = wet & (height < _BROKEN * depth)
    highest = float(height[unbroken].max(initial=0))
    counted = volumes & unbroken & (height > max(_REACHED * highest, 1e-9 * physics.depth))
    if not counted.any():
        return

    speed = np.sqrt(settings.gravity * np.maximum(depth, 0))
    span = start, float(run.t[-1])
    given = [_frequency(end.wave, span) for end in settings.ends]
    # A source, or a steady inflow, shows its waves only in the snapshots.
    seen = surfaces if physics.source or not (any(given) or np.ptp(first[wet])) else [first]
    omega = max(given + [_frequency_of(run, eta - level, speed, unbroken) for eta in seen])

    bounds = np.flatnonzero(np.diff(volumes & wet, prepend=False, append=False))
    for left, right in bounds.reshape(-1, 2):
        # The last of a beach, where any wave ends by breaking or running up, is left out.
        typical = np.average(depth[left:right], weights=run.mesh.weights[left:right])
        nodes = left + np.flatnonzero(counted[left:right] & (depth[left:right] > 0.6 * typical))
        shorewards = nodes if depth[left] >= depth[right - 1] else nodes[::-1]
        h = depth[shorewards]
        kh, lengths = omega * h / speed[shorewards], run.mesh.weights[shorewards] / h
        if _weight(kh, height[shorewards] / h, lengths) > 1:
            _checks.warn(
                f"from x = {run.x[nodes[0]]:.4g} to {run.x[nodes[-1]]:.4g} m the waves had no "
                "dispersion, though they need it there, so their crests may be far off. Serre "
                f"drops it in water under 5% of the greatest depth ({physics.depth:.3g} m), and "
                "where the water has once run low; begin the mesh in shallower water, or cap the "
                f"bed's depth at under {20 * np.median(h):.2g} m"
            )
            return


def _weight(kh: Array, steepness: Array, lengths: Array) -> float:
    """The delays along a stretch, as a share of what matters. `lengths` are in local depths."""
    front = np.cumsum(1.5 * steepness * kh * lengths) > 1
    undulations = front * (3 * np.minimum(steepness, _UNDULAR)) ** 1.5
    return float(lengths @ (kh**3 / _WAVE + undulations / _FRONT)) / 6


def _frequency_of(run: Solution, eta: Array, speed: Array, where: NDArray[np.bool_]) -> float:
    """In rad/s: the root mean square frequency of a surface that travels at `speed`."""
    gaps = np.diff(run.x)
    pairs = where[1:] & where[:-1] & (gaps > 0)
    rises = np.sum((speed[1:] * np.diff(eta))[pairs] ** 2 / gaps[pairs])
    size = run.mesh.weights[where] @ eta[where] ** 2
    return math.sqrt(rises / size) if size > 0 else 0.0


def _frequency(wave: _settings.Wave, span: tuple[float, float]) -> float:
    """In rad/s: the greatest u_t at an end over the greatest u, or 0 without a wave."""
    match wave.shape:
        case _settings.Harmonic(omega=omega):
            return abs(omega)
        case _settings.Soliton(decay=decay, speed=speed):
            return 4 / math.sqrt(27) * decay * abs(speed)
        case _settings.Sampled(rows=rows):
            pass
        case _settings.Function(function=function) if span[1] > span[0]:
            rows = np.array([function(t) for t in np.linspace(*span, _SAMPLES).tolist()])
        case _:
            return 0.0
    u, u_t = np.abs(rows[:, 1] - np.median(rows[:, 1])).max(), np.abs(rows[:, 3]).max()
    return float(u_t / u) if u > 0 else 0.0
