"""Noise that was not declared, which shows when a point is evaluated twice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eamopt.common.arrays import Array
from eamopt.evidence.readings import readings
from eamopt.record.history import Evaluation
from eamopt.search.landscape import Landscape
from eamopt.search.progress import Progress

REPEAT = "repeat"
# As shares of the distance to the nearest other point, which is a scale that suits c:
_ASIDE = 1e-12  # too little to change a smooth c, and enough to get past a cache
_SAME = 1e-6
_LEAST_MOVE = 1e-15  # in unit coordinates, so that rounding does not undo it
_VISIBLE = 1e-7  # of an output's range; less is the point's own small move
_ROUNDING = 1e-13  # of its size
_HARMFUL = 1e-4  # of its usual range; less is absorbed by the nugget, and moves no answer by tol
REPEATS_TO_MEASURE = 4


@dataclass(frozen=True, eq=False)
class Scatter:
    """How repeated readings of each output differ. `sd` is zero where they do not."""

    repeats: int
    sd: Array
    harmful: bool

    @property
    def settled(self) -> bool:
        return self.repeats >= (REPEATS_TO_MEASURE if self.harmful else 1)

    @property
    def notes(self) -> list[str]:
        if not self.sd.any():
            return []
        levels = ", ".join(f"{sd:.2g}" for sd in self.sd)
        found = f"c is noisy: repeated readings had standard deviations of {levels}."
        if self.harmful and self.settled:
            return [f"{found} The search allowed for that rough estimate; noise= does better."]
        return [f"{found} The result may be feasible only by luck; give noise= to allow for it."]


def scatter(answered: Sequence[Evaluation], landscape: Landscape) -> Scatter:
    """Pooled over all the points that were evaluated more than once, whoever chose them."""
    if len(answered) < 2:
        return Scatter(0, np.zeros(1), False)
    table, first_of = readings(answered, landscape), _first_readings(answered, landscape)
    repeated = first_of[first_of != np.arange(len(answered))]
    squares = np.zeros(table.shape[1])
    for first in np.unique(repeated):
        same_point = table[first_of == first]
        squares += len(same_point) * same_point.var(axis=0)
    repeats = len(repeated)
    sd = np.sqrt(squares / max(repeats, 1))
    sd[sd <= _VISIBLE * np.ptp(table, axis=0) + _ROUNDING * np.abs(table).max(axis=0)] = 0
    usual_range = np.ptp(np.quantile(table, [0.1, 0.9], axis=0), axis=0)
    asked = sum(e.origin == REPEAT for e in answered)
    return Scatter(max(repeats, asked), sd, bool((sd > _HARMFUL * usual_range).any()))


def _first_readings(answered: Sequence[Evaluation], landscape: Landscape) -> Array:
    """For each evaluation, the index of the first at its point."""
    first_at: dict[bytes, int] = {}
    first_of = []
    for index, e in enumerate(answered):
        x = e.x
        if e.origin == REPEAT and len(others := _others(answered[:index], x, landscape)) > 1:
            (nearest, near), (_, next_nearest) = others[:2]
            x = nearest.x if near <= _SAME * next_nearest else x
        first_of.append(first_at.setdefault(x.tobytes(), index))
    return np.array(first_of)


def _others(
    evaluations: Sequence[Evaluation], x: Array, landscape: Landscape
) -> list[tuple[Evaluation, float]]:
    """The distinct points that are no repeats, with their distances from x, nearest first."""
    points = list({e.x.tobytes(): e for e in evaluations if e.origin != REPEAT}.values())
    distances = np.linalg.norm(landscape.unit(points) - landscape.cube.to_unit(x), axis=1)
    return [(points[k], distances[k]) for k in np.argsort(distances, kind="stable")]


def repeat_point(progress: Progress, incumbent: Evaluation) -> Array:
    """The incumbent again, a hair's breadth aside unless that has failed."""
    u, landscape = progress.focus, progress.landscape
    earlier = [e for e in progress.evaluations if e.origin == REPEAT]
    others = _others(progress.answered, incumbent.x, landscape)
    if len(others) < 2 or any(e.error for e in earlier):
        return u
    neighbour, distance = others[1]
    share = max(_ASIDE, _LEAST_MOVE / max(distance, _LEAST_MOVE))
    share = min(share * (1 + len(earlier)), 1)  # so that each repeat is a new point
    return landscape.aside(u, progress.unit([neighbour])[0], share)
