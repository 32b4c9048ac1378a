"""A public `Method`, as the search needs it."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from eamopt import InputError, Smooth
from partial_id.common import checks
from partial_id.common.types import Array, Record
from partial_id.geometry.target import Target
from partial_id.methods.method import Method, MomentsAt
from partial_id.methods.protocol import BINDING_MARGIN, PointTest, Procedure, Question

_FAR = 1e100  # stands in for an infinite statistic or switch
_ROUNDING = 1e-9  # by which a quadratic form may fall below zero


class FromMethod(Procedure):
    has_draws = False  # until it reads them

    def __init__(self, method: Method, question: Question, name: str = "") -> None:
        if method.uses_target and question.coverage.joint:
            raise InputError("A method that uses the target cannot cover several jointly.")
        super().__init__(name or method.name or type(method).__name__, question)
        self._method = method

    def test(self, target: Target, sign: int) -> PointTest:
        critical_value = partial(self._critical_value, target)
        if self._overrides("statistic"):
            statistic = Smooth(partial(self._root_of_statistic, target), steps=self.moments.steps)
            test = PointTest(statistic, critical_value, self._violated, in_roots=True)
        else:
            test = self.largest_moment_test(critical_value, rows=self.moments.constraint())
        if self._overrides("switches"):
            return replace(test, switches=Smooth(partial(self._switches, target)))
        return test

    def sharing(self, target: Target, sign: int) -> Hashable:
        return target if self._method.uses_target else None

    def report(self) -> Record:
        calibration = self.calibration
        draws = {"bootstrap": calibration.bootstrap.size, "multiplier": calibration.multiplier}
        return super().report() | (draws if calibration.has_drawn else {})

    def notes(self, target: Target, ends: Sequence[Array]) -> list[str]:
        places = [self._at(target, theta) for theta in ends]
        notes = [note for at in places if len(at.h) for note in self._method.notes(at)]
        return list(dict.fromkeys(map(str, notes)))

    def _overrides(self, member: str) -> bool:
        return getattr(type(self._method), member) is not getattr(Method, member)

    def _at(self, target: Target, theta: Array) -> MomentsAt:
        return MomentsAt(self.calibration, theta, target if self._method.uses_target else None)

    def _critical_value(self, target: Target, theta: Array) -> float:
        at = self._at(target, theta)
        if not len(at.h):
            return 0.0
        value = self._number(self._method.critical_value(at), "critical_value", theta)
        return self._root(value, "critical_value", theta) if self._overrides("statistic") else value

    def _root_of_statistic(self, target: Target, theta: Array) -> list[float]:
        """Most statistics are squares, and flat at zero. There it goes on with the largest h."""
        at, moments = self._at(target, theta), self.moments
        if len(at.h) < len(moments.layout.rows):
            broken = moments.h_rows(theta)[moments.broken_rows(theta)].max(initial=0)
            if broken or not len(at.h):
                return [broken]
        value = self._number(self._method.statistic(at), "statistic", theta)
        return [self._root(min(value, _FAR), "statistic", theta) or min(at.h.max(), 0)]

    def _violated(self, theta: Array, critical_value: Array) -> Array:
        limits = np.where(self.moments.restricting_rows(theta), -BINDING_MARGIN, BINDING_MARGIN)
        return np.asarray(self.moments.h_rows(theta) > limits)

    def _switches(self, target: Target, theta: Array) -> Array:
        """For each inequality, also those that the method does not see."""
        at, layout = self._at(target, theta), self.moments.layout
        switches = np.full(len(layout.rows), -_FAR)
        given = self._method.switches(at) if len(at.h) else None
        if given is not None:
            values = checks.floats(given, "switches")
            if values.shape != at.h.shape or np.isnan(values).any():
                raise InputError(f"{self.name}.switches must give a number for each row of at.h.")
            switches[~self.moments.exact_rows(theta)] = values.clip(-_FAR, _FAR)
        return switches[: layout.n_inequalities]

    def _number(self, given: object, member: str, theta: Array) -> float:
        value = checks.floats(given, f"What {self.name}.{member} gives")
        if value.size != 1 or math.isnan(value.item()):
            raise InputError(
                f"{self.name}.{member} must give one number, not {given!r:.80} as at "
                f"θ = {theta.tolist()}."
            )
        return float(value.item())

    def _root(self, value: float, member: str, theta: Array) -> float:
        if value < -_ROUNDING:
            raise InputError(
                f"{self.name}.{member} is {value:g} at θ = {theta.tolist()}. With a statistic of "
                "your own, neither may be negative; take the larger of it and zero."
            )
        return math.sqrt(max(value, 0))
