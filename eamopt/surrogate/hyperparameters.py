"""Estimating the kriging model's hyperparameters, in the order and logs that `Likelihood` takes."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy.optimize import minimize

from eamopt.common.arrays import Array
from eamopt.surrogate import tuning
from eamopt.surrogate.likelihood import NUGGET, Likelihood
from eamopt.surrogate.sample import Sample

# From the parameters and ν: the negative log posterior, up to a constant, and its gradient.
Cost: TypeAlias = Callable[[Array, float], tuple[float, Array]]
# From a sample, whether it is warped, and the mean and precision matrix of the normal prior.
MakeCost: TypeAlias = Callable[[Sample, bool, Array, Array], Cost]


def closed_form_cost(sample: Sample, warped: bool, means: Array, precision: Array) -> Cost:
    likelihood = Likelihood(sample, warped)

    def cost(parameters: Array, nu: float) -> tuple[float, Array]:
        value, gradient = likelihood(parameters, nu)
        offset = parameters - means
        pull = precision @ offset
        return value + 0.5 * pull @ offset, gradient + pull

    return cost


class Estimator:
    """The negative log likelihood of one sample, with weak priors if `penalized`."""

    def __init__(
        self,
        sample: Sample,
        warped: bool,
        lengthscales: tuple[float, float],
        nugget: tuple[float, float],
        penalized: bool,
        make_cost: MakeCost,
    ) -> None:
        n, d = sample.x.shape
        if n > tuning.MOST_POINTS_FOR_HYPERPARAMETERS:
            kept = np.linspace(0, n - 1, tuning.MOST_POINTS_FOR_HYPERPARAMETERS).astype(int)
            sample = replace(sample, x=sample.x[kept], y=sample.y[kept])
        nugget = tuning.NOISY_NUGGET if sample.noise else nugget
        means, covariance = _prior(d, sample.local)
        shares = [tuning.TREND_BOUNDS] * len(means[d:NUGGET])
        self._bounds = np.log([lengthscales] * d + shares + [nugget, tuning.KNEE_BOUNDS])
        self._cost = make_cost(sample, warped, means, penalized * np.linalg.inv(covariance))
        self._options = tuning.LOCAL_FIT_OPTIONS if shares else tuning.FIT_OPTIONS
        self.fresh_start = means.copy()
        self.fresh_start[:d] -= tuning.FRESH_LOG_SHORTENING
        self.fresh_start[NUGGET] = tuning.FRESH_LOG_NUGGET
        self._handicap = 0.0
        if warped and sample.local:  # in the units of an unwarped fit, which it competes with
            self._handicap = len(sample.y) * (np.log(np.abs(sample.y).max()) + tuning.WARP_HANDICAP)

    def minimize(self, start: Array, nu: float) -> tuple[float, list[float]]:
        """The cost and the parameters at a local minimum."""
        start = np.clip(start, *self._bounds.T)
        # L-BFGS-B's first step is the whole gradient, which would jump to a corner.
        unit = max(1.0, float(np.abs(self._cost(start, nu)[1]).max()))

        def scaled(parameters: Array) -> tuple[float, Array]:
            value, gradient = self._cost(parameters, nu)
            return value / unit, gradient / unit

        options = self._options | {"gtol": tuning.FIT_GRADIENT_TOLERANCE / unit}
        found = minimize(
            scaled, start, jac=True, method="L-BFGS-B", bounds=self._bounds, options=options
        )
        return found.fun * unit + self._handicap, found.x.tolist()


def as_a_polynomial(start: Array) -> Array:
    """With a trend that explains nearly all: a narrow optimum, which the usual start can miss."""
    shares = tuning.EXACT_LOG_TREND
    return np.r_[start[: NUGGET - len(shares)], shares, start[NUGGET:]]


def _prior(d: int, local: bool) -> tuple[Array, Array]:
    """The mean and covariance of the parameters. A local fit's length scales move together."""
    lengthscale = np.log(tuning.PRIOR_LENGTHSCALE * d**0.5)
    sd = tuning.LOCAL_SD_LENGTHSCALE if local else tuning.PRIOR_SD_LENGTHSCALE
    rows = [(lengthscale, sd)] * d
    rows += [(share, tuning.PRIOR_SD_TREND) for share in tuning.PRIOR_LOG_TREND if local]
    rows += [(tuning.PRIOR_LOG_NUGGET, tuning.PRIOR_SD_NUGGET)]
    rows += [(tuning.PRIOR_LOG_KNEE, tuning.PRIOR_SD_KNEE)]
    means, deviations = np.transpose(rows)
    covariance = np.diag(deviations**2)
    if local:
        covariance[:d, :d] += tuning.LOCAL_SD_COMMON**2
    return means, covariance
