"""The front door: the functions that most users need."""

from collections.abc import Sequence
from typing import Unpack

from numpy.typing import ArrayLike

from eamopt.plugins import as_executor
from partial_id.common.keywords import checked_keywords, options_of
from partial_id.common.types import ExecutorLike, FilePath
from partial_id.geometry.target import TargetLike, TargetsLike
from partial_id.methods.registry import MethodLike
from partial_id.methods.settings import Kappa, Options, Rho, Shortcut, Side, Solver, Statistic
from partial_id.moments.model import Model
from partial_id.moments.selection import PairRule, Selection
from partial_id.reports.comparison import Comparison
from partial_id.reports.results import Interval, IntervalTable
from partial_id.reports.specification import SpecificationTest
from partial_id.search.effort import SearchKeywords, StrategyLike
from partial_id.search.journal import journal_for
from partial_id.search.request import Request, requests_by_method
from partial_id.search.specification import run_specification_test


@checked_keywords
def confidence_interval(
    model: Model,
    target: TargetLike,
    *,
    method: MethodLike = "calibrated",
    side: Side = "two-sided",
    joint: bool = False,
    shortcut: Shortcut | None = None,
    recenter: bool = False,
    alpha: float = 0.05,
    bootstrap: int | ArrayLike = 1001,
    multiplier: bool | None = None,
    selection: Selection = "hard",
    kappa: Kappa | None = None,
    rho: Rho | None = None,
    pair_rule: PairRule = "package",
    local_space: bool = True,
    solver: Solver = "kernel",
    statistic: Statistic = "sum",
    seed: int = 0,
    tol: float | None = None,
    strategy: StrategyLike = "default",
    max_evals: int | None = None,
    x0: ArrayLike | None = None,
    progress: bool | None = None,
    executor: ExecutorLike | None = None,
    journal: FilePath | None = None,
) -> Interval:
    """The interval for one target: a name, an index, a vector p, or a smooth function of θ.

    `confidence_intervals` explains the keyword arguments.
    """
    arguments = dict(locals())
    arguments["targets"] = [arguments.pop("target")]
    return confidence_intervals(**arguments)[0]


@checked_keywords
def confidence_intervals(
    model: Model,
    targets: TargetsLike | None = None,
    *,
    method: MethodLike = "calibrated",
    side: Side = "two-sided",
    joint: bool = False,
    shortcut: Shortcut | None = None,
    recenter: bool = False,
    alpha: float = 0.05,
    bootstrap: int | ArrayLike = 1001,
    multiplier: bool | None = None,
    selection: Selection = "hard",
    kappa: Kappa | None = None,
    rho: Rho | None = None,
    pair_rule: PairRule = "package",
    local_space: bool = True,
    solver: Solver = "kernel",
    statistic: Statistic = "sum",
    seed: int = 0,
    tol: float | None = None,
    strategy: StrategyLike = "default",
    max_evals: int | None = None,
    x0: ArrayLike | None = None,
    progress: bool | None = None,
    executor: ExecutorLike | None = None,
    journal: FilePath | None = None,
) -> IntervalTable:
    """Intervals for a list of targets, or {name: target}; by default for every component of θ.

    method: "calibrated", "uncalibrated", "profiling", "cck", "cck-bootstrap", "rsw", "cox-shi",
        the name of an installed method, a `Method`, or any function θ ↦ critical value.
    side: "two-sided", or "upper" or "lower" for that bound alone.
    joint: cover all targets at once (Corollary 4.1).
    shortcut: a simplification from Theorem 4.3, valid only under its stronger assumptions.
        "one-sided" intersects two one-sided bounds, and needs an identified set with an interior.
        "once" also evaluates ĉ just once a side, and needs moments that grow linearly away from
        the set. "once-unbounded" also sets ρ = ∞, and needs each end to be one pointed corner.
    recenter: subtract the least statistic over Θ, if that is positive, so that the set is not
        empty. That is conservative for a correct model, and promises nothing for a wrong one.
    alpha: one minus the confidence level.
    bootstrap: the number of draws, or a (B, n) array of resampling counts.
    multiplier: Gaussian multipliers in place of resampling; by default only for profiling.
    selection: "hard", "linear", or a function φ of the array ξ.
    kappa: a number or a function of n; √ln n by default.
    rho: the half-width of the box for λ, in θ's units: a number, one for each parameter, or
        "unit-free". By default the paper's formula.
    pair_rule: "package" or "weighted".
    local_space: keep λ within √n (Θ − θ).
    solver: "kernel", or the references "highs" and "root" (the paper's root finding).
    statistic: for profiling, "sum" of squared violations or the "max" violation.
    seed: fixes the draws and the search.
    tol: a change in an endpoint too small to matter, in the target's units. By default 1% of
        each interval's length, and at most about a tenth of a standard error.
    strategy, max_evals, x0, progress: passed to `eamopt.maximize` for each endpoint.
    executor: a `concurrent.futures` executor or a Dask client, on which ends run side by side.
        The table is the same on any number of workers.
    journal: a file that keeps each end as it finishes. The same call resumes from it.
    """
    request = Request.of(**locals())
    return IntervalTable(_run([request], executor, journal))


def _run(
    requests: Sequence[Request], executor: ExecutorLike | None, journal: FilePath | None
) -> list[Interval]:
    if executor is not None:
        as_executor(executor)  # refuses anything else, before any work is done
    with journal_for(journal, requests[0]) as file:
        return [i for request in requests for i in request.run(executor=executor, journal=file)]


class ComparisonOptions(Options, SearchKeywords, total=False):
    joint: bool
    progress: bool | None
    executor: ExecutorLike | None
    journal: FilePath | None


@options_of(confidence_intervals)
def compare_methods(
    model: Model,
    targets: TargetsLike | None = None,
    *,
    methods: Sequence[MethodLike],
    **options: Unpack[ComparisonOptions],
) -> Comparison:
    """`confidence_intervals` by each of the methods, with the same options and the same draws."""
    requests = requests_by_method(model, targets, methods, options)
    return Comparison(
        _run(list(requests.values()), options.get("executor"), options.get("journal"))
    )


class SpecificationOptions(Options, total=False):
    max_evals: int | None
    x0: ArrayLike | None
    progress: bool | None


@options_of(confidence_intervals)
def specification_test(
    model: Model, *, method: MethodLike = "uncalibrated", **options: Unpack[SpecificationOptions]
) -> SpecificationTest:
    """Reject the model if no θ passes the method's test, and say where it comes closest.

    The test is conservative. The options are those of `confidence_intervals`.
    """
    return run_specification_test(Request.of(model, [0], method, side="upper", **options))
