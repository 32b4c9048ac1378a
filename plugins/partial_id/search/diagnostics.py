"""How far to trust an interval: a second search for its ends, and other bootstrap draws."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from eamopt import InputError
from partial_id.common import checks
from partial_id.methods.profiling.profile import Profile
from partial_id.reports.results import Interval, IntervalTable, intervals_of, request_of
from partial_id.search.request import METHODS, Request

if TYPE_CHECKING:
    import pandas as pd


def check_endpoints(result: Interval | IntervalTable, *, effort: float = 5.0) -> "pd.DataFrame":
    """Verify each end with HiGHS, then search on from it, `effort` times as patiently.

    `slack` is the critical value less the statistic, and `moved` how far outwards the second
    search got. More than `tol` means that the interval was too short; then report `searched`.
    """
    checks.between(effort, "effort", 0, np.inf)
    intervals, request = _recall(result)
    starts = [end.theta for interval in intervals for end in interval.ends.values()]
    budget = min(int(effort * (request.max_evals or request.budget)) + request.budget, 20_000)
    further = replace(request, x0=starts, strategy="default", max_evals=budget)
    searched = {i.target: i for i in further.run(patience=effort, search_seed=1)}
    exact = replace(request, options=request.options | {"solver": "highs"})
    ends = (
        {} if request.method == "profiling" else {(e.target.name, e.sign): e for e in exact.ends()}
    )
    rows = []
    for interval in intervals:
        for sign in request.signs:
            side = "upper" if sign > 0 else "lower"
            value, found = getattr(interval, side), getattr(searched[interval.target], side)
            slack = np.nan if interval.empty else _slack(exact, ends, interval, side, sign)
            moved = np.maximum(sign * (found - value), 0)
            rows.append(
                {"target": interval.target, "side": side, "value": value, "slack": slack}
                | {"feasible": slack >= -1e-7, "searched": found, "moved": moved}
            )
    return _frame(rows)


def _slack(request: Request, ends: Any, interval: Interval, side: str, sign: int) -> float:
    end = interval.ends[side]
    if request.method == "profiling":
        target = next(t for t in request.targets if t.name == interval.target)
        profile = Profile._sharing(request.calibration, target)
        return profile.critical_value(end.value) - profile.statistic(end.value)
    critical = ends[interval.target, sign].box.function(end.theta.copy())
    return float(np.min(critical - request.calibration.constraint()(end.theta)))


def bootstrap_variation(result: Interval | IntervalTable, *, repeats: int = 5) -> "pd.DataFrame":
    """Each end's range and standard deviation over these and `repeats` other sets of draws."""
    intervals, request = _recall(result)
    if callable(request.method):
        raise InputError(f"A function as the method has no draws to vary; use one of {METHODS}.")
    calibration, runs = request.calibration, [{i.target: i for i in intervals}]
    starts = [end.theta for interval in intervals for end in interval.ends.values()]
    for repeat in range(1, checks.count(repeats, "repeats", 1) + 1):
        options = request.options.copy()
        options["bootstrap"], options["multiplier"] = (
            calibration.bootstrap.size,
            calibration.multiplier,
        )
        options["seed"] = calibration.settings.seed + repeat
        runs.append({i.target: i for i in replace(request, options=options, x0=starts).run()})
    rows = []
    for interval in intervals:
        for sign in request.signs:
            side = "upper" if sign > 0 else "lower"
            values = np.array([getattr(run[interval.target], side) for run in runs])
            found = values[~np.isnan(values)]
            rows.append(
                {"target": interval.target, "side": side, "value": values[0]}
                | {"min": np.fmin.reduce(values), "max": np.fmax.reduce(values)}
                | {"sd": found.std(ddof=1) if len(found) > 1 else np.nan}
                | {"empty": len(values) - len(found)}
            )
    return _frame(rows)


def _recall(result: Interval | IntervalTable) -> tuple[list[Interval], Request]:
    intervals = intervals_of(result)
    request = request_of(intervals[0])
    if not request.joint:
        names = {interval.target for interval in intervals}
        request = replace(request, targets=[t for t in request.targets if t.name in names])
    return intervals, request


def _frame(rows: list[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows).set_index(["target", "side"])
