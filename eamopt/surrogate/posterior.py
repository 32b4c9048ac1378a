"""The kriging predictor (3.10)-(3.12), with its hyperparameters frozen."""

from typing import Any

import numpy as np
from scipy.linalg.lapack import dtrtri
from scipy.spatial.distance import cdist

from eamopt.common.arrays import Array
from eamopt.surrogate import tuning
from eamopt.surrogate.kernels import correlation
from eamopt.surrogate.likelihood import regress
from eamopt.surrogate.sample import Sample
from eamopt.surrogate.trend import Trend

_ROUNDING, _CANCELLATION = 1e-16, 1e-15
_LARGEST_LOG = 300  # keeps sinh and its square finite


class FrozenPosterior:
    """A closed-form copy of a GPyTorch posterior, about a hundred times faster at one point.

    With r the correlations with the data, the mean is `mean` + r'weights. The variance is a share
    of `variance`: the prior's, less |whitener r|², plus a term for the unknown constant. A
    `trend` adds to r and to the prior's share.
    """

    nu: float
    lengthscales: Array
    mean: float
    variance: float
    trend: Trend | None = None
    _scaled: Array  # the points, over the length scales
    _weights: Array
    _whitener: Array
    _ones: Array
    _precision: float  # of the constant
    _prior: float
    _floor: float

    def predict(self, points: Array) -> tuple[Array, Array]:
        r, _ = correlation(cdist(points / self.lengthscales, self._scaled, "sqeuclidean"), self.nu)
        r, prior = self._with_trend(r, points)
        explained = ((r @ self._whitener.T) ** 2).sum(axis=1)
        share = prior - explained + (1 - r @ self._ones) ** 2 / self._precision
        sd = np.sqrt(self.variance * np.maximum(share, self._floor))
        return self.mean + r @ self._weights, sd

    def gradient(self, point: Array) -> tuple[float, float, Array, Array]:
        offsets = point / self.lengthscales - self._scaled
        r, slope = correlation(np.einsum("ij,ij->i", offsets, offsets), self.nu)
        r, prior = self._with_trend(r, point)
        whitened = self._whitener @ r
        missing = 1 - r @ self._ones
        share = prior - whitened @ whitened + missing**2 / self._precision
        sd = (self.variance * max(share, self._floor)) ** 0.5
        pull = whitened @ self._whitener + (missing / self._precision) * self._ones
        chain = 2 / self.lengthscales
        mean_slope = (self._weights * slope) @ offsets * chain
        sd_slope = (pull * slope) @ offsets * (chain * (-self.variance / sd))
        if self.trend is not None:
            r_slopes, prior_slope = self.trend.slopes(point)
            mean_slope += self._weights @ r_slopes
            sd_slope += (prior_slope / 2 - pull @ r_slopes) * (self.variance / sd)
        return self.mean + r @ self._weights, sd, mean_slope, sd_slope

    def _with_trend(self, r: Array, points: Array) -> tuple[Array, Array | float]:
        if self.trend is None:
            return r, self._prior
        across, own = self.trend.covariances(points)
        return r + across, self._prior + own


class KrigingPosterior(FrozenPosterior):
    """With a `knee`, it describes asinh(y / knee) and not y."""

    def __init__(
        self,
        sample: Sample,
        nu: float,
        lengthscales: Array,
        nugget: float,
        knee: float | None,
        trend: Trend | None = None,
    ) -> None:
        self.x, self.nu, self.lengthscales, self.knee = sample.x, nu, lengthscales, knee
        self.y = sample.y if knee is None else np.arcsinh(sample.y / knee)
        self._scaled = sample.x / lengthscales
        matrix, _ = correlation(cdist(self._scaled, self._scaled, "sqeuclidean"), nu)
        if trend is not None:
            self.trend = trend
            matrix = matrix + trend.matrix + np.diag(trend.nuggets)
        fit = regress(matrix, self.y, nugget, sample.noise)
        self.mean, self.variance, self.nugget = fit.mean, fit.variance, fit.nugget
        if np.ptp(self.y) == 0 and not sample.noise:
            self.variance = (tuning.FLAT_RELATIVE_SD * abs(self.mean) or 1.0) ** 2
        # A fitted nugget is roughness of c, which a new evaluation will show too; noise is not.
        self._prior = 1.0 if sample.noise else 1.0 + fit.nugget
        self._floor = _ROUNDING if sample.noise else fit.nugget
        self._floor = max(self._floor, _CANCELLATION * (matrix.max() - 1))  # a trend can be huge
        self._weights, self._ones, self._precision = fit.weights, fit.ones, fit.ones.sum()
        self._whitener = np.ascontiguousarray(dtrtri(fit.factor, lower=True)[0])

    def unwarp(self, mean: Array, sd: Array) -> tuple[Array, Array]:
        """A prediction in the units of y: the median, and the delta-method deviation."""
        if self.knee is None:
            return mean, sd
        mean = np.clip(mean, -_LARGEST_LOG, _LARGEST_LOG)
        return self.knee * np.sinh(mean), self.knee * np.cosh(mean) * sd

    def to_botorch(self) -> Any:
        """The same process as a GPyTorch model that BoTorch accepts."""
        from eamopt.surrogate.gpytorch_model import KrigingModel

        return KrigingModel.from_posterior(self)
