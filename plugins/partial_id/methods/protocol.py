"""What an inference method is. The search, the checks and the reports know nothing else of it.

A method gives a test for each end of each interval. There are two kinds: a `PointTest` of the whole
vector θ, whose interval is a projection, and a `ValueTest` of the target's value itself.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eamopt import InputError, Smooth
from partial_id.common.types import Array, Record
from partial_id.geometry.closest import closest_point
from partial_id.geometry.level_sets import points_across
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import Target
from partial_id.methods.calibration import Calibration
from partial_id.methods.settings import RUNS_PER_SEED, Coverage, Settings
from partial_id.moments.base import Moments
from partial_id.moments.model import Model, moments_of
from partial_id.moments.stand_in import StandIn, quick

BINDING_MARGIN = 0.01  # in standard errors
_NO_ERROR = 1e-9  # likewise; a constant critical value stays constant under rounding

CriticalValue: TypeAlias = Callable[[Array], ArrayLike]


@dataclass(frozen=True, eq=False)
class PointTest:
    """Accepts θ where every entry of `statistic(θ)` is at most `critical_value(θ)`.

    The statistic is cheap, and E-A-M's g. The critical value is its black box. `binding(θ, c)`
    marks the rows of the moments that decide the test. Where an entry of `switches(θ)` reaches
    zero, the critical value may jump upwards. With `in_roots`, both are the square roots of the
    method's own, which brings a quadratic statistic to the scale of standard errors.
    """

    statistic: Smooth
    critical_value: CriticalValue
    binding: Callable[[Array, Array], Array]
    switches: Smooth | None = None
    in_roots: bool = False
    shift: float = 0.0  # what recentering has added to the method's critical value
    starts: Sequence[Array] = ()  # points that are known to be worth testing

    def reported(self, statistic: Array, critical_value: ArrayLike) -> tuple[float, float]:
        """The two, as the method itself has them."""
        values = np.array([np.max(statistic), np.max(critical_value)])
        own = np.maximum(values, 0) ** 2 if self.in_roots else values
        return float(own[0] - self.shift), float(own[1] - self.shift)

    def reported_at(self, theta: Array) -> tuple[float, float]:
        return self.reported(self.statistic(theta), self.critical_value(theta.copy()))

    def closest(self, space: Rows, candidates: Array) -> Array:
        """Where the statistic is least."""
        return closest_point(replace(space, h=self.statistic), candidates)

    def recentered(self, closest: Array) -> "PointTest":
        """With the statistic there taken off. Adding it to the critical value does the same."""
        least = max(float(self.statistic(closest).max()), 0.0)

        def raised(theta: Array) -> Array:
            level = np.asarray(self.critical_value(theta), dtype=float)
            return np.asarray(np.hypot(level, least) if self.in_roots else level + least)

        shift = least**2 if self.in_roots else least
        return replace(self, critical_value=raised, shift=shift, starts=[closest])

    def verified_on(self, moments: StandIn) -> "PointTest":
        """Such that a point passes just when it does with the user's own functions.

        The stand-in's error in the statistic is added to the critical value.
        """

        def critical_value(theta: Array) -> ArrayLike:
            standing_in = self.statistic(theta)
            with moments.exactly(theta):
                exact, level = self.statistic(theta), self.critical_value(theta)
            if np.shape(level) not in ((), (1,), exact.shape):
                return level  # for the optimizer to refuse
            error = _error(standing_in, exact, level)
            if not error.any() and (standing_in <= level).all() and (exact > level).any():
                error -= 2 * _NO_ERROR
            return level + error if error.any() else level

        return replace(self, critical_value=critical_value, starts=[*self.starts, *moments.starts])

    def as_verified(self, moments: Moments, theta: Array, level: Array) -> tuple[Array, Array]:
        """The statistic and the critical value without that error, at a point that passed."""
        standing_in = self.statistic(theta)
        with moments.exactly(theta):
            exact = self.statistic(theta)
        return exact, np.maximum(level - _error(standing_in, exact, level), _facing(exact, level))

    def slack(self, theta: Array) -> float:
        return float(np.min(self.critical_value(theta.copy()) - self.statistic(theta)))


def _facing(statistic: Array, level: ArrayLike) -> Array:
    """What each entry of the critical value is compared with."""
    return statistic if np.size(level) > 1 else np.asarray(statistic.max())


def _error(standing_in: Array, exact: Array, level: ArrayLike) -> Array:
    error = _facing(standing_in, level) - _facing(exact, level)
    return np.where(np.abs(error) > _NO_ERROR, error, 0.0)


class ValueTest(Protocol):
    """Accepts the value τ of the target where `statistic(τ)` ≤ `critical_value(τ)`."""

    range: tuple[float, float]  # of the target over Θ
    shift: float  # what recentering has taken off the statistic

    def statistic(self, tau: float) -> float: ...

    def critical_value(self, tau: float) -> float: ...

    def margin(self, tau: float) -> float:
        """E-A-M's black box: at least zero where τ is accepted, and about linear in τ."""

    def plausible_values(self) -> Array:
        """Values that span all that the test could accept, the most plausible first."""

    def closest(self) -> Array:
        """The θ at which the statistic is least."""

    def recenter(self) -> None:
        """From now on, take the statistic there off."""

    def depth(self) -> float:
        """About the most standard errors by which all the moments are slack at once."""

    def minimizer(self, tau: float) -> Array:
        """The θ at which the statistic is attained."""

    def binding(self, theta: Array) -> Array:
        """Marks the rows of the moments that decide the test."""


