"""How far to trust an interval: a second search for its ends, and other bootstrap draws."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array, Record
from partial_id.geometry.target import Target
from partial_id.methods.protocol import PointTest, Test, tests_of
from partial_id.moments.base import Moments
from partial_id.moments.validation import probe_points
from partial_id.reports.data import Endpoint
from partial_id.reports.results import Interval, IntervalTable, intervals_of, request_of
from partial_id.search.request import Request
from partial_id.search.sweep import sweep_points, sweep_values

if TYPE_CHECKING:
    import pandas as pd

_SIDES = {-1: "lower", 1: "upper"}
_MAX_EVALS = 20_000  # the optimizer's limit
_SOLVER_AGREEMENT = 1e-7  # between the kernel and HiGHS
_H_AGREEMENT = 1e-6


def check_endpoints(result: Interval | IntervalTable, *, effort: float = 5.0) -> "pd.DataFrame":
    """Verify each end afresh, then search beyond it; more `effort` searches longer.

    `slack` is the critical value by HiGHS less the statistic, and `h_error` how far h differs from
    a plain computation on the raw moments. The searches are a more patient E-A-M, and one that
    uses no derivatives. If they `moved` an end outwards by more than `tol`, the interval was too
    short; then report `searched`.
    """
    checks.between(effort, "effort", 0, np.inf)
    intervals, request = _recall(result)
    method, exact = request.method(), request.with_settings(solver="highs").method()
    tests, exact_tests = tests_of(method), tests_of(exact)
    budget = int(effort * (request.search.max_evals or exact.budget())) + exact.budget()
    further = request.with_search(
        x0=_points(intervals), strategy="default", max_evals=min(budget, _MAX_EVALS)
    )
    searched = {i.target: i for i in further.run(patience=effort, search_seed=1)}
    targets, rows = {target.name: target for target in request.question.targets}, []
    for interval in intervals:
        target, again = targets[interval.target], searched[interval.target]
        for sign in request.question.coverage.signs:
            side, slack, error = _SIDES[sign], np.nan, np.nan
            if not interval.empty:
                slack = _slack(exact_tests[target, sign], interval.ends[side])
                error = _error_in_h(exact.moments, interval.ends[side].theta)
            found = _sweep(tests[target, sign], method.moments, target, sign, again, effort)
            value = getattr(interval, side)
            rows.append(
                {
                    "target": interval.target,
                    "side": side,
                    "value": value,
                    "slack": slack,
                    "feasible": slack >= -_SOLVER_AGREEMENT and error <= _H_AGREEMENT,
                    "searched": found,
                    "moved": np.maximum(sign * (found - value), 0),
                    "h_error": error,
                }
            )
    return _frame(rows)


def _slack(test: Test, end: Endpoint) -> float:
    if isinstance(test, PointTest):
        statistic, level = test.reported_at(end.theta)
        return level - statistic
    return test.critical_value(end.value) - test.statistic(end.value)


def _error_in_h(moments: Moments, theta: Array) -> float:
    """Against the definition, sharing no code. A moment that is far from binding may err more."""
    ours = moments.studentized(theta)
    if np.isposinf(ours).any():
        return np.inf  # a restriction is broken
    with np.errstate(all="ignore"):
        plain = moments.plain_h(theta)
        errors = np.abs(ours[: len(plain)] - plain) / np.maximum(np.abs(plain), 1)
    return float(errors[np.isfinite(plain)].max(initial=0))


def _sweep(
    test: Test, moments: Moments, target: Target, sign: int, interval: Interval, effort: float
) -> float:
    end, tol = getattr(interval, _SIDES[sign]), interval.settings["tol"]
    if not isinstance(test, PointTest):
        return sweep_values(test, sign, end, tol, effort)
    known = np.array(_points([interval]) or probe_points(moments.domain))
    return sweep_points(test, moments.rows(), target, sign, known, tol, effort)


def bootstrap_variation(result: Interval | IntervalTable, *, repeats: int = 5) -> "pd.DataFrame":
    """Each end's range and standard deviation over these and `repeats` other sets of draws."""
    intervals, request = _recall(result)
    method = request.method()
    if not (method.has_draws or "bootstrap" in intervals[0].settings):
        raise InputError(f"The method {method.name} has no draws to vary.")
    if np.ndim(request.question.settings.bootstrap):
        warnings.warn(
            "Your own bootstrap counts cannot be drawn again, so the other draws resample single "
            "rows, or the model's clusters. If yours resample anything else, the spread mixes two "
            "schemes: compute the interval on new counts of your own instead.",
            stacklevel=2,
        )
    calibration, runs = method.calibration, [{i.target: i for i in intervals}]
    for repeat in range(1, checks.count(repeats, "repeats", 1) + 1):
        redrawn = request.with_search(x0=_points(intervals)).with_settings(
            bootstrap=calibration.bootstrap.size,
            multiplier=calibration.multiplier,
            seed=calibration.settings.seed + repeat,
        )
        runs.append({i.target: i for i in redrawn.run()})
    rows = []
    for interval in intervals:
        for sign in request.question.coverage.signs:
            values = np.array([getattr(run[interval.target], _SIDES[sign]) for run in runs])
            found = values[~np.isnan(values)]
            rows.append(
                {
                    "target": interval.target,
                    "side": _SIDES[sign],
                    "value": values[0],
                    "min": np.fmin.reduce(values),
                    "max": np.fmax.reduce(values),
                    "sd": found.std(ddof=1) if len(found) > 1 else np.nan,
                    "empty": len(values) - len(found),
                }
            )
    return _frame(rows)


def _recall(result: Interval | IntervalTable) -> tuple[list[Interval], Request]:
    """The intervals, and the request for them alone, unless they are covered jointly."""
    intervals = intervals_of(result)
    request: Request = request_of(intervals[0])
    question, names = request.question, {interval.target for interval in intervals}
    if not question.coverage.joint:
        question = replace(question, targets=[t for t in question.targets if t.name in names])
    return intervals, replace(request, question=question)


def _points(intervals: list[Interval]) -> list[Array] | None:
    return [end.theta for interval in intervals for end in interval.ends.values()] or None


def _frame(rows: list[Record]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows).set_index(["target", "side"])
