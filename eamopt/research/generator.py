"""Random black boxes of chosen smoothness."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import gammaln, kv

from eamopt.common.arrays import Array
from eamopt.common.checks import positive_number, whole_number
from eamopt.research.problems import KnownProblem

_AS_GOOD_AS_GAUSSIAN = 30  # a larger ν overflows the Bessel function
_KERNELS_PER_DIMENSION, _SEARCH_POINTS_PER_DIMENSION = 15, 5000
_INFEASIBLE_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class _KernelSum:
    centers: Array
    weights: Array
    nu: float
    lengthscale: float
    level: float = 0.0

    def rows(self, points: Array) -> Array:
        r = cdist(points, self.centers) / self.lengthscale
        if self.nu > _AS_GOOD_AS_GAUSSIAN:
            return np.exp(-0.5 * r**2) @ self.weights - self.level
        z = np.maximum(np.sqrt(2 * self.nu) * r, 1e-8)
        factor = np.exp((1 - self.nu) * np.log(2) - gammaln(self.nu) + self.nu * np.log(z))
        return (factor * kv(self.nu, z)) @ self.weights - self.level

    def __call__(self, x: Array) -> Array:
        return self.rows(np.reshape(x, (1, -1)))


def random_problem(dim: int, nu: float, *, seed: int = 0, lengthscale: float = 0.2) -> KnownProblem:
    """Minimize the mean of x over the unit cube, where c is a random sum of Matérn-ν kernels.

    So c lies in that kernel's RKHS, as Theorem 3.1 assumes; ν = ∞ is the Gaussian kernel. The
    optimum comes from a dense search and local solves, which is reliable up to about dim = 4.
    """
    whole_number(dim, "dim", 1)
    nu = nu if nu == np.inf else positive_number(nu, "nu")
    rng = np.random.default_rng(seed)
    kernels = _KERNELS_PER_DIMENSION * dim
    centers, weights = rng.random((kernels, dim)), rng.standard_normal(kernels)
    c = _KernelSum(centers, weights, nu, positive_number(lengthscale, "lengthscale"))
    points = rng.random((_SEARCH_POINTS_PER_DIMENSION * dim, dim))
    values, corner = c.rows(points), c(np.zeros(dim))[0]
    if corner > np.median(values):  # keep the unconstrained optimum infeasible
        values, weights = -values, -weights
    level = float(np.quantile(values, _INFEASIBLE_SHARE))
    c = _KernelSum(centers, weights, nu, lengthscale, level)
    feasible = points[values >= level]
    starts = feasible[np.argsort(feasible.mean(axis=1))[:200:5]]
    settings = {"bounds": [(0, 1)] * dim, "constraints": {"type": "ineq", "fun": c}, "tol": 1e-13}
    ends = [minimize(np.mean, start, method="SLSQP", **settings).x for start in starts]
    optimum = min(x.mean() for x in (starts[0], *ends) if c(x)[0] >= -1e-11)
    return KnownProblem(
        f"matern-{nu}-{dim}d-{seed}", np.mean, c, [(0, 1)] * dim, float(optimum), 0.01
    )
