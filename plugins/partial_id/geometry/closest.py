"""Where the largest row is least: the θ that comes closest to satisfying all of them."""

from collections.abc import Sequence

import numpy as np

from eamopt import Smooth
from partial_id.common.types import Array
from partial_id.geometry.level_sets import local_steps, spread_out
from partial_id.geometry.local import faces, solve_locally, solve_without_slopes
from partial_id.geometry.rows import Rows

_BEST_STARTS, _SPREAD_STARTS = 2, 4
_ACCURACY = 1e-9
_ROUNDS = 3  # each with steps that suit where the last one ended
_GAIN = 1e-6  # that earns another round, in standard errors
_POLISH_REACH = 2.0  # in steps


def closest_point(rows: Rows, candidates: Array) -> Array:
    """The best of local solves from some of the candidates, which a global search has found."""

    def largest(theta: Array) -> float:
        return float(rows.h(theta).max()) if rows.allows(theta) else np.inf

    ranked = np.array(sorted(candidates, key=largest))
    rows = rows.near(ranked[:1])
    starts = np.unique([*ranked[:_BEST_STARTS], *spread_out(ranked, _SPREAD_STARTS)], axis=0)
    best = min([ranked[0], *(least_largest(rows, start) for start in starts)], key=largest)
    for _ in range(_ROUNDS):
        before, best = best, min([best, least_largest(rows, best)], key=largest)
        if not largest(best) < largest(before) - _GAIN:
            break
    if not rows.h.steps:
        tidied = _without_needless_violations(rows, best)
        return tidied if largest(tidied) <= largest(best) + 2 * _GAIN else best
    step, domain = local_steps(rows, best), rows.domain

    def point(z: Array) -> Array:
        return np.clip(best + step * z, domain.lower, domain.upper)

    return point(solve_without_slopes(lambda z: largest(point(z)), 0 * best, _POLISH_REACH))


def _without_needless_violations(rows: Rows, theta: Array) -> Array:
    """The largest rows may leave some directions free. Use those to lower the other violations."""
    h = rows.h(theta)
    if not ((h > 0) & (h < h.max() - _GAIN)).any():
        return theta
    violations = Smooth(lambda t: [np.linalg.norm(np.maximum(rows.h(t), 0))], steps=False)
    no_worse = Smooth(lambda t: np.r_[-rows.room(t), rows.h(t) - h.max() - _GAIN])
    return least_largest(Rows(violations, rows.domain, no_worse), theta)


def least_largest(
    rows: Rows, start: Array, fixed: Sequence[int] = (), accuracy: float = _ACCURACY
) -> Array:
    """One local solve, over the coordinates that are not `fixed`."""
    free = [k for k in range(len(start)) if k not in fixed]
    if not free:
        return start
    domain = rows.domain
    basis = np.diag(local_steps(rows, np.clip(start, domain.lower, domain.upper)))[:, free]
    top, (A, b) = np.eye(len(free) + 1)[-1], faces(domain)

    def unclipped(z: Array) -> Array:
        return start + basis @ z[:-1]

    def point(z: Array) -> Array:
        return np.clip(unclipped(z), domain.lower, domain.upper)

    def slack(z: Array) -> Array:
        return np.r_[z[-1] - rows.h(point(z)), rows.room(point(z)), b - A @ unclipped(z)]

    def jacobian(z: Array) -> Array:
        slopes = rows.slopes(point(z))
        on_theta = np.vstack([-slopes, rows.room_slopes(point(z)), -A])
        return np.c_[on_theta @ basis, np.arange(len(on_theta)) < len(slopes)]

    first = top * rows.h(point(top)).max()
    z = solve_locally(lambda z: (z[-1], top), slack, jacobian, first, accuracy, bool(rows.h.steps))
    theta = start.copy()
    theta[free] = point(z)[free]
    return theta
