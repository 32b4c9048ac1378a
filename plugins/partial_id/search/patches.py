"""Patches beside an end where the critical value is higher, because one more moment is selected.

Their edges are known without evaluating it, which a surrogate cannot guess.
"""

import numpy as np

from eamopt import Smooth
from partial_id.common.types import Array
from partial_id.geometry.level_sets import local_extreme
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import Target
from partial_id.methods.protocol import PointTest

_NEAREST, _MOST_TRIED = 5, 15  # switches: at each point, and in all
_LEVELS = 2  # solves in a patch, each at the critical value where the last one ended
_ACCURACY = 1e-5
# In standard errors:
_REACH = 4.0  # a switch that is further off cannot be reached near this end
_MOST_RISE = 0.5  # in the critical value, from one more moment
_LEAST_RISE = 0.02  # for a patch to be worth going on from
_INSIDE, _INSIDE_STEPS = 1e-4, 0.1  # of a patch and of its level; secants are less exact


def points_in_patches(
    test: PointTest, space: Rows, target: Target, sign: int, end: Array, tol: float
) -> list[Array]:
    """Points that pass the test, each further out than the `end` and those before it."""
    switches = test.switches
    if switches is None:
        return []
    steps = Rows(test.statistic, space.domain).near([end]).h.steps
    inside, found = _INSIDE_STEPS if steps else _INSIDE, [end]

    def furthest(start: Array, level: float, on: Array) -> Array | None:
        """With the statistic at most the level and these switches on, if that gains enough."""
        both = Smooth(
            lambda t: np.r_[test.statistic(t) - level, -switches(t)[on]], steps=bool(steps)
        )
        rows = Rows(both, space.domain, space.restrictions).near([start])
        theta = local_extreme(rows, target, sign, -inside, start, _ACCURACY)
        gains = sign * (target.value(theta) - target.value(found[-1])) > tol / 2
        return theta if gains and rows.h(theta).max() <= inside and rows.allows(theta) else None

    tries, queue = 0, [(end, _level(test, end))]
    for start, level in queue:
        off = switches(start)
        nearest = [k for k in np.argsort(-off) if -_REACH < off[k] < 0][:_NEAREST]
        for switch in nearest[: _MOST_TRIED - tries]:
            tries += 1
            on = (off >= 0) | (np.arange(len(off)) == switch)
            theta = furthest(start, level + _MOST_RISE, on)
            for solves in range(_LEVELS + 1):
                if theta is None:
                    break
                there = _level(test, theta)
                if not solves and there > level + _LEAST_RISE:
                    queue.append((theta, there))
                if test.statistic(theta).max() <= there:
                    found.append(theta)
                theta = furthest(theta, there, on) if solves < _LEVELS else None
    return found[1:]


def _level(test: PointTest, theta: Array) -> float:
    return float(np.min(test.critical_value(theta.copy())))
