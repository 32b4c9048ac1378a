"""Means and standard errors straight from their definitions, as a check on the fast routes."""

import numpy as np

from partial_id.common.types import Array

_ROUNDING = 1e-10  # a smaller relative variation is none


@np.errstate(all="ignore")
def plain_mean_and_se(values: Array) -> tuple[Array, Array]:
    """Of each column. The standard error is NaN for one that does not vary."""
    varies = np.ptp(values, axis=0) > _ROUNDING * np.abs(values[0])
    return values.mean(axis=0), np.where(varies, values.std(axis=0) / len(values) ** 0.5, np.nan)
