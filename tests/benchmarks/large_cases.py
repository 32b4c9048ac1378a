"""Large models, written as users write them. Each gives a model and the options of one interval.

They use only what commit 49d1998 has, so that it can run them too.
"""

import numpy as np
from scipy.special import expit

import partial_id as pid


def _cells(x, count):
    """Marks the rows in each cell of grids over x's two columns, finer and finer."""
    marks, parts = [], 1
    while len(marks) < count:
        parts += 1
        cell = (x * parts).astype(int) @ [1, parts]
        marks += [cell == k for k in range(parts**2)]
    return np.transpose(marks[:count]).astype(float)


def bracketed(link, rows, moments, dim=3, seed=0):
    """A regression whose outcome is known only within a bracket, with cells for instruments."""
    rng = np.random.default_rng(seed)
    x = rng.random((rows, 2))
    regressors = np.c_[np.ones(rows), 2 * x - 1][:, :dim]
    y = link(regressors @ [0.3, 0.5, -0.4][:dim]) + rng.normal(0, 0.3, rows)
    low, high, marks = np.floor(10 * y) / 10, np.ceil(10 * y) / 10, _cells(x, moments // 2)

    def function(data, theta):
        fitted = link(data @ theta)
        return np.hstack([(low - fitted)[:, None] * marks, (fitted - high)[:, None] * marks])

    return pid.MomentModel(function, regressors, bounds=[(-3, 3)] * dim), {}


def polytope(dim, moments, separable=True, **options):
    rng = np.random.default_rng(0)
    slopes, noise = rng.standard_normal((moments, dim)), rng.standard_normal((1000, moments))
    bounds = [(-2, 2)] * dim
    if separable:
        return pid.SeparableModel(
            np.asarray, lambda t: slopes @ t - 0.3, noise, bounds=bounds
        ), options
    return pid.MomentModel(lambda x, t: x + (slopes @ t - 0.3), noise, bounds=bounds), options


def _same(index):
    return index


def _constant(theta):
    return 2.5


CASES = {
    "affine": lambda: bracketed(_same, 20_000, 26),
    "exponential": lambda: bracketed(np.exp, 20_000, 26),
    "logistic": lambda: bracketed(lambda index: 3 * expit(index), 20_000, 26),
    "440 moments": lambda: bracketed(_same, 2000, 440, dim=1),
    "2000 moments": lambda: bracketed(_same, 4000, 2000),
    "d = 40": lambda: polytope(40, 240, method=_constant),
    "d = 30, not separable": lambda: polytope(30, 120, separable=False, method=_constant),
    "d = 30, calibrated": lambda: polytope(30, 120, bootstrap=301),
}
