"""Means and standard errors straight from their definitions, as a check on the fast routes."""

import numpy as np

from partial_id.common.types import Array

_ROUNDING = 1e-10  # a smaller relative variation is none


@np.errstate(all="ignore")
def plain_mean_and_se(values: Array, unit: Array, weights: Array) -> tuple[Array, Array]:
    """Of each column, for weights that sum to one. The error is NaN for one that does not vary."""
    mean = weights @ values
    sums = np.array([np.bincount(unit, weights * column) for column in (values - mean).T])
    se = np.linalg.norm(sums, axis=1)
    varies = se * np.sqrt(sums.shape[1]) > _ROUNDING * (weights @ np.abs(values))
    return mean, np.where(varies, se, np.nan)
