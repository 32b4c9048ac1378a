"""Contraction schedules: how far from the incumbent the M-step may look."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eamopt.search.progress import Progress, Window

_FIRST_RADIUS = 0.3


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
        if step.after - step.before < 1e-6:
            counter += 1
        elif counter and progress.landscape.sign * proposal.window[1] - step.after < 1e-4:
            counter -= 1
    return min(counter, 60)


@dataclass(frozen=True)
class AdaptiveContraction:
    """Alternate between a trust region around the incumbent and the whole of Θ.

    Whichever last made progress goes again. When neither promises anything, the search is
    released and the surrogate doubted, which is the look that precedes convergence.
    """

    def windows(self, progress: Progress) -> Sequence[Window]:
        steps = [step for step in progress.iterations if step.proposal is not None]
        looks = sum(s.proposal is not None and s.proposal.doubt != 1 for s in progress.stalled)
        doubted = Window(doubt=3.0 * 2 ** (looks % 3))
        least = progress.regime.worthwhile
        whole = Window(worthwhile=2 * least)
        if not steps or (progress.incumbent is None and len(steps) < 5 * progress.dim):
            return (whole, doubted)
        last = steps[-1]
        assert last.proposal is not None
        gained = last.after > last.before + progress.tol / 10
        if last.proposal.doubt != 1 and not gained and looks % 3:
            return (doubted,)
        if (last.proposal.radius is not None) != gained:
            return (whole, doubted)
        worthwhile = max(least, 0.5 * self._elsewhere(progress))
        return (Window(radius=self._radius(progress), worthwhile=worthwhile), whole, doubted)

    def _elsewhere(self, progress: Progress) -> float:
        """What the last global step promised, in tols, discounted for each recent one in vain."""
        promise, discount = None, 1.0
        for step in reversed(progress.iterations):
            proposal = step.proposal
            if proposal is not None and proposal.radius is None:
                if step.after > step.before:
                    break
                promise = proposal.expected_improvement if promise is None else promise
                discount *= 0.7
        return discount * (promise or 0.0) / progress.tol

    def _radius(self, progress: Progress) -> float:
        """Twice a local step that gained, half of one that did not; reset by a gain elsewhere."""
        for step in reversed(progress.iterations):
            proposal, gained = step.proposal, step.after > step.before
            if proposal is not None and proposal.radius is not None:
                if gained:
                    return min(2 * proposal.radius, 0.5)
                length = np.abs((progress.unit([proposal])[0] - progress.focus) / progress.extent)
                radius = 0.5 * min(proposal.radius, float(length.max()))
                return radius if radius > 1e-6 else _FIRST_RADIUS
            if step.after > step.before + progress.tol:
                break
        return _FIRST_RADIUS
