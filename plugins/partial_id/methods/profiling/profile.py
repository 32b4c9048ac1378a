"""The profiled test of Bugni, Canay and Shi (2017)."""

import heapq
from functools import cached_property
from typing import Any, Self, Unpack

import numpy as np
from scipy.optimize import linprog
from scipy.special import chdtri

from eamopt import InputError, Smooth
from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.geometry.level_sets import landmarks, spread_out
from partial_id.geometry.target import Target, as_target
from partial_id.methods.profiling.slices import Slice, criterion
from partial_id.methods.settings import Calibration, Options
from partial_id.moments.model import Model

_TIE = 1e-4  # minimizers of T whose values differ by less are equally good


class Profile:
    """The test of p'θ = τ: accept when `statistic(τ)` ≤ `critical_value(τ)`.

    The options are those of `confidence_interval`. `range` holds the extremes of p'θ over Θ.
    """

    def __init__(self, model: Model, target: Any, **options: Unpack[Options]) -> None:
        calibration = Calibration(model, options, multiplier_by_default=True)
        self._set_up(calibration, as_target(target, model.domain))

    @classmethod
    def _sharing(cls, calibration: Calibration, target: Target) -> Self:
        self = cls.__new__(cls)
        self._set_up(calibration, target)
        return self

    def _set_up(self, calibration: Calibration, target: Target) -> None:
        if isinstance(target.objective, Smooth):
            raise InputError('Profiling needs a linear target; use method="calibrated" for f(θ).')
        self._calibration, self._target, self._p = calibration, target, target.objective
        self._model, self._kind = calibration.model, calibration.settings.statistic
        self._rows = calibration.moments.constraint()
        calibration.draw()
        domain = self._model.domain
        box = np.column_stack([domain.lower, domain.upper])
        self._corners = [linprog(s * self._p, domain.A, domain.b, bounds=box).x for s in (1, -1)]
        self.range = (target.value(self._corners[0]), target.value(self._corners[1]))
        self._minima: dict[float, list[tuple[float, Array]]] = {}

    def statistic(self, tau: float) -> float:
        """T(τ): the least S(h(θ)) with p'θ = τ."""
        return self._minimizers(tau)[0][0]

    def critical_value(self, tau: float) -> float:
        """The 1 − α quantile of the smaller of the discard and penalize approximations."""
        return self._refined(tau, self._bounds(tau))

    def grid_interval(self, step: float) -> tuple[float, float]:
        """The outermost accepted points of a grid, or NaNs if there are none."""
        step = checks.between(step, "step", 0, np.inf)
        grid = np.r_[np.arange(*self.range, step), self.range[1]]
        lower, upper = (
            next((float(tau) for tau in taus if self._margin(tau) >= 0), np.nan)
            for taus in (grid, grid[::-1])
        )
        return lower, upper

    def _margin(self, tau: float) -> float:
        """c − T, on a scale that is about linear in τ. Exact where the test is close."""
        statistic, bounds = self.statistic(tau), self._bounds(tau)
        critical = self._calibration.quantile(bounds)
        power = 0.5 if self._kind == "sum" else 1.0
        if statistic == 0:
            # Accepted whatever c is. A flat zero would look to the surrogate like the boundary.
            return max(float(critical**power), 1.0)
        if statistic**power <= 2 * critical**power:
            critical = self._refined(tau, bounds)
        return float(critical**power - statistic**power)

    @cached_property
    def _anchors(self) -> Array:
        """Points across every region of Θ that the test could accept, found from the data alone."""
        settings = self._calibration.settings
        level = np.sqrt(chdtri(len(self._calibration.moments.layout.kept), settings.alpha))
        points = landmarks(self._rows, self._target, level, settings.seed)
        return np.vstack([spread_out(points, 12), points[np.argsort(points @ self._p)[[0, -1]]]])

    def _slice(self, tau: float, near: Array, shrink: float = 1.0) -> Slice:
        slopes = self._calibration.moments.slope_rows(near) / shrink
        return Slice(self._model.domain, self._p, tau, near, slopes)

    def _minimizers(self, tau: float) -> list[tuple[float, Array]]:
        """Distinct local minima of S(h) on the slice, least first."""
        low, high = self.range
        if not low - 1e-9 * (high - low) <= tau <= high + 1e-9 * (high - low):
            raise InputError(f"τ = {tau} is outside the range {self.range} of the target over Θ.")
        if tau not in self._minima:
            # The segment between Θ's two extreme corners meets every slice.
            points = [
                self._corners[0]
                + (tau - low) / (high - low or 1) * (self._corners[1] - self._corners[0])
            ]
            slices = [self._slice(tau, anchor) for anchor in self._anchors] if high > low else []
            zero = np.zeros(slices[0].basis.shape[1] if slices else 0)
            ranked = sorted(slices[1:], key=lambda s: self._value(s.point(zero)))
            for piece in slices[:1] + ranked[:3] + ranked[3::4]:
                if piece.holds(theta := piece.minimize(self._rows, self._kind, zero)):
                    points.append(theta)
            points.sort(key=self._value)
            width = np.maximum(np.ptp(self._anchors, axis=0), 1e-300)
            distinct: list[Array] = []
            for theta in points:
                if all((abs(theta - other) > 0.02 * width).any() for other in distinct):
                    distinct.append(theta)
            self._minima[tau] = [(self._value(theta), theta) for theta in distinct]
        return self._minima[tau]

    def _value(self, theta: Array) -> float:
        value = float(criterion(self._rows(theta), self._kind))
        return value if value > 1e-6 else 0.0  # the solver's rounding must not reject

    def _draws(self, theta: Array) -> Array:
        return self._calibration.moments.layout.as_rows(self._calibration.process(theta))

    def _penalized(self, theta: Array) -> Array:
        return self._draws(theta) + self._rows(theta)[:, None] / self._calibration.kappa

    def _bounds(self, tau: float) -> Array:
        """For each draw: discard exactly, and penalize as far as the minimizers of T bound it."""
        minima, values = self._minimizers(tau), []
        for value, theta in minima:
            values.append(criterion(self._penalized(theta), self._kind))
            if value <= minima[0][0] + _TIE:
                phi = self._calibration.selection(self._calibration.moments.h(theta))
                values.append(criterion(self._draws(theta) + phi[:, None], self._kind))
        return np.min(values, axis=0)

    def _refined(self, tau: float, bounds: Array) -> float:
        """Tighten the largest bounds until those that decide the quantile are exact.

        A draw first tries the minimizer of its linearized program, which comes from one batch
        for all draws, and only if it is still among the largest is it solved, starting there.
        """
        calibration, minima = self._calibration, self._minimizers(tau)
        if self.range[0] == self.range[1]:
            return calibration.quantile(bounds)
        kappa, power = calibration.kappa, 2 if self._kind == "sum" else 1
        # A basin whose T is far higher cannot win, even after the penalty is divided by κ.
        basins = [
            t for v, t in minima[:3] if v ** (1 / power) <= minima[0][0] ** (1 / power) + kappa
        ]
        slices = [self._slice(tau, theta, kappa) for theta in basins]
        guesses = [
            piece.linearized_minimizers(
                self._penalized(theta), self._calibration.moments.slope_rows(theta) / kappa
            )
            for piece, theta in zip(slices, basins, strict=True)
        ]
        queue = [(-bound, 0, draw) for draw, bound in enumerate(bounds)]
        heapq.heapify(queue)
        settled = 0
        while True:
            negated, stage, draw = heapq.heappop(queue)
            value = -negated
            if stage == 2 or value == 0:
                settled += 1
                if settled > len(bounds) - calibration.rank:
                    return float(value)
                continue
            rows = calibration.moments.penalized_draw(
                calibration.process, calibration.bootstrap, draw, kappa
            )
            for piece, guess in zip(slices, guesses, strict=True):
                z = guess[draw]
                theta = piece.minimize(rows, self._kind, z) if stage else piece.point(z)
                if piece.holds(theta):
                    value = min(value, float(criterion(rows(theta), self._kind)))
            heapq.heappush(queue, (-value, stage + 1, draw))
