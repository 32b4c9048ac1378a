"""Bounds on a mean that are tight for some values of two continuous instruments.

With --large: the time and memory of a regression's interval with 10,000 rows.
"""

import resource
import sys
from dataclasses import dataclass

import numpy as np

import partial_id as pid
from common import run_studies, timed

BOUNDS = {"mean": (-5, 5)}
GRID = np.reshape(np.meshgrid(*[np.linspace(-1, 1, 21)] * 2), (2, -1)).T


def half_width(z):
    """At its least wherever both instruments are negative, so that many cubes bind at once."""
    return 0.25 + np.maximum(z, 0).sum(axis=1)


def gaps(data, theta):
    _, low, high = data
    return np.column_stack([low - theta[0], theta[0] - high])


@dataclass(frozen=True)
class Conditional(pid.designs.Design):
    n: int

    def sample(self, seed=0):
        rng = np.random.default_rng(seed)
        z, middle = rng.uniform(-1, 1, (self.n, 2)), rng.standard_normal(self.n)
        return z, middle - half_width(z), middle + half_width(z)

    def model(self, data):
        return pid.ConditionalModel(gaps, data, instruments=data[0], bounds=BOUNDS, steps=False)

    def population(self, theta):
        return gaps((GRID, -half_width(GRID), half_width(GRID)), theta)


@dataclass(frozen=True)
class Unconditional(Conditional):
    def model(self, data):
        return pid.MomentModel(gaps, data, bounds=BOUNDS, steps=False)

    def population(self, theta):
        return np.array([-theta[0], theta[0]]) - 0.75


def large():
    def moments(data, theta):
        return gaps(data, [theta[0] + theta[1] * data[0][:, 0]])

    data = Conditional(10_000).sample()
    model = pid.ConditionalModel(moments, data, instruments=data[0], bounds=[(-5, 5)] * 2)
    for method in ("calibrated", "uncalibrated", "cck", "cck-bootstrap", "rsw"):
        seconds, ci = timed(pid.confidence_interval, model, 1, method=method)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(
            f"{method}: [{ci.lower:.3f}, {ci.upper:.3f}], {seconds:.0f} s, {peak:.2f} GB so far",
            flush=True,
        )


if __name__ == "__main__":
    if "--large" in sys.argv:
        large()
    else:
        run_studies([Conditional(1000), Unconditional(1000)], 0, replications=200, bootstrap=501)
