"""The M-step without slopes, for a g with steps or kinks.

The edge of {g ≤ c} is then ragged, and the best points lie in specks that no slope leads to.
"""

from typing import NamedTuple

import numpy as np

from eamopt.acquisition import tuning
from eamopt.acquisition.forecast import Subproblem
from eamopt.common.arrays import TINY, Array
from eamopt.search.progress import Progress, Window


class _Trials(NamedTuple):
    points: Array
    gain: Array
    slack: Array  # the least over the outputs, in their typical standard deviations
    log_ei: Array

    def take(self, chosen: Array) -> "_Trials":
        return _Trials(*(column[chosen] for column in self))

    def expected_best(self) -> int:
        """The index of the highest gain among those that are expected to hold."""
        return int(np.where(self.slack >= 0, self.gain, -np.inf).argmax())


def is_overdue(window: Window, progress: Progress, age: int) -> bool:
    """Whether this search should not wait for the last window, `age` iterations after it ran.

    If an earlier window always promises a little, the run would otherwise converge without it.
    """
    return window.radius is None and min(age, len(progress.stalled)) >= tuning.SHORTLIST_LIFE


def promising_points(search: Subproblem, progress: Progress, rng: np.random.Generator) -> Array:
    """Distinct points with a high EI, best first, found by differential evolution.

    The population seeks the most slack beyond a floor, which rises whenever it finds enough.
    """
    size = tuning.population(progress.dim)
    first = _scattered(search, progress, tuning.SCATTERED_PER_MEMBER * size, rng)
    first = _lifted(first, search, progress, 0.0, rng)
    typical_sd = np.median(search.forecast(first[:size]).sd, axis=0) + TINY
    tried = [_try(first, search, typical_sd)]
    floor = _raised(0.0, tried[0], progress.tol)
    members = tried[0].take(np.argsort(_cost(tried[0], floor), kind="stable")[:size])
    quiet = 0
    while quiet < tuning.QUIET_GENERATIONS and len(tried) < tuning.MOST_GENERATIONS:
        children = _offspring(members.points, _cost(members, floor), rng)
        tried.append(_try(_lifted(children, search, progress, floor, rng), search, typical_sd))
        before, floor = floor, _raised(floor, tried[-1], progress.tol)
        quiet = 0 if floor > before + progress.tol else quiet + 1
        replaced = _cost(tried[-1], floor) <= _cost(members, floor)
        members = _joined([members, tried[-1]]).take(np.arange(size) + size * replaced)
    tried.append(_at_the_edge(_joined(tried), search, progress, typical_sd))
    return _shortlist(_joined(tried), progress)


