"""Moments that are affine in θ, row by row. A few passes over the data then describe all of Θ.

The means and the unscaled draws are affine too, and the variances are quadratic. That holds with
clusters, weights and cubes alike, so only each pass's `Sample` is read.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from eamopt import Domain
from partial_id.common.compiled import compiled_in_any_order
from partial_id.common.types import Array
from partial_id.moments.base import Moments, OneProcess, Process
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.summary import Summary, ratio_slopes
from partial_id.moments.validation import probe_points, wider_probes

_NEAR_ZERO = 1e-6  # of the way from θ = 0 to a probe. A variance loses digits far from the base.
_STEP_HALVINGS = 10  # to stay within linear constraints
_BETWEEN = 1 / np.pi  # of the way; at the middle, an odd function would look straight
_LEAST_VARIANCE = 1e-7  # of its terms' size; less has lost too many digits, and the data are read
_MOST_DRAW_BYTES = 5e8
# How far the user's function may differ: in standard errors, as a share, and by mere rounding.
_IN_STANDARD_ERRORS, _RELATIVE, _ROUNDING = 1e-4, 1e-6, 1e-13


def affine_form(moments: Moments) -> "AffineForm | None":
    """If the moments are affine at points all over Θ, and at all scales."""
    simplex = _simplex(moments.domain)
    with np.errstate(all="ignore"):
        if simplex is None or not _is_straight(moments):
            return None
        form = AffineForm(moments, *simplex)
        return form if all(map(form.fits, _trial_points(moments.domain))) else None


class AffineForm:
    """Read at `base`, and a step from it along each axis. z counts those steps."""

    def __init__(self, moments: Moments, base: Array, steps: Array) -> None:
        self._moments, self._base, self._steps = moments, base, steps
        self._per_step = np.divide(1, steps, out=np.zeros(len(steps)), where=steps != 0)
        # One draw tells rows that move from rows that only keep their mean and variance.
        self._witness = Bootstrap(1, moments.n, multiplier=True, seed=0)
        self._witness.store()
        self._first, self._draw = self._read(base)
        summaries, draws = zip(*map(self._read, base + np.diag(steps)), strict=True)
        self._mean_slopes = np.transpose([s.mean - self._first.mean for s in summaries])
        self._draw_slopes = np.transpose(draws) - self._draw[:, None]
        # Along the other axes, all rows move together.
        sizes = _RELATIVE * self._first.sd[:, None]
        self._moving = np.flatnonzero((np.abs(self._draw_slopes) > sizes).any(axis=0))
        self._variances = self._quadratic([summaries[k].sd ** 2 for k in self._moving])
        self._latest: tuple[bytes, Summary | None] = b"", None

    def _read(self, theta: Array) -> tuple[Summary, Array]:
        """The summary, and the one draw before it is studentized."""
        summary = self._moments.summary(theta)
        if self._moments.separable:
            return summary, np.zeros(len(summary.sd))
        return summary, self._moments.sample(theta).draws(self._witness)[:, 0] * summary.sd

    def _quadratic(self, at_steps: list[Array]) -> Array:
        """S, shape (J, m + 1, m + 1), such that the variances are t'St with t = (1, z moving)."""
        halves = np.diag(self._steps / 2)[self._moving]

        def variance(move: Array) -> Array:
            return np.asarray(self._moments.summary(self._base + move).sd ** 2)

        at_base, at_halves = self._first.sd**2, list(map(variance, halves))
        S = np.empty((len(at_base), len(halves) + 1, len(halves) + 1))
        S[:, 0, 0] = at_base
        for k, (whole, half) in enumerate(zip(at_steps, at_halves, strict=True), 1):
            S[:, k, k] = 2 * (whole - 2 * half + at_base)
            S[:, 0, k] = S[:, k, 0] = (whole - at_base - S[:, k, k]) / 2
        for j, k in combinations(range(len(halves)), 2):
            crossed = variance(halves[j] + halves[k]) - at_halves[j] - at_halves[k] + at_base
            S[:, j + 1, k + 1] = S[:, k + 1, j + 1] = 2 * crossed
        return S

    def _z(self, theta: Array) -> Array:
        return np.asarray((theta - self._base) * self._per_step)

    def _t(self, theta: Array) -> Array:
        """1, and z along the axes that move the rows apart."""
        return np.concatenate([[1.0], self._z(theta)[self._moving]])

    def summary(self, theta: Array) -> Summary | None:
        """None where a variance nearly vanishes. A search asks several times at one θ."""
        key = theta.tobytes()
        if key != self._latest[0]:
            self._latest = key, self._summary(theta)
        return self._latest[1]

    def _summary(self, theta: Array) -> Summary | None:
        z, first = self._z(theta), self._first
        sd = _deviations(self._variances, z[self._moving]) if len(self._moving) else first.sd
        mean = first.mean + self._mean_slopes @ z
        return Summary(mean, sd, first.empty, first.regular) if len(sd) else None

    def slopes(self, theta: Array, summary: Summary) -> Array:
        """The derivative of m̄ / σ̂, times σ̂."""
        of_variance = np.zeros_like(self._mean_slopes)
        of_variance[:, self._moving] = 2 * (self._variances @ self._t(theta))[:, 1:]
        return ratio_slopes(summary, self._mean_slopes, of_variance) * self._per_step

    def process(self, exact: Process) -> Process:
        """From the exact draws at the base, and at the steps that move the rows apart."""

        def unscaled(theta: Array) -> Array:
            return exact(theta) * self._moments.summary(theta).sd[:, None]

        first = unscaled(self._base)
        if first.nbytes * len(self._moving) > _MOST_DRAW_BYTES:
            return exact
        ends = self._base + np.diag(self._steps)[self._moving]
        return AffineDraws(self, exact, np.array([first, *(unscaled(e) - first for e in ends)]))

    def draws(self, terms: Array, theta: Array) -> Array | None:
        summary = self.summary(theta)
        if summary is None:
            return None
        draws = np.tensordot(self._t(theta), terms, 1)
        draws /= np.where(summary.sd > 0, summary.sd, np.inf)[:, None]
        return draws

    def fits(self, theta: Array) -> bool:
        """Whether the user's function gives the same at θ."""
        predicted, z = self.summary(theta), self._z(theta)
        if predicted is None:
            return True
        found, draw = self._read(theta)
        rounding = _ROUNDING * (np.abs(self._first.mean) + np.abs(self._mean_slopes) @ np.abs(z))
        draw_error = np.abs(self._draw + self._draw_slopes @ z - draw)
        return bool(
            _has_mean(found, predicted.mean, rounding, self._moments.n)
            and (np.abs(predicted.sd - found.sd) <= _RELATIVE * found.sd).all()
            and (draw_error <= _IN_STANDARD_ERRORS * found.sd).all()
            and (predicted.empty == found.empty).all()
        )


