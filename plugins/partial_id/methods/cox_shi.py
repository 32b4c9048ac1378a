"""The refined conditional chi-squared test of Cox and Shi (2023), which needs no draws."""

import numpy as np
from scipy.special import chdtri, ndtr

from partial_id.common.orthant import project
from partial_id.common.types import Array
from partial_id.methods.method import Method, MomentsAt

_SINGULAR = 1e-7  # a smaller eigenvalue of the correlations, or distance from one, is rounding
_OBSERVATIONS_PER_MOMENT = 10  # with fewer, the inverse of their covariance is too noisy


class CoxShi(Method):
    def statistic(self, at: MomentsAt) -> float:
        _, multipliers = project(at.h, at.correlation)
        return max(float(at.h @ multipliers), 0.0)

    def critical_value(self, at: MomentsAt) -> float:
        mu, multipliers = project(at.h, at.correlation)
        active = multipliers > 0
        rank, level = 0, at.alpha
        if active.any():
            eigenvalues = np.linalg.eigvalsh(at.correlation[np.ix_(active, active)])
            rank = int((eigenvalues > _SINGULAR).sum())
        if rank <= 1:  # with no active row T is zero, and this goes on smoothly from its neighbours
            gaps = 1 - at.correlation[(mu + multipliers).argmax()]
            apart = gaps > _SINGULAR
            level *= 2 * ndtr((-mu[apart] / gaps[apart]).min(initial=np.inf))
        return float(chdtri(max(rank, 1), level))

    def switches(self, at: MomentsAt) -> Array:
        """A row adds a degree of freedom as it becomes active. For an active row this is the μ
        that it would have if it were free, which has no kink at zero."""
        mu, multipliers = project(at.h, at.correlation)
        active = multipliers.nonzero()[0]
        block = at.correlation[active][:, active] + _SINGULAR * np.eye(len(active))
        mu[active] = multipliers[active] / np.linalg.inv(block).diagonal()
        return mu

    def notes(self, at: MomentsAt) -> list[str]:
        moments = len(at.h) - at.is_equality.sum() // 2
        if at.n >= _OBSERVATIONS_PER_MOMENT * moments:
            return []
        return [
            f"This test inverts the covariance of {moments} moments, estimated with n = {at.n}, so "
            "the interval may be too short. Prefer a method that uses the largest h."
        ]
