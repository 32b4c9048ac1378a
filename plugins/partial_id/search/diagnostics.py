"""How far to trust an interval: a second search for its ends, and other bootstrap draws."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array, Record
from partial_id.methods.protocol import PointTest, Test, tests_of
from partial_id.methods.registry import METHODS
from partial_id.reports.data import Endpoint
from partial_id.reports.results import Interval, IntervalTable, intervals_of, request_of
from partial_id.search.request import Request

if TYPE_CHECKING:
    import pandas as pd

_SIDES = {-1: "lower", 1: "upper"}
_MAX_EVALS = 20_000  # the optimizer's limit
_SOLVER_AGREEMENT = 1e-7  # between the kernel and HiGHS


def check_endpoints(result: Interval | IntervalTable, *, effort: float = 5.0) -> "pd.DataFrame":
    """Verify each end with HiGHS, then search on from it, `effort` times as patiently.

    `slack` is the critical value less the statistic, and `moved` how far outwards the second
    search got. More than `tol` means that the interval was too short; then report `searched`.
    """
    checks.between(effort, "effort", 0, np.inf)
    intervals, request = _recall(result)
    exact = request.with_settings(solver="highs").method()
    tests = {(target.name, sign): test for (target, sign), test in tests_of(exact).items()}
    budget = int(effort * (request.search.max_evals or exact.budget())) + exact.budget()
    further = request.with_search(
        x0=_points(intervals), strategy="default", max_evals=min(budget, _MAX_EVALS)
    )
    searched = {i.target: i for i in further.run(patience=effort, search_seed=1)}
    rows = []
    for interval in intervals:
        for sign in request.question.coverage.signs:
            side, test = _SIDES[sign], tests[interval.target, sign]
            value, found = getattr(interval, side), getattr(searched[interval.target], side)
            slack = np.nan if interval.empty else _slack(test, interval.ends[side])
            rows.append(
                {
                    "target": interval.target,
                    "side": side,
                    "value": value,
                    "slack": slack,
                    "feasible": slack >= -_SOLVER_AGREEMENT,
                    "searched": found,
                    "moved": np.maximum(sign * (found - value), 0),
                }
            )
    return _frame(rows)


def _slack(test: Test, end: Endpoint) -> float:
    if isinstance(test, PointTest):
        return test.slack(end.theta)
    return test.critical_value(end.value) - test.statistic(end.value)


def bootstrap_variation(result: Interval | IntervalTable, *, repeats: int = 5) -> "pd.DataFrame":
    """Each end's range and standard deviation over these and `repeats` other sets of draws."""
    intervals, request = _recall(result)
    method = request.method()
    if not method.has_draws:
        raise InputError(
            f"The method {method.name} has no draws to vary; use one of {tuple(METHODS)}."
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
