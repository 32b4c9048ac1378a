"""The two regimes of the search, and the one test that tells them apart.

Either c draws the feasible set, as in most engineering problems, or g nearly does and c only nudges
its edge, as for a confidence interval. Everything that differs between the two is here.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from eamopt.common.arrays import TINY, Array
from eamopt.record.history import Evaluation, values_of_c
from eamopt.search.landscape import CheapFunction, Landscape

_C_IS_MINOR = 0.5  # g leads while c's range is below this share of g's spread
_REACH_IN_SIZES_OF_C = 3  # how far g may change within the region that matters
_LEAST_ASPECT = 0.05  # a few points can line up by chance, so no axis gets less of the widest
_LEAST_EXTENT = 1e-9
_MOST_DIMENSIONS_SEARCHED = 12  # where g leads; beyond, more solves only find the same peak


def choose_regime(landscape: Landscape, answered: Sequence[Evaluation]) -> "Regime":
    g = landscape.g
    if g is not None and answered and not landscape.equalities:
        range_of_c = np.ptp(values_of_c(answered), axis=0).max()
        if range_of_c < _C_IS_MINOR * g.spread.max():
            return GLeads(landscape, answered, g)
    return Regime(landscape, answered)


class Regime:
    """c draws the feasible set, so all of Θ and every evaluation matter."""

    # g, where searching it with c held level stands in for the problem.
    guide: CheapFunction | None = None
    # The least EI, in tols, that is worth a local step. A global step needs twice as much.
    worthwhile = 0.02
    # The M-step's candidates: this many of each kind, and whether some cover the whole window.
    candidates = 48
    screens_whole_window = True
    solves_saved = 0
    # Whether local fits have a trend.
    fits_trend = True

    def __init__(self, landscape: Landscape, answered: Sequence[Evaluation]) -> None:
        self._landscape, self._answered = landscape, answered

    @cached_property
    def relevant(self) -> list[Evaluation]:
        """The evaluations that the surrogate should see."""
        return list(self._answered)

    def extent(self, focus: Array) -> Array:
        """The size of the region that matters, along each unit coordinate."""
        return np.ones(self._landscape.dim)

    def global_start(self, focus: Array, rng: np.random.Generator) -> Array:
        """Where the last local solve of a global M-step begins."""
        return focus

    def dimensions_searched(self, dim: int) -> int:
        """The number that the survey and the checks before convergence grow with."""
        return dim


class GLeads(Regime):
    """g nearly draws the feasible set, which may be a speck in Θ.

    The opening has found its basins, so the M-step can stay near known points and do less.
    """

    guide: CheapFunction
    worthwhile = 0.1  # c's roughness always promises a little, and follow-ups collect that
    candidates = 16
    screens_whole_window = False
    solves_saved = 1  # every solve ends at much the same peak
    fits_trend = False  # g supplies it

    def __init__(
        self, landscape: Landscape, answered: Sequence[Evaluation], g: CheapFunction
    ) -> None:
        super().__init__(landscape, answered)
        self.guide = g

    @cached_property
    def relevant(self) -> list[Evaluation]:
        """All but those that g rules out whatever c may plausibly be."""
        violations = np.array([e.violation for e in self._answered])
        levels = values_of_c(self._answered)
        reach = max(np.ptp(levels, axis=0).max(), np.abs(levels[violations.argmin()]).max())
        kept = violations <= max(violations.min(), 0) + reach
        return [e for e, keep in zip(self._answered, kept, strict=True) if keep]

    def extent(self, focus: Array) -> Array:
        widths = np.ptp(self._landscape.unit(self.relevant), axis=0)
        if len(self.relevant) <= self._landscape.dim:
            # Too few points to tell, so take the distance over which g changes as much as c's size.
            size = max(np.abs(values_of_c(self._answered)).max(), abs(self.relevant[0].violation))
            change = _REACH_IN_SIZES_OF_C * size
            steepness = np.abs(self.guide.jacobian(focus)).max(axis=0)
            widths = np.maximum(widths, change / np.maximum(steepness, max(change, TINY)))
        return np.maximum(widths, max(_LEAST_ASPECT * widths.max(), _LEAST_EXTENT))

    def global_start(self, focus: Array, rng: np.random.Generator) -> Array:
        """Any relevant point, since it may lie in another basin."""
        return self._landscape.unit(self.relevant)[rng.integers(len(self.relevant))]

    def dimensions_searched(self, dim: int) -> int:
        return min(dim, _MOST_DIMENSIONS_SEARCHED)
