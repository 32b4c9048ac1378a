"""The kriging likelihood with the mean and variance concentrated out, and its exact gradient."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

from eamopt.common.arrays import TINY, Array
from eamopt.surrogate.kernels import correlation
from eamopt.surrogate.sample import Sample
from eamopt.surrogate.trend import trend_matrices

NUGGET, KNEE = -2, -1  # their places among the parameters


@dataclass(frozen=True, eq=False)
class GeneralizedLeastSquares:
    """The regression of y on a constant, given the correlation matrix R = factor factor'."""

    factor: Array
    nugget: float
    mean: float
    variance: float
    weights: Array  # R⁻¹ (y − mean)
    ones: Array  # R⁻¹ 1


def regress(matrix: Array, y: Array, nugget: float, noise: float) -> GeneralizedLeastSquares:
    """The nugget is raised until the matrix has a Cholesky factor."""
    n = len(y)
    while True:
        padded = matrix.copy()
        padded.flat[:: n + 1] += nugget
        factor, failed = dpotrf(padded.T, lower=True, overwrite_a=True)
        if not failed:
            break
        nugget *= 10
    offset = y.mean()
    solved, _ = dpotrs(factor, np.array([y - offset, np.ones(n)]).T, lower=True)
    ones = solved[:, 1]
    shift = solved[:, 0].sum() / ones.sum()
    weights = solved[:, 0] - shift * ones
    # A known noise level pins the variance, since nugget = noise² / variance.
    variance = noise**2 / nugget if noise else max((y - offset - shift) @ weights / n, TINY)
    return GeneralizedLeastSquares(factor, nugget, offset + shift, variance, weights, ones)


class Likelihood:
    """The negative log likelihood of a sample, up to a constant.

    Its argument holds the logs of the d length scales, of the trend's three shares if the sample is
    local, of the nugget, and of the knee a of the transform asinh(y / a), in units of the
    largest |y|. The knee is unused unless `warped`.
    """

    def __init__(self, sample: Sample, warped: bool) -> None:
        (n, d), columns = sample.x.shape, sample.x.T
        self._squares = ((columns[:, :, None] - columns[:, None, :]) ** 2).reshape(d, n * n)
        self._sample, self._warped = sample, warped
        self._size = np.abs(sample.y).max()
        self._trend = trend_matrices(sample.x).reshape(-1, n * n) if sample.local else None

    def __call__(self, parameters: Array, nu: float) -> tuple[float, Array]:
        y, noise, (n, d) = self._sample.y, self._sample.noise, self._sample.x.shape
        precisions, shares = np.exp(-2 * parameters[:d]), np.exp(parameters[d:NUGGET])
        gradient = np.zeros(len(parameters))
        value = 0.0
        if self._warped:
            knee = self._size * np.exp(parameters[KNEE])
            stretch = np.hypot(y, knee)
            value, y = np.log(stretch / self._size).sum(), np.arcsinh(y / knee)
        matrix, slope = correlation(precisions @ self._squares, nu)
        if self._trend is not None:
            matrix = matrix + shares @ self._trend
        fit = regress(matrix.reshape(n, n), y, np.exp(parameters[NUGGET]), noise)
        misfit = (y - fit.mean) @ fit.weights / fit.variance if noise else n
        value += 0.5 * (misfit + n * np.log(fit.variance)) + np.log(fit.factor.diagonal()).sum()

        # Only the lower triangle of R⁻¹ is filled, so it is doubled off the diagonal.
        inverse, _ = dpotri(fit.factor, lower=True)
        scaled = fit.weights / fit.variance
        sensitivity = 2 * inverse.T - np.outer(scaled, fit.weights)
        sensitivity.flat[:: n + 1] -= inverse.diagonal()
        gradient[:d] = -precisions * (self._squares @ (sensitivity.ravel() * slope))
        if self._trend is not None:
            gradient[d:NUGGET] = 0.5 * shares * (self._trend @ sensitivity.ravel())
        trace = inverse.trace() - scaled @ fit.weights
        gradient[NUGGET] = 0.5 * (fit.nugget * trace + misfit - n)
        if self._warped:
            gradient[KNEE] = ((knee / stretch) ** 2).sum() - scaled @ (self._sample.y / stretch)
        return float(value), gradient
