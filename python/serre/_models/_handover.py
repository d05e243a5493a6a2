"""Taking over the last state of an earlier run, whose bed or equations may have been others."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._base import _reference
from .._base._checks import Array
from .._base._reference import Reference
from .._running._request import Origin
from .._running._run import same_bed
from .._solution import Solution


def _recorded(earlier: Solution) -> Reference:
    return _reference.of_run(earlier.settings, earlier.bed, earlier.eta[0])


def _dry(earlier: Solution) -> NDArray[np.bool_]:
    return ~earlier._wet(earlier.eta[-1], earlier._shallow[-1], earlier._film)


def to_nonlinear(origin: Origin, bed: Array, dispersion: bool) -> tuple[Origin, Reference]:
    """The start of a run of `Serre` over `bed`, and its reference."""
    earlier = origin.earlier
    if earlier is None or earlier.settings["model"] != "Serre":
        return origin, _reference.derived(bed, origin.eta)
    reference = _recorded(earlier)
    # Which elements need finite volumes is decided afresh, once the reasons for it have changed.
    afresh = origin._replace(shallow=np.zeros(0, bool))
    if same_bed(earlier, bed):
        switched_on = dispersion and earlier.settings.get("dispersion") is False
        return afresh if switched_on else origin, reference
    # The sea keeps its level. Land keeps the water that is on it: none, a film, or a sheet that
    # lies further from the still level than it is deep.
    water = np.maximum(origin.eta - earlier.bed, 0)
    ashore = np.repeat(earlier._shallow[-1], earlier.mesh.degree + 1)
    land = _dry(earlier) | (ashore & (np.abs(origin.eta - reference.level) >= water * (1 - 1e-9)))
    eta = np.where(land, bed + water, origin.eta)
    return afresh._replace(eta=eta), _reference.derived(bed, eta)


def require_wet(earlier: Solution) -> None:
    """On dry land η is the bed's level, which the linear model would take for a wave."""
    dry = _dry(earlier)
    if dry.any():
        raise ValueError(
            f"the earlier run has dry land at x = {earlier.x[dry.argmax()]:g}, which LinearSerre "
            "cannot hold; continue it with Serre"
        )
