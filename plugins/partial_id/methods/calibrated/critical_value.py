"""The critical value of calibrated projection."""

import math
from collections.abc import Sequence
from typing import Unpack

import numpy as np

from partial_id.common.keywords import options_of
from partial_id.common.types import Array, PointLike
from partial_id.geometry.target import Target, TargetLike, as_target
from partial_id.methods.calibrated.programs import SOLVERS, Programs
from partial_id.methods.calibration import Calibration
from partial_id.methods.settings import Coverage, Options, Settings, Side
from partial_id.moments.model import Model, moments_of

_FLAT = 1e-100  # the least slope, so that a parameter without effect gets a finite box


class CalibratedCriticalValue:
    """θ ↦ ĉ(θ) of Kaido, Molinari and Stoye, (3.5), for one target.

    `side` is "two-sided", or "upper" or "lower" for a bound from that side only. `joint` lists
    further targets to be covered at the same time. The options are those of `confidence_intervals`.
    """

    @options_of(Settings)
    def __init__(
        self,
        model: Model,
        target: TargetLike,
        *,
        side: Side = "two-sided",
        joint: Sequence[TargetLike] = (),
        **options: Unpack[Options],
    ) -> None:
        self._direction = Coverage(side).direction
        self._calibration = Calibration(moments_of(model), Settings(**options))
        self._targets = [as_target(each, model.domain) for each in (target, *joint)]
        self._calibration.process()

    def __call__(self, theta: PointLike) -> float:
        self._calibration.moments.forget()
        return calibrated_value(self._calibration, self._targets, self._direction, theta)


def calibrated_value(
    calibration: Calibration, targets: Sequence[Target], direction: int, theta: PointLike
) -> float:
    """ĉ(θ) for covering all the targets: from above (1), from below (−1), or both (0)."""
    programs = _programs(calibration, targets, direction, calibration.moments.domain.point(theta))
    if not len(programs.offsets):
        return 0.0
    return SOLVERS[calibration.settings.solver](programs, calibration.rank)


def _programs(
    calibration: Calibration, targets: Sequence[Target], direction: int, theta: Array
) -> Programs:
    domain = calibration.moments.domain
    offsets, slopes = calibration.selected(theta, with_slopes=True)
    reach = calibration.rho
    if calibration.unit_free:
        reach = reach / np.maximum(np.abs(slopes).max(axis=0, initial=0), _FLAT)
    lower, upper, A, b = -reach, reach, domain.A[:0], domain.b[:0]
    if calibration.settings.local_space:  # λ in √n (Θ − θ)
        root_n = math.sqrt(calibration.moments.n)
        lower = np.maximum(lower, root_n * (domain.lower - theta))
        upper = np.minimum(upper, root_n * (domain.upper - theta))
        A, room = calibration.moments.linearized_restrictions(theta)
        A, b = np.vstack([domain.A, A]), root_n * np.r_[domain.b - domain.A @ theta, room].clip(0)
    gradients = np.array([target.gradient(theta) for target in targets])
    if not direction:  # p'λ = 0
        return Programs(offsets, slopes, lower, upper, A, b, equalities=gradients)
    A, b = np.vstack([A, -direction * gradients]), np.r_[b, np.zeros(len(gradients))]  # (4.12)
    return Programs(offsets, slopes, lower, upper, A, b, equalities=gradients[:0])
