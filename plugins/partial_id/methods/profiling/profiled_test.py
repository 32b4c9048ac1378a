"""The statistic and critical value of Bugni, Canay and Shi, as functions of τ = p'θ."""

import heapq
from dataclasses import replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from eamopt import InputError, Smooth
from partial_id.common.types import Array
from partial_id.geometry.closest import closest_point
from partial_id.geometry.level_sets import points_across, spread_out
from partial_id.geometry.local import furthest
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import Target
from partial_id.methods.calibration import Calibration
from partial_id.methods.profiling.slices import Slice, criterion
from partial_id.methods.protocol import BINDING_MARGIN

_TIE = 1e-4  # minimizers of T whose values differ by less are equally good
_ZERO = 1e-6  # a statistic below this is the solver's rounding, which must not reject
_RESTRICTION_BROKEN = 30.0  # counts as this many standard errors, far beyond any critical value
_RANGE_ROUNDING = 1e-9
_STARTS = 12  # spread over the set, besides its two extremes
_BEST_STARTS, _OTHER_STARTS_STRIDE = 3, 4  # each τ is solved from the best few and some of the rest
_SAME_MINIMIZER = 0.02  # as a share of the starts' range
_BASINS = 3  # in which each bootstrap draw is solved


class _Minimum(NamedTuple):
    value: float
    theta: Array


class _Bound(IntEnum):
    """How far a draw's upper bound has been tightened."""

    AT_MINIMIZERS = 0
    LINEARIZED = 1
    SOLVED = 2


