"""Confidence intervals: the two functions that most users need."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from partial_id.methods.settings import Options
from partial_id.moments.model import Model
from partial_id.reports.results import Interval, IntervalTable
from partial_id.search.request import Request


def confidence_interval(model: Model, target: Any, **arguments: Any) -> Interval:
    """The interval for one target: a name, an index, a vector p, or a smooth function of θ.

    The keyword arguments are those of `confidence_intervals`.
    """
    return confidence_intervals(model, [target], **arguments)[0]


def confidence_intervals(
    model: Model,
    targets: Sequence[Any] | Mapping[str, Any] | None = None,
    *,
    method: Any = "calibrated",
    side: str = "two-sided",
    joint: bool = False,
    shortcut: str | None = None,
    tol: float = 0.005,
    strategy: Any = "default",
    max_evals: int | None = None,
    x0: Any = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> IntervalTable:
    """Intervals for a list of targets, or {name: target}; by default for every component of θ.

    method: "calibrated", "uncalibrated", "profiling", the name of a registered critical value,
        or any function θ ↦ critical value.
    side: "two-sided", or "upper" or "lower" for that bound alone.
    joint: cover all targets at once (Corollary 4.1).
    shortcut: a simplification from Theorem 4.3, valid only under its stronger assumptions.
        "one-sided" intersects two one-sided bounds, and needs an identified set with an interior.
        "once" also evaluates ĉ just once a side, and needs moments that grow linearly away from
        the set. "once-unbounded" also sets ρ = ∞, and needs each end to be one pointed corner.
    tol: a change in an endpoint too small to matter, in the target's units.
    strategy, max_evals, x0, progress: passed to `eamopt.maximize` for each endpoint.
    options: alpha, bootstrap, multiplier, selection, kappa, rho, pair_rule, local_space, solver,
        statistic and seed; see `Settings`.
    """
    request = Request.of(
        model,
        targets,
        method=method,
        side=side,
        joint=joint,
        shortcut=shortcut,
        tol=tol,
        strategy=strategy,
        max_evals=max_evals,
        x0=x0,
        progress=progress,
        **options,
    )
    return IntervalTable(request.run())
