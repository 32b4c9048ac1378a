"""What c said, as one table."""

from collections.abc import Sequence

import numpy as np

from eamopt.common.arrays import Array
from eamopt.record.history import Evaluation, values_of_c
from eamopt.search.landscape import Landscape


def readings(answered: Sequence[Evaluation], landscape: Landscape) -> Array:
    """A column for each output, signed so that more is better. An expensive objective is first."""
    if not landscape.expensive_objective:
        return values_of_c(answered)
    return np.c_[landscape.sign * np.array([e.objective for e in answered]), values_of_c(answered)]
