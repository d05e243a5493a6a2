"""Taking over the last state of an earlier run, whose bed or equations may have been others."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .._base import _checks, _reference
from .._base._checks import Array
from .._base._reference import Reference
from .._results.record import Record
from .._results.schema import MEMORY
from .._running._origin import Origin, same_bed


def _recorded(earlier: Record) -> Reference:
    return _reference.of_run(earlier.settings, earlier.bed, earlier._values["eta"][0])


def _dry(earlier: Record) -> NDArray[np.bool_]:
    return ~earlier._wet(earlier._last("eta"), earlier._straight(), earlier._film)


def to_nonlinear(origin: Origin, bed: Array, dispersion: bool) -> tuple[Origin, Reference]:
    """The start of a run of `Serre` over `bed`, and its reference."""
    earlier, surface = origin.earlier, origin.fields["eta"]
    # Which elements need finite volumes is decided afresh, once the reasons for it have changed.
    afresh = origin._replace(flags=None)
    if earlier is not None and not earlier._schema.lasting:
        return afresh, _reference.derived(bed, surface)
    # Linear equations have no choice of dispersion, and no reference to hand on.
    if earlier is None or "dispersion" not in earlier.settings:
        return origin, _reference.derived(bed, surface)
    reference = _recorded(earlier)
    if same_bed(earlier, bed):
        switched_on = dispersion and earlier.settings["dispersion"] is False
        return afresh if switched_on else origin, reference
    moved = _over_another_bed(origin, earlier, bed, reference.level)
    return moved, _reference.derived(bed, moved.fields["eta"])


def to_coast(
    origin: Origin, bed: Array, level: float, like: Mapping[str, object], same_bed: bool
) -> Origin:
    """The start of a run of `Coast`. Its elements keep their regimes if it is `like` the last."""
    earlier = origin.earlier
    if earlier is None:
        return origin
    if not same_bed:
        return _over_another_bed(origin, earlier, bed, level)
    same = all(earlier.settings.get(name) == value for name, value in like.items())
    return origin if same else origin._replace(flags=None)


def zone_memory(origin: Origin) -> list[Array]:
    """What the matched zones of an earlier run of `Coast` remember, if it had any."""
    earlier = origin.earlier
    if earlier is None or origin.flags is None or MEMORY[0] not in earlier._values:
        return []
    found = (earlier._space.blanked(earlier._array(name), 0.0) for name in MEMORY)
    return [_checks.finite("the zones' memory", own).ravel() for own in found]


def _over_another_bed(origin: Origin, earlier: Record, bed: Array, level: float) -> Origin:
    """The sea keeps its level. Land keeps the water that is on it: none, a film, or a sheet that
    lies further from the still level than it is deep."""
    surface = origin.fields["eta"]
    water = np.maximum(surface - earlier.bed, 0)
    ashore = earlier._space.on_nodes(earlier._straight())
    land = _dry(earlier) | (ashore & (np.abs(surface - level) >= water * (1 - 1e-9)))
    eta = np.where(land, bed + water, surface)
    return origin._replace(fields=origin.fields | {"eta": eta}, flags=None)


def require_wet(earlier: Record) -> None:
    """On dry land η is the bed's level, which the linear model would take for a wave."""
    dry = _dry(earlier)
    if dry.any():
        raise ValueError(
            f"the earlier run has dry land at x = {earlier.x[dry.argmax()]:g}, which LinearSerre "
            "cannot hold; continue it with Serre"
        )
