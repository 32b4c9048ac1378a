"""Smooth moments near the set, as polynomials in θ for their means and variances."""

from itertools import combinations_with_replacement, islice
from math import comb

import numpy as np
from scipy.optimize import linprog

from partial_id.common.types import Array
from partial_id.moments.base import Moments
from partial_id.moments.summary import Summary, ratio_slopes

_MOST_PASSES = 600  # over the data, for the fit; a search takes thousands
_POINTS_PER_TERM = 2
_MOST_DEGREE = 14
_DRAWS_PER_POINT = 10  # of which linear constraints may rule out most
_TOO_SLOW = 0.5  # of the error, if two more degrees leave it; the moments are then not smooth
_MARGIN = 1.2  # on the box, since the linearized set is not the true one
_GENTLE = 0.15  # a change in standard deviations, over which a moment is still nearly straight
# In standard errors:
_LOOSE = 5.0, 20.0  # the box's level above the center's: past any end, and as far as surveys go
_NEAR = 5.0  # beyond this, h may err in proportion
_FITTED, _FITS = 0.01, 0.1  # errors in h: at points left out of the fit, and at those tested later


def polynomial_form(moments: Moments, center: Array) -> "PolynomialForm | None":
    """Of the least degree that is accurate, if a few hundred passes find one."""
    low, high = _box(moments, center)
    shares = np.random.default_rng(0).random((_DRAWS_PER_POINT * _MOST_PASSES, len(center)))
    spread = low + (high - low) * (1 - np.cos(np.pi * shares)) / 2  # as Chebyshev's nodes are
    inside, errors = filter(moments.domain.contains, spread), [np.inf, np.inf]
    points: list[Array] = []
    for degree in range(2, _MOST_DEGREE + 1):
        count = _POINTS_PER_TERM * comb(int((high > low).sum()) + degree, degree)
        points += islice(inside, min(count, _MOST_PASSES) - len(points))
        if len(points) < count:
            break
        with np.errstate(all="ignore"):
            form = PolynomialForm(moments, low, high, degree, np.array(points))
        if form.error <= _FITTED:
            return form
        if not form.error < _TOO_SLOW * errors[-2]:
            break
        errors.append(form.error)
    return None


def _box(moments: Moments, center: Array) -> tuple[Array, Array]:
    """Around where the linearized moments are loosely met."""
    domain, h, slopes = moments.domain, moments.h_rows(center), moments.slope_rows(center)
    width = np.where(domain.upper > domain.lower, domain.upper - domain.lower, 1)
    unit = 1 / np.maximum(np.abs(slopes).max(axis=0), 1 / width)  # HiGHS drops small entries
    room = max(h.max(), 0) + np.clip(_GENTLE * moments.n**0.5, *_LOOSE) - h
    bounds = np.c_[domain.lower - center, domain.upper - center] / unit[:, None]

    def reach(sign: int) -> Array:
        axes = np.eye(len(center))
        moves = [linprog(-sign * axis, slopes * unit, room, bounds=bounds).x for axis in axes]
        return np.array([0.0 if move is None else move[k] for k, move in enumerate(moves)])

    low, high = (center + _MARGIN * unit * reach(sign) for sign in (-1, 1))
    return np.maximum(low, domain.lower), np.minimum(high, domain.upper)


class PolynomialForm:
    """Fitted by least squares in the box from `low` to `high`, where z runs from −1 to 1.

    `error` is the largest in h at any of the points, had it been left out.
    """

    def __init__(
        self, moments: Moments, low: Array, high: Array, degree: int, points: Array
    ) -> None:
        self._moments, self._low, self._high = moments, low, high
        self._per_z = np.divide(2, high - low, out=np.zeros(len(low)), where=high > low)
        self._axes, self._exponents = np.arange(len(low)), np.arange(degree + 1)
        self._powers = np.array(
            [
                np.bincount(np.array(factors, int), minlength=len(low))
                for count in range(degree + 1)
                for factors in combinations_with_replacement(np.flatnonzero(high > low), count)
            ]
        )
        summaries = list(map(moments.summary, points))
        self._first = first = summaries[0]
        values = np.array([[s.mean, s.sd**2] for s in summaries]).transpose(1, 0, 2)
        changes, terms = values - values[:, :1], np.array(list(map(self._terms, points)))
        solver = np.linalg.pinv(terms)
        self._weights = (solver @ changes).transpose(0, 2, 1).copy()  # (mean or variance, J, term)
        self._weights[..., 0] += values[:, 0]
        leverage = np.einsum("ij,ji->i", terms, solver)[:, None]
        means, variances = values + (terms @ (solver @ changes) - changes) / (1 - leverage)
        misses = [
            self._miss(*each)
            for each in zip(summaries, means, np.sqrt(np.abs(variances)), strict=True)
        ]
        alike = all((s.empty == first.empty).all() for s in summaries)
        self.error = float(np.max(misses)) if alike else np.inf

    def _table(self, theta: Array) -> Array:
        """Each coordinate of z to each power."""
        return np.asarray(((theta - self._low) * self._per_z - 1)[:, None] ** self._exponents)

    def _terms(self, theta: Array) -> Array:
        return np.asarray(self._table(theta)[self._axes, self._powers].prod(axis=1))

    def _miss(self, found: Summary, mean: Array, sd: Array) -> float:
        """In h. A moment without variance must be met exactly."""
        h, predicted = (
            self._moments.n**0.5 * m / s for m, s in ((found.mean, found.sd), (mean, sd))
        )
        misses = np.abs(predicted - h) / np.maximum(np.abs(h) / _NEAR, 1)
        is_exact = (mean == found.mean) & (sd == found.sd) & np.isfinite(mean)
        return float(np.where(is_exact, 0, misses).max())

    def summary(self, theta: Array) -> Summary | None:
        """None outside the box."""
        if (theta < self._low).any() or (theta > self._high).any():
            return None
        mean, variance = self._weights @ self._terms(theta)
        if ((variance > 0) != (self._first.sd > 0)).any():
            return None
        return Summary(mean, np.sqrt(variance), self._first.empty, self._first.regular)

    def slopes(self, theta: Array, summary: Summary) -> Array:
        """The derivative of m̄ / σ̂, times σ̂."""
        is_derived = np.eye(len(theta), dtype=int)[:, None]
        factors = self._table(theta)[self._axes, np.maximum(self._powers - is_derived, 0)]
        of_mean, of_variance = self._weights @ (self._powers * factors.prod(axis=2).T * self._per_z)
        return ratio_slopes(summary, of_mean, of_variance)

    def fits(self, theta: Array) -> bool:
        """Whether the user's function gives nearly the same at θ."""
        predicted = self.summary(theta)
        with np.errstate(all="ignore"):
            return (
                predicted is None
                or self._miss(self._moments.summary(theta), *predicted[:2]) <= _FITS
            )
