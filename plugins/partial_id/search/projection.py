"""The ends of intervals that project a test of θ: E-A-M over Θ, with the work shared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from eamopt import Evaluation
from partial_id.common.types import Array
from partial_id.geometry.level_sets import OPENING_ONLY
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import Target
from partial_id.methods.protocol import PointTest
from partial_id.moments.base import Moments
from partial_id.reports.data import Endpoint
from partial_id.search.effort import RUNS_PER_SEED, Effort
from partial_id.search.endpoints import endpoint
from partial_id.search.patches import points_in_patches
from partial_id.search.tolerance import default_tol

_REVISITS = 2  # passes over the ends, in each of which one that was outdone is searched again


@dataclass(eq=False)
class End:
    """The search for the largest (sign 1) or smallest (sign −1) value of a target."""

    target: Target
    sign: int
    test: PointTest
    known: dict[bytes, Evaluation]  # by θ; one dictionary for all the ends with this test
    status: str = ""  # empty until it has been searched
    reached: float = -np.inf  # by its own latest search
    evaluations: int = 0
    tol: float | None = None  # of its latest search

    def best(self) -> Evaluation | None:
        feasible = (e for e in self.known.values() if e.feasible)
        return max(feasible, key=lambda e: self.score(e.x), default=None)

    def closest(self, space: Rows) -> Array:
        """Where the statistic is least, near the points that were tested."""
        return self.test.closest(space, np.array([e.x for e in self.known.values()]))

    def score(self, theta: Array) -> float:
        return self.sign * self.target.value(theta)

    def describe(self, moments: Moments) -> Endpoint | None:
        best = self.best()
        if best is None or best.c is None:
            return None
        with moments.exactly(best.x):
            statistic, critical_value = self.test.reported(self.test.statistic(best.x), best.c)
            binding = moments.layout.names_of(self.test.binding(best.x, best.c))
        return endpoint(
            self.target,
            best.x,
            statistic=statistic,
            critical_value=critical_value,
            binding=binding,
            status=self.status,
            evaluations=self.evaluations,
        )


def project(
    tests: Mapping[tuple[Target, int], PointTest], space: Rows, effort: Effort, x0: Sequence[Array]
) -> list[End]:
    """Search each end, starting from the others' best points, and again if those outdo it."""
    known: dict[PointTest, dict[bytes, Evaluation]] = {test: {} for test in tests.values()}
    ends = [End(target, sign, test, known[test]) for (target, sign), test in tests.items()]
    x0 = [*x0, *(test.start for test in known if test.start is not None)]
    scouts = [_scout(ends[0], space, x0, effort)] if ends and effort.tol is None else []
    runs = count()

    def leads(end: End) -> list[Array]:
        """The starting points and the searched ends' best, where this end's test is untried."""
        bests = [other.best() for other in ends if other.status]
        points = {x.tobytes(): x for x in (*x0, *(best.x for best in bests if best is not None))}
        return [x for key, x in points.items() if key not in end.known]

    def outdoes(theta: Array, end: End) -> bool:
        return end.score(theta) > end.reached + (end.tol or 0.0) / 2

    def search(end: End, starts: list[Array]) -> None:
        end.tol = effort.tol or _scaled_tol(end.target, [*scouts, *ends])
        _search(end, space, starts, replace(effort, tol=end.tol), next(runs))

    for end in ends:
        search(end, leads(end))
        if effort.is_default and end.best() is None and end.evaluations < effort.max_evals:
            overlooked = _overlooked(end, space)
            if overlooked:
                search(end, overlooked)
        best = end.best()
        if effort.is_default and best is not None and end.status == "converged":
            beyond = points_in_patches(
                end.test, space, end.target, end.sign, best.x, end.tol or 0.0
            )
            if beyond:
                search(end, beyond)
    for end in ends * _REVISITS:
        ahead, best = [theta for theta in leads(end) if outdoes(theta, end)], end.best()
        # The scout may have seen too little of the set to give this end a tol.
        was_unscaled = end.tol is None and _scaled_tol(end.target, ends) is not None
        if ahead or (best is not None and (outdoes(best.x, end) or was_unscaled)):
            search(end, ahead)
    for end in ends:
        end.tol = effort.tol or max(end.tol or 0.0, _scaled_tol(end.target, ends) or 0.0)
    return ends


def _overlooked(end: End, space: Rows) -> list[Array]:
    """A set that the search found empty may be a speck at the closest point, or beside it."""
    closest = end.closest(space)
    if space.allows(closest) and end.test.slack(closest) >= 0:
        return [closest]
    return points_in_patches(end.test, space, end.target, end.sign, closest, -np.inf)


def _scout(first: End, space: Rows, x0: Sequence[Array], effort: Effort) -> End:
    """A brief search in the other direction, which shows how large the set is."""
    scout = End(first.target, -first.sign, first.test, first.known if effort.is_default else {})
    brief = replace(effort, strategy=OPENING_ONLY)
    _search(scout, space, list(x0), brief, RUNS_PER_SEED - 1)
    first.evaluations += scout.evaluations
    return scout


def _scaled_tol(target: Target, ends: Sequence[End]) -> float | None:
    accepted = {key: e for end in ends for key, e in end.known.items() if e.feasible}.values()
    depth = max((float(np.min(e.c - e.g)) for e in accepted if e.c is not None), default=0.0)
    return default_tol([target.value(e.x) for e in accepted], depth)


def _search(end: End, space: Rows, starts: list[Array], effort: Effort, run: int) -> None:
    if effort.is_default:
        earlier = list(end.known.values())
    else:
        best = end.best()
        earlier = [] if best is None else [best]
    result = effort.solve(
        end.sign,
        end.target.objective,
        run,
        g=end.test.statistic,
        c=end.test.critical_value,
        bounds=space.domain,
        constraints=space.constraints,
        x0=starts or None,
        warm_start=earlier,
    )
    end.known |= {e.x.tobytes(): e for e in result.history}
    end.status = result.status.value
    end.evaluations += result.nfev
    end.reached = -np.inf if result.x is None else end.score(result.x)
