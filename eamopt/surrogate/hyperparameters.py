"""Estimating the kriging model's hyperparameters, in the order and logs that `Likelihood` takes."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy.optimize import minimize

from eamopt.common.arrays import Array
from eamopt.surrogate import tuning
from eamopt.surrogate.likelihood import Likelihood
from eamopt.surrogate.sample import Sample

# From the parameters and ν: the negative log posterior, up to a constant, and its gradient.
Cost: TypeAlias = Callable[[Array, float], tuple[float, Array]]
# From a sample, whether it is warped, and the means and precisions of the normal priors.
MakeCost: TypeAlias = Callable[[Sample, bool, Array, Array], Cost]


def closed_form_cost(sample: Sample, warped: bool, means: Array, precisions: Array) -> Cost:
    likelihood = Likelihood(sample, warped)

    def cost(parameters: Array, nu: float) -> tuple[float, Array]:
        value, gradient = likelihood(parameters, nu)
        offset = parameters - means
        pull = precisions * offset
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
        self._bounds = np.log([lengthscales] * d + [nugget, tuning.KNEE_BOUNDS])
        log_lengthscales = np.full(d, np.log(tuning.PRIOR_LENGTHSCALE * d**0.5))
        means = np.r_[log_lengthscales, tuning.PRIOR_LOG_NUGGET, tuning.PRIOR_LOG_KNEE]
        sd = [tuning.PRIOR_SD_LENGTHSCALE] * d + [tuning.PRIOR_SD_NUGGET, tuning.PRIOR_SD_KNEE]
        self._cost = make_cost(sample, warped, means, penalized / np.array(sd) ** 2)
        self.fresh_start = np.r_[
            log_lengthscales - tuning.FRESH_LOG_SHORTENING,
            tuning.FRESH_LOG_NUGGET,
            tuning.PRIOR_LOG_KNEE,
        ]

    def minimize(self, start: Array, nu: float) -> tuple[float, list[float]]:
        """The cost and the parameters at a local minimum."""
        start = np.clip(start, *self._bounds.T)
        # L-BFGS-B's first step is the whole gradient, which would jump to a corner.
        unit = max(1.0, float(np.abs(self._cost(start, nu)[1]).max()))

        def scaled(parameters: Array) -> tuple[float, Array]:
            value, gradient = self._cost(parameters, nu)
            return value / unit, gradient / unit

        options = tuning.FIT_OPTIONS | {"gtol": tuning.FIT_GRADIENT_TOLERANCE / unit}
        found = minimize(
            scaled, start, jac=True, method="L-BFGS-B", bounds=self._bounds, options=options
        )
        return found.fun * unit, found.x.tolist()
