"""Coverage with 50 unequal clusters, with and without `cluster=`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import partial_id as pid
from common import run_studies

SIZES = np.linspace(4, 36, 50).round().astype(int)
CLUSTER = np.repeat(np.arange(len(SIZES)), SIZES)
SHARED = 0.3  # of each variable's variance
TRUTH = np.array([1.0, 0.5])


def correlated(rng):
    common, own = rng.standard_normal(len(SIZES)), rng.standard_normal(len(CLUSTER))
    return SHARED**0.5 * common[CLUSTER] + (1 - SHARED) ** 0.5 * own


@dataclass(frozen=True)
class BracketedMean(pid.designs.Design):
    clustered: bool

    def sample(self, seed=0):
        outcome = correlated(np.random.default_rng(seed))
        return pd.DataFrame({"low": np.floor(outcome), "high": np.ceil(outcome)})

    def model(self, data):
        cluster = CLUSTER if self.clustered else None
        return pid.models.interval_mean(data, lower="low", upper="high", cluster=cluster)

    def population(self, theta):
        return np.array([-0.5 - theta[0], theta[0] - 0.5])


@dataclass(frozen=True)
class Regression(pid.designs.Design):
    clustered: bool

    def sample(self, seed=0):
        rng = np.random.default_rng(seed)
        x = np.c_[np.ones(len(CLUSTER)), correlated(rng)]
        return x, x @ TRUTH + correlated(rng)

    def model(self, data):
        def moments(data, theta):
            x, y = data
            return x * (y - x @ theta)[:, None]

        cluster = CLUSTER if self.clustered else None
        return pid.MomentModel(
            moments, data, bounds=[(-3, 3)] * 2, n_equalities=2, cluster=cluster, steps=False
        )

    def population(self, theta):
        return TRUTH - theta


if __name__ == "__main__":
    designs = [
        kind(clustered) for kind in (BracketedMean, Regression) for clustered in (True, False)
    ]
    run_studies(designs, -1, replications=500, bootstrap=501)
