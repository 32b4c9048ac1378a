"""Profiling as a method, and its public test."""

from collections.abc import Hashable
from typing import Unpack

import numpy as np

from partial_id.common import checks
from partial_id.common.keywords import options_of
from partial_id.common.types import Record
from partial_id.geometry.target import Target, TargetLike, as_target
from partial_id.methods.calibration import Calibration
from partial_id.methods.profiling.profiled_test import ProfiledTest
from partial_id.methods.protocol import Procedure, ValueTest
from partial_id.methods.settings import Options, Settings
from partial_id.moments.model import Model, moments_of


class Profiling(Procedure):
    multiplier_by_default = True
    takes_joint = False
    searches_h = True

    def test(self, target: Target, sign: int) -> ValueTest:
        return ProfiledTest(self.calibration, target)

    def sharing(self, target: Target, sign: int) -> Hashable:
        return target

    def report(self) -> Record:
        return self.calibration.report() | {"statistic": self.question.settings.statistic}

    def budget(self) -> int:
        return 100  # the search has one dimension


class Profile:
    """The test of p'θ = τ: accept when `statistic(τ)` ≤ `critical_value(τ)`.

    The options are those of `confidence_intervals`. `range` holds the extremes of p'θ over Θ.
    """

    @options_of(Settings)
    def __init__(self, model: Model, target: TargetLike, **options: Unpack[Options]) -> None:
        settings = Settings(**options)
        calibration = Calibration(moments_of(model), settings, Profiling.multiplier_by_default)
        self._test = ProfiledTest(calibration, as_target(target, model.domain))
        self.range = self._test.range

    def statistic(self, tau: float) -> float:
        """T(τ): the least S(h(θ)) with p'θ = τ."""
        return self._test.statistic(tau)

    def critical_value(self, tau: float) -> float:
        """The 1 − α quantile of the smaller of the discard and penalize approximations."""
        return self._test.critical_value(tau)

    def grid_interval(self, step: float) -> tuple[float, float]:
        """The outermost accepted points of a grid, or NaNs if there are none."""
        step = checks.between(step, "step", 0, np.inf)
        grid = np.r_[np.arange(*self.range, step), self.range[1]]
        lower, upper = (
            next((float(tau) for tau in taus if self._test.margin(tau) >= 0), np.nan)
            for taus in (grid, grid[::-1])
        )
        return lower, upper