class ProfiledTest:
    """A `ValueTest`."""

    def __init__(self, calibration: Calibration, target: Target) -> None:
        if isinstance(target.objective, Smooth):
            raise InputError('Profiling needs a linear target; use method="calibrated" for f(θ).')
        self._calibration, self._target, self._p = calibration, target, target.objective
        self._moments, self._kind = calibration.moments, calibration.settings.statistic
        self._process = calibration.process()
        self._corners = [furthest(self._moments.domain, sign * self._p) for sign in (-1, 1)]
        self.range = (target.value(self._corners[0]), target.value(self._corners[1]))
        self.shift = 0.0
        self._known_minima: dict[float, list[_Minimum]] = {}

    def statistic(self, tau: float) -> float:
        return max(self._minima(tau)[0].value - self.shift, 0.0)

    def minimizer(self, tau: float) -> Array:
        return self._minima(tau)[0].theta

    def critical_value(self, tau: float) -> float:
        return self._exact_quantile(tau, self._bounds(tau))

    def margin(self, tau: float) -> float:
        """c − T in standard errors. Exact where the test is close."""
        statistic, bounds = self._in_standard_errors(self.statistic(tau)), self._bounds(tau)
        critical = self._in_standard_errors(self._calibration.quantile(bounds))
        if statistic == 0:
            # Accepted whatever c is. A flat zero would look to the surrogate like the boundary.
            return max(critical, 1.0)
        if statistic <= 2 * critical:
            critical = self._in_standard_errors(self._exact_quantile(tau, bounds))
        return critical - statistic

    def plausible_values(self) -> Array:
        return np.clip([self._target.value(theta) for theta in self._starts], *self.range)

    def closest(self) -> Array:
        return self._closest

    def recenter(self) -> None:
        self.shift = self._value(self._closest)
        if self.shift:  # the set is then larger than the starts show
            self._starts = np.vstack(
                [self._closest, self._spread(self._in_standard_errors(self.shift))]
            )

    def depth(self) -> float:
        least = min(float(self._rows.h(theta).max()) for theta in self._starts)
        return self._in_standard_errors(self.shift) - least

    def binding(self, theta: Array) -> Array:
        return self._moments.h_rows(theta) > BINDING_MARGIN

    def _in_standard_errors(self, value: float) -> float:
        return float(value**0.5) if self._kind == "sum" else value

    # The statistic

    @cached_property
    def _starts(self) -> Array:
        """Points across every region of Θ that the test could accept, found from the data alone."""
        return self._spread(0.0)

    def _spread(self, shift: float) -> Array:
        settings = self._calibration.settings
        level = shift + np.sqrt(chdtri(len(self._moments.layout.names), settings.alpha))
        points = points_across(self._moments.rows(), self._target, level, settings.seed)
        lowest_and_highest = points[np.argsort(points @ self._p)[[0, -1]]]
        return np.vstack([spread_out(points, _STARTS), lowest_and_highest])

    @cached_property
    def _rows(self) -> Rows:
        return self._moments.rows().near(self._starts[-2:])

    @cached_property
    def _closest(self) -> Array:
        def root(theta: Array) -> list[float]:
            return [criterion(self._rows.h(theta), "sum").item() ** 0.5]

        summed = replace(self._rows, h=Smooth(root, steps=bool(self._rows.h.steps)))
        return closest_point(summed if self._kind == "sum" else self._rows, self._starts)

    def _minima(self, tau: float) -> list[_Minimum]:
        """Distinct local minima of S(h) on the slice, least first."""
        low, high = self.range
        rounding = _RANGE_ROUNDING * (high - low)
        if not low - rounding <= tau <= high + rounding:
            raise InputError(f"τ = {tau} is outside the range {self.range} of the target over Θ.")
        if tau not in self._known_minima:
            width = np.ptp(self._starts, axis=0)
            minima: list[_Minimum] = []
            for theta in sorted(self._local_minimizers(tau), key=self._value):
                if all((abs(theta - m.theta) > _SAME_MINIMIZER * width).any() for m in minima):
                    with self._moments.exactly(theta):
                        minima.append(_Minimum(self._value(theta), theta))
            self._known_minima[tau] = minima
        return self._known_minima[tau]

    def _local_minimizers(self, tau: float) -> list[Array]:
        (low, high), (lowest, highest) = self.range, self._corners
        if low == high:
            return [lowest]
        # The segment between Θ's two extreme corners meets every slice, so there is always a point.
        points = [lowest + (tau - low) / (high - low) * (highest - lowest)]
        first, *others = (self._slice(tau, start) for start in self._starts)
        zero = np.zeros(first.basis.shape[1])
        others.sort(key=lambda piece: self._value(piece.point(zero)))
        for piece in (first, *others[:_BEST_STARTS], *others[_BEST_STARTS::_OTHER_STARTS_STRIDE]):
            theta = piece.minimize(self._rows.h, self._kind, zero)
            if piece.holds(theta):
                points.append(theta)
        best = min(points, key=self._value)
        if self._rows.h.steps and self._value(best) > 0:
            points.append(self._slice(tau, best).polish(self._value))
        return points

    def _slice(self, tau: float, near: Array, shrink: float = 1.0) -> Slice:
        return Slice(self._rows, self._p, tau, near, self._rows.slopes(near) / shrink)

    def _value(self, theta: Array) -> float:
        rows = self._rows.h(theta)
        if self._rows.restrictions is not None and not self._rows.allows(theta):
            rows = np.r_[rows, _RESTRICTION_BROKEN]
        value = float(criterion(rows, self._kind))
        return value if value > _ZERO else 0.0

    # The critical value

    def _penalized(self, theta: Array) -> Array:
        penalty = self._rows.h(theta) / self._calibration.kappa
        return self._calibration.draws(theta) + penalty[:, None]

    def _penalized_draw(self, draw: int) -> Smooth:
        """θ ↦ the rows of G(θ) + h(θ) / κ."""
        rows, kappa, layout = self._rows, self._calibration.kappa, self._moments.layout
        process = self._moments.one_draw(self._process, self._calibration.bootstrap, draw)

        def slopes(theta: Array) -> Array:
            return rows.slopes(theta) / kappa

        if not callable(process):
            offsets = layout.as_rows(process)
            return Smooth(
                lambda t: offsets + rows.h(t) / kappa, jacobian=slopes, steps=rows.h.steps
            )
        return Smooth(
            lambda theta: layout.as_rows(process(theta)) + rows.h(theta) / kappa,
            jacobian=slopes if rows.h.steps else None,  # a ragged G has no trend
            steps=rows.h.steps,
        )

    def _bounds(self, tau: float) -> Array:
        """For each draw: discard exactly, and penalize as far as the minimizers of T bound it."""
        minima, values = self._minima(tau), []
        for value, theta in minima:
            values.append(criterion(self._penalized(theta), self._kind))
            if value <= minima[0].value + _TIE:
                phi = self._calibration.selection(theta)
                values.append(criterion(self._calibration.draws(theta) + phi[:, None], self._kind))
        return np.min(values, axis=0)

    def _exact_quantile(self, tau: float, bounds: Array) -> float:
        """Tighten the largest bounds until those that decide the quantile are exact.

        A draw first tries the minimizer of its linearized program, which comes from one batch
        for all draws, and only if it is still among the largest is it solved, starting there.
        """
        calibration = self._calibration
        if self.range[0] == self.range[1]:
            return calibration.quantile(bounds)
        basins = self._basins(tau)
        largest_first = [(-bound, _Bound.AT_MINIMIZERS, draw) for draw, bound in enumerate(bounds)]
        heapq.heapify(largest_first)
        settled = 0
        while True:
            negated, stage, draw = heapq.heappop(largest_first)
            value = -negated
            if stage is _Bound.SOLVED or value == 0:
                settled += 1
                if settled > len(bounds) - calibration.rank:
                    return float(value)
                continue
            stage = _Bound(stage + 1)
            rows = self._penalized_draw(draw)
            for piece, guesses in basins:
                if stage is _Bound.SOLVED:
                    theta = piece.minimize(rows, self._kind, guesses[draw])
                else:
                    theta = piece.point(guesses[draw])
                if piece.holds(theta):
                    value = min(value, float(criterion(rows(theta), self._kind)))
            heapq.heappush(largest_first, (-value, stage, draw))

    def _basins(self, tau: float) -> list[tuple[Slice, Array]]:
        """The slice around each low minimum of T, with every draw's linearized minimizer."""
        kappa, minima, basins = self._calibration.kappa, self._minima(tau), []
        # A basin whose T is far higher cannot win, even after the penalty is divided by κ.
        highest = self._in_standard_errors(minima[0].value) + kappa
        for value, theta in minima[:_BASINS]:
            if self._in_standard_errors(value) <= highest:
                piece, slopes = self._slice(tau, theta, kappa), self._rows.slopes(theta)
                guesses = piece.linearized_minimizers(self._penalized(theta), slopes / kappa)
                basins.append((piece, guesses))
        return basins
