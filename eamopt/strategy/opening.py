"""The stages that place points before the first E-A-M iteration."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from eamopt.common.arrays import Array, farthest_first
from eamopt.common.types import Record
from eamopt.search.progress import Progress, Proposal
from eamopt.strategy import tuning


class Opening(Protocol):
    origin: ClassVar[str]

    def points(self, progress: Progress, rng: np.random.Generator) -> Array | None:
        """The stage's points in unit coordinates, or None while it waits for values of c."""


def next_opening_point(
    stages: Sequence[Opening], progress: Progress, memory: Record, rng: np.random.Generator
) -> Proposal | None:
    """The next point of the opening, or None once the iterations can begin.

    `memory` holds the number of the `stage`, its `queue` of points, and how many were `served`.
    """
    if progress.dim == 0:
        return Proposal(np.empty(0), "initial")
    stage = memory.get("stage", -1)
    while stage < len(stages):
        for index in range(memory.get("served", 0), len(memory.get("queue", ()))):
            u = np.array(memory["queue"][index])
            if progress.is_new(u):
                memory["served"] = index + 1
                return Proposal(u, stages[stage].origin)
        stage += 1
        points = stages[stage].points(progress, rng) if stage < len(stages) else np.empty(0)
        if points is None:
            break
        memory.update(stage=stage, queue=points.tolist(), served=0)
    if progress.answered:
        return None
    # Nothing is known of c yet, because every point so far is pending or failed.
    choices = np.array([progress.landscape.uniform(rng) for _ in range(tuning.FILLER_CHOICES)])
    return Proposal(choices[farthest_first(choices, progress.asked, 1)[0]], "initial")


@dataclass(frozen=True)
class UniformDesign:
    """The paper's 10 d + 1 uniform points."""

    per_dimension: int = 10
    origin: ClassVar[str] = "initial"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array:
        count = self.per_dimension * progress.dim + 1
        return np.array([progress.landscape.uniform(rng) for _ in range(count)])


@dataclass(frozen=True)
class SmallDesign:
    """Just enough points to start a surrogate, spread over where the objective is good."""

    origin: ClassVar[str] = "initial"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array:
        landscape = progress.landscape
        size = (
            tuning.design_size(progress.dim) if landscape.g is None else tuning.DESIGN_SIZE_WITH_G
        )
        samples = landscape.raw_samples
        excess, values = landscape.excess(samples), landscape.values(samples)
        poor = values < np.quantile(values, tuning.GOOD_OBJECTIVE_QUANTILE)
        within_limits = max(1, (excess == 0).sum())
        best_first = samples[np.lexsort((poor, excess))]
        choices = best_first[: min(tuning.DESIGN_CHOICES_PER_POINT * size, within_limits)]
        count = np.clip(size - len(progress.evaluations), 0, len(choices))
        return choices[farthest_first(choices, progress.asked, count)]
