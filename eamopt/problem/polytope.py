"""Geometry of a polytope {y : A y ≤ b}: its flat directions, its shape, and uniform draws."""

import numpy as np
from scipy.linalg import null_space, solve_triangular
from scipy.optimize import linprog

from eamopt.common.arrays import Array
from eamopt.errors import InputError

NEGLIGIBLE = 1e-9  # a length or multiplier below this is the LP solver's rounding
_FLAT = 1e-11  # a relative thickness below this is an equality
_TIGHTENING_PASSES = 3  # each can use the bounds that the one before found
_NEWTON_STEPS, _NEWTON_DECREMENT = 300, 1e-3  # a rough center is enough to round a polytope
_EXACT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_EMPTY = "linear leaves no point inside bounds. Check the signs and limits of its rows."


def tighten(lower: Array, upper: Array, A: Array, b: Array) -> tuple[Array, Array]:
    """The bounds that single rows imply, so that a tiny polytope in a huge box is seen at scale."""
    lower, upper = lower.copy(), upper.copy()
    for _ in range(_TIGHTENING_PASSES):
        for row, limit in zip(A, b, strict=True):
            least = np.minimum(row * lower, row * upper)
            room = limit - least.sum()
            if room < -1e-12 * (abs(limit) + np.abs(least).sum()):
                raise InputError(_EMPTY)
            reach = np.divide(max(room, 0), np.abs(row), np.full(len(row), np.inf), where=row != 0)
            lower, upper = (
                np.where(row < 0, np.maximum(lower, upper - reach), lower),
                np.where(row > 0, np.minimum(upper, lower + reach), upper),
            )
    return lower, upper


def with_unit_box(A: Array, b: Array) -> tuple[Array, Array]:
    eye = np.eye(A.shape[1])
    return np.vstack([A, eye, -eye]), np.r_[b, np.ones(len(eye)), np.zeros(len(eye))]


def normalized(A: Array, b: Array, negligible: float = 0.0) -> tuple[Array, Array]:
    """Rows scaled to length one. Rows that constrain nothing are left out."""
    lengths = np.linalg.norm(A, axis=1)
    kept = lengths > negligible
    if (b[~kept] < -NEGLIGIBLE).any() and negligible:
        raise InputError(_EMPTY)
    return A[kept] / lengths[kept, None], b[kept] / lengths[kept]


def relative_interior(A: Array, b: Array) -> tuple[Array, Array, float]:
    """An inner point, an orthonormal basis of the free directions, and the inner radius."""
    point, basis = np.zeros(A.shape[1]), np.eye(A.shape[1])
    while True:
        rows, limits = normalized(A @ basis, b - A @ point, NEGLIGIBLE)
        if basis.shape[1] == 0:
            return point, basis, 0.0
        cost = np.r_[np.zeros(basis.shape[1]), -1.0]
        ball = linprog(
            cost, np.c_[rows, np.ones(len(rows))], limits, bounds=(None, None), options=_EXACT
        )
        if ball.x is None or ball.x[-1] < -NEGLIGIBLE:
            raise InputError(_EMPTY)
        point = point + basis @ ball.x[:-1]
        radius = float((limits - rows @ ball.x[:-1]).min())
        if radius > _FLAT:
            return point, basis, radius
        # The rows that pin the largest inner ball hold with equality everywhere.
        basis = basis @ null_space(rows[ball.ineqlin.marginals < -NEGLIGIBLE], rcond=NEGLIGIBLE)


def rounding(A: Array, b: Array, inner: Array) -> tuple[Array, Array]:
    """The analytic center, and a matrix that maps the unit ball to the Dikin ellipsoid there."""
    center = inner
    for _ in range(_NEWTON_STEPS):
        # QR rather than normal equations: thin polytopes square to singular matrices.
        q, r = np.linalg.qr(A / (b - A @ center)[:, None])
        shape = solve_triangular(r, np.eye(len(center)))
        step = q.sum(axis=0)
        decrement = np.linalg.norm(step)
        if decrement < _NEWTON_DECREMENT:
            break
        center = center - shape @ step / (1 + decrement)
    return center, shape


def support(A: Array, b: Array, direction: Array) -> Array:
    """The point that maximizes direction'y."""
    cost = -direction / (np.abs(direction).max() or 1.0)
    return np.asarray(linprog(cost, A, b, bounds=(None, None), options=_EXACT).x)


def hit_and_run(A: Array, b: Array, inner: Array, count: int, rng: np.random.Generator) -> Array:
    """Nearly uniform points: one chain each, walking in coordinates where the polytope is round."""
    center, shape = rounding(A, b, inner)
    points = np.tile(center, (count, 1))
    mixing_time = 60 + 4 * len(center) ** 2
    for _ in range(mixing_time):
        directions = rng.standard_normal(points.shape) @ shape.T
        rates = (directions @ A.T) / np.maximum(b - points @ A.T, 1e-200)
        steps = rng.uniform(1 / rates.min(axis=1), 1 / rates.max(axis=1))
        points += steps[:, None] * directions
    return points
