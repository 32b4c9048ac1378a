"""What a surrogate is given, and what it must do."""

from dataclasses import dataclass
from typing import Protocol

from eamopt.common.arrays import Array
from eamopt.common.types import Record
from eamopt.search.belief import Posterior


@dataclass(frozen=True, eq=False)
class Sample:
    """Values `y` (n,) of one output at points `x` (n, d), which span about a unit cube.

    `noise` is the known standard deviation of a reading. With `sign_only`, only y ≥ 0 matters, so
    the surrogate may model any increasing transform of y that keeps zero in place. A `local` sample
    is for predictions near the incumbent.
    """

    x: Array
    y: Array
    noise: float = 0.0
    sign_only: bool = False
    local: bool = False


class Surrogate(Protocol):
    def fit(self, sample: Sample, memory: Record) -> Posterior:
        """Fit one output. JSON data left in `memory` is journaled and comes back next time."""
