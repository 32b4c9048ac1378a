"""Where a run stands, as the parts of a strategy see it."""

from bisect import insort
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from eamopt.common.arrays import Array
from eamopt.common.types import Record
from eamopt.problem.mixed_cube import MixedCube
from eamopt.record.history import Evaluation
from eamopt.search.landscape import Landscape
from eamopt.search.regime import Regime, choose_regime
from eamopt.search.tolerance import default_tol

_SAME_POINT = 1e-10  # in unit coordinates


@dataclass(frozen=True, eq=False)
class Iteration:
    """A finished E-A-M iteration.

    `before` is the best value known when it began, and `after` that with its own points added.
    """

    evaluations: Sequence[Evaluation]
    before: float
    after: float

    @property
    def proposal(self) -> Evaluation | None:
        """The point that the M-step chose, if it ran."""
        return next((e for e in self.evaluations if e.origin == "acquisition"), None)


def proposals_of(iterations: Sequence[Iteration]) -> list[Evaluation]:
    """The points that their M-steps chose."""
    return [step.proposal for step in iterations if step.proposal is not None]


@dataclass(frozen=True)
class Findings:
    """What has been learned of c's reliability."""

    chance_failures: frozenset[int] = frozenset()  # ids of those that say nothing of their point
    evidence_from: int = 0  # earlier points were chosen under a belief that proved wrong
    jumps: tuple[int, ...] = ()  # the outputs of c of which only the sign can be modelled
    pass_or_fail: tuple[int, ...] = ()  # those that have nothing but a sign
    noisy: bool = False
    # The ids that are feasible with no margin for the noise, each with the sd of its objective.
    likely_feasible: Mapping[int, float] = field(default_factory=dict)
    rounded: frozenset[int] = frozenset()  # ids of the points that rounding put on known ones
    resolution: float = 0.0  # the least gain that the rounded settings can make


