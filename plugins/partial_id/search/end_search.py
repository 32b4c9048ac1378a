"""The jobs of a projection: finding where the set is, and searching for one end by E-A-M."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from eamopt import Evaluation, Result
from partial_id.common.types import Array, Record
from partial_id.geometry.closest import least_largest
from partial_id.geometry.level_sets import FEASIBILITY_ONLY, local_extreme
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import Target
from partial_id.methods.protocol import PointTest
from partial_id.search.jobs import Setup, agree
from partial_id.search.patches import points_in_patches
from partial_id.search.tolerance import default_tol

_LATER_RUNS = 333  # added to the number of each further run
ROUGH_ACCURACY = 1e-3  # of local solves that only look around
_JUST_INSIDE, _NEARLY_INSIDE = 0.01, 0.3  # in standard errors: their aim, and a miss that will do


class Tested(NamedTuple):
    """A point at which the critical value, its `level`, is known."""

    theta: Array
    level: Array
    slack: float
    feasible: bool

    @classmethod
    def of(cls, e: Evaluation) -> Self:
        assert e.c is not None
        return cls(e.x, e.c, float(np.min(e.c - e.g)), e.feasible)

    @classmethod
    def all_in(cls, outcome: Record) -> list[Self]:
        return [
            cls(
                np.array(p["theta"], float),
                np.array(p["level"], float),
                float(p["slack"]),
                p["feasible"],
            )
            for p in outcome["points"]
        ]


def furthest(points: Sequence[Tested], target: Target, sign: int) -> Tested | None:
    """Of those that passed."""
    feasible = (point for point in points if point.feasible)
    return max(feasible, key=lambda point: sign * target.value(point.theta), default=None)


@dataclass(frozen=True, eq=False)
class _AtAnEnd:
    target: str
    sign: int
    starts: Sequence[Array]

    def still_holds(self, setup: Setup, outcome: Record) -> bool:
        points, test = Tested.all_in(outcome), self._test(setup)
        best = furthest(points, setup.targets[self.target], self.sign)
        return all(
            agree(test.critical_value(point.theta.copy()), point.level)
            and agree(np.min(point.level - test.statistic(point.theta)), point.slack)
            for point in (points[:1] if best is None else [best])
        )

    def _test(self, setup: Setup) -> PointTest:
        test = setup.tests[self.target, self.sign]
        assert isinstance(test, PointTest)
        return test


class Scout(_AtAnEnd):
    """The feasibility search, once for all the ends."""

    name = "scout"

    def run(self, setup: Setup) -> Record:
        test, space = self._test(setup), setup.method.moments.rows()
        result = replace(setup.effort, strategy=FEASIBILITY_ONLY, tol=None).solve(
            1,
            "expensive",
            0,
            c=lambda theta: {"objective": 0.0, "c": test.critical_value(theta)},
            **_problem(test, space, self.starts),
        )
        return _outcome([result])


@dataclass(frozen=True, eq=False)
class EndSearch(_AtAnEnd):
    """E-A-M from the `earlier` points, and again from any that it may have overlooked.

    Given a point `inside` the set, it first solves locally from there. That shows the set's size,
    for want of a `tol`, and the critical value at its edge, which is often far above the center's.
    """

    earlier: Sequence[Tested]
    tol: float | None
    inside: Tested | None
    visit: int  # to this end, from 0
    run_number: int  # for the seed

    @property
    def name(self) -> str:
        return f"{'upper' if self.sign > 0 else 'lower'} {self.visit} {self.target}"

    def run(self, setup: Setup) -> Record:
        test, target = self._test(setup), setup.targets[self.target]
        space, tol, starts = setup.method.moments.rows(), self.tol, list(self.starts)
        if self.inside is not None:
            edge, scaled_tol = _first_look(self.inside, test, space, target, self.sign)
            tol = tol or scaled_tol
            starts += edge if setup.effort.is_default else []
        effort = replace(setup.effort, tol=tol)
        results: list[Result] = []

        def search(starts: Sequence[Array]) -> Result:
            earlier = [(point.theta, point.level) for point in self.earlier]
            result = effort.solve(
                self.sign,
                target.objective,
                self.run_number + len(results) * _LATER_RUNS,
                c=test.critical_value,
                warm_start=results[-1] if results else earlier,
                **_problem(test, space, starts),
            )
            results.append(result)
            return result

        last = search(starts)
        if effort.is_default and last.x is None and last.nfev < effort.max_evals:
            overlooked = _overlooked(test, space, target, self.sign, last.history.x)
            last = search(overlooked) if overlooked else last
        if effort.is_default and last.x is not None and last.status == "converged":
            beyond = points_in_patches(test, space, target, self.sign, last.x, tol or 0.0)
            last = search(beyond) if beyond else last
        return _outcome(results) | {"status": last.status.value, "value": last.fun, "tol": tol}


def _problem(test: PointTest, space: Rows, starts: Sequence[Array]) -> dict[str, Any]:
    return {
        "g": test.statistic,
        "bounds": space.domain,
        "constraints": space.constraints,
        "x0": list(starts) or None,
    }


def _outcome(results: Sequence[Result]) -> Record:
    new = [e for result in results for e in result.history if e.origin != "warm_start"]
    return {"points": [Tested.of(e)._asdict() for e in new]}


def _overlooked(
    test: PointTest, space: Rows, target: Target, sign: int, tried: Array
) -> list[Array]:
    """A set that the search found empty may be a speck at the closest point, or beside it."""
    closest = test.closest(space, tried)
    if space.allows(closest) and test.slack(closest) >= 0:
        return [closest]
    return points_in_patches(test, space, target, sign, closest, -np.inf)


def _first_look(
    inside: Tested, test: PointTest, space: Rows, target: Target, sign: int
) -> tuple[list[Array], float | None]:
    """The end, if the critical value stayed as it is at that point; and a tol to suit."""
    start, level = inside.theta, float(inside.level.min())
    rows = replace(space, h=test.statistic).near([start])
    level -= min(_JUST_INSIDE, inside.slack / 2)
    edge, other = (
        local_extreme(rows, target, s, level, start, ROUGH_ACCURACY) for s in (sign, -sign)
    )
    points = [start, edge, other, least_largest(rows, start, accuracy=ROUGH_ACCURACY)]
    slacks = np.array([level - rows.h(t).max() if rows.allows(t) else -np.inf for t in points])
    close = slacks > -_NEARLY_INSIDE
    tol = default_tol(np.array(list(map(target.value, points)))[close], slacks.max())
    return [edge] if close[1] and (edge != start).any() else [], tol
