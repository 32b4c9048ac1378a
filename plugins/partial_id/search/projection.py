"""The ends of intervals that project a test of θ: all are searched at once, and then compared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from partial_id.common.types import Array, Record
from partial_id.geometry.level_sets import local_extreme
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import Target
from partial_id.methods.protocol import PointTest
from partial_id.moments.base import Moments
from partial_id.reports.data import Endpoint
from partial_id.search.end_search import ROUGH_ACCURACY, EndSearch, Scout, Tested, furthest
from partial_id.search.endpoints import endpoint
from partial_id.search.jobs import RunJobs, Setup
from partial_id.search.tolerance import default_tol

_VISITS, _VISITS_IF_DELICATE = 4, 3  # to one end: at most, and at least
_SLIGHT_RISE = 0.05  # in standard errors; it moves most ends by under one default tol
_FAR_IN_TOLS = 4


@dataclass(eq=False)
class End:
    """What is known of the largest (sign 1) or smallest (sign −1) value of a target."""

    target: Target
    sign: int
    test: PointTest
    known: dict[bytes, Tested]  # by θ; one dictionary for all the ends with this test
    status: str = ""
    reached: float = -np.inf  # by its own latest search
    evaluations: int = 0
    tol: float | None = None  # of its latest search

    def best(self) -> Tested | None:
        return furthest(list(self.known.values()), self.target, self.sign)

    def closest(self, space: Rows) -> Array:
        """Where the statistic is least, near the points that were tested."""
        return self.test.closest(space, np.array([p.theta for p in self.known.values()]))

    def is_outdone_by(self, theta: Array) -> bool:
        return self.sign * self.target.value(theta) > self.reached + (self.tol or 0.0) / 2

    def take(self, outcome: Record) -> None:
        """Of an `EndSearch`."""
        points, value = Tested.all_in(outcome), outcome["value"]
        self.known |= {point.theta.tobytes(): point for point in points}
        self.evaluations += len(points)
        self.status, self.tol = outcome["status"], outcome["tol"]
        self.reached = -np.inf if value is None else self.sign * value

    def describe(self, moments: Moments) -> Endpoint | None:
        if (best := self.best()) is None:
            return None
        theta = best.theta
        rows, level = self.test.as_verified(moments, theta, best.level)
        statistic, critical_value = self.test.reported(rows, level)
        binding = moments.layout.names_of(self.test.binding(theta, level))
        return endpoint(
            self.target,
            theta,
            statistic=statistic,
            critical_value=critical_value,
            binding=binding,
            status=self.status,
            evaluations=self.evaluations,
        )


def project(setup: Setup, x0: Sequence[Array], run: RunJobs) -> list[End]:
    """Search every end. Then search again each that is delicate, or that others outdo."""
    effort, ends = setup.effort, _ends(setup)
    if not ends:
        return []
    x0 = [*x0, *(theta for end in ends for theta in end.test.starts)]
    inside = _scout(ends[0], setup, x0, run)
    deepest = max(inside, key=lambda point: point.slack, default=None)

    def search(end: End, starts: Sequence[Array], tol: float | None, visit: int) -> EndSearch:
        earlier = list(end.known.values())
        if not effort.is_default:
            earlier = [point for point in [end.best()] if point is not None]
        # A target's ends share a seed, and so their raw samples of Θ, of which each uses half.
        number = visit * len(setup.targets) + list(setup.targets).index(end.target.name)
        center = None if visit else deepest
        return EndSearch(end.target.name, end.sign, starts, earlier, tol, center, visit, number)

    starts = [*x0, *(point.theta for point in inside if effort.is_default)]
    due = {end: search(end, _untried(starts, end), effort.tol, 0) for end in ends}
    for visit in range(1, _VISITS + 1):
        for end, outcome in zip(due, run(list(due.values())), strict=True):
            end.take(outcome)
        bests = [best.theta for end in ends if (best := end.best()) is not None]
        due = {}
        for end in ends:
            ahead, best = list(filter(end.is_outdone_by, _untried(bests, end))), end.best()
            tol = effort.tol or _scaled_tol(end.target, ends)
            was_unscaled = end.tol is None and tol is not None
            is_behind = best is not None and (end.is_outdone_by(best.theta) or was_unscaled)
            if (
                ahead
                or is_behind
                or (visit < _VISITS_IF_DELICATE and _is_delicate(end, ends, setup))
            ):
                due[end] = search(end, ahead, tol, visit)
    for end in ends:
        end.tol = effort.tol or max(end.tol or 0.0, _scaled_tol(end.target, ends) or 0.0)
    return ends


def _ends(setup: Setup) -> list[End]:
    known: dict[PointTest, dict[bytes, Tested]] = {}
    return [
        End(setup.targets[name], sign, test, known.setdefault(test, {}))
        for (name, sign), test in setup.tests.items()
        if isinstance(test, PointTest)
    ]


def _scout(first: End, setup: Setup, x0: Sequence[Array], run: RunJobs) -> list[Tested]:
    """Points that pass the first end's test. Other strategies than ours use them only for tol."""
    if setup.effort.tol is not None and not setup.effort.is_default:
        return []
    (outcome,) = run([Scout(first.target.name, first.sign, _untried(x0, first))])
    points = Tested.all_in(outcome)
    first.evaluations += len(points)
    if setup.effort.is_default:
        first.known |= {point.theta.tobytes(): point for point in points}
    return [point for point in points if point.feasible]


def _is_delicate(end: End, ends: Sequence[End], setup: Setup) -> bool:
    """Whether a slightly higher critical value would move the end far, as along a ridge.

    Then it hangs on small changes in c, which the surrogate knows better from all ends' points.
    """
    best, tol = end.best(), _scaled_tol(end.target, ends)
    if best is None or tol is None or end.status != "converged" or not setup.effort.is_default:
        return False
    rows = replace(setup.method.moments.rows(), h=end.test.statistic).near([best.theta])
    level = float(best.level.min()) + _SLIGHT_RISE
    further = local_extreme(rows, end.target, end.sign, level, best.theta, ROUGH_ACCURACY)
    return end.sign * end.target.value(further) > end.reached + _FAR_IN_TOLS * tol


def _untried(points: Sequence[Array], end: End) -> list[Array]:
    distinct = {theta.tobytes(): theta for theta in points}
    return [theta for key, theta in distinct.items() if key not in end.known]


def _scaled_tol(target: Target, ends: Sequence[End]) -> float | None:
    accepted = {key: p for end in ends for key, p in end.known.items() if p.feasible}.values()
    depth = max((point.slack for point in accepted), default=0.0)
    return default_tol([target.value(point.theta) for point in accepted], depth)
