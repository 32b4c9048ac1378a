"""Labels have no order, so the surrogate sees a switch for each, with its own length scale."""

from dataclasses import dataclass, field

import numpy as np

from eamopt.common.arrays import Array
from eamopt.problem.mixed_cube import Cube
from eamopt.problem.unit_cube import UnitCube

_SWITCH = 0.5**0.5  # so that two labels are as far apart as the ends of a range


@dataclass(frozen=True, eq=False)
class Encoding:
    """`counts` maps each unit coordinate with over two labels to their number."""

    counts: dict[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, cube: Cube) -> "Encoding":
        if isinstance(cube, UnitCube):
            return cls()
        counts = {k: len(cube.levels(k)) for k in np.flatnonzero(cube.labelled).tolist()}
        return cls({k: count for k, count in counts.items() if count > 2})

    def expand(self, points: Array) -> Array:
        """The other coordinates, and then the switches."""
        if not self.counts:
            return points
        switches = [
            _SWITCH * (np.rint(points[..., [k]] * (count - 1)) == np.arange(count))
            for k, count in self.counts.items()
        ]
        return np.concatenate([np.delete(points, list(self.counts), axis=-1), *switches], axis=-1)

    def contract(self, slopes: Array, dim: int) -> Array:
        """Rows of derivatives in the expanded coordinates, as rows in the `dim` unit ones."""
        if not self.counts:
            return slopes
        rows, others = np.zeros((len(slopes), dim)), np.delete(np.arange(dim), list(self.counts))
        rows[:, others] = slopes[:, : len(others)]
        return rows
