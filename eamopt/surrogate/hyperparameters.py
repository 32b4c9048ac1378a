"""Estimating the kriging model's hyperparameters, in the order and logs that `Likelihood` takes."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from eamopt.common.arrays import Array
from eamopt.surrogate import tuning
from eamopt.surrogate.likelihood import Likelihood
from eamopt.surrogate.sample import Sample


class Estimator:
    """The negative log likelihood of one sample, with weak priors if `penalized`."""

    def __init__(
        self,
        sample: Sample,
        warped: bool,
        lengthscales: tuple[float, float],
        nugget: tuple[float, float],
        penalized: bool,
    ) -> None:
        n, d = sample.x.shape
        if n > tuning.MOST_POINTS_FOR_HYPERPARAMETERS:
            kept = np.linspace(0, n - 1, tuning.MOST_POINTS_FOR_HYPERPARAMETERS).astype(int)
            sample = replace(sample, x=sample.x[kept], y=sample.y[kept])
        self._likelihood = Likelihood(sample, warped)
        nugget = tuning.NOISY_NUGGET if sample.noise else nugget
        self._bounds = np.log([lengthscales] * d + [nugget, tuning.KNEE_BOUNDS])
        log_lengthscales = np.full(d, np.log(tuning.PRIOR_LENGTHSCALE * d**0.5))
        self._prior_mean = np.r_[log_lengthscales, tuning.PRIOR_LOG_NUGGET, tuning.PRIOR_LOG_KNEE]
        sd = [tuning.PRIOR_SD_LENGTHSCALE] * d + [tuning.PRIOR_SD_NUGGET, tuning.PRIOR_SD_KNEE]
        self._prior_precision = penalized / np.array(sd) ** 2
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

    def _cost(self, parameters: Array, nu: float) -> tuple[float, Array]:
        value, gradient = self._likelihood(parameters, nu)
        offset = parameters - self._prior_mean
        pull = self._prior_precision * offset
        return value + 0.5 * pull @ offset, gradient + pull
