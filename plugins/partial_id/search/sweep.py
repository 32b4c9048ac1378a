"""A search beyond an end that uses no derivatives and no surrogate, only the test itself."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from partial_id.common.types import Array
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import Target
from partial_id.methods.protocol import PointTest, ValueTest

_ROUNDS, _STEPS = 2, 10  # for each unit of effort; and steps of the walkers in each round
_BANDS = (0.6, 0.3, 0.15)  # in turn: how far above the level walkers roam, in standard errors
_RISES = (-np.inf, 0.05, 0.2)  # in the level: each gets closer looks of its own
_MOST_CLOSER_LOOKS, _FRESH_WALKERS = 20, 3  # looks go on while they gain; a few explorers join each
_JUST_PASSING = -0.01  # the band of a closer look
_REWARD_FOR_A_TOL = 0.01  # in a closer look, for going further; less than a tol costs in statistic
_COST_OF_A_TOL = 0.5  # in standard errors, for falling short of the end
_LENGTH_IN_TOLS, _TINY = 100, 1e-300
_DECADES = 4  # over which the first points are drawn in towards the known ones
_JITTER = 0.05  # of the walkers' spread, which keeps them from falling into a plane
_SMALLEST_MOVE = 0.2  # of a difference between two walkers
_VALUES_TESTED = 4  # for each unit of effort


def sweep_points(
    test: PointTest,
    space: Rows,
    target: Target,
    sign: int,
    known: Array,
    tol: float,
    effort: float,
) -> float:
    """The outermost value of the target that passes, starting from the `known` points; or NaN."""
    return _Sweep(test, space, target, sign, tol).run(known, effort)


def sweep_values(test: ValueTest, sign: int, end: float, tol: float, effort: float) -> float:
    """The same for a test of the value: at distances that grow from `tol` to the end of Θ."""
    room = sign * (test.range[sign > 0] - end)
    if not room > tol:
        return end
    values = end + sign * np.geomspace(room, tol, int(np.ceil(_VALUES_TESTED * effort)))
    return next((float(tau) for tau in values if test.margin(float(tau)) >= 0), end)


class _Walkers(NamedTuple):
    points: Array
    statistics: Array
    values: Array  # signed, so that more is further out

    def take(self, chosen: Array) -> "_Walkers":
        return _Walkers(*(column[chosen] for column in self))


class _Sweep:
    """Walkers fill the band of points beyond the end whose statistic is nearly low enough.

    A patch with a higher critical value may lie anywhere in that band, so it is tested all over.
    Each round ends with closer looks at the places where it was higher.
    """

    def __init__(self, test: PointTest, space: Rows, target: Target, sign: int, tol: float) -> None:
        self._test, self._space, self._target = test, space, target
        self._sign, self._tol = sign, tol
        self._rng = np.random.default_rng(0)
        self._best, self._level_at_the_end = -np.inf, 0.0
        self._tested: list[Array] = []
        self._levels: list[float] = []

    def run(self, known: Array, effort: float) -> float:
        size = 20 + 10 * len(self._space.domain.names)
        for theta in known:
            self._decide(theta)
        walkers = self._walkers(
            np.vstack([known, self._scattered(known, int(size * (4 + effort)))])
        )
        for turn in range(int(np.ceil(_ROUNDS * effort))):
            band = _BANDS[turn % len(_BANDS)]
            walkers = self._walk(self._fittest(walkers, size, band), band)
            self._decide_on(walkers, size)
            for rise in _RISES:
                self._look_closer(walkers, rise, size // 2)
        return self._sign * self._best if self._best > -np.inf else np.nan

    def _look_closer(self, explorers: _Walkers, rise: float, size: int) -> None:
        """From the tested points whose level is higher than the end's, walk to where they pass."""
        least = self._level_at_the_end + rise
        for _ in range(_MOST_CLOSER_LOOKS):
            before = self._best
            higher = [
                t for t, level in zip(self._tested, self._levels, strict=True) if level >= least
            ]
            if not higher:
                return
            starts = np.vstack([higher[-2 * size :], explorers.points[:_FRESH_WALKERS]])
            walkers = self._fittest(self._walkers(starts), size, _JUST_PASSING)
            self._decide_on(self._walk(walkers, _JUST_PASSING), size // 2)
            if not self._best > before + self._tol / 10:
                return

    def _decide_on(self, walkers: _Walkers, count: int) -> None:
        """Test those beyond the end that are nearest to passing, outermost first."""
        order = np.argsort(self._misses(walkers), kind="stable")
        chosen = order[walkers.values[order] > self._best][:count]
        for k in chosen[np.argsort(-walkers.values[chosen], kind="stable")]:
            self._decide(walkers.points[k])

    def _decide(self, theta: Array) -> None:
        value = self._sign * self._target.value(theta)
        if value <= self._best or not self._space.allows(theta):
            return
        slack = self._test.slack(theta)
        self._tested.append(theta)
        self._levels.append(slack + self._test.statistic(theta).max())
        if slack >= 0:
            self._best, self._level_at_the_end = value, self._levels[-1]

    def _scattered(self, known: Array, count: int) -> Array:
        """At every scale, from beside the known points to all of Θ."""
        centers = known[self._rng.integers(len(known), size=count)]
        shares = 10 ** self._rng.uniform(-_DECADES, 0, (count, 1))
        return centers + shares * (self._space.domain.sample(count, self._rng) - centers)

    def _walkers(self, points: Array) -> _Walkers:
        allowed, statistic = self._space.allows, self._test.statistic
        return _Walkers(
            points,
            np.array([statistic(theta).max() if allowed(theta) else np.inf for theta in points]),
            np.array([self._sign * self._target.value(theta) for theta in points]),
        )

    def _misses(self, walkers: _Walkers) -> Array:
        """By how much each would fail, at the level of the nearest point that was tested."""
        if not self._tested:
            return walkers.statistics
        # The band is thin along the target, but the level changes no faster there.
        slope = self._target.gradient(self._tested[-1])
        length = _LENGTH_IN_TOLS * self._tol * np.abs(slope) / (slope @ slope + _TINY)
        scale = np.ptp(walkers.points, axis=0) + length + _TINY
        nearest = cdist(walkers.points / scale, np.array(self._tested) / scale).argmin(axis=1)
        return np.asarray(walkers.statistics - np.array(self._levels)[nearest])

    def _costs(self, walkers: _Walkers, band: float) -> Array:
        """Zero within the band, and growing with the distance from it."""
        costs = np.maximum(self._misses(walkers) - band, 0)
        if self._best == -np.inf:
            return np.asarray(costs)
        ahead = (walkers.values - self._best) / self._tol - 1 / 2
        reward = _REWARD_FOR_A_TOL if band == _JUST_PASSING else 0
        return np.asarray(costs - ahead * np.where(ahead < 0, _COST_OF_A_TOL, reward))

    def _fittest(self, walkers: _Walkers, size: int, band: float) -> _Walkers:
        """With copies of the better ones in place of the worst quarter."""
        order = np.argsort(self._costs(walkers, band), kind="stable")
        return walkers.take(np.resize(order[: size - size // 4], size))

    def _walk(self, walkers: _Walkers, band: float) -> _Walkers:
        """Each moves along the difference of two others, unless that costs more."""
        rng, domain, size = self._rng, self._space.domain, len(walkers.points)
        for _ in range(_STEPS):
            points = walkers.points
            difference = points[rng.permutation(size)] - points[rng.permutation(size)]
            difference += _JITTER * points.std(axis=0) * rng.standard_normal(points.shape)
            difference *= _SMALLEST_MOVE ** rng.random((size, 1))
            if band == _JUST_PASSING:  # and part of the way to one of the best
                leaders = np.argsort(self._costs(walkers, band), kind="stable")[: size // 4]
                difference += rng.random((size, 1)) * (points[rng.choice(leaders, size)] - points)
            moved = self._walkers(np.clip(points + difference, domain.lower, domain.upper))
            both = _Walkers(*map(np.concatenate, zip(walkers, moved, strict=True)))
            costs = self._costs(both, band)
            walkers = both.take(np.arange(size) + size * (costs[size:] <= costs[:size]))
        return walkers
