"""The two-step test of Romano, Shaikh and Wolf (2014)."""

import numpy as np

from partial_id.methods.method import Method, MomentsAt

_SPENT_ON_THE_FIRST_STEP = 1 / 10  # β, as a share of α


class RomanoShaikhWolf(Method):
    """Bound all the means from above at level β, and test at α − β as if they were that high."""

    def critical_value(self, at: MomentsAt) -> float:
        beta = _SPENT_ON_THE_FIRST_STEP * at.alpha
        error, se = at.resamples
        upper = at.mean + at.se * at.quantile((-error / se).max(axis=0), 1 - beta)
        largest = ((error + np.minimum(upper, 0)[:, None]) / se).max(axis=0)
        # Where no upper bound is positive, the paper accepts outright. So does a floor of zero.
        return max(at.quantile(largest, 1 - at.alpha + beta), 0.0)
