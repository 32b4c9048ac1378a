"""The E-A-M iteration: the one place where the parts of a strategy meet.

Each answer depends only on the evaluations, the memory and the seed, so a resumed run repeats it.
docs/algorithm.md has the same steps as pseudocode.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from eamopt.acquisition.direct import is_overdue, promising_points
from eamopt.acquisition.maximizer import maximize_acquisition
from eamopt.acquisition.relaxed import cheap_optima
from eamopt.acquisition.window import subproblem_in
from eamopt.common.types import Record
from eamopt.engine.assessment import Assessment
from eamopt.engine.confirmation import early_test, final_test, is_confirmed, label_trial
from eamopt.engine.equalities import restoration
from eamopt.evidence.roughness import Roughness
from eamopt.problem.definition import Definition
from eamopt.record.history import Evaluation
from eamopt.record.result import SUCCESSES, Stop
from eamopt.search.designs import LABEL, fresh_point
from eamopt.search.landscape import Landscape
from eamopt.search.progress import Progress, Proposal
from eamopt.strategy.opening import next_opening_point
from eamopt.strategy.presets import Strategy, recipe_of
from eamopt.strategy.stopping import nothing_left, nothing_to_gain
from eamopt.surrogate.approximate import Approximator

_RAW_SAMPLES = "cloud"  # the label of their random stream, which resumed journals rely on


class Algorithm:
    def __init__(
        self, problem: Definition, strategy: Strategy, tol: float | None, seed: int
    ) -> None:
        self._strategy, self._recipe = strategy, recipe_of(strategy)
        self._problem, self._tol, self._seed = problem, tol, seed
        self._landscape = Landscape(problem, self._rng(_RAW_SAMPLES, 0))
        self._roughness = Roughness(self._landscape)
        self._cheap_optima = cheap_optima(self._landscape)
        self._ceiling = np.inf
        if len(self._cheap_optima):
            self._ceiling = self._landscape.value(self._cheap_optima[0])

    def assess(self, evaluations: Sequence[Evaluation], memory: Record) -> Assessment:
        return Assessment(
            evaluations,
            memory,
            self._problem,
            self._landscape,
            self._strategy.surrogate,
            self._tol,
            self._ceiling,
            self._roughness,
        )

    def propose(self, assessment: Assessment, memory: Record, id: int) -> Proposal:
        """After the opening points, each iteration is an M-step or a uniform draw, or both."""
        progress = assessment.progress
        rng = self._rng("point", id)
        if self.claims_success(assessment) and (test := final_test(assessment)) is not None:
            return test
        amid_labels = any(e.origin == LABEL for e in progress.evaluations[-1:])
        if amid_labels and (trial := label_trial(progress)):
            return trial
        opening = next_opening_point(self._recipe.opening, progress, memory, rng)
        if opening is not None:
            return opening
        iteration = progress.iteration
        if remaining := self._remaining_steps(progress):
            step = remaining[0]
        elif extra := self._follow_up(assessment) or early_test(
            assessment, self._recipe.tests_in_stalls
        ):
            return extra
        else:
            iteration += 1
            step = self._plan(iteration)[0]
        if step == "uniform":
            return Proposal(fresh_point(progress, rng), "uniform", iteration)
        return self._approximate_and_maximize(assessment, memory, iteration, rng)

    def verdict(self, assessment: Assessment) -> Stop | None:
        """Why the run should end, if it should. A success stands once c itself has been tested."""
        if self.claims_success(assessment) and not is_confirmed(assessment):
            return None
        return self._claim(assessment)

    def claims_success(self, assessment: Assessment) -> bool:
        stop = self._claim(assessment)
        return stop is not None and stop.status in SUCCESSES

    def _claim(self, assessment: Assessment) -> Stop | None:
        """What the stopping rules say. The strategy's own is asked between iterations."""
        progress = assessment.progress
        if stop := nothing_to_gain(progress, self._cheap_optima) or nothing_left(progress):
            return stop
        if not progress.current or self._remaining_steps(progress) or self._follow_up(assessment):
            return None
        return progress.remember("claim", lambda: self._strategy.stopping.verdict(progress))

    def _approximate_and_maximize(
        self, assessment: Assessment, memory: Record, iteration: int, rng: np.random.Generator
    ) -> Proposal:
        progress, strategy, recipe = assessment.progress, self._strategy, self._recipe
        acquisition = strategy.acquisition if progress.incumbent else recipe.feasibility
        approximator = self._approximator(assessment, memory)
        windows = strategy.contraction.windows(progress)
        for window in windows:
            belief = approximator.belief(window.radius)  # A: krige c on the points evaluated
            search = subproblem_in(progress, belief, window)  # contract, the manual's (8)
            overdue = is_overdue(window, progress, iteration - memory.get("shortlisted", 0))
            if progress.landscape.g_has_steps and (window is windows[-1] or overdue):
                undoubted = replace(search, belief=belief)
                memory["shortlist"] = promising_points(undoubted, progress, rng).tolist()
                memory["shortlisted"] = iteration
            shortlist = np.array(memory.get("shortlist", ()))
            u = maximize_acquisition(  # M: expected improvement, (3.13)
                acquisition, search, progress, self._cheap_optima, shortlist, strategy.starts, rng
            )
            details = search.describe(u)
            if details["expected_improvement"] >= window.worthwhile * progress.tol:
                break
        details |= {"radius": window.radius, "doubt": window.doubt}
        return Proposal(u, "acquisition", iteration, details)

    def _approximator(self, assessment: Assessment, memory: Record) -> Approximator:
        surrogate, focused = self._strategy.surrogate, self._recipe.focused
        return Approximator(assessment.progress, surrogate, assessment.noise, focused, memory)

    def _plan(self, iteration: int) -> Sequence[str]:
        return self._strategy.exploration.plan(iteration, self._rng("plan", iteration))

    def _remaining_steps(self, progress: Progress) -> Sequence[str]:
        """What the plan of the latest iteration has yet to ask for."""
        return self._plan(progress.iteration)[len(progress.current) :] if progress.current else ()

    def _follow_up(self, assessment: Assessment) -> Proposal | None:
        progress, rule = assessment.progress, self._recipe.follow_up

        def find() -> Proposal | None:
            if rule is not None and (u := rule.point(progress, progress.current)) is not None:
                return Proposal(u, rule.origin, progress.iteration)
            belief = cache(lambda: self._approximator(assessment, dict(assessment.memory)).belief())
            return restoration(progress, belief)

        return progress.remember("follow_up", find) if progress.current else None

    def _rng(self, purpose: str, index: int) -> np.random.Generator:
        """A stream that depends on no earlier draw."""
        return np.random.default_rng([self._seed, index, *purpose.encode()])
