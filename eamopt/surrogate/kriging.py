"""The kriging surrogate: bounded length scales and a nugget, by maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from eamopt.common.arrays import Array
from eamopt.common.types import Record
from eamopt.errors import InputError
from eamopt.surrogate.kernels import SMOOTHNESS
from eamopt.surrogate.likelihood import Likelihood
from eamopt.surrogate.posterior import KrigingPosterior
from eamopt.surrogate.sample import Sample

_MOST_POINTS_FITTED = 200  # hyperparameters settle long before the predictions do


@dataclass(frozen=True, kw_only=True)
class Kriging:
    """A Gaussian process with a constant mean and one length scale for each coordinate.

    nu: the Matérn smoothness 0.5, 1.5 or 2.5, or `inf` for the Gaussian kernel. Given several,
        the likelihood chooses.
    lengthscales: their bounds, as shares of the region that the points span.
    nugget: its bounds, as shares of the process variance.
    penalized: add weak log-normal priors, and widen the variance of a fit to few points.
    warp: where only the sign of c matters, model asinh(c / a) with a fitted knee a.
    """

    nu: float | Sequence[float] = (2.5, np.inf)
    lengthscales: tuple[float, float] = (0.02, 100.0)
    nugget: tuple[float, float] = (1e-12, 0.5)
    penalized: bool = True
    warp: bool = True

    def __post_init__(self) -> None:
        if not self._kernels or not set(self._kernels) <= set(SMOOTHNESS):
            raise InputError(
                f"nu must be among {SMOOTHNESS}, not {self.nu}. For others, use BoTorchSurrogate."
            )
        for name in ("lengthscales", "nugget"):
            low, high = getattr(self, name)
            if not 0 < low <= high < np.inf:
                raise InputError(f"{name} must be (low, high) with 0 < low ≤ high < inf.")

    @property
    def _kernels(self) -> list[float]:
        return [float(nu) for nu in np.atleast_1d(self.nu)]

    def fit(self, sample: Sample, memory: Record) -> KrigingPosterior:
        """Fit, starting from the last fit in `memory`. Larger samples are refitted less often."""
        n, d = sample.x.shape
        warped = self.warp and sample.sign_only and not sample.noise and np.ptp(sample.y) > 0
        if n < 2 or np.ptp(sample.y) == 0:
            lengthscales = np.full(d, np.clip(0.3 * d**0.5, *self.lengthscales))
            nugget = sample.noise**2 / (sample.noise**2 + sample.y[0] ** 2) if sample.noise else 0
            return KrigingPosterior(sample, self._kernels[0], lengthscales, nugget + 1e-10, None)
        age = memory.get("age", -1) + 1
        if age == 0 or age > n // 4:
            age = 0
            memory |= self._estimate(sample, warped, memory, afresh=True)
        elif age % (1 + n // 20) == 0:
            memory |= self._estimate(sample, warped, memory, afresh=False)
        memory["age"] = age
        *lengthscales, nugget, knee = np.exp(memory["parameters"])
        knee = knee * np.abs(sample.y).max() if warped else None
        nu = self._kernels[memory["kernel"]]
        posterior = KrigingPosterior(sample, nu, np.array(lengthscales), nugget, knee)
        if self.penalized and not sample.noise:
            posterior.variance *= 1 + 10 / n  # the plug-in variance ignores the error of the fit
        return posterior

    def _estimate(self, sample: Sample, warped: bool, memory: Record, afresh: bool) -> Record:
        n, d = sample.x.shape
        if n > _MOST_POINTS_FITTED:
            kept = np.linspace(0, n - 1, _MOST_POINTS_FITTED).astype(int)
            sample = replace(sample, x=sample.x[kept], y=sample.y[kept])
        likelihood = Likelihood(sample, warped)
        nugget = (1e-12, 100.0) if sample.noise else self.nugget
        bounds = np.log([self.lengthscales] * d + [nugget, (1e-5, 1e2)])
        typical = np.r_[np.full(d, np.log(0.5 * d**0.5)), -18.0, 0.5]
        weights = self.penalized / np.r_[np.full(d, 1.5), 8.0, 2.0] ** 2

        def cost(parameters: Array, nu: float) -> tuple[float, Array]:
            value, gradient = likelihood(parameters, nu)
            pull = weights * (parameters - typical)
            return value + 0.5 * pull @ (parameters - typical), gradient + pull

        def descend(start: Array, kernel: int) -> tuple[float, int, list[float]]:
            start = np.clip(start, *bounds.T)
            nu = self._kernels[kernel]
            # L-BFGS-B's first step is the whole gradient, which would jump to a corner.
            unit = max(1.0, float(np.abs(cost(start, nu)[1]).max()))

            def scaled(parameters: Array) -> tuple[float, Array]:
                value, gradient = cost(parameters, nu)
                return value / unit, gradient / unit

            options = {"maxfun": 40, "maxls": 6, "ftol": 1e-5, "gtol": 0.1 / unit}
            found = minimize(
                scaled, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            )
            return found.fun * unit, kernel, found.x.tolist()

        fits = []
        if "parameters" in memory:
            fits.append(descend(np.array(memory["parameters"]), memory["kernel"]))
        if afresh:
            # A tiny nugget has no gradient, so fresh starts begin with a visible one.
            fresh = np.r_[typical[:-2] - 0.5, -7.0, typical[-1]]
            fits += [descend(fresh, kernel) for kernel in range(len(self._kernels))]
        _, kernel, parameters = min(fits)
        return {"kernel": kernel, "parameters": parameters}
