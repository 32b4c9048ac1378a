"""The default `tol`, which follows the objective's scale and so has no units."""

from collections.abc import Sequence

import numpy as np

from eamopt.common.arrays import Array
from eamopt.record.history import Evaluation
from eamopt.search.landscape import HUGE, Landscape

_SHARE = 1e-3  # of the scale
_TOP_QUANTILE, _LEAST_GAP = 0.9, 0.01  # the gap vanishes where c does not bind
_GAP_FROM_RANGE = 0.1  # an expensive objective has no known ceiling
_LEAST_SIZE = 0.03  # of the feasible values' range; the size vanishes for an optimum at zero
_SWAMPING_SHARE = 0.05  # of the objective's whole range


def default_tol(landscape: Landscape, answered: Sequence[Evaluation], ceiling: float) -> float:
    """A thousandth of the smaller of two scales, since either alone can be far too large.

    The *gap* is what the constraints cost: from the incumbent to the ceiling. Generous bounds
    inflate it. The *size* is the incumbent's magnitude. A constant in the objective inflates that.
    """
    feasible = np.array([landscape.sign * e.fun for e in answered if e.feasible])
    known = _known_values(landscape, answered)
    if not len(known):
        return _SHARE
    if landscape.expensive_objective:
        gap = _GAP_FROM_RANGE * np.ptp(known)
    else:
        top = ceiling - np.quantile(known, _TOP_QUANTILE)
        gap = max(ceiling - feasible.max(), _LEAST_GAP * top) if len(feasible) else top
    if len(feasible):
        size = max(abs(feasible.max()), _LEAST_SIZE * np.ptp(feasible))
        size = size or np.median(np.abs(known))  # zeros show no scale
    else:
        size = np.ptp(np.quantile(known, [1 - _TOP_QUANTILE, _TOP_QUANTILE]))
    scales = [scale for scale in (gap, size) if 0 < scale < np.inf]
    return _SHARE * float(min(scales, default=np.ptp(known) or 1.0))


def tol_notes(tol: float, landscape: Landscape, answered: Sequence[Evaluation]) -> list[str]:
    """Whether a `tol` that the user gave swamps the objective."""
    known = _known_values(landscape, answered)
    if len(known) <= landscape.dim + 1 or not 0 < _SWAMPING_SHARE * np.ptp(known) < tol:
        return []
    return [
        f"tol = {tol:.3g} swamps the objective, whose whole range is about {np.ptp(known):.3g}, so "
        "a poor point can pass for the optimum. Lower tol, or leave it out."
    ]


def _known_values(landscape: Landscape, answered: Sequence[Evaluation]) -> Array:
    """The objective all over Θ, or as far as c has told it."""
    if landscape.expensive_objective:
        return np.array([landscape.sign * e.fun for e in answered])
    values = landscape.values(landscape.raw_samples)
    return values[np.abs(values) < HUGE]