Test: TypeAlias = PointTest | ValueTest


@dataclass(frozen=True, eq=False)
class Question:
    """What a method is asked. With `quick`, a stand-in may replace the moments in searches."""

    model: Model
    targets: Sequence[Target]
    coverage: Coverage
    settings: Settings
    quick: bool = False


class Procedure(ABC):
    """A method, set up for one question. Only `test` must be written."""

    multiplier_by_default: ClassVar[bool] = False
    has_draws: ClassVar[bool] = True  # whether it is known in advance to use the bootstrap
    takes_joint: ClassVar[bool] = True
    takes_shortcut: ClassVar[bool] = False
    searches_h: ClassVar[bool] = False  # whether its tests minimize over θ

    def __init__(self, name: str, question: Question) -> None:
        coverage = question.coverage
        if coverage.shortcut and (coverage.joint or not self.takes_shortcut):
            raise InputError('shortcut needs method="calibrated", and no joint coverage.')
        if coverage.joint and (coverage.direction or not self.takes_joint):
            raise InputError("joint intervals are two-sided, and not available by profiling.")
        self.name, self.question = name, question
        self.moments = moments_of(question.model)
        if question.quick:
            # A test that is itself found by searching h would inherit a polynomial's error.
            approximate = not (self.searches_h or coverage.recenter or coverage.shortcut)
            self.moments = quick(self.moments, RUNS_PER_SEED * question.settings.seed, approximate)
        self.calibration = Calibration(self.moments, question.settings, self.multiplier_by_default)
        self._candidates: Array | None = None
        if self.has_draws:
            self.calibration.refuse_too_few_draws()

    @abstractmethod
    def test(self, target: Target, sign: int) -> Test:
        """The test for the upper (sign 1) or lower (sign −1) end of the target's interval."""

    def sharing(self, target: Target, sign: int) -> Hashable:
        """Ends with equal keys have one test, and share its evaluations. By default all do."""
        return None

    def report(self) -> Record:
        """The settings that the method used, as plain data."""
        return {"alpha": float(self.question.settings.alpha)}

    def notes(self, target: Target, ends: Sequence[Array]) -> list[str]:
        """What a reader should know of an interval whose ends lie at these points."""
        return []

    def budget(self) -> int:
        """The default `max_evals` for each end."""
        return 200 + 60 * len(self.moments.domain.names)

    def closest(self, test: Test) -> Array:
        """The θ at which the test's statistic is least. One global search serves all the tests."""
        if not isinstance(test, PointTest):
            return test.closest()
        space, question = self.moments.rows(), self.question
        if self._candidates is None:
            rows = replace(space, h=test.statistic)
            self._candidates = points_across(rows, question.targets[0], 0, question.settings.seed)
        return test.closest(space, self._candidates)

    def recentered(self, test: Test) -> Test:
        """As it was, if even the closest θ breaks a moment that has no sampling error."""
        closest = self.closest(test)
        if self.moments.broken_rows(closest).any() or not self.moments.rows().allows(closest):
            return test
        if isinstance(test, PointTest):
            return test.recentered(closest)
        test.recenter()
        return test

    def largest_moment_test(
        self, critical_value: CriticalValue, selects: bool = False, rows: Smooth | None = None
    ) -> PointTest:
        """The usual test, whose statistic is max_j h_j. It may rest on moment selection."""
        rows = rows or self.calibration.constraint()

        def binding(theta: Array, c: Array) -> Array:
            limits = np.where(self.moments.restricting_rows(theta), 0, c)
            return np.asarray(rows(theta) >= limits - BINDING_MARGIN)

        return PointTest(
            rows, critical_value, binding, self.calibration.switches() if selects else None
        )


def tests_of(method: Procedure) -> dict[tuple[Target, int], Test]:
    """The test for each (target, sign), with one object for the ends that share one."""
    made: dict[Hashable, Test] = {}
    tests = {}
    for target in method.question.targets:
        for sign in method.question.coverage.signs:
            key = method.sharing(target, sign)
            if key not in made:
                test = method.test(target, sign)
                if method.question.coverage.recenter:
                    test = method.recentered(test)
                if isinstance(test, PointTest) and isinstance(method.moments, StandIn):
                    test = test.verified_on(method.moments)
                made[key] = test
            tests[target, sign] = made[key]
    return tests
