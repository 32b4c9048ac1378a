"""Contraction schedules: how far from the incumbent the M-step may look."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eamopt.record.history import Evaluation
from eamopt.search.progress import Progress, Window, proposals_of
from eamopt.strategy import tuning

# From the MATLAB manual's 3.2, in the objective's units.
_NO_PROGRESS, _AT_WINDOW_EDGE = 1e-6, 1e-4
_LARGEST_COUNTER = 60  # the window is then narrower than rounding


class Contraction(Protocol):
    def windows(self, progress: Progress) -> Sequence[Window]:
        """Windows to try in order. The first with a worthwhile EI is used, or else the last."""


@dataclass(frozen=True)
class NoContraction:
    """Always search the whole of Θ."""

    def windows(self, progress: Progress) -> Sequence[Window]:
        return (Window(),)


@dataclass(frozen=True)
class CounterContraction:
    """Equation (8) of the manual: the open share of the objective's range is rate^(−counter)."""

    rate: float = 1.8

    def windows(self, progress: Progress) -> Sequence[Window]:
        return (Window(fraction=self.rate ** -contraction_counter(progress)),)


def contraction_counter(progress: Progress, skip_last: bool = False) -> int:
    """Up by one after an iteration without progress; down by one on reaching the window's edge."""
    counter = 0
    for step in progress.iterations[: -1 if skip_last else None]:
        proposal = step.proposal
        if proposal is None or proposal.window is None or step.before == -np.inf:
            continue
        to_edge = progress.landscape.sign * proposal.window[1] - step.after
        if step.after - step.before < _NO_PROGRESS:
            counter += 1
        elif counter and to_edge < _AT_WINDOW_EDGE:
            counter -= 1
    return min(counter, _LARGEST_COUNTER)


@dataclass(frozen=True)
class AdaptiveContraction:
    """Alternate between a trust region around the incumbent and the whole of Θ.

    Whichever last made progress goes again. When neither promises anything, all of Θ is searched
    with the surrogate doubted, which is the check that precedes convergence.
    """

    def windows(self, progress: Progress) -> Sequence[Window]:
        waiting = [e for e in progress.evaluations if e.pending and e.window is not None]
        checks = sum(e.doubt != 1 for e in (*proposals_of(progress.stalled), *waiting))
        turn = checks % len(tuning.DOUBTS)
        doubted = Window(doubt=tuning.DOUBTS[turn])
        whole = Window(worthwhile=2 * progress.regime.worthwhile)

        steps = [step for step in progress.iterations if step.proposal is not None]
        feasibility_steps = tuning.FEASIBILITY_STEPS_PER_DIMENSION * progress.dim
        if not steps or (progress.incumbent is None and len(steps) < feasibility_steps):
            return (whole, doubted)
        if _rounded_in_vain(progress):
            return (doubted,)

        last = max([*proposals_of(steps[-1:]), *waiting], key=lambda e: e.id)
        least_gain = progress.tol / tuning.GAINS_PER_TOL
        gained = not last.pending and steps[-1].after > steps[-1].before + least_gain
        amid_checks = last.doubt != 1 and turn > 0
        if amid_checks and not gained and not _news_since(last, progress):
            return (doubted,)  # the other windows would promise as little as before
        was_local = last.radius is not None
        go_local = was_local if gained else not was_local
        return (_local_window(progress), whole, doubted) if go_local else (whole, doubted)


def _rounded_in_vain(progress: Progress) -> bool:
    wasted = sum(e.id in progress.findings.rounded for e in proposals_of(progress.stalled))
    return wasted >= tuning.ROUNDED_IN_VAIN


def _news_since(proposal: Evaluation, progress: Progress) -> bool:
    """Whether a point that was pending when this one was chosen has been answered."""
    still_pending = {e.id for e in progress.evaluations if e.pending and e.id < proposal.id}
    return proposal.blind_to != still_pending


def _local_window(progress: Progress) -> Window:
    rival = tuning.LOCAL_OVER_GLOBAL * _global_promise(progress)
    return Window(radius=_radius(progress), worthwhile=max(progress.regime.worthwhile, rival))


def _global_promise(progress: Progress) -> float:
    """What the last global step promised, in tols, discounted for each recent one in vain."""
    promise, discount = None, 1.0
    for step in reversed(progress.iterations):
        proposal = step.proposal
        if proposal is None or proposal.radius is not None:
            continue
        if step.after > step.before:
            break
        if promise is None:
            promise = proposal.expected_improvement
        discount *= tuning.PROMISE_DISCOUNT
    return discount * (promise or 0.0) / progress.tol


def _radius(progress: Progress) -> float:
    """Twice a local step that gained, half of one that did not; reset by a gain elsewhere."""
    for step in reversed(progress.iterations):
        proposal = step.proposal
        if proposal is not None and proposal.radius is not None:
            if step.after > step.before:
                return min(2 * proposal.radius, tuning.LARGEST_RADIUS)
            move = (progress.unit([proposal])[0] - progress.focus) / progress.extent
            radius = min(proposal.radius, float(np.abs(move).max())) / 2
            return radius if radius > tuning.LEAST_RADIUS else tuning.FIRST_RADIUS
        if step.after > step.before + progress.tol:
            break
    return tuning.FIRST_RADIUS