@dataclass(frozen=True, eq=False)
class AffineDraws:
    """A `Process`. Its `terms` have shape (m + 1, J, B)."""

    form: AffineForm
    exact: Process
    terms: Array

    def __call__(self, theta: Array, wanted: Array | None = None) -> Array:
        draws = self.form.draws(self.terms, theta)
        return self.exact(theta, wanted) if draws is None else draws

    def only(self, draw: int, exact: OneProcess) -> OneProcess:
        """One draw, shape (J,), given its exact counterpart."""
        terms = self.terms[..., [draw]]

        def one(theta: Array) -> Array:
            draws = self.form.draws(terms, theta)
            return exact(theta) if draws is None else draws[:, 0]

        return one


@compiled_in_any_order
def _deviations(S: Array, z: Array) -> Array:
    """√(t'St) for each moment; or nothing, if one has lost too many digits."""
    t, sd = np.ones(len(z) + 1), np.empty(len(S))
    t[1:] = z
    for j in range(len(S)):
        variance = size = 0.0
        for k in range(len(t)):
            for other in range(len(t)):
                term = S[j, k, other] * t[k] * t[other]
                variance, size = variance + term, size + abs(term)
        if variance < _LEAST_VARIANCE * size:
            return sd[:0]
        sd[j] = np.sqrt(variance)
    return sd


def _has_mean(found: Summary, mean: Array, rounding: Array, n: int) -> bool:
    allowed = _IN_STANDARD_ERRORS * found.sd / np.sqrt(n) + _RELATIVE * np.abs(found.mean)
    return bool(
        np.isfinite(found.mean).all() and (abs(mean - found.mean) <= allowed + rounding).all()
    )


def _is_straight(moments: Moments) -> bool:
    """A first test in three passes, which most other models fail."""
    start, end = probe_points(moments.domain)[:2]
    first, last = moments.summary(start).mean, moments.summary(end).mean
    between = moments.summary(start + _BETWEEN * (end - start))
    rounding = _ROUNDING * (np.abs(first) + np.abs(last))
    return _has_mean(between, first + _BETWEEN * (last - first), rounding, moments.n)


def _simplex(domain: Domain) -> tuple[Array, Array] | None:
    """A base, and the longest steps within Θ. There are none if Θ has linear equalities."""
    base = probe_points(domain)[0]
    if not len(domain.b):
        nearest = np.clip(0, domain.lower, domain.upper)
        base = nearest + _NEAR_ZERO * (base - nearest)
    steps = []
    for axis, up, down in zip(
        np.eye(len(base)), domain.upper - base, domain.lower - base, strict=True
    ):
        lengths = np.outer(0.5 ** np.arange(1, _STEP_HALVINGS + 1), [up, down]).ravel()
        inside = (
            s for s in sorted(lengths, key=abs, reverse=True) if domain.contains(base + s * axis)
        )
        if (step := next(inside, None)) is None:
            return None
        steps.append((base @ axis + step) - base @ axis)  # as rounding leaves it
    return base, np.array(steps)


def _trial_points(domain: Domain) -> Iterator[Array]:
    """Two corners too, since a kink in one parameter may lie near its bound."""
    yield from wider_probes(domain)
    yield from filter(domain.contains, (domain.lower, domain.upper))
