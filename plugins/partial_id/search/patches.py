"""Patches beside an end where the critical value is higher, because one more moment is selected.

Their edges are known without evaluating it, which a surrogate cannot guess.
"""

from dataclasses import replace

import numpy as np

from eamopt import Smooth
from partial_id.common.types import Array
from partial_id.geometry.level_sets import local_extreme
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import Target
from partial_id.methods.protocol import PointTest

_NEAREST, _MOST_TRIED = 5, 15  # switches: at each point, and in all
_MANY_ON = 100  # among so many, as in a conditional model, one more hardly moves the level
_LEVELS = 3  # solves in a patch, each at the critical value where the last one ended
_ACCURACY = 1e-5
# In standard errors:
_REACH = 4.0  # a switch that is further off cannot be reached near this end
_MOST_RISE = 1.0  # in the critical value, from one more moment
_LEAST_RISE = 0.02  # for a patch to be worth going on from
_INSIDE, _INSIDE_STEPS = 1e-4, 0.1  # of a patch and of its level; secants are less exact


def points_in_patches(
    test: PointTest, space: Rows, target: Target, sign: int, end: Array, tol: float
) -> list[Array]:
    """Points that pass the test, each further out than the `end` and those before it.

    With a `tol` of −∞ they may lie anywhere beside it.
    """
    if test.switches is None or (test.switches(end) >= 0).sum() > _MANY_ON:
        return []
    return _Patches(test, test.switches, space, target, sign, end, tol).search()


class _Patches:
    def __init__(
        self,
        test: PointTest,
        switches: Smooth,
        space: Rows,
        target: Target,
        sign: int,
        end: Array,
        tol: float,
    ) -> None:
        self._test, self._switches, self._space = test, switches, space
        self._target, self._sign, self._tol = target, sign, tol
        self._steps = bool(Rows(test.statistic, space.domain).near([end]).h.steps)
        self._found = [end]

    def search(self) -> list[Array]:
        """Turn on one more switch at a time, and go on from each patch where the level rose."""
        tries, queue = 0, [(self._found[0], self._level(self._found[0]))]
        for start, level in queue:
            above = self._switches(start)
            nearest = [k for k in np.argsort(-above) if -_REACH < above[k] < 0][:_NEAREST]
            for switch in nearest[: _MOST_TRIED - tries]:
                tries += 1
                on = (above >= 0) | (np.arange(len(above)) == switch)
                hoped_for = self._furthest(start, level + _MOST_RISE, on)
                if hoped_for is not None:
                    there = self._settle(hoped_for, on)
                    if there > level + _LEAST_RISE:
                        queue.append((hoped_for, there))
        return self._found[1:]

    def _settle(self, theta: Array, on: Array, solves: int = _LEVELS) -> float:
        """The level at θ. Keeps θ if it passes, and solves again at that level."""
        level = self._level(theta)
        if self._test.statistic(theta).max() <= level:
            self._found.append(theta)
        if solves and (further := self._furthest(theta, level, on)) is not None:
            self._settle(further, on, solves - 1)
        return level

    def _furthest(self, start: Array, level: float, on: Array) -> Array | None:
        """With the statistic at most the level and these switches on, if that gains enough."""
        target, inside = self._target, _INSIDE_STEPS if self._steps else _INSIDE
        excess = self._excess(level, on)
        rows = replace(self._space, h=excess).near([start])
        theta = local_extreme(rows, target, self._sign, -inside, start, _ACCURACY)
        gain = self._sign * (target.value(theta) - target.value(self._found[-1]))
        is_reached = excess(theta).max() <= inside and rows.allows(theta)
        return theta if is_reached and gain > self._tol / 2 else None

    def _excess(self, level: float, on: Array) -> Smooth:
        """At most zero in that part of a patch."""
        statistic, switches, domain = self._test.statistic, self._switches, self._space.domain

        def rows(theta: Array) -> Array:
            return np.hstack([statistic(theta) - level, -switches(theta)[on]])

        def slopes(theta: Array) -> Array:
            of_switches = switches.jacobian(theta, domain)
            return np.vstack([statistic.jacobian(theta, domain), -of_switches[on]])

        has_slopes = statistic.has_jacobian and switches.has_jacobian and not self._steps
        return Smooth(rows, jacobian=slopes if has_slopes else None, steps=self._steps)

    def _level(self, theta: Array) -> float:
        return float(np.min(self._test.critical_value(theta.copy())))
