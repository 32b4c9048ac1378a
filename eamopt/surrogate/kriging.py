"""The kriging surrogate: bounded length scales and a nugget, by maximum likelihood."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from eamopt.common.types import Record
from eamopt.errors import InputError
from eamopt.surrogate import tuning
from eamopt.surrogate.hyperparameters import Estimator, MakeCost, as_a_polynomial, closed_form_cost
from eamopt.surrogate.kernels import SMOOTHNESS
from eamopt.surrogate.likelihood import KNEE, NUGGET
from eamopt.surrogate.posterior import KrigingPosterior
from eamopt.surrogate.sample import Sample
from eamopt.surrogate.torch_state import private_torch_state
from eamopt.surrogate.trend import Trend


@dataclass(frozen=True, kw_only=True)
class Kriging:
    """A Gaussian process with a constant mean and one length scale for each coordinate.

    nu: the Matérn smoothness 0.5, 1.5 or 2.5, or `inf` for the Gaussian kernel. Given several,
        the likelihood chooses.
    lengthscales: their bounds, as shares of the region that the points span.
    nugget: its bounds, as shares of the process variance.
    penalized: add weak log-normal priors, and widen the variance of a fit to few points.
    warp: where only the sign of c matters, model asinh(c / a) with a fitted knee a.
    trend: give a local sample a quadratic trend. A warp would bend a plane, so it must then
        fit far better to be chosen.
    gpytorch: fit the model in GPyTorch, and not in closed form. Its posterior is frozen either way.
    """

    nu: float | Sequence[float] = (2.5, np.inf)
    lengthscales: tuple[float, float] = (0.02, 100.0)
    nugget: tuple[float, float] = (1e-12, 0.5)
    penalized: bool = True
    warp: bool = True
    trend: bool = True
    gpytorch: bool = False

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
        if not self.trend:
            sample = replace(sample, local=False)
        if np.ptp(sample.y) == 0:
            return self._flat_posterior(sample)
        may_warp = self.warp and sample.sign_only and not sample.noise
        shares = len(tuning.PRIOR_LOG_TREND) if sample.local else 0
        if len(memory.get("parameters", ())) != d + shares + 2:  # those of another model
            memory.pop("parameters", None)
            memory["age"] = -1
        age = memory["age"] + 1  # fits since the last fresh start
        if age > n // tuning.POINTS_PER_FIT_BETWEEN_RESTARTS:
            age = 0
        if age % (1 + n // tuning.POINTS_PER_SKIPPED_REFIT) == 0:
            memory |= self._estimate(sample, may_warp, memory, afresh=age == 0)
        memory["age"] = age
        parameters = np.exp(memory["parameters"])
        trend = Trend(sample.x, parameters[d:NUGGET]) if shares else None
        warped = may_warp and _keeps_warp(sample, memory)
        knee = parameters[KNEE] * np.abs(sample.y).max() if warped else None
        nu = self._kernels[memory["kernel"]]
        posterior = KrigingPosterior(sample, nu, parameters[:d], parameters[NUGGET], knee, trend)
        if self.penalized and not sample.noise:
            posterior.variance *= 1 + tuning.SMALL_SAMPLE / n
        return posterior

    def _flat_posterior(self, sample: Sample) -> KrigingPosterior:
        d = sample.x.shape[1]
        lengthscales = np.full(d, np.clip(tuning.FLAT_LENGTHSCALE * d**0.5, *self.lengthscales))
        nugget = tuning.FLAT_NUGGET
        if sample.noise:
            nugget += sample.noise**2 / (sample.noise**2 + sample.y[0] ** 2)
        return KrigingPosterior(sample, self._kernels[0], lengthscales, nugget, None)

    def _estimate(self, sample: Sample, may_warp: bool, memory: Record, afresh: bool) -> Record:
        """The best of the last fit carried on and, if `afresh`, a new fit for each kernel."""
        limits, last_kernel = (self.lengthscales, self.nugget), len(self._kernels) - 1
        usually_warped = may_warp and not sample.local
        starts = []
        with self._cost() as make_cost:
            estimator = cache(
                lambda warped: Estimator(sample, warped, *limits, self.penalized, make_cost)
            )
            if "parameters" in memory:
                warped = may_warp and _keeps_warp(sample, memory)
                starts.append((warped, memory["kernel"], np.array(memory["parameters"])))
            if afresh:
                fresh = estimator(usually_warped).fresh_start
                starts += [(usually_warped, kernel, fresh) for kernel in range(last_kernel + 1)]
                if sample.local:
                    starts.append((False, last_kernel, as_a_polynomial(fresh)))
                    starts += [(True, last_kernel, fresh)] * may_warp
            fits = []
            for warped, kernel, start in starts:
                cost, parameters = estimator(warped).minimize(start, self._kernels[kernel])
                fits.append((cost, kernel, parameters, warped))
        _, kernel, parameters, warped = min(fits)
        return {"kernel": kernel, "parameters": parameters, "warped": warped}

    @contextmanager
    def _cost(self) -> Iterator[MakeCost]:
        if not self.gpytorch:
            yield closed_form_cost
            return
        with private_torch_state():
            from eamopt.surrogate.gpytorch_fit import gpytorch_cost

            yield gpytorch_cost


def _keeps_warp(sample: Sample, memory: Record) -> bool:
    """A global fit is warped whenever it may be, and a local one if that fitted best."""
    return not sample.local or memory["warped"]
