"""Stopping rules. The budget, and reaching the objective's bound over Θ, end every strategy."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eamopt.common.arrays import Array
from eamopt.evidence.checks import (
    checks,
    expected_nothing,
    gain_hidden_by_noise,
    noise_defeats_tol,
    rounds,
    stall_is_evidence,
    tested_proposals,
)
from eamopt.record.result import Status, Stop
from eamopt.search.progress import Progress
from eamopt.strategy import tuning

_ROUNDING = 1e-12
_CLEAR_OF_WINDOW_EDGE = 1e-4  # the manual's fifth condition, in the objective's units


class Stopping(Protocol):
    def verdict(self, progress: Progress) -> Stop | None:
        """Why the run should end now, or None to go on."""


def nothing_to_gain(progress: Progress, cheap_optima: Array) -> Stop | None:
    """Stop when the incumbent is as good as Θ and the cheap constraints allow."""
    landscape = progress.landscape
    boundary = Stop(Status.AT_BOUNDARY, "The objective reached its bound over Θ.")
    if progress.dim == 0 and progress.answered:
        return boundary
    if progress.incumbent is None or not len(cheap_optima):
        return None
    spread = progress.ceiling - landscape.values(landscape.raw_samples).min()
    accuracy = tuning.AT_CEILING * spread + _ROUNDING * progress.tol
    if progress.ceiling - progress.best > min(progress.tol, accuracy):
        return None
    if landscape.exact_optimum is not None:
        return boundary
    # This ceiling came from local solves and may be too low, so let the search try to beat it.
    beaten = progress.best > landscape.value(cheap_optima[0]) + progress.tol
    tries = [step.evaluations[0] for step in progress.stalled if step.evaluations[0].c is not None]
    needed = 0 if landscape.is_tabulated else tuning.stall_at_cheap_optimum(progress.dim)
    if beaten or len(tries) < needed:
        return None
    if landscape.cube.distance_to_edge(progress.focus) < tuning.ON_THE_EDGE:
        return boundary
    return Stop(Status.CONVERGED, "The optimum of the cheap parts alone satisfies g ≤ c.")


def nothing_left(progress: Progress) -> Stop | None:
    """Stop when a discrete Θ has no design left, or none that is better than the incumbent."""
    landscape, designs = progress.landscape, progress.landscape.allowed_designs
    if designs is None or len(progress.pending):
        return None
    if not landscape.is_tabulated and len(designs) > len(progress.evaluations):
        return None
    left = designs[progress.unseen(designs)]
    if not len(left):
        reason = "Every design that Θ and the cheap constraints allow was evaluated."
        if progress.incumbent is None:
            return Stop(Status.NO_FEASIBLE_POINT, reason)
        return _converged(reason, progress, exhausted=True)
    if landscape.is_tabulated and (landscape.values(left) <= progress.best).all():
        reason = "Every design with a better objective was evaluated."
        return _converged(reason, progress, exhausted=True)
    return None


def _converged(reason: str, progress: Progress, exhausted: bool = False) -> Stop:
    if hidden := gain_hidden_by_noise(progress, evaluated_only=exhausted):
        reason += f" The noise hides gains of about {hidden:.2g}."
    return Stop(Status.CONVERGED, reason)


@dataclass(frozen=True)
class BudgetOnly:
    """Never stop early."""

    def verdict(self, progress: Progress) -> Stop | None:
        return None


@dataclass(frozen=True)
class GlobalCheck:
    """Converge once the search has covered all of Θ, doubting its surrogate, and found nothing.

    A rough c always promises a little, so a long stall counts too. `patience` scales both waits.
    """

    patience: float = 1.0

    def verdict(self, progress: Progress) -> Stop | None:
        features = progress.landscape.features(progress.asked).shape[1]
        needed = self.patience * tuning.checks_needed(progress.regime.dimensions_searched(features))
        if progress.incumbent is None:
            return _hopeless(progress, tuning.HOPELESS_STALL * needed)
        if progress.stalled and progress.landscape.g_has_steps:
            needed *= tuning.CHECKS_FOR_STEPS
        steps, passed = tested_proposals(progress.stalled, progress), checks(progress)
        checked = len(passed) >= needed and rounds(passed) >= min(needed, tuning.ROUNDS_OF_CHECKS)
        long_stall = (
            len(steps) >= tuning.LONG_STALL * needed
            and rounds(steps) >= tuning.ROUNDS_OF_LONG_STALL * needed
            and steps[-1].radius is None
            and stall_is_evidence(progress)
        )
        if not (checked or long_stall) or noise_defeats_tol(progress):
            return None
        return _converged(f"The last {len(steps)} searches gained less than tol.", progress)


def _hopeless(progress: Progress, needed: float) -> Stop | None:
    """Give up early only where g rules Θ out. A c on its own may hide a small feasible island."""
    steps = tested_proposals(progress.iterations, progress)
    if progress.regime.guide is None or len(steps) < needed:
        return None
    recent = tested_proposals(progress.iterations[-int(needed) :], progress)
    if recent and all(expected_nothing(proposal, progress) for proposal in recent):
        return Stop(Status.NO_FEASIBLE_POINT, "g exceeds c wherever g is least.")
    return None


@dataclass(frozen=True, kw_only=True)
class ManualConditions:
    """The six conditions of the manual's 3.2. `tol` is its EAM_obj_tol."""

    min_iterations: int = 4
    max_iterations: int = 20
    change: float = 1e-4
    max_violation: float = np.inf

    def verdict(self, progress: Progress) -> Stop | None:
        steps = [step for step in progress.iterations if step.before > -np.inf]
        if progress.incumbent is None:
            if len(progress.iterations) < self.max_iterations:
                return None
            return Stop(Status.NO_FEASIBLE_POINT, "Both feasibility searches failed.")
        proposal = steps[-1].proposal if steps else None
        if proposal is not None and proposal.window is not None and proposal.c is not None:
            edge = progress.landscape.sign * proposal.window[1]
            tested = tested_proposals(steps, progress)
            conditions = (
                rounds([e for e in tested if e.id >= progress.findings.evidence_from])
                >= self.min_iterations,
                abs(progress.value(proposal) - progress.best) < progress.tol,
                progress.best - steps[-1].before < self.change,
                any(e.feasible for step in steps for e in step.evaluations),
                abs(edge - progress.best) > _CLEAR_OF_WINDOW_EDGE,
                abs(progress.incumbent.violation) < self.max_violation,
            )
            if all(conditions):
                return Stop(Status.CONVERGED, "The manual's six conditions hold.")
        if len(steps) >= self.max_iterations:
            return Stop(Status.MAX_EVALS, f"The limit of {len(steps)} iterations was reached.")
        return None