def _scattered(
    search: Subproblem, progress: Progress, count: int, rng: np.random.Generator
) -> Array:
    """Around the incumbent and the other known points, in the shape that those span."""
    known = progress.unit(progress.relevant)
    centers, ahead, behind = known[rng.integers(len(known), size=(3, count))]
    centers[: count // 2] = progress.focus
    jitter = search.region.step * rng.standard_normal(centers.shape)
    shortest, longest = np.log(tuning.SCATTER_LENGTHS)
    along, across = np.exp(rng.uniform(shortest, longest, (2, count, 1)))
    return centers + along * (ahead - behind) + across * jitter


def _lifted(
    points: Array, search: Subproblem, progress: Progress, floor: float, rng: np.random.Generator
) -> Array:
    """Inside the region, and moved uphill if they would be wasted below the `floor`."""
    points, slope = search.pull_inside(points), search.landscape.gradient(progress.focus)
    if not slope.any():
        return points
    lacking = floor + search.floor - search.landscape.values(points)
    # Mostly to just beyond it, and sometimes as far as the points are spread.
    widest = max(np.ptp(lacking) / progress.tol, 1)
    beyond = progress.tol * rng.random(len(points)) * widest ** (rng.random(len(points)) ** 2)
    rise = np.where(lacking >= 0, lacking + beyond, 0)
    uphill = slope * progress.extent**2
    return search.pull_inside(points + rise[:, None] * uphill / (slope @ uphill))


def _try(points: Array, search: Subproblem, typical_sd: Array) -> _Trials:
    forecast, excess = search.forecast(points), search.landscape.excess(points)
    slack = (forecast.slack / typical_sd).min(axis=1)
    slack = np.where(excess > 0, np.minimum(slack, 0) - tuning.LIMIT_WEIGHT * (1 + excess), slack)
    log_ei = np.where(excess > 0, -np.inf, forecast.log_improvement + forecast.log_feasibility)
    return _Trials(points, forecast.gain, slack, log_ei)


def _joined(batches: list[_Trials]) -> _Trials:
    return _Trials(*map(np.concatenate, zip(*batches, strict=True)))


def _raised(floor: float, trials: _Trials, tol: float) -> float:
    reached = trials.gain[trials.slack >= 0].max(initial=-np.inf)
    return max(floor, float(reached) + tuning.FLOOR_AHEAD * tol)


def _cost(trials: _Trials, floor: float) -> Array:
    """Below zero beyond the floor, and the lower the more slack; otherwise the distance to it."""
    by_slack = -np.pi - np.arctan(trials.slack)
    return np.where(trials.gain > floor, by_slack, floor - trials.gain)


def _offspring(parents: Array, costs: Array, rng: np.random.Generator) -> Array:
    """Each moves towards one of the best, and along the difference of two others."""
    size = len(parents)
    best = np.argsort(costs, kind="stable")[: max(2, int(tuning.LEADERS * size))]
    leaders = parents[rng.choice(best, size)]
    difference = parents[rng.permutation(size)] - parents[rng.permutation(size)]
    pull, push = rng.uniform(*tuning.PULL, (size, 1)), rng.uniform(*tuning.PUSH, (size, 1))
    return np.asarray(parents + pull * (leaders - parents) + push * difference)


def _at_the_edge(
    trials: _Trials, search: Subproblem, progress: Progress, typical_sd: Array
) -> _Trials:
    """Bisect from the best point that is expected to hold towards the nearest one beyond it.

    On a plateau, nothing draws the population to the edge between them.
    """
    inside = trials.take(np.array([trials.expected_best()]))
    beyond = trials.take(trials.gain > inside.gain)
    if inside.slack < 0 or not len(beyond.points):
        return inside
    distances = np.linalg.norm((beyond.points - inside.points) / progress.extent, axis=1)
    outside = beyond.take(np.array([distances.argmin()]))
    for _ in range(tuning.EDGE_BISECTIONS):
        if outside.gain - inside.gain <= progress.tol:
            break
        middle = _try((inside.points + outside.points) / 2, search, typical_sd)
        inside, outside = (middle, outside) if middle.slack >= 0 else (inside, middle)
    return inside


def _shortlist(trials: _Trials, progress: Progress) -> Array:
    """The best that is expected to hold; and the highest EI in each cell, since c may be rough."""
    ranked = trials.points[np.argsort(-trials.log_ei, kind="stable")]
    cells = np.floor(ranked / (tuning.SHORTLIST_CELL * progress.extent))
    firsts = np.sort(np.unique(cells, axis=0, return_index=True)[1])
    return np.vstack([trials.points[trials.expected_best()], ranked[firsts[: tuning.SHORTLIST]]])


def expected_gain(shortlist: Array, search: Subproblem, progress: Progress) -> Array | None:
    """The best new point of the list that is expected to hold and to gain, if there is one.

    Where g leads it goes first, as a solve with c held level does for a smooth g.
    """
    forecast = search.forecast(shortlist)
    holds = (forecast.slack.min(axis=1) >= 0) & (search.landscape.excess(shortlist) == 0)
    gains = np.where(holds, forecast.gain, -np.inf)
    worthwhile = np.argsort(-gains)[: (gains > progress.regime.worthwhile * progress.tol).sum()]
    return next(filter(progress.is_new, shortlist[worthwhile]), None)
