"""Sets {θ : h(θ) ≤ level} for a fixed level, where no bootstrap is involved."""

from collections.abc import Callable
from typing import Any

import numpy as np

import eamopt
from eamopt.strategy import EpsilonUniform, GlobalCheck, Progress, Stop
from partial_id.common.types import Array
from partial_id.geometry.local import faces, solve_locally
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import Target

_PATIENCE = 0.3  # c holds no surprise
_TOL = 1e-8  # as a share of the target's span
_FRUITLESS_STEPS_PER_DIMENSION = 5
_NEAR_MISSES = 3
_SAME_POINT = 1e-3  # as a share of the points' range
_STARTS, _STEP, _ACCURACY = 8, 0.05, 1e-10  # of the local solves; the step is a share of Θ's width
# In standard errors:
_LOOSER = 1.0  # gives a thin set an interior
_MOST_CHANGE = 3.0  # over one step of a local solve
_WIDENING, _ACCEPTED = 1e-7, 1e-5  # room for the local solver, and its accepted miss


class _UntilFeasible:
    def verdict(self, progress: Progress) -> Stop | None:
        if progress.incumbent is not None:
            return Stop(eamopt.Status.CONVERGED, "The opening has shown the set.")
        # After a narrow miss the surrogate would hope for a higher c until the budget ends.
        if len(progress.iterations) >= _FRUITLESS_STEPS_PER_DIMENSION * (progress.dim + 1):
            return Stop(eamopt.Status.NO_FEASIBLE_POINT, "The set seems to be empty.")
        return GlobalCheck(_PATIENCE).verdict(progress)


class _AtOnce:
    def verdict(self, progress: Progress) -> Stop:
        return Stop(eamopt.Status.CONVERGED, "The feasibility search is over.")


# For an expensive objective that is constant: the feasibility search, and one uniform draw.
FEASIBILITY_ONLY = eamopt.Strategy(exploration=EpsilonUniform(1.0), stopping=_AtOnce())
_OPENING_ONLY = eamopt.Strategy(stopping=_UntilFeasible())
_TO_THE_ENDS = eamopt.Strategy(stopping=GlobalCheck(_PATIENCE))


def points_across(
    rows: Rows, target: Target, level: float, seed: int, strategy: eamopt.Strategy = _OPENING_ONLY
) -> Array:
    """Points all over the set, among them its two extremes; or the nearest miss, if it is empty."""
    result = None
    for solve in (eamopt.maximize, eamopt.minimize):
        result = _search(
            solve,
            target.objective,
            rows,
            c=lambda _: level,
            tol=_TOL * target.span,
            seed=seed,
            warm_start=result,
            strategy=strategy,
        )
    assert result is not None
    return np.array(_deepest_first(result))


def deepest_points(rows: Rows, level: float, seed: int) -> list[Array]:
    """Those of the set that a feasibility search finds; or the nearest misses."""
    result = _search(
        eamopt.maximize,
        "expensive",
        rows,
        c=lambda _: {"objective": 0.0, "c": level},
        seed=seed,
        strategy=FEASIBILITY_ONLY,
    )
    return _deepest_first(result)


def _search(
    solve: Callable[..., eamopt.Result], objective: object, rows: Rows, **arguments: Any
) -> eamopt.Result:
    within = {"bounds": rows.domain, "constraints": rows.constraints}
    result = solve(objective, g=rows.h, noise=0, progress=False, **within, **arguments)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result


def _deepest_first(result: eamopt.Result) -> list[Array]:
    closest = sorted(result.history, key=lambda e: e.violation)
    return [e.x for e in closest if e.feasible] or [e.x for e in closest[:_NEAR_MISSES]]


def spread_out(points: Array, count: int) -> Array:
    """The first point, then each next one as far as possible from those chosen."""
    scaled = points / np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1)
    chosen, nearest = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
        if nearest.max() < _SAME_POINT:
            break
        chosen.append(int(nearest.argmax()))
    return points[chosen]


def extremes(rows: Rows, target: Target, level: float, seed: int) -> list[Array | None]:
    """Where the target is least and greatest. The set may be thin, so start from a looser one."""
    points = points_across(rows, target, level + _LOOSER, seed)
    order = np.argsort([target.value(theta) for theta in points])
    starts = np.vstack([spread_out(points, _STARTS), points[order[[0, -1]]]])
    if rows.near(starts[-2:]).h.steps:  # the optimizer's last stage needs no slopes
        points = points_across(rows, target, level, seed, _TO_THE_ENDS)
        found = [theta for theta in points if rows.h(theta).max() <= level]
        return [choose(found, key=target.value, default=None) for choose in (min, max)]
    return [_extreme(rows, target, sign, level, starts) for sign in (-1, 1)]


def _extreme(rows: Rows, target: Target, sign: int, level: float, starts: Array) -> Array | None:
    """The best of local solves of: max sign · target subject to rows ≤ level."""
    ends = [local_extreme(rows, target, sign, level, start) for start in starts]
    inside = [t for t in ends if rows.h(t).max() <= level + _ACCEPTED and rows.allows(t)]
    return max(inside, key=lambda theta: sign * target.value(theta), default=None)


def local_steps(rows: Rows, theta: Array) -> Array:
    """For each coordinate. In generous bounds, a share of the width would far exceed the set."""
    steepness, domain = np.abs(rows.slopes(theta)).max(axis=0), rows.domain
    return np.fmin(_STEP * (domain.upper - domain.lower), _MOST_CHANGE / (steepness + 1e-300))


def local_extreme(
    rows: Rows, target: Target, sign: int, level: float, start: Array, accuracy: float = _ACCURACY
) -> Array:
    """One such solve."""
    domain = target.domain
    A, b = faces(domain)
    step = local_steps(rows, start)
    unit = np.abs(target.gradient(start)) @ step or _STEP * target.span

    def point(z: Array) -> Array:
        return np.clip(start + step * z, domain.lower, domain.upper)

    def cost(z: Array) -> tuple[float, Array]:
        theta = point(z)
        return -sign * target.value(theta) / unit, -sign * target.gradient(theta) * step / unit

    def slack(z: Array) -> Array:
        theta = point(z)
        return np.r_[
            level + _WIDENING - rows.h(theta), rows.room(theta), b - A @ (start + step * z)
        ]

    def slack_jacobian(z: Array) -> Array:
        theta = point(z)
        return np.vstack([-rows.slopes(theta), rows.room_slopes(theta), -A]) * step

    zero = np.zeros(len(start))
    return point(solve_locally(cost, slack, slack_jacobian, zero, accuracy, bool(rows.h.steps)))
