"""Taking over the last state of an earlier run, whose bed or equations may have been others."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._base import _reference
from .._base._checks import Array
from .._base._reference import Reference
from .._results.record import Record
from .._running._origin import Origin, same_bed


def _recorded(earlier: Record) -> Reference:
    return _reference.of_run(earlier.settings, earlier.bed, earlier._values["eta"][0])


def _dry(earlier: Record) -> NDArray[np.bool_]:
    return ~earlier._wet(earlier._last("eta"), earlier._shallow[-1], earlier._film)


def to_nonlinear(origin: Origin, bed: Array, dispersion: bool) -> tuple[Origin, Reference]:
    """The start of a run of `Serre` over `bed`, and its reference."""
    earlier, surface = origin.earlier, origin.fields["eta"]
    if earlier is None or earlier.settings["model"] != "Serre":
        return origin, _reference.derived(bed, surface)
    reference = _recorded(earlier)
    # Which elements need finite volumes is decided afresh, once the reasons for it have changed.
    afresh = origin._replace(flags=None)
    if same_bed(earlier, bed):
        switched_on = dispersion and earlier.settings.get("dispersion") is False
        return afresh if switched_on else origin, reference
    # The sea keeps its level. Land keeps the water that is on it: none, a film, or a sheet that
    # lies further from the still level than it is deep.
    water = np.maximum(surface - earlier.bed, 0)
    ashore = np.repeat(earlier._shallow[-1], earlier.mesh.degree + 1)
    land = _dry(earlier) | (ashore & (np.abs(surface - reference.level) >= water * (1 - 1e-9)))
    eta = np.where(land, bed + water, surface)
    return afresh._replace(fields=origin.fields | {"eta": eta}), _reference.derived(bed, eta)


def require_wet(earlier: Record) -> None:
    """On dry land η is the bed's level, which the linear model would take for a wave."""
    dry = _dry(earlier)
    if dry.any():
        raise ValueError(
            f"the earlier run has dry land at x = {earlier.x[dry.argmax()]:g}, which LinearSerre "
            "cannot hold; continue it with Serre"
        )
