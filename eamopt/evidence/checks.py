"""What counts as evidence that nothing more can be gained."""

from collections.abc import Sequence
from statistics import NormalDist, median_low

import numpy as np

from eamopt.common.arrays import Array
from eamopt.record.history import Evaluation, slacks, values_of_c
from eamopt.search.progress import Iteration, Progress, proposals_of

_NEGLIGIBLE = 0.01  # EI, in tols
_CLOSE_PREDICTION = 0.04  # of an output's range; a surrogate that errs by more can miss an island
_RECENT = 20  # steps, enough for a sound surrogate to rule out the places that it wonders about


def tested_proposals(iterations: Sequence[Iteration], progress: Progress) -> list[Evaluation]:
    """The M-steps' points whose outcome says something about them.

    A failure does only if c has answered since, and has not been seen to fail there by chance.
    """
    last_answer = max((e.id for e in progress.answered), default=-1)
    believed = {e.id for e in progress.failures if e.id < last_answer}
    return [p for p in proposals_of(iterations) if p.c is not None or p.id in believed]


def rounds(evaluations: Sequence[Evaluation]) -> int:
    """How many of them follow one another, each chosen with the last one's outcome known."""
    chain: list[Evaluation] = []
    for e in evaluations:
        if not chain or chain[-1].id not in e.blind_to:
            chain.append(e)
    return len(chain)


def expected_nothing(proposal: Evaluation, progress: Progress) -> bool:
    """Whether the surrogate, taken at its word, saw no gain when this point was chosen."""
    doubted = (proposal.doubt or 1) > 1
    return doubted or (proposal.expected_improvement or 0) < _NEGLIGIBLE * progress.tol


def checks(progress: Progress) -> list[Evaluation]:
    """The stall's searches of all of Θ that expected nothing, and found c as predicted.

    A point chosen while a hopeful one was pending took that one's gain for granted. So it says
    nothing of the values in between.
    """
    hopeful = {
        e.id
        for e in progress.evaluations
        if e.window is not None and not expected_nothing(e, progress)
    }

    def is_check(proposal: Evaluation) -> bool:
        if proposal.radius is not None or proposal.window is None or proposal.id in hopeful:
            return False
        floor = progress.landscape.sign * proposal.window[0]
        return floor <= progress.best + progress.tol and hopeful.isdisjoint(proposal.blind_to)

    found = list(filter(is_check, tested_proposals(progress.stalled, progress)))
    if not found or _pinned_otherwise(progress):
        return found
    ranges = np.ptp(values_of_c(progress.answered), axis=0)
    objective_range = np.ptp([e.fun for e in progress.answered])
    return [check for check in found if _came_true(check, ranges, objective_range)]


def _came_true(check: Evaluation, ranges: Array, objective_range: float) -> bool:
    """For an expensive objective, and for the output of c that spoke most against the point."""
    if check.c is None:
        return True  # there was nothing to predict
    predicted = check.predicted_objective
    if predicted is not None and abs(check.fun - predicted) > _CLOSE_PREDICTION * objective_range:
        return False
    c, mean, sd = check.c, check.predicted_mean, check.predicted_sd
    assert mean is not None and sd is not None
    slack = slacks(mean - (check.g.max() if len(mean) == 1 else check.g), check.equality_tol)
    k = np.argmin(slack / sd)
    return bool(abs(c[k] - mean[k]) <= _CLOSE_PREDICTION * max(ranges[k], abs(slack[k])))


def stall_is_evidence(progress: Progress) -> bool:
    """Whether many steps without a gain show more than that the surrogate cannot resolve c."""
    if _pinned_otherwise(progress):
        return True
    in_vain = _promises_in_vain(progress) or _usual_promise(_wide_steps(progress)) > progress.tol
    return not progress.findings.jumps and not in_vain


def gain_hidden_by_noise(progress: Progress, evaluated_only: bool = False) -> float | None:
    """What the search expects and no reading could confirm, if it is over tol."""
    if not progress.findings.noisy or progress.incumbent is None:
        return None
    promise = 0.0 if evaluated_only else _usual_promise(_wide_steps(progress))
    gain = max(promise, _gain_among_rivals(progress))
    return gain if gain > progress.tol else None


def _gain_among_rivals(progress: Progress) -> float:
    """The largest EI at another evaluated point that is more likely feasible than not."""
    objective_sd = progress.findings.likely_feasible
    rivals = [e for e in progress.answered if e.id in objective_sd and e is not progress.incumbent]
    gains = [
        _expected_excess(progress.value(e) - progress.best, objective_sd[e.id]) for e in rivals
    ]
    return max(gains, default=0.0)


def _expected_excess(mean: float, sd: float) -> float:
    """E max(0, N(mean, sd²))."""
    if not sd:
        return max(mean, 0.0)
    return mean * NormalDist().cdf(mean / sd) + sd * NormalDist().pdf(mean / sd)


def noise_defeats_tol(progress: Progress) -> bool:
    """A default tol gives way to the noise. One that the user gave is held to."""
    return progress.tol_was_given and gain_hidden_by_noise(progress) is not None


def _wide_steps(progress: Progress) -> list[Evaluation]:
    """Those of the stall. A small trust region promises little whatever lies beyond it."""
    return [p for p in tested_proposals(progress.stalled, progress) if p.radius is None]


def _pinned_otherwise(progress: Progress) -> bool:
    """By g, by a known noise level, or by bisection on a line."""
    on_a_line = progress.dim == 1 and not progress.landscape.cube.discrete.any()
    return progress.regime.guide is not None or progress.findings.noisy or on_a_line


def _promises_in_vain(progress: Progress) -> bool:
    """Whether the surrogate keeps expecting gains that matter, and keeps being wrong."""
    recent = tested_proposals(progress.stalled, progress)[-_RECENT:]
    return len(recent) == _RECENT and _usual_promise(recent) > progress.tol


def _usual_promise(steps: Sequence[Evaluation]) -> float:
    """The EI that more than half of them had."""
    return median_low(list(map(_promise, steps)) or [0.0])


def _promise(step: Evaluation) -> float:
    """A doubted or failed step counts as having made none."""
    return (step.expected_improvement or 0.0) if step.doubt == 1 and step.c is not None else 0.0


def margin_notes(progress: Progress, exhausted: bool) -> list[str]:
    # After a short stall, the promises may only be those of a search that was cut short.
    evaluated_only = exhausted or len(progress.stalled) < _RECENT
    hidden = gain_hidden_by_noise(progress, evaluated_only)
    if hidden is None or not progress.tol_was_given:
        return []
    return [
        f"The noise hides gains of about {hidden:.2g}, so the search cannot vouch for this point "
        f"to tol = {progress.tol:.2g}. Raise tol, or average more readings in c."
    ]


def promise_notes(progress: Progress) -> list[str]:
    if progress.incumbent is None or _pinned_otherwise(progress) or not _promises_in_vain(progress):
        return []
    return [
        "The surrogate keeps promising gains that do not come, so it cannot vouch for this point. "
        "c may jump or be rough: smooth it, return NaN for failures, or raise tol."
    ]
