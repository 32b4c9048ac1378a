"""Sets {θ : h(θ) ≤ level} for a fixed level, where no bootstrap is involved."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

import eamopt
from eamopt import Domain, Smooth
from eamopt.strategy import GlobalCheck
from partial_id.common.types import Array
from partial_id.geometry.target import Target

_BRIEF = eamopt.Strategy(stopping=GlobalCheck(patience=0.3))


def points_across(rows: Smooth, target: Target, level: float, seed: int) -> Array:
    """Points all over the set, among them its two extremes; or the nearest miss, if it is empty."""
    result = None
    for solve in (eamopt.maximize, eamopt.minimize):
        result = solve(
            target.objective,
            g=rows,
            c=lambda _: level,
            bounds=target.domain,
            tol=1e-8 * target.span,
            seed=seed,
            warm_start=result,
            strategy=_BRIEF,
            progress=False,
        )
        if result.status == "interrupted":
            raise KeyboardInterrupt
    assert result is not None
    closest = sorted(result.history, key=lambda e: e.violation)
    return np.array([e.x for e in closest if e.feasible] or [e.x for e in closest[:3]])


def spread_out(points: Array, count: int) -> Array:
    """The first point, then each next one as far as possible from those chosen."""
    scaled = points / np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1)
    chosen, nearest = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
        if nearest.max() < 1e-3:
            break
        chosen.append(int(nearest.argmax()))
    return points[chosen]


def solve_locally(
    cost: Callable[[Array], tuple[float, Array]],
    slack: Callable[[Array], Array],
    slack_jacobian: Callable[[Array], Array],
    start: Array,
    accuracy: float,
) -> Array:
    constraint: Any = {"type": "ineq", "fun": slack, "jac": slack_jacobian}
    options = {"maxiter": 100, "ftol": accuracy}
    found = minimize(cost, start, jac=True, method="SLSQP", constraints=constraint, options=options)
    return np.asarray(found.x if np.isfinite(found.x).all() else start)


def faces(domain: Domain) -> tuple[Array, Array]:
    """All of Θ as A θ ≤ b, with rows scaled to its widths."""
    eye = np.eye(len(domain.names))
    A, b = np.vstack([domain.A, eye, -eye]), np.r_[domain.b, domain.upper, -domain.lower]
    sizes = np.abs(A) @ (domain.upper - domain.lower)
    return A[sizes > 0] / sizes[sizes > 0, None], b[sizes > 0] / sizes[sizes > 0]


def extreme(rows: Smooth, target: Target, sign: int, level: float, starts: Array) -> Array | None:
    """The best of local solves of: max sign · target subject to rows ≤ level."""
    domain, (A, b) = target.domain, faces(target.domain)
    step = 0.05 * (domain.upper - domain.lower)
    unit = 0.05 * target.span

    def inside(theta: Array) -> Array:
        return np.clip(theta, domain.lower, domain.upper)

    def solve(start: Array) -> Array:
        def point(z: Array) -> Array:
            return inside(start + step * z)

        def cost(z: Array) -> tuple[float, Array]:
            return -sign * target.value(point(z)) / unit, -sign * target.gradient(
                point(z)
            ) * step / unit

        return point(
            solve_locally(
                cost,
                lambda z: np.r_[level + 1e-7 - rows(point(z)), b - A @ (start + step * z)],
                lambda z: -np.vstack([rows.jacobian(point(z), domain), A]) * step,
                np.zeros(len(start)),
                1e-10,
            )
        )

    ends = [solve(start) for start in starts]
    ends = [theta for theta in ends if rows(theta).max() <= level + 1e-5 and domain.contains(theta)]
    return max(ends, key=lambda theta: sign * target.value(theta), default=None)


def extremes(rows: Smooth, target: Target, level: float, seed: int) -> list[Array | None]:
    """Where the target is least and greatest. The set may be thin, so start from a looser one."""
    points = points_across(rows, target, level + 1.0, seed)
    order = np.argsort([target.value(theta) for theta in points])
    starts = np.vstack([spread_out(points, 8), points[order[[0, -1]]]])
    return [extreme(rows, target, sign, level, starts) for sign in (-1, 1)]
