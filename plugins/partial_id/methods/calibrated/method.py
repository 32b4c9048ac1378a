"""Calibrated projection as a method, with the shortcuts of Theorem 4.3."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from eamopt import InputError
from partial_id.common.types import Array, Record
from partial_id.geometry.level_sets import extremes
from partial_id.geometry.target import Target
from partial_id.methods.calibrated.critical_value import calibrated_value
from partial_id.methods.protocol import PointTest, Procedure, Question

_TIGHT_BOX = 0.2  # standard errors by which λ can move the moments; less hardly calibrates


class Calibrated(Procedure):
    takes_shortcut = True

    def __init__(self, name: str, question: Question) -> None:
        if question.coverage.shortcut == "once-unbounded":
            question = replace(question, settings=replace(question.settings, rho=np.inf))
        super().__init__(name, question)

    def test(self, target: Target, sign: int) -> PointTest:
        coverage = self.question.coverage
        targets = self.question.targets if coverage.joint else [target]
        direction = sign if coverage.shortcut else coverage.direction
        critical_value = partial(calibrated_value, self.calibration, targets, direction)
        if coverage.shortcut in (None, "one-sided"):
            return self.largest_moment_test(critical_value, selects=True)
        level = critical_value(self._end_of_sample_set(target, sign))
        return self.largest_moment_test(lambda _: level)

    def _end_of_sample_set(self, target: Target, sign: int) -> Array:
        lowest, highest = extremes(self.moments.rows(), target, 0, self.question.settings.seed)
        end = highest if sign > 0 else lowest
        if end is None:
            raise InputError(
                f"shortcut={self.question.coverage.shortcut!r} needs a θ that satisfies all sample "
                "moments, and there is none. Leave the shortcut out."
            )
        return end

    def sharing(self, target: Target, sign: int) -> Hashable:
        coverage = self.question.coverage
        if coverage.joint:
            return None
        return (target, sign) if coverage.shortcut else target

    def report(self) -> Record:
        settings, coverage = self.question.settings, self.question.coverage
        rho = self.calibration.rho.tolist()
        shown = rho if len(set(rho)) > 1 else rho[0]
        return self.calibration.report() | {
            "pair_rule": settings.pair_rule,
            "rho": "unit-free" if self.calibration.unit_free else shown,
            "local_space": settings.local_space,
            "solver": settings.solver,
            "joint": coverage.joint,
            "shortcut": coverage.shortcut,
        }

    def notes(self, target: Target, ends: Sequence[Array]) -> list[str]:
        if self.question.settings.rho is not None or self.question.coverage.shortcut:
            return []
        slopes = np.abs([self.moments.slope_rows(theta) for theta in ends]).max(axis=(0, 1))
        reach = self.calibration.rho * slopes / np.sqrt(self.moments.n)
        if isinstance(target.objective, np.ndarray) and np.count_nonzero(target.objective) == 1:
            reach[target.objective != 0] = 0  # p'λ = 0 fixes this component anyway
        names = self.moments.domain.names
        tight = [name for name, r in zip(names, reach, strict=True) if 0 < r < _TIGHT_BOX]
        if not tight:
            return []
        return [
            f"In the units of {', '.join(tight)} the ρ-box is tight, which lengthens the "
            'interval; consider rho="unit-free".'
        ]
