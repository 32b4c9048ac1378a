"""The public way to write an inference method: a test of θ, from what the data say there."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.geometry.target import Target
from partial_id.methods.calibration import Calibration, rank_of


class Method(ABC):
    """Accepts θ where `statistic` ≤ `critical_value`. An interval is the range of what it accepts.

    Only `critical_value` must be written. All members must depend on `at` alone. Set
    `uses_target` if they read `at.target`; each target then gets a test of its own.
    """

    name: str = ""  # in tables; by default the class's
    uses_target: bool = False

    @abstractmethod
    def critical_value(self, at: "MomentsAt") -> float:
        """It may be slow, rough or jump, but must be finite."""

    def statistic(self, at: "MomentsAt") -> float:
        """By default the largest h. One of your own is called thousands of times, and neither it
        nor its critical value may be negative."""
        return float(at.h.max())

    def switches(self, at: "MomentsAt") -> ArrayLike | None:
        """For each row, a number in about standard errors that passes zero where the critical
        value jumps up, as when the row is selected. The search then looks just beyond each."""
        return None

    def notes(self, at: "MomentsAt") -> Sequence[str]:
        """What a reader should know of an interval that ends here."""
        return ()


class Resamples(NamedTuple):
    """Both have shape (rows, B)."""

    error: Array  # m̄* − m̄
    se: Array  # the resample's own standard error


class MomentsAt:
    """What the data say at `theta`. Each array is computed when it is first read.

    Its *rows* are inequalities, with an equality as two. Moments without variance at θ are left
    out, and enforced for you. Clusters and weights are allowed for, and `n` counts the clusters.
    """

    def __init__(self, calibration: Calibration, theta: Array, target: Target | None) -> None:
        self._calibration, self._moments, self._target = calibration, calibration.moments, target
        self.theta, self.n, self.alpha = theta.copy(), self._moments.n, calibration.settings.alpha
        self._kept = (~self._moments.exact_rows(theta)).nonzero()[0]
        self._columns = self._moments.layout.rows[self._kept]

    @cached_property
    def h(self) -> Array:
        """mean / se."""
        return self._moments.h_rows(self.theta)[self._kept]

    @cached_property
    def mean(self) -> Array:
        return np.asarray(self.h * self.se)

    @cached_property
    def se(self) -> Array:
        return np.asarray(self._moments.summary(self.theta).sd[self._columns] / np.sqrt(self.n))

    @cached_property
    def is_equality(self) -> Array:
        return self._columns >= self._moments.layout.n_inequalities

    @cached_property
    def correlation(self) -> Array:
        """The covariance of h. It is singular if there are equalities."""
        of_all = self._calibration.correlation(self.theta)
        return (
            of_all.copy() if len(of_all) == len(self._kept) else of_all[self._kept][:, self._kept]
        )

    @cached_property
    def covariance(self) -> Array:
        """Of the means, with se² on its diagonal."""
        return np.asarray(self.correlation * self.se * self.se[:, None])

    @cached_property
    def slopes(self) -> Array:
        """The Jacobian of h, shape (rows, d); secants where the moments have steps."""
        return self._moments.slope_rows(self.theta)[self._kept]

    @cached_property
    def draws(self) -> Array:
        """Of h's sampling error, shape (rows, B). All θ and all methods share their randomness."""
        return self._calibration.draws(self.theta)[self._kept]

    @cached_property
    def resamples(self) -> Resamples:
        """For studentizing each draw anew. With multipliers or estimates, `se` is the sample's."""
        errors, se = self._calibration.resamples(self.theta)
        return Resamples(errors[self._kept] * self.se[:, None], se[self._kept] * self.se[:, None])

    @cached_property
    def target(self) -> Array:
        """The target's gradient, which for p'θ is p."""
        if self._target is None:
            raise InputError("A method that reads at.target must set uses_target = True.")
        return self._target.gradient(self.theta).copy()

    @staticmethod
    def quantile(values: ArrayLike, level: float) -> float:
        """The ⌈level × B⌉-th smallest of B values."""
        array = checks.floats(values, "values")
        if array.ndim != 1 or np.isnan(array).any():
            raise InputError(f"quantile takes one number for each draw, not {array!r:.80}.")
        rank = rank_of(checks.between(level, "level", 0, 1), len(array))
        return float(np.partition(array, rank - 1)[rank - 1])
