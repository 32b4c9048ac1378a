"""Opening stages for where g leads: they map {g ≤ level} to find where c is worth evaluating."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from eamopt.acquisition.local import Region
from eamopt.acquisition.relaxed import (
    maximize_at_level,
    minimize_largest_excess,
    minimize_squared_excess,
)
from eamopt.common.arrays import TINY, Array, distinct, farthest_first
from eamopt.record.history import values_of_c
from eamopt.search.landscape import RAW_SAMPLES, CheapFunction, Landscape
from eamopt.search.progress import Progress
from eamopt.strategy import tuning
from eamopt.strategy.feasibility import least_excess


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
        level, margin = _plausible_level(progress)
        closest = sorted(progress.relevant, key=lambda e: e.violation)
        known = progress.unit([e for e in closest if e.feasible] or closest[:1])
        deepest = known[0]
        region = Region.whole(_step_across_the_set(g, deepest, margin))

        def go(start: Array, at: Array, direction: Array | None = None) -> Array:
            return maximize_at_level(
                landscape, region, start, at, direction, tuning.SURVEY_ACCURACY
            )

        uphill = [go(deepest, level + count * margin) for count in tuning.UPHILL_MARGINS]
        sideways: list[Array] = []
        for _ in range(progress.regime.dimensions_searched(d) + 1):
            reached = np.vstack([known, *uphill, *sideways])
            start = reached[rng.integers(len(reached))]
            looser = level + rng.choice(tuning.SIDEWAYS_MARGINS) * margin
            sideways.append(go(start, looser, rng.standard_normal(d)))

        # Back at the plausible level: the best points, the rim, and the deepest points.
        spread = farthest_first(known, known[:0], min(tuning.SURVEY_KNOWN_STARTS, len(known)))
        starts = np.vstack([known[spread], *uphill, *sideways])
        starts = distinct(starts, tuning.SAME_START * region.step.min())
        peaks = np.array([go(u, level) for u in starts])
        rim = np.array([go(deepest, level, u - deepest) for u in sideways])
        gap = tuning.SAME_PEAK * np.ptp(np.vstack([peaks, rim, known]), axis=0).max()
        peaks = distinct(_best_first(landscape, peaks), gap)
        inner = [
            minimize_largest_excess(landscape, g, region, u, level) for u in (*uphill, peaks[0])
        ]

        new = _not_among(
            known, np.vstack([peaks, inner, rim]), gap / tuning.SAME_POINT_IN_PEAK_GAPS
        )
        return new[(g.rows(new) - level).max(axis=1) < margin]


def _not_among(known: Array, points: Array, gap: float) -> Array:
    """The points that are over `gap` away from the known ones, and from one another."""
    return distinct(np.vstack([known, points]), gap)[len(distinct(known, gap)) :]


def _step_across_the_set(g: CheapFunction, u: Array, margin: float) -> Array:
    """Steps sized by how far g lets one move, since the set may be a speck in Θ."""
    steepness = np.abs(g.jacobian(u)).max(axis=0)
    least = max(
        tuning.SURVEY_STEP_CHANGE_FLOOR * margin,
        tuning.SURVEY_LEAST_STEEPNESS * steepness.max(),
        TINY,
    )
    return tuning.SURVEY_STEP_IN_MARGINS * margin / np.maximum(steepness, least)


@dataclass(frozen=True)
class Islands:
    """Look for separate parts of the feasible set, starting from better objective values.

    With `again`, it runs only if the stage before it found one.
    """

    again: bool = False
    origin: ClassVar[str] = "island"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array:
        landscape, g, d = progress.landscape, progress.regime.guide, progress.dim
        nothing = np.empty((0, d))
        if g is None or progress.incumbent is None:
            return nothing
        if self.again and progress.evaluations[-1].origin != self.origin:
            return nothing
        level, margin = _plausible_level(progress)
        # Points at this level already reach further than the incumbent; an island must beat those.
        reached = [progress.value(e) for e in progress.relevant if (e.g <= level).all()]
        floor = max([progress.best, *reached]) + progress.tol

        draws = landscape.cube.sample(RAW_SAMPLES, rng) if self.again else landscape.raw_samples
        draws = draws[landscape.values(draws) > floor]
        if not len(draws):
            return nothing
        choices = least_excess(g, draws, level, tuning.island_choices(d))
        spread = farthest_first(choices, nothing, min(len(choices), tuning.island_starts(d)))
        ends = np.array([minimize_squared_excess(landscape, g, u, level) for u in choices[spread]])
        near = (g.rows(ends) - level).max(axis=1) < margin
        # A descent may land low on an island whose top is higher than all that is known.
        apart = (g.rows((ends + progress.focus) / 2) - level).max(axis=1) > margin
        ends = _best_first(landscape, ends[near & (apart | (landscape.values(ends) > floor))])
        islands = distinct(ends, tuning.ISLAND_GAP)[: tuning.ISLANDS_EVALUATED]

        region = Region.whole(tuning.LEVEL_STEP * progress.extent)
        peaks = [
            maximize_at_level(landscape, region, u, level, accuracy=tuning.SURVEY_ACCURACY)
            for u in islands
        ]
        peaks = [u for u in peaks if landscape.value(u) > floor and (g(u) <= level).all()]
        inner = [minimize_largest_excess(landscape, g, region, u, level) for u in peaks]
        points = np.reshape(peaks + inner, (-1, d))
        return distinct(points, tuning.SAME_ISLAND_POINT * progress.extent.min())


def _best_first(landscape: Landscape, points: Array) -> Array:
    return points[np.argsort(-landscape.values(points), kind="stable")]


def _plausible_level(progress: Progress) -> tuple[Array, float]:
    """The highest c seen on the feasible set, and the margin above it that counts as close."""
    closest = min(progress.relevant, key=lambda e: e.violation)
    levels = values_of_c([e for e in progress.relevant if e.feasible] or [closest])
    level = levels.max(axis=0) + tuning.LEVEL_ABOVE_MISS * max(closest.violation, 0)
    # A set may be far deeper than c is ever high.
    size_of_c = np.abs(values_of_c(progress.answered)).max() or np.inf
    depth = min(abs(closest.violation), size_of_c)
    margin = max(depth, np.ptp(levels, axis=0).max(), tuning.LEAST_MARGIN * np.abs(level).max())
    # With g = c = 0 at the best point, c gives no scale, and a zero margin would allow no step.
    size_of_g = np.abs([e.g for e in progress.answered]).max()
    return level, float(margin or tuning.LEAST_MARGIN * size_of_g or 1.0)
