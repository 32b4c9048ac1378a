"""Sets {θ : h(θ) ≤ level} for a fixed level, where no bootstrap is involved."""

import numpy as np

import eamopt
from eamopt import Smooth
from eamopt.strategy import GlobalCheck
from partial_id.common.types import Array
from partial_id.geometry.local import faces, solve_locally
from partial_id.geometry.target import Target

_BRIEF = eamopt.Strategy(stopping=GlobalCheck(patience=0.3))  # c holds no surprise
_TOL = 1e-8  # as a share of the target's span
_NEAR_MISSES = 3
_SAME_POINT = 1e-3  # as a share of the points' range
_STARTS, _STEP, _ACCURACY = 8, 0.05, 1e-10  # of the local solves; the step is a share of Θ's width
# In standard errors:
_LOOSER = 1.0  # gives a thin set an interior
_WIDENING, _ACCEPTED = 1e-7, 1e-5  # room for the local solver, and its accepted miss


def points_across(rows: Smooth, target: Target, level: float, seed: int) -> Array:
    """Points all over the set, among them its two extremes; or the nearest miss, if it is empty."""
    result = None
    for solve in (eamopt.maximize, eamopt.minimize):
        result = solve(
            target.objective,
            g=rows,
            c=lambda _: level,
            bounds=target.domain,
            tol=_TOL * target.span,
            seed=seed,
            warm_start=result,
            noise=0,
            strategy=_BRIEF,
            progress=False,
        )
        if result.status == "interrupted":
            raise KeyboardInterrupt
    assert result is not None
    closest = sorted(result.history, key=lambda e: e.violation)
    return np.array([e.x for e in closest if e.feasible] or [e.x for e in closest[:_NEAR_MISSES]])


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


def extremes(rows: Smooth, target: Target, level: float, seed: int) -> list[Array | None]:
    """Where the target is least and greatest. The set may be thin, so start from a looser one."""
    points = points_across(rows, target, level + _LOOSER, seed)
    order = np.argsort([target.value(theta) for theta in points])
    starts = np.vstack([spread_out(points, _STARTS), points[order[[0, -1]]]])
    return [_extreme(rows, target, sign, level, starts) for sign in (-1, 1)]


def _extreme(rows: Smooth, target: Target, sign: int, level: float, starts: Array) -> Array | None:
    """The best of local solves of: max sign · target subject to rows ≤ level."""
    ends = [_local_extreme(rows, target, sign, level, start) for start in starts]
    inside = [t for t in ends if rows(t).max() <= level + _ACCEPTED and target.domain.contains(t)]
    return max(inside, key=lambda theta: sign * target.value(theta), default=None)


def _local_extreme(rows: Smooth, target: Target, sign: int, level: float, start: Array) -> Array:
    domain = target.domain
    A, b = faces(domain)
    step, unit = _STEP * (domain.upper - domain.lower), _STEP * target.span

    def point(z: Array) -> Array:
        return np.clip(start + step * z, domain.lower, domain.upper)

    def cost(z: Array) -> tuple[float, Array]:
        theta = point(z)
        return -sign * target.value(theta) / unit, -sign * target.gradient(theta) * step / unit

    def slack(z: Array) -> Array:
        return np.r_[level + _WIDENING - rows(point(z)), b - A @ (start + step * z)]

    def slack_jacobian(z: Array) -> Array:
        return -np.vstack([rows.jacobian(point(z), domain), A]) * step

    return point(solve_locally(cost, slack, slack_jacobian, np.zeros(len(start)), _ACCURACY))
