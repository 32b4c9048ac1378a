"""Coverage in a median regression, whose moments are step functions of θ."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

import partial_id as pid
from common import run_studies

TRUTH = np.array([1.0, 0.5])
SUPPORT = np.c_[np.ones(4), np.arange(4)]


@dataclass(frozen=True)
class MedianRegression(pid.designs.Design):
    n: int

    def sample(self, seed=0):
        rng = np.random.default_rng(seed)
        x = SUPPORT[rng.integers(len(SUPPORT), size=self.n)]
        return x, x @ TRUTH + rng.standard_normal(self.n)

    def model(self, data):
        def moments(data, theta):
            x, y = data
            return x * ((y <= x @ theta) - 0.5)[:, None]

        return pid.MomentModel(moments, data, bounds=[(-5, 5)] * 2, n_equalities=2)

    def population(self, theta):
        return (ndtr(SUPPORT @ (theta - TRUTH)) - 0.5) @ SUPPORT / len(SUPPORT)


if __name__ == "__main__":
    run_studies([MedianRegression(500)], 1, replications=200, bootstrap=301)
