"""Extra points that end an iteration, chosen without the surrogate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from eamopt.acquisition.local import Region
from eamopt.acquisition.relaxed import maximize_at_level
from eamopt.common.arrays import Array
from eamopt.record.history import Evaluation
from eamopt.search.progress import Progress
from eamopt.strategy import tuning
from eamopt.strategy.contraction import contraction_counter


class FollowUp(Protocol):
    origin: ClassVar[str]

    def point(self, progress: Progress, current: Sequence[Evaluation]) -> Array | None:
        """One more point after the iteration's `current` ones, or None to end the iteration."""


@dataclass(frozen=True)
class Neighbours:
    """The manual's two points just beyond the incumbent.

    One lies `tol` ahead. The other's distance is the incumbent's slack over rate^counter.
    """

    rate: float = 1.25
    origin: ClassVar[str] = "neighbour"

    def point(self, progress: Progress, current: Sequence[Evaluation]) -> Array | None:
        earlier = [e for e in progress.answered if e.feasible and e.id < current[0].id]
        if not earlier or sum(e.origin == self.origin for e in current) >= 2:
            return None
        incumbent = max(earlier, key=progress.value)
        cube, start = progress.landscape.cube, progress.unit([incumbent])[0]
        gradient = progress.landscape.gradient(start)
        if not gradient.any():
            return None
        tangent = cube.tangent(start)
        ascent = np.linalg.solve(tangent.T @ tangent + np.diag(cube.labelled), gradient)
        counter = contraction_counter(progress, skip_last=True)
        gains = (abs(incumbent.violation) / self.rate**counter, progress.tol)
        for gain in gains:
            u = cube.nearest_valid(cube.pull_inside(start + gain * ascent / (gradient @ ascent)))
            if _worth_paying_for(u, progress):
                return u
        return None


@dataclass(frozen=True)
class HoldLevel:
    """Where g leads, solve the problem again with c held at its latest value, less a margin.

    That is exact where c is locally flat, and closes most of the gap where c is rough.
    """

    repeats: int = tuning.LEVEL_REPEATS
    origin: ClassVar[str] = "level"

    def point(self, progress: Progress, current: Sequence[Evaluation]) -> Array | None:
        landscape, last = progress.landscape, current[-1]
        done = sum(e.origin == self.origin for e in current)
        if (
            done >= self.repeats
            or last.c is None
            or last.origin not in ("acquisition", self.origin)
        ):
            return None
        g = progress.regime.guide
        if g is None or landscape.expensive_objective:
            return None
        if landscape.g_has_steps and progress.stalled and not last.feasible:
            return None  # secants cannot find the specks that are left
        level = last.c if last.cautious_c is None else last.cautious_c
        if done and not last.feasible:
            level = level - tuning.LEVEL_DROP_AFTER_MISS * last.violation
        cube, start = landscape.cube, progress.unit([last])[0]
        region = Region.whole(tuning.LEVEL_STEP * progress.extent).pinned(cube.discrete, start)
        u = cube.nearest_valid(maximize_at_level(landscape, region, start, level))
        promising = landscape.value(u) > progress.best + progress.tol / tuning.LEVEL_GAINS_PER_TOL
        holds = (g(u) <= level).all()
        return u if promising and holds and _worth_paying_for(u, progress) else None


def _worth_paying_for(u: Array, progress: Progress) -> bool:
    return progress.is_new(u) and not progress.landscape.excess(u[None])[0]
