"""Opening stages that spend cheap evaluations of g to find where c is worth evaluating."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from eamopt.acquisition.local import Region
from eamopt.acquisition.relaxed import (
    maximize_at_level,
    minimize_largest_excess,
    minimize_squared_excess,
)
from eamopt.common.arrays import Array, distinct, farthest_first
from eamopt.search.landscape import CheapFunction
from eamopt.search.progress import Progress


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
        ends = [
            minimize_largest_excess(landscape, landscape.g, region, u, np.zeros(1)) for u in starts
        ]
        return distinct(np.array(ends), 1e-3)


@dataclass(frozen=True)
class Basins:
    """The first feasibility search made sturdy: least squares from afar, then minimax.

    It runs only while nothing is feasible. `effort` multiplies the number of starts.
    """

    effort: int = 1
    origin: ClassVar[str] = "feasibility"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array | None:
        landscape, g = progress.landscape, progress.landscape.g
        if g is not None and not progress.answered:
            return None
        if g is None or not g.spread.any() or progress.incumbent is not None:
            return np.empty((0, progress.dim))
        level = np.array([e.c for e in progress.answered]).min(axis=0)

        def by_height(points: Array) -> Array:
            heights = (landscape.thresholds(points) - level).max(axis=1)
            return distinct(points[np.argsort(heights, kind="stable")], 2e-3)

        count = self.effort * (3 + progress.dim)
        choices = _least_excess(g, _at_many_scales(progress, 12 * count, rng), level, 4 * count)
        spread = farthest_first(choices, choices[: count // 2], count - count // 2)
        starts = np.vstack([_hubs(progress), choices[: count // 2], choices[spread]])
        ends = by_height(
            np.array([minimize_squared_excess(landscape, g, u, level) for u in starts])
        )
        region = Region.whole(np.full(progress.dim, 0.05))
        floors = np.array(
            [
                minimize_largest_excess(landscape, g, region, u, level)
                for u in ends[: 2 + self.effort]
            ]
        )
        return by_height(floors)[:3]


def _least_excess(g: CheapFunction, points: Array, level: Array, count: int) -> Array:
    """The `count` points where g's squared excess over the level is smallest, best first."""
    squares = (np.maximum(g.rows(points) - level, 0) ** 2).sum(axis=1)
    return points[np.argsort(squares, kind="stable")[:count]]


def _hubs(progress: Progress) -> Array:
    """The center of Θ, and a point of it near θ = 0."""
    cube = progress.landscape.cube
    return np.array([cube.center, cube.pull_inside(cube.to_unit(np.zeros(len(cube.origin))))])


def _at_many_scales(progress: Progress, count: int, rng: np.random.Generator) -> Array:
    """Uniform points, half of them drawn in towards a hub.

    Generous bounds often put nearly all of Θ on a plateau where g has saturated.
    """
    cube = progress.landscape.cube
    hubs = _hubs(progress)[rng.integers(2, size=count)]
    shares = np.minimum(1, 10 ** rng.uniform(-2.5, 2.5, (count, 1)))
    return hubs + shares * (cube.sample(count, rng) - hubs)


