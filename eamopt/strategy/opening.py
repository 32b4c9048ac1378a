"""The stages that place points before the first E-A-M iteration."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from eamopt.acquisition.local import Region
from eamopt.acquisition.relaxed import approach, climb, descend
from eamopt.arrays import Array, distinct, farthest_first
from eamopt.progress import Progress, Proposal


class Opening(Protocol):
    origin: ClassVar[str]

    def points(self, progress: Progress, rng: np.random.Generator) -> Array | None:
        """The stage's points in unit coordinates, or None while it waits for values of c."""


def next_opening_point(
    stages: Sequence[Opening], progress: Progress, memory: dict[str, Any], rng: np.random.Generator
) -> Proposal | None:
    """The next point of the opening, or None once the iterations can begin."""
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
    choices = np.array([progress.landscape.uniform(rng) for _ in range(10)])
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
        wanted = 2 + progress.dim // 2 if landscape.g is None else 3
        excess = landscape.excess(landscape.cloud)
        values = landscape.values(landscape.cloud)
        poor = values < np.quantile(values, 0.7)
        choices = landscape.cloud[np.lexsort((poor, excess))[: 4 * wanted]]
        choices = choices[: max(1, (excess == 0).sum())]
        count = np.clip(wanted - len(progress.evaluations), 0, len(choices))
        return choices[farthest_first(choices, progress.asked, count)]


@dataclass(frozen=True)
class LeastG:
    """The manual's first feasibility search: minimize max_j g_j from uniform starts."""

    starts: int = 30
    origin: ClassVar[str] = "feasibility"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array:
        landscape = progress.landscape
        if landscape.g is None or progress.incumbent is not None:
            return np.empty((0, progress.dim))
        region = Region.whole(np.full(progress.dim, 0.2))
        starts = landscape.cube.sample(self.starts, rng)
        ends = [descend(landscape, landscape.g, region, u, np.zeros(1)) for u in starts]
        return distinct(np.array(ends), 1e-3)


@dataclass(frozen=True)
class Basins:
    """The first feasibility search made sturdy: least squares from afar, then minimax."""

    origin: ClassVar[str] = "feasibility"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array | None:
        landscape, g = progress.landscape, progress.landscape.g
        if g is not None and not progress.answered:
            return None
        if g is None or not g.spread.any():
            return np.empty((0, progress.dim))
        level = np.array([e.c for e in progress.answered]).min(axis=0)

        def heights(points: Array) -> Array:
            return np.asarray((landscape.thresholds(points) - level).max(axis=1))

        squares = (np.maximum(g.on_cloud - level, 0) ** 2).sum(axis=1)
        count = 3 + progress.dim
        starts = landscape.cloud[np.argsort(squares, kind="stable")[: 4 * count]]
        starts = starts[farthest_first(starts, starts[:0], count)]
        starts = np.vstack([landscape.cube.center, starts])
        ends = np.array([approach(landscape, g, u, level) for u in starts])
        ends = distinct(ends[np.argsort(heights(ends), kind="stable")], 0.02)[:4]
        region = Region.whole(np.full(progress.dim, 0.05))
        floors = np.array([descend(landscape, g, region, u, level) for u in ends])
        return distinct(floors[np.argsort(heights(floors), kind="stable")], 0.02)


@dataclass(frozen=True)
class RelaxedSurvey:
    """Explore {g ≤ level} for levels around and above the c seen so far.

    A looser level joins basins that the feasible set keeps apart. So go to its far ends, in the
    objective's direction and in random ones, and from each come back to a plausible level.
    """

    origin: ClassVar[str] = "relaxed"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array | None:
        landscape, g, d = progress.landscape, progress.landscape.g, progress.dim
        if g is not None and not progress.answered:
            return None
        if g is None or not progress.g_leads or landscape.expensive_objective:
            return np.empty((0, d))
        closest = sorted(progress.relevant, key=lambda e: e.violation)
        levels = np.array([e.c for e in closest if e.feasible] or [closest[0].c])
        depth = abs(closest[0].violation)
        level = levels.max(axis=0) + max(closest[0].violation, 0) * 1.5
        slack = max(depth, float(np.ptp(levels, axis=0).max()), 0.1 * np.abs(level).max())
        known = progress.unit([e for e in closest if e.feasible] or closest[:1])
        region = Region.whole(np.full(d, 0.05))

        def rough(start: Array, at: Array, direction: Array | None = None) -> Array:
            return climb(landscape, region, start, at, direction, accuracy=1e-4)

        far = [rough(known[0], level + times * slack) for times in (1, 4)]
        for _ in range(d + 1):
            start = np.vstack([known, far])[rng.integers(len(known) + len(far))]
            far.append(rough(start, level + rng.choice([1, 3]) * slack, rng.standard_normal(d)))
        starts = np.vstack([known[farthest_first(known, known[:0], min(3, len(known)))], far])
        peaks = np.array([rough(u, level) for u in distinct(starts, 1e-3)])
        rim = np.array([rough(known[0], level, u - known[0]) for u in far[2:]])
        gap = 0.05 * np.ptp(np.vstack([peaks, rim, known]), axis=0).max()
        peaks = distinct(peaks[np.argsort(-landscape.values(peaks), kind="stable")], gap)
        floors = [descend(landscape, g, region, u, level) for u in (far[0], far[1], peaks[0])]
        points = distinct(np.vstack([known, peaks, floors, rim]), gap / 10)
        points = points[len(distinct(known, gap / 10)) :]
        if not len(points):
            return points
        return points[(landscape.thresholds(points) - level).max(axis=1) < slack]
