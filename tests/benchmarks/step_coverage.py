"""Coverage in a median regression, whose moments are step functions of θ."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

import common  # noqa: F401  # one thread
import partial_id as pid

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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=200)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--journal")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        study = pid.monte_carlo(
            MedianRegression(500),
            [1],
            replications=options.replications,
            bootstrap=301,
            executor=pool,
            journal=options.journal,
        )
    print(study)