@dataclass(frozen=True)
class RelaxedSurvey:
    """Explore {g ≤ level} for levels around and above the c seen so far.

    A looser level joins basins that the feasible set keeps apart. So go to its far ends, in the
    objective's direction and in random ones, and from each come back to a plausible level.
    """

    origin: ClassVar[str] = "relaxed"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array | None:
        landscape, g, d = progress.landscape, progress.regime.guide, progress.dim
        if landscape.g is not None and not progress.answered:
            return None
        if g is None or landscape.expensive_objective:
            return np.empty((0, d))
        closest = sorted(progress.relevant, key=lambda e: e.violation)
        level, slack = _plausible_level(progress)
        known = progress.unit([e for e in closest if e.feasible] or closest[:1])
        # Size the steps by how far g lets one move, since the set may be a speck in Θ.
        steepness = np.abs(g.jacobian(known[0])).max(axis=0)
        step = 30 * slack / np.maximum(steepness, max(600 * slack, 0.1 * steepness.max(), 1e-300))
        region = Region.whole(step)

        def rough(start: Array, at: Array, direction: Array | None = None) -> Array:
            return maximize_at_level(landscape, region, start, at, direction, accuracy=1e-4)

        far = [rough(known[0], level + times * slack) for times in (1, 4)]
        for _ in range(d + 1):
            start = np.vstack([known, far])[rng.integers(len(known) + len(far))]
            far.append(rough(start, level + rng.choice([1, 3]) * slack, rng.standard_normal(d)))
        starts = np.vstack([known[farthest_first(known, known[:0], min(3, len(known)))], far])
        peaks = np.array([rough(u, level) for u in distinct(starts, 0.02 * step.min())])
        rim = np.array([rough(known[0], level, u - known[0]) for u in far[2:]])
        gap = 0.05 * np.ptp(np.vstack([peaks, rim, known]), axis=0).max()
        peaks = distinct(peaks[np.argsort(-landscape.values(peaks), kind="stable")], gap)
        floors = [
            minimize_largest_excess(landscape, g, region, u, level)
            for u in (far[0], far[1], peaks[0])
        ]
        points = distinct(np.vstack([known, peaks, floors, rim]), gap / 10)
        points = points[len(distinct(known, gap / 10)) :]
        if not len(points):
            return points
        return points[(landscape.thresholds(points) - level).max(axis=1) < slack]


@dataclass(frozen=True)
class Islands:
    """Look for separate parts of the feasible set, starting from better objective values.

    With `again`, it runs only if the stage before it found one.
    """

    again: bool = False
    origin: ClassVar[str] = "island"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array:
        landscape, g = progress.landscape, progress.regime.guide
        nothing = np.empty((0, progress.dim))
        if g is None or progress.incumbent is None:
            return nothing
        if self.again and progress.evaluations[-1].origin != self.origin:
            return nothing
        level, slack = _plausible_level(progress)
        # Points at this level already reach further than the incumbent; an island must beat those.
        reached = [progress.value(e) for e in progress.relevant if (e.g <= level).all()]
        floor = max([progress.best, *reached]) + progress.tol
        choices = landscape.cube.sample(256, rng) if self.again else landscape.raw_samples
        choices = choices[landscape.values(choices) > floor]
        if not len(choices):
            return nothing
        choices = _least_excess(g, choices, level, 16 + 4 * progress.dim)
        starts = choices[farthest_first(choices, nothing, min(len(choices), 8 + progress.dim))]
        ends = np.array([minimize_squared_excess(landscape, g, u, level) for u in starts])
        near = (g.rows(ends) - level).max(axis=1) < slack
        ends = ends[near & (landscape.values(ends) > floor)]
        ends = ends[np.argsort(-landscape.values(ends), kind="stable")]
        region = Region.whole(0.2 * progress.extent)
        peaks = [
            maximize_at_level(landscape, region, u, level, accuracy=1e-4)
            for u in distinct(ends, 0.02)[:3]
        ]
        peaks = [u for u in peaks if landscape.value(u) > floor and (g(u) <= level).all()]
        floors = [minimize_largest_excess(landscape, g, region, u, level) for u in peaks]
        return distinct(
            np.reshape(peaks + floors, (-1, progress.dim)), 1e-3 * progress.extent.min()
        )


def _plausible_level(progress: Progress) -> tuple[Array, float]:
    """The highest c seen on the feasible set, and how much higher still counts as close."""
    closest = min(progress.relevant, key=lambda e: e.violation)
    levels = np.array([e.c for e in progress.relevant if e.feasible] or [closest.c])
    level = levels.max(axis=0) + 1.5 * max(closest.violation, 0)
    # A set may be far deeper than c is ever high.
    depth = min(
        abs(closest.violation), abs(np.array([e.c for e in progress.answered])).max() or np.inf
    )
    slack = max(depth, np.ptp(levels, axis=0).max(), 0.1 * np.abs(level).max())
    return level, float(slack)
