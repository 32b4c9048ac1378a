"""What the surrogate says about candidate points, in the terms that acquisitions use."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr

from eamopt.acquisition.local import Region
from eamopt.common.arrays import Array
from eamopt.common.types import Record
from eamopt.search.belief import Belief
from eamopt.search.landscape import Landscape

LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True, eq=False)
class Forecast:
    """The outlook at m points.

    gain, gain_sd: (m,) the objective less the incumbent's, and its deviation (0 when cheap).
    slack, sd: (m, K) the predicted c_k less the largest g_j that it bounds, and its deviation.
        An equality has a column for each side of its tolerance.
    """

    gain: Array
    gain_sd: Array
    slack: Array
    sd: Array

    @property
    def log_feasibility(self) -> Array:
        return np.asarray(log_ndtr(self.slack / self.sd).sum(axis=1))

    @property
    def log_improvement(self) -> Array:
        if self.gain_sd.any():
            return log_partial_expectation(self.gain / self.gain_sd) + np.log(self.gain_sd)
        return np.log(self.gain, out=np.full(len(self.gain), -np.inf), where=self.gain > 0)


class Acquisition(Protocol):
    def score(self, forecast: Forecast) -> Array:
        """The worth of each point, shape (m,). More is better, and −∞ is allowed."""


def forecast_at(
    points: Array, landscape: Landscape, belief: Belief, floor: float = 0.0
) -> Forecast:
    """The outlook at these points, with gains measured from `floor`."""
    slack, sd = belief.predict(belief.constraints, points)
    g, count = landscape.thresholds(points), len(belief.outputs)
    slack[:, :count] -= g.max(axis=1, keepdims=True) if count == 1 else g
    if landscape.equalities:
        equal = slice(count - landscape.equalities, count)
        slack, sd = np.c_[slack, landscape.equality_tol - slack[:, equal]], np.c_[sd, sd[:, equal]]
        slack[:, equal] += landscape.equality_tol
    if belief.objective is None:
        return Forecast(landscape.values(points) - floor, np.zeros(len(points)), slack, sd)
    value, value_sd = belief.predict((belief.objective,), points)
    return Forecast(value[:, 0] - floor, value_sd[:, 0], slack, sd)


@dataclass(frozen=True, eq=False)
class Subproblem:
    """One M-step: find a point of `region` whose value lies between `floor` and `cap`."""

    landscape: Landscape
    belief: Belief
    region: Region
    floor: float
    cap: float
    ceiling: float
    typical_gain: float

    def forecast(self, points: Array) -> Forecast:
        return forecast_at(points, self.landscape, self.belief, self.floor)

    def pull_inside(self, points: Array) -> Array:
        """The points, moved into the region and into Θ."""
        return self.landscape.cube.pull_inside(
            np.clip(points, self.region.lower, self.region.upper)
        )

    def describe(self, u: Array) -> Record:
        """What the history records about the chosen point."""
        forecast, sign = self.forecast(u[None]), self.landscape.sign
        mean, sd = self.belief.of_c(u[None])
        details = {
            "expected_improvement": np.exp(forecast.log_improvement + forecast.log_feasibility)[0],
            "predicted_mean": mean[0],
            "predicted_sd": sd[0],
            "window": (sign * self.floor, sign * min(self.cap, max(self.ceiling, self.floor))),
        }
        if self.belief.objective is not None:
            details["predicted_objective"] = sign * (self.floor + forecast.gain[0])
        return details


def log_partial_expectation(z: Array) -> Array:
    """log E[(z + N)₊] for a standard normal N, accurate far into the left tail."""
    right, left = np.maximum(z, -1), np.clip(z, -1e6, -1)
    direct = np.log(np.exp(-0.5 * right**2 - LOG_ROOT_TWO_PI) + right * ndtr(right))
    ratio = 1 + left * np.sqrt(np.pi / 2) * erfcx(-left / np.sqrt(2))
    ratio = np.maximum(ratio, 0.25 / left**2)  # it tends to 1 / z², where rounding swamps it
    return np.where(z > -1, direct, -0.5 * z**2 - LOG_ROOT_TWO_PI + np.log(ratio))
