"""Constrained expected improvement (3.13), and the smooth programs that maximize it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from eamopt.acquisition import tuning
from eamopt.acquisition.forecast import (
    LOG_ROOT_TWO_PI,
    Forecast,
    Subproblem,
    log_partial_expectation,
)
from eamopt.acquisition.local import Auxiliary, Derivatives, solve
from eamopt.acquisition.slacks import Slacks
from eamopt.common.arrays import Array

_LEAST_Z = -1e4  # further out, the two logs whose difference is needed lose all their digits


@dataclass(frozen=True)
class ExpectedImprovement:
    """log EI = log (value − incumbent)₊ + Σ_k log Φ((mean_k − max_j g_j) / sd_k)."""

    def score(self, forecast: Forecast) -> Array:
        return forecast.log_improvement + forecast.log_feasibility

    def refine(self, search: Subproblem, start: Array) -> Array:
        """Solve the maximin program of B.3, written in logs and without dividing by sd:

        max w + Σ_k log Φ(v_k)   s.t.   exp(w) ≤ gain,   g_j + v_k sd_k ≤ mean_k.

        It stays well scaled where EI underflows and where sd vanishes.
        """
        d = len(start)
        slacks, first = Slacks(search, start), search.forecast(start[None])
        units = first.sd[0][slacks.owner]
        count, n_rows = first.sd.shape[1], len(units)
        gain = first.gain[0] if first.gain[0] > 0 else search.typical_gain
        gain_unit = min(gain, search.cap - search.floor)
        cheap = search.belief.objective is None
        gain_rows = _cheap_gain_rows if cheap else _expected_gain_rows

        def program(u: Array, auxiliary: Array) -> tuple[float, Array, Derivatives]:
            w, v = auxiliary[0], auxiliary[1:]
            slack, sd, derive_slack = slacks(u, v)
            gain_slack, derive_gain = gain_rows(search, u, w, gain_unit)
            log_chances = log_ndtr(v)

            def derive() -> tuple[Array, Array]:
                gradient = np.zeros(d + 1 + count)
                gradient[d] = -1
                gradient[d + 1 :] = -np.exp(-0.5 * v**2 - LOG_ROOT_TWO_PI - log_chances)
                rows = np.zeros((n_rows + len(gain_slack), d + 1 + count))
                rows[:n_rows, :d] = derive_slack() / units[:, None]
                rows[np.arange(n_rows), d + 1 + slacks.owner] = -sd / units
                rows[n_rows, :d], rows[n_rows, d] = derive_gain()
                rows[n_rows + 1 :, :d] = -rows[n_rows, :d]  # the cap, if there is one
                return gradient, rows

            return -w - log_chances.sum(), np.concatenate([slack / units, gain_slack]), derive

        w = Auxiliary(0.0, -tuning.LOG_GAIN_LIMIT if cheap else -np.inf, tuning.LOG_GAIN_LIMIT)
        z_scores = np.clip(first.slack[0] / first.sd[0], *tuning.Z_START)
        v = [Auxiliary(z, *tuning.Z_LIMITS) for z in z_scores]
        return solve(
            program,
            search.landscape,
            search.region,
            start,
            [w, *v],
            iterations=tuning.EI_ITERATIONS,
            accuracy=tuning.EI_ACCURACY,
        )


# The slacks of the rows that bound w, and a function for the first one's derivatives in u and w.
_GainRows = tuple[list[float], Callable[[], tuple[Array, float]]]


def _cheap_gain_rows(search: Subproblem, u: Array, w: float, unit: float) -> _GainRows:
    """exp(w) ≤ gain, and gain ≤ the window's cap."""
    gain, room = (search.landscape.value(u) - search.floor) / unit, search.cap - search.floor
    slacks = [gain - np.exp(w)]
    if np.isfinite(room):
        slacks.append(room / unit - gain)
    return slacks, lambda: (search.landscape.gradient(u) / unit, -np.exp(w))


def _expected_gain_rows(search: Subproblem, u: Array, w: float, unit: float) -> _GainRows:
    """w ≤ the log of an expensive objective's expected gain."""
    assert search.belief.objective is not None
    mean, sd, mean_slope, sd_slope = search.belief.gradient((search.belief.objective,), u)
    z = np.maximum((mean - search.floor) / sd, _LEAST_Z)
    log_mass = log_partial_expectation(z)
    by_mean = np.exp(log_ndtr(z) - log_mass)
    by_sd = np.exp(-0.5 * z**2 - LOG_ROOT_TWO_PI - log_mass)
    log_gain = (log_mass + np.log(sd))[0]
    slope = (by_mean @ mean_slope + by_sd @ sd_slope) / sd[0]
    return [log_gain - np.log(unit) - w], lambda: (slope, -1.0)


@dataclass(frozen=True)
class PredictedSlack:
    """The second feasibility search of the manual: maximize min_j (predicted c − g_j)."""

    def score(self, forecast: Forecast) -> Array:
        return np.asarray(forecast.slack.min(axis=1))

    def refine(self, search: Subproblem, start: Array) -> Array:
        slacks, first = Slacks(search, start), search.forecast(start[None])
        unit = np.abs(first.slack).max() + first.sd.max()

        def program(u: Array, least: Array) -> tuple[float, Array, Derivatives]:
            slack, _, derive_slack = slacks(u, np.zeros(first.sd.shape[1]))

            def derive() -> tuple[Array, Array]:
                return -np.eye(len(u) + 1)[-1], np.c_[derive_slack() / unit, -np.ones(len(slack))]

            return -least[0], slack / unit - least[0], derive

        least = Auxiliary(first.slack.min() / unit)
        return solve(program, search.landscape, search.region, start, [least])
