"""Constraints that jump across zero, as a pass or fail does. Kriging takes a jump for noise."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from eamopt.common.arrays import Array
from eamopt.record.history import Evaluation, values_of_c
from eamopt.search.landscape import Landscape

# No value falls in a gap around zero of this share of the output's range, and crossing the gap
# would take a slope of this many ranges across Θ.
_LEAST_GAP, _LEAST_SLOPE = 0.05, 10
_LEAST_SIGNS = 5  # fewer values may be 1 and −1 by chance


def jumping_outputs(answered: Sequence[Evaluation], landscape: Landscape) -> tuple[int, ...]:
    """The outputs of c that jump. With g, more than their sign matters, so none is singled out."""
    if landscape.g is not None or not answered:
        return ()
    units, found = landscape.features(landscape.unit(answered)), []
    table = values_of_c(answered).T
    for k, values in enumerate(table[: len(table) - landscape.equalities]):
        holds = values >= 0
        if holds.all() or not holds.any():
            continue
        gap = (values[holds].min() - values[~holds].max()) / np.ptp(values)
        if gap > _LEAST_GAP and gap > _LEAST_SLOPE * cdist(units[holds], units[~holds]).min():
            found.append(k)
    return tuple(found)


def pass_or_fail_outputs(answered: Sequence[Evaluation], landscape: Landscape) -> tuple[int, ...]:
    """Those that have only been 1 or −1, as which True and False are recorded."""
    if landscape.g is not None or len(answered) < _LEAST_SIGNS:
        return ()
    table = values_of_c(answered).T
    signs = np.abs(table[: len(table) - landscape.equalities]) == 1
    return tuple(np.flatnonzero(signs.all(axis=1)).tolist())


def signed_distances(points: Array, inside: Array) -> Array:
    """Each point's distance to the nearest of the other kind, negated where it is not `inside`."""
    gaps = cdist(points[inside], points[~inside]) + 1e-12  # a point of both kinds needs a sign
    distances = np.empty(len(points))
    distances[inside], distances[~inside] = gaps.min(axis=1), -gaps.min(axis=0)
    return distances


def jump_notes(outputs: Sequence[int]) -> list[str]:
    if not outputs:
        return []
    return [
        f"Output {', '.join(map(str, outputs))} of c (counted from 0) jumps across zero, so the "
        "search used only its sign, which is slower and less exact. Return a margin if you can."
    ]
