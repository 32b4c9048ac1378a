"""Uncalibrated projection, with the critical value of Andrews and Soares (2010)."""

from functools import partial
from typing import Unpack

from partial_id.common.keywords import options_of
from partial_id.common.types import PointLike, Record
from partial_id.geometry.target import Target
from partial_id.methods.calibration import Calibration
from partial_id.methods.protocol import PointTest, Procedure
from partial_id.methods.settings import Options, Settings
from partial_id.moments.model import Model, moments_of


class Uncalibrated(Procedure):
    def test(self, target: Target, sign: int) -> PointTest:
        return self.largest_moment_test(partial(_critical_value, self.calibration), selects=True)

    def report(self) -> Record:
        return self.calibration.report() | {"pair_rule": self.question.settings.pair_rule}


class UncalibratedCriticalValue:
    """θ ↦ the Andrews-Soares critical value: the quantile of max_j (G_j + φ_j).

    The options are those of `confidence_intervals`.
    """

    @options_of(Settings)
    def __init__(self, model: Model, **options: Unpack[Options]) -> None:
        self._calibration = Calibration(moments_of(model), Settings(**options))
        self._calibration.process()

    def __call__(self, theta: PointLike) -> float:
        self._calibration.moments.forget()
        return _critical_value(self._calibration, theta)


def _critical_value(calibration: Calibration, theta: PointLike) -> float:
    offsets, _ = calibration.selected(calibration.moments.domain.point(theta), with_slopes=False)
    return calibration.quantile(offsets.max(axis=0, initial=0.0))
