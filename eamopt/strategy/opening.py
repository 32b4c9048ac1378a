"""The stages that place points before the first E-A-M iteration."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from eamopt.common.arrays import Array, farthest_first
from eamopt.common.types import Record
from eamopt.search.designs import fresh_point
from eamopt.search.landscape import Landscape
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
    landscape, stage = progress.landscape, memory.get("stage", -1)
    while stage < len(stages):
        for index in range(memory.get("served", 0), len(memory.get("queue", ()))):
            planned = np.array(memory["queue"][index])
            u = landscape.cube.nearest_valid(planned)
            rounded_out = (u != planned).any() and landscape.excess(u[None])[0]
            if progress.is_new(u) and not rounded_out:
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
    choices = np.array([fresh_point(progress, rng) for _ in range(tuning.FILLER_CHOICES)])
    return Proposal(_far_apart(choices, progress, 1)[0], "initial")


def _far_apart(choices: Array, progress: Progress, count: int) -> Array:
    features = progress.landscape.features
    return choices[farthest_first(features(choices), features(progress.asked), count)]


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
    """Just enough points to start a surrogate.

    Without g, they lie beside the user's one starting point, or else around the center of Θ.
    """

    origin: ClassVar[str] = "initial"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array:
        landscape, given = progress.landscape, progress.evaluations
        if landscape.g is not None:
            return _spread(progress, tuning.DESIGN_SIZE_WITH_G)
        if [e.origin for e in given] == ["x0"] and given[0].error is None:
            steps = _axis_steps(landscape, progress.asked[0])
            if len(steps):
                return steps
        points = _spread(progress, tuning.design_size(progress.dim))
        return points if given else _drawn_in(landscape, points)


def _spread(progress: Progress, size: int) -> Array:
    """What is missing from a design of this size, spread over where the objective is good."""
    landscape = progress.landscape
    samples = landscape.raw_samples
    excess, values = landscape.excess(samples), landscape.values(samples)
    poor = values < np.quantile(values, tuning.GOOD_OBJECTIVE_QUANTILE)
    within_limits = max(1, (excess == 0).sum())
    best_first = samples[np.lexsort((poor, excess))]
    choices = best_first[: min(tuning.DESIGN_CHOICES_PER_POINT * size, within_limits)]
    count = np.clip(size - len(progress.evaluations), 0, len(choices))
    return _far_apart(choices, progress, count)


def _drawn_in(landscape: Landscape, points: Array) -> Array:
    """The first moves to the center, and the others towards it, where the cheap limits allow.

    Bounds are mostly set around what is plausible, and EI goes to the corners of its own accord.
    """
    cube = landscape.cube
    shares = np.where(np.arange(len(points)) == 0, 1, tuning.DESIGN_PULL)[:, None]
    moved = np.where(cube.labelled, points, points + shares * (cube.center - points))
    moved = np.array([cube.nearest_valid(u) for u in moved])
    return np.where(landscape.excess(moved)[:, None] > 0, points, moved)


def _axis_steps(landscape: Landscape, start: Array) -> Array:
    """A step along each axis, inwards if that is allowed. They show every slope separately."""
    cube, steps = landscape.cube, []
    inwards = np.diag(np.where(start < cube.center, 1, -1) * tuning.AXIS_STEP)
    for step in inwards[~cube.labelled]:
        sides = np.array([cube.nearest_valid(cube.pull_inside(start + s)) for s in (step, -step)])
        allowed = (landscape.excess(sides) == 0) & (sides != start).any(axis=1)
        steps += list(sides[allowed][:1])
    return np.array(steps)
