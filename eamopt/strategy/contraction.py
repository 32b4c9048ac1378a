"""Contraction schedules: how far from the incumbent the M-step may look."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eamopt.record.history import Evaluation
from eamopt.search.progress import Iteration, Progress, Window, proposals_of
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

    After a gain, the trust region has 2d steps to itself. When neither promises anything, all of Θ
    is searched with the surrogate doubted, which is the check that precedes convergence.
    """

    def windows(self, progress: Progress) -> Sequence[Window]:
        waiting = [e for e in progress.evaluations if e.pending and e.window is not None]
        checks = sum(e.doubt != 1 for e in (*proposals_of(progress.stalled), *waiting))
        turn = checks % len(tuning.DOUBTS)
        doubted = Window(doubt=tuning.DOUBTS[turn])
        whole = Window(worthwhile=2 * progress.regime.worthwhile)

        steps = [step for step in progress.iterations if step.proposal is not None]
        if _rounded_in_vain(progress):
            return (doubted,)

        in_vain = sorted([*_since_last_gain(steps, progress), *waiting], key=lambda e: e.id)
        if in_vain:
            last = in_vain[-1]
            if last.doubt != 1 and turn > 0 and not _news_since(last, progress):
                return (doubted,)  # the other windows would promise as little as before
            if last.radius is not None and len(in_vain) >= _patience(progress):
                return (whole, doubted)
        local = Window(radius=_radius(progress), worthwhile=progress.regime.worthwhile)
        return (local, whole, doubted)


def _patience(progress: Progress) -> int:
    """Local steps in vain before a global one. Further ones pay only by learning slopes.

    A noisy reading or a single bit shows none, and a slope says nothing of other labels.
    """
    findings = progress.findings
    if findings.noisy or findings.pass_or_fail or progress.landscape.cube.discrete.any():
        return 1
    return tuning.PATIENCE_PER_DIMENSION * progress.dim


def _since_last_gain(steps: Sequence[Iteration], progress: Progress) -> list[Evaluation]:
    least_gain = progress.tol / tuning.GAINS_PER_TOL
    gains = [k for k, step in enumerate(steps) if step.after > step.before + least_gain]
    return proposals_of(steps[max(gains, default=-1) + 1 :])


def _rounded_in_vain(progress: Progress) -> bool:
    wasted = sum(e.id in progress.findings.rounded for e in proposals_of(progress.stalled))
    return wasted >= tuning.ROUNDED_IN_VAIN


def _news_since(proposal: Evaluation, progress: Progress) -> bool:
    """Whether a point that was pending when this one was chosen has been answered."""
    still_pending = {e.id for e in progress.evaluations if e.pending and e.id < proposal.id}
    return proposal.blind_to != still_pending


def _radius(progress: Progress) -> float:
    """Doubled by a local gain, halved by a local miss, and reset by a gain elsewhere.

    It is also reset once it is passed over, or a region too small to promise would stay so.
    """
    if all(proposal.radius is None for proposal in proposals_of(progress.iterations)[-2:]):
        return tuning.FIRST_RADIUS
    for step in reversed(progress.iterations):
        proposal = step.proposal
        if proposal is not None and proposal.radius is not None:
            if step.after > step.before:
                return min(2 * proposal.radius, tuning.LARGEST_RADIUS)
            radius = proposal.radius / 2
            return radius if radius > tuning.LEAST_RADIUS else tuning.FIRST_RADIUS
        if step.after > step.before + progress.tol:
            break
    return tuning.FIRST_RADIUS
