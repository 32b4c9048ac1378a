"""Noise that was not declared, which shows when a point is evaluated twice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from eamopt.common.arrays import Array
from eamopt.evidence.readings import readings
from eamopt.record.history import Evaluation
from eamopt.search.landscape import Landscape
from eamopt.search.progress import Progress

REPEAT = "repeat"
_ASIDE = 1e-11  # too little to change a smooth c, and enough to get past a cache
_SAME = 1e-9  # as a share of Θ's width
_APART = 0.05
_VISIBLE = 1e-7  # of an output's range; less is the point's own small move
_ROUNDING = 1e-13  # of its size
_HARMFUL = 1e-4  # of its usual range; less is absorbed by the nugget, and moves no answer by tol
_REPEATS_TO_MEASURE = 4


@dataclass(frozen=True, eq=False)
class Scatter:
    """How repeated readings of each output differ. `sd` is zero where they do not."""

    repeats: int
    sd: Array
    harmful: bool

    @property
    def settled(self) -> bool:
        return self.repeats >= (_REPEATS_TO_MEASURE if self.harmful else 1)

    @property
    def notes(self) -> list[str]:
        if not self.sd.any():
            return []
        levels = ", ".join(f"{sd:.2g}" for sd in self.sd)
        found = (
            f"c is noisy: repeated at one point, its outputs had a standard deviation of {levels}."
        )
        if self.harmful and self.settled:
            return [
                f"{found} The search allowed for that rough estimate; give noise= to do better."
            ]
        return [f"{found} The result may be feasible only by luck; give noise= to allow for it."]


def scatter(answered: Sequence[Evaluation], landscape: Landscape) -> Scatter:
    """Pooled over all the points that were evaluated more than once, whoever chose them."""
    if len(answered) < 2:
        return Scatter(0, np.zeros(1), False)
    points, table = np.array([e.x for e in answered]), readings(answered, landscape)
    widths = np.abs(landscape.cube.basis).sum(axis=1)
    tree = KDTree(points / np.where(widths > 0, widths, 1))
    twins = tree.query_pairs(_SAME, output_type="ndarray")
    group = np.arange(len(points))
    np.minimum.at(group, twins[:, 1], twins[:, 0])
    repeats = len(points) - len(np.unique(group))
    squares = np.zeros(table.shape[1])
    for label in np.unique(group[twins[:, 1]]):
        members = table[group == label]
        squares += len(members) * members.var(axis=0)
    sd = np.sqrt(squares / max(repeats, 1))
    sd[sd <= _VISIBLE * np.ptp(table, axis=0) + _ROUNDING * np.abs(table).max(axis=0)] = 0
    usual_range = np.ptp(np.quantile(table, [0.1, 0.9], axis=0), axis=0)
    asked = sum(e.origin == REPEAT for e in answered)
    return Scatter(max(repeats, asked), sd, bool((sd > _HARMFUL * usual_range).any()))


def repeat_point(progress: Progress) -> Array:
    """The incumbent again: exactly, if a move has failed or nothing tells how much it changes c."""
    u, landscape = progress.focus, progress.landscape
    earlier = [e for e in progress.evaluations if e.origin == REPEAT]
    moved = u + _ASIDE * (1 + len(earlier)) * (landscape.cube.center - u)
    has_a_range = np.ptp(progress.unit(progress.answered), axis=0).max() > _APART
    if has_a_range and not any(e.error for e in earlier) and not landscape.excess(moved[None])[0]:
        return moved
    return u
