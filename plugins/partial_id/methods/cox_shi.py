"""The refined conditional chi-squared test of Cox and Shi (2023), which needs no draws."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls
from scipy.special import chdtri, ndtr

from partial_id.common.types import Array
from partial_id.methods.method import Method, MomentsAt

# Added to the correlations' diagonal. Where a singular matrix allows no μ, T is then huge and not
# infinite, so that a search can find its way back.
_RIDGE = 1e-8
_SINGULAR = 1e-7  # a smaller eigenvalue of the correlations, or distance from one, is rounding
_VIOLATED = 1e-9  # in standard errors
_FIRST_ROWS = 12  # the most that join the working set at once, or as many as it holds
_OBSERVATIONS_PER_MOMENT = 10  # with fewer, the inverse of their covariance is too noisy


class _Projection(NamedTuple):
    """Of h onto μ ≤ 0, in the metric of its covariance Ω: μ = h − Ω λ, with multipliers λ ≥ 0."""

    mu: Array
    multipliers: Array


class CoxShi(Method):
    def statistic(self, at: MomentsAt) -> float:
        return max(float(at.h @ _project(at).multipliers), 0.0)

    def critical_value(self, at: MomentsAt) -> float:
        mu, multipliers = _project(at)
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
        """A row adds a degree of freedom as it becomes active."""
        mu, multipliers = _project(at)
        return np.asarray(mu + multipliers)

    def notes(self, at: MomentsAt) -> list[str]:
        moments = len(at.h) - at.is_equality.sum() // 2
        if at.n >= _OBSERVATIONS_PER_MOMENT * moments:
            return []
        return [
            f"This test inverts the covariance of {moments} moments, estimated with n = {at.n}, so "
            "the interval may be too short. Prefer a method that uses the largest h."
        ]


def _project(at: MomentsAt) -> _Projection:
    """Few rows are active, so solve on those that have been violated, until no other is."""
    h, multipliers, working = at.h, np.zeros(len(at.h)), np.empty(0, dtype=int)
    mu = h.copy()
    while (mu > _VIOLATED).any():
        worst = np.argsort(-mu)[: max(_FIRST_ROWS, len(working))]
        working = np.concatenate([working, worst[mu[worst] > _VIOLATED]])
        rows = at.correlation[working]
        multipliers[working] = _multipliers(rows[:, working], h[working])
        mu = h - multipliers[working] @ rows
        mu[working] = np.where(multipliers[working] > 0, 0, np.minimum(mu[working], 0))
    return _Projection(mu, multipliers)


def _multipliers(correlation: Array, h: Array) -> Array:
    """The λ ≥ 0 that minimizes λ'Ωλ / 2 − h'λ. With Ω = R'R, that is ‖R λ − R'⁻¹h‖."""
    root, _ = dpotrf(correlation + _RIDGE * np.eye(len(h)))
    return np.asarray(nnls(root, dtrtrs(root, h, trans=1)[0])[0])
