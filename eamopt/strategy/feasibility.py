"""Opening stages that search g alone for a first feasible point."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from eamopt.acquisition.local import Region
from eamopt.acquisition.relaxed import minimize_largest_excess, minimize_squared_excess
from eamopt.common.arrays import Array, distinct, farthest_first
from eamopt.problem.mixed_cube import Cube
from eamopt.record.history import values_of_c
from eamopt.search.landscape import CheapFunction
from eamopt.search.progress import Progress
from eamopt.strategy import tuning


@dataclass(frozen=True)
class LeastG:
    """The manual's first feasibility search: minimize max_j g_j from uniform starts."""

    starts: int = 30
    step: float = 0.2
    gap: float = 1e-3  # ends closer than this are one point
    origin: ClassVar[str] = "feasibility"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array:
        landscape, g = progress.landscape, progress.landscape.g
        if g is None or progress.incumbent is not None:
            return np.empty((0, progress.dim))
        region = Region.whole(np.full(progress.dim, self.step))
        starts = landscape.cube.sample(self.starts, rng)
        ends = [minimize_largest_excess(landscape, g, region, u, np.zeros(1)) for u in starts]
        return distinct(np.array(ends), self.gap)


@dataclass(frozen=True)
class Basins:
    """The first feasibility search made sturdy: least squares from afar, then minimax.

    It runs only while nothing is feasible. `effort` multiplies the number of starts.
    """

    effort: int = 1
    origin: ClassVar[str] = "feasibility"

    def points(self, progress: Progress, rng: np.random.Generator) -> Array | None:
        landscape, g = progress.landscape, progress.landscape.g
        if landscape.equalities:  # where g is least says nothing of where it equals c
            return np.empty((0, progress.dim))
        if g is not None and not progress.answered:
            return None
        if g is None or not g.spread.any() or progress.incumbent is not None:
            return np.empty((0, progress.dim))
        level = values_of_c(progress.answered).min(axis=0)

        def lowest_first(points: list[Array]) -> Array:
            rows = np.array(points)
            heights = (g.rows(rows) - level).max(axis=1)
            return distinct(rows[np.argsort(heights, kind="stable")], tuning.BASIN_GAP)

        starts = self._starts(landscape.cube, g, level, rng)
        ends = lowest_first([minimize_squared_excess(landscape, g, u, level) for u in starts])
        region = Region.whole(np.full(progress.dim, tuning.BASIN_STEP))
        polished = ends[: 2 + self.effort]
        minima = [minimize_largest_excess(landscape, g, region, u, level) for u in polished]
        return lowest_first(minima)[: tuning.BASINS_EVALUATED]

    def _starts(
        self, cube: Cube, g: CheapFunction, level: Array, rng: np.random.Generator
    ) -> Array:
        """The natural guesses; then of many draws, half the best and half well spread."""
        count = self.effort * tuning.basin_starts(cube.dim)
        draws = _at_many_scales(cube, tuning.BASIN_DRAWS_PER_START * count, rng)
        choices = least_excess(g, draws, level, tuning.BASIN_CHOICES_PER_START * count)
        best = choices[: count // 2]
        spread = choices[farthest_first(choices, best, count - len(best))]
        return np.vstack([_natural_guesses(cube), best, spread])


def least_excess(g: CheapFunction, points: Array, level: Array, count: int) -> Array:
    """The `count` points where g's squared excess over the level is smallest, best first."""
    squares = (np.maximum(g.rows(points) - level, 0) ** 2).sum(axis=1)
    return points[np.argsort(squares, kind="stable")[:count]]


def _natural_guesses(cube: Cube) -> Array:
    """The center of Θ, and a point of it near θ = 0."""
    return np.array([cube.center, cube.pull_inside(cube.to_unit(0 * cube.to_theta(cube.center)))])


def _at_many_scales(cube: Cube, count: int, rng: np.random.Generator) -> Array:
    """Uniform points, half of them drawn in towards a natural guess.

    Generous bounds often put nearly all of Θ on a plateau where g has saturated.
    """
    guesses = _natural_guesses(cube)[rng.integers(2, size=count)]
    decades = rng.uniform(-tuning.BASIN_SCALE_DECADES, tuning.BASIN_SCALE_DECADES, (count, 1))
    return guesses + np.minimum(1, 10**decades) * (cube.sample(count, rng) - guesses)
