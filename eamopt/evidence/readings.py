"""What c said, as one table."""

from collections.abc import Sequence

import numpy as np

from eamopt.common.arrays import Array
from eamopt.record.history import Evaluation, values_of_c
from eamopt.search.landscape import Landscape

LARGEST = 1e140  # keeps variances finite, as while every reading so far is a sentinel value


def raw_readings(answered: Sequence[Evaluation], landscape: Landscape) -> Array:
    """A column for each output, signed so that more is better. An expensive objective is first."""
    if not landscape.expensive_objective:
        return values_of_c(answered)
    return np.c_[landscape.sign * np.array([e.objective for e in answered]), values_of_c(answered)]


def readings(answered: Sequence[Evaluation], landscape: Landscape) -> Array:
    """The same, cut off at a size that can be squared."""
    return np.asarray(np.clip(raw_readings(answered, landscape), -LARGEST, LARGEST))


def size_notes(answered: Sequence[Evaluation], landscape: Landscape) -> list[str]:
    if not answered or np.abs(readings(answered, landscape)).max(initial=0) < LARGEST:
        return []
    return [
        f"c returned values beyond ±{LARGEST:g}, which the search cannot tell apart, so the result "
        "may be wrong. Rescale that output, or return NaN if they mark failures."
    ]
