"""Projection onto the negative orthant, by the active-set method of Lawson and Hanson.

SciPy's `nnls` needs a factor of the whole matrix. This factors only the few active rows, and a
search calls it some 50,000 times.
"""

import numpy as np

from partial_id.common.compiled import compiled
from partial_id.common.types import Array

# Added to Ω's diagonal. Where a singular Ω allows no μ, the distance is then huge and not infinite,
# so that a search can find its way back.
_RIDGE = 1e-8
_VIOLATED = 1e-9
_STEPS_PER_ROW = 10  # only rounding could make it cycle


@compiled
def project(h: Array, omega: Array) -> tuple[Array, Array]:
    """The μ ≤ 0 nearest to h in the metric Ω⁻¹, and the λ ≥ 0 for which μ = h − Ω λ.

    Ω has ones on its diagonal, and the squared distance is h'λ.
    """
    size = len(h)
    mu, multipliers = h.copy(), np.zeros(size)
    active, count, factor = np.empty(size, np.int64), 0, np.empty((size, size))
    for _ in range(_STEPS_PER_ROW * size):
        worst = np.argmax(mu)
        if mu[worst] <= _VIOLATED:
            break
        active[count] = worst
        count = _settle(h, omega, multipliers, active, count + 1, factor)
        for k in range(size):
            mu[k] = h[k]
            for j in active[:count]:
                mu[k] -= multipliers[j] * omega[k, j]
        for j in active[:count]:
            mu[j] = 0.0
    return mu, multipliers


@compiled
def _settle(
    h: Array, omega: Array, multipliers: Array, active: Array, count: int, factor: Array
) -> int:
    """Move to the active rows' own solution, dropping each row whose multiplier reaches zero on
    the way. The last row is new. Gives how many remain."""
    changed = count - 1
    while True:
        goal = _solve(h, omega, active[:count], changed, factor)
        step, blocking = 1.0, -1
        for i in range(count):
            now = multipliers[active[i]]
            if goal[i] < 0 and now / (now - goal[i]) < step:
                step, blocking = now / (now - goal[i]), i
        for i in range(count):
            multipliers[active[i]] += step * (goal[i] - multipliers[active[i]])
        if blocking < 0:
            return count
        multipliers[active[blocking]] = 0.0
        count, changed = count - 1, blocking
        for i in range(blocking, count):
            active[i] = active[i + 1]


@compiled
def _solve(h: Array, omega: Array, rows: Array, changed: int, factor: Array) -> Array:
    """Ω λ = h on these rows. Their Cholesky `factor` is brought up to date from row `changed`."""
    count = len(rows)
    for i in range(changed, count):
        for j in range(i + 1):
            rest = omega[rows[i], rows[j]]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            factor[i, j] = rest / factor[j, j] if j < i else np.sqrt(max(rest, 0.0) + _RIDGE)
    solution = np.empty(count)
    for i in range(count):
        rest = h[rows[i]]
        for k in range(i):
            rest -= factor[i, k] * solution[k]
        solution[i] = rest / factor[i, i]
    for i in range(count - 1, -1, -1):
        solution[i] /= factor[i, i]
        for k in range(i):
            solution[k] -= factor[i, k] * solution[i]
    return solution