class Progress:
    """A read-only view of the run. Values are signed so that more is better, even when minimizing.

    `best` is the incumbent's value (−∞ without one), `ceiling` the objective's largest value over
    Θ, `dim` the number of free coordinates, and `iterations` those finished so far.
    """

    def __init__(
        self,
        evaluations: Sequence[Evaluation],
        landscape: Landscape,
        tol: float | None,
        ceiling: float,
        findings: Findings | None = None,
    ) -> None:
        self.findings = findings or Findings()
        self.evaluations, self.landscape = evaluations, landscape
        self.dim: int = landscape.dim
        self.answered: list[Evaluation] = [e for e in evaluations if e.c is not None]
        self.incumbent = max((e for e in self.answered if e.feasible), key=self.value, default=None)
        self.best = -np.inf if self.incumbent is None else self.value(self.incumbent)
        self.ceiling = max(ceiling, self.best)
        self.tol_was_given = tol is not None
        if tol is None:
            tol = default_tol(landscape, self.answered, self.ceiling)
        self.tol = max(tol, self.findings.resolution)
        self._remembered: dict[str, Any] = {}

    def remember(self, key: str, compute: Callable[[], Any]) -> Any:
        if key not in self._remembered:
            self._remembered[key] = compute()
        return self._remembered[key]

    @cached_property
    def iteration(self) -> int:
        """The latest iteration's number; 0 during the opening."""
        return max((e.iteration for e in self.evaluations), default=0)

    @cached_property
    def current(self) -> list[Evaluation]:
        """The points of the latest iteration, finished or not."""
        return [e for e in self.evaluations if e.iteration == self.iteration > 0]

    def value(self, evaluation: Evaluation) -> float:
        return self.landscape.sign * evaluation.fun

    def unit(self, evaluations: Sequence[Evaluation]) -> Array:
        """Their points in unit coordinates, shape (m, dim)."""
        return self.landscape.unit(evaluations)

    def is_new(self, u: Array) -> bool:
        """Whether no point asked for so far, chance failures aside, is the same up to rounding."""
        if self.dim and self.landscape.cube.discrete.all():
            return bool(self.unseen(u[None])[0])
        standing = [e.id not in self.findings.chance_failures for e in self.evaluations]
        return bool(np.abs(self.asked[standing] - u).max(axis=1).min(initial=1) > _SAME_POINT)

    def unseen(self, points: Array) -> Array:
        """Which of these valid points have never been asked for."""
        seen = self.remember("seen", lambda: {tuple(e.x.tolist()) for e in self.evaluations})
        thetas = self.landscape.cube.to_theta(points).tolist()
        return np.array([tuple(theta) not in seen for theta in thetas], dtype=bool)

    @cached_property
    def failures(self) -> list[Evaluation]:
        """Those that the search should avoid."""
        chance = self.findings.chance_failures
        return [e for e in self.evaluations if e.error is not None and e.id not in chance]

    @cached_property
    def asked(self) -> Array:
        return self.unit(self.evaluations)

    @cached_property
    def pending(self) -> Array:
        return self.asked[[e.pending for e in self.evaluations]]

    @cached_property
    def iterations(self) -> list[Iteration]:
        iterations = []
        feasible: list[Evaluation] = []  # those asked for so far, worst first
        for number, members in groupby(self.evaluations, key=lambda e: e.iteration):
            group = list(members)
            known = (e for e in reversed(feasible) if e.id not in group[0].blind_to)
            before = next(map(self.value, known), -np.inf)
            found = [e for e in group if e.feasible]
            void = group[0].id in self.findings.chance_failures and not found
            if number > 0 and not void and not any(e.pending for e in group):
                iterations.append(Iteration(group, before, max([before, *map(self.value, found)])))
            for e in found:
                insort(feasible, e, key=self.value)
        return iterations

    @cached_property
    def stalled(self) -> list[Iteration]:
        """The iterations that began with a value within half of `tol` of today's best."""
        valid = (s for s in self.iterations if s.evaluations[0].id >= self.findings.evidence_from)
        return [step for step in valid if step.before > self.best - self.tol / 2]

    @cached_property
    def regime(self) -> Regime:
        return choose_regime(self.landscape, self.answered)

    @property
    def g_leads(self) -> bool:
        """Whether g alone nearly draws the feasible set."""
        return self.regime.guide is not None

    @property
    def relevant(self) -> list[Evaluation]:
        """The answered points that the surrogate should see."""
        return self.regime.relevant

    @cached_property
    def extent(self) -> Array:
        """The size of the region that matters, along each unit coordinate."""
        cube = self.landscape.cube
        extent = self.regime.extent(self.focus) if self.answered else np.ones(self.dim)
        if isinstance(cube, MixedCube) and self.answered:
            beside = cube.stepped(self.focus, np.outer([-1, 1], np.ones(self.dim)))
            extent = np.where(cube.labelled, 1, np.maximum(extent, np.ptp(beside, axis=0)))
        return extent

    @cached_property
    def focus(self) -> Array:
        """The incumbent's point or, without one, the least violating point."""
        closest = self.incumbent or min(self.answered, key=lambda e: e.violation)
        return np.asarray(self.unit([closest])[0])


@dataclass(frozen=True, kw_only=True)
class Window:
    """Where and how the M-step looks for the next point.

    fraction: the share of the objective's range above the incumbent that is open.
    radius: if given, stay this close to the incumbent (as a share of the region that matters),
        and fit the surrogate to nearby points only.
    doubt: a factor on the surrogate's standard deviation.
    worthwhile: the least EI, in units of `tol`, for which this window is used and not the next.
    """

    fraction: float = 1.0
    radius: float | None = None
    doubt: float = 1.0
    worthwhile: float = 0.0


@dataclass(frozen=True, eq=False)
class Proposal:
    """A point to evaluate, in unit coordinates, with the fields that the history will show."""

    u: Array
    origin: str
    iteration: int = 0
    details: Record = field(default_factory=dict)
