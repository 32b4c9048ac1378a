"""The critical values of calibrated and of uncalibrated projection."""

import math
from collections.abc import Sequence
from typing import Any, Self, Unpack

import numpy as np

from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.geometry.target import Target, as_target
from partial_id.methods.calibrated.programs import SOLVERS, Programs
from partial_id.methods.settings import Calibration, Options
from partial_id.moments.model import Model

SIDES = {"two-sided": 0, "upper": 1, "lower": -1}


class CalibratedCriticalValue:
    """θ ↦ ĉ(θ) of Kaido, Molinari and Stoye, (3.5), for one target.

    `side` is "two-sided", or "upper" or "lower" for a bound from that side only. `joint` lists
    further targets to be covered at the same time. The options are those of `confidence_interval`.
    """

    def __init__(
        self,
        model: Model,
        target: Any,
        *,
        side: str = "two-sided",
        joint: Sequence[Any] = (),
        **options: Unpack[Options],
    ) -> None:
        checks.one_of(side, "side", SIDES)
        self._calibration, self._sign = Calibration(model, options), SIDES[side]
        self._targets = [as_target(each, model.domain) for each in (target, *joint)]
        self._calibration.draw()

    @classmethod
    def _sharing(cls, calibration: Calibration, targets: Sequence[Target], sign: int) -> Self:
        self = cls.__new__(cls)
        self._calibration, self._targets, self._sign = calibration, list(targets), sign
        return self

    def __call__(self, theta: Any) -> float:
        calibration = self._calibration
        programs = self._programs(calibration.model.domain.point(theta))
        if not len(programs.offsets):
            return 0.0
        return SOLVERS[calibration.settings.solver](programs, calibration.rank)

    def _programs(self, theta: Array) -> Programs:
        calibration, domain = self._calibration, self._calibration.model.domain
        offsets, slopes = calibration.selected(theta, with_slopes=True)
        reach = calibration.rho
        if calibration.unit_free:
            reach = reach / np.maximum(np.abs(slopes).max(axis=0, initial=0), 1e-100)
        lower, upper, A, b = -reach, reach, domain.A[:0], domain.b[:0]
        if calibration.settings.local_space:
            root_n = math.sqrt(calibration.model.n)
            lower = np.maximum(lower, root_n * (domain.lower - theta))
            upper = np.minimum(upper, root_n * (domain.upper - theta))
            A, b = domain.A, np.maximum(root_n * (domain.b - domain.A @ theta), 0)
        gradients = np.array([target.gradient(theta) for target in self._targets])
        if self._sign:
            A, b = np.vstack([A, -self._sign * gradients]), np.r_[b, np.zeros(len(gradients))]
        return Programs(offsets, slopes, lower, upper, A, b, gradients[: 0 if self._sign else None])


class UncalibratedCriticalValue:
    """θ ↦ the Andrews-Soares critical value: the quantile of max_j (G_j + φ_j)."""

    def __init__(self, model: Model, **options: Unpack[Options]) -> None:
        self._calibration = Calibration(model, options)
        self._calibration.draw()

    @classmethod
    def _sharing(cls, calibration: Calibration) -> Self:
        self = cls.__new__(cls)
        self._calibration = calibration
        return self

    def __call__(self, theta: Any) -> float:
        calibration = self._calibration
        offsets, _ = calibration.selected(calibration.model.domain.point(theta), with_slopes=False)
        return calibration.quantile(offsets.max(axis=0, initial=0.0))
