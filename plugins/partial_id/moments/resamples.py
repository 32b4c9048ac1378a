"""The mean and the standard error of each resample of units."""

import numpy as np

from partial_id.common.types import Array
from partial_id.moments.bootstrap import Bootstrap

_NO_VARIANCE = 1e-6  # as a share of the sample's standard error


def mean_and_variance(
    bootstrap: Bootstrap, shares: Array, sums: Array, crossed: Array, squares: Array
) -> tuple[Array, Array]:
    """The weighted mean and its sandwich variance, with the draws along the last axis.

    A unit has a share W of the weight and a weighted sum T. The other arguments are the resamples'
    sums of T, of W T and of T².
    """
    total, of_squared_shares = bootstrap.sums(np.c_[shares, shares**2]).T
    mean = sums / total
    variance = (squares - 2 * mean * crossed + mean**2 * of_squared_shares) / total**2
    return mean, np.maximum(variance, 0)


def usable(se: Array) -> Array:
    """A resample that has missed all of a rare event keeps the sample's standard error."""
    return np.where(se > _NO_VARIANCE, se, 1.0)
