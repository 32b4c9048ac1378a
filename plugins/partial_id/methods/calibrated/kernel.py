"""The largest few values of many linear programs that differ only in their right-hand side.

    c_b = min t   s.t.   offsets[:, b] + slopes z ≤ t,   t ≥ 0,   lower ≤ z ≤ upper,   A z ≤ b

Any feasible z bounds c_b from above, so a few cheap steps on all draws at once show that most
cannot be among the largest. The rest go, largest bound first, to a dual simplex method that starts
from the best basis found so far. Each answer must come with a matching dual bound.

Everything lives in this one file because numba's cache does not see changes in other files.
"""

import numpy as np

from partial_id.common.compiled import compiled
from partial_id.common.types import Array

_FAR = 1e6  # stands in for an infinite bound on a scaled variable
_BLOCK = 64  # draws handled together, to stay in the first-level cache
_BASES = 96  # optimal bases kept as starting points
_GAP = 2e-9  # between the primal and dual values of an accepted answer
_STEPS = 2  # cheap steps in each round
# The cheap steps affect only speed. For each round, as shares of the quantile: the bound above
# which a draw takes part, and the level at which it aims.
_ROUNDS = ((0.7, 0.3), (0.8, 0.6), (0.8, 0.6))
_DAMPING = 0.02  # shortens a step along which the rows hardly move
_ROOM_FROM_WIDTH = 0.05  # a variable that starts on a bound can still move inwards
_LEAST_EFFECT = 1e-3  # across its box; a variable that moves no row still needs a scale
_FEASIBLE, _LEAST_PIVOT, _TIE = 1e-10, 1e-9, 1e-12  # the simplex method's tolerances
_SOLVED, _PRUNED, _DOUBTFUL = 0, 1, 2


@compiled
def top_values(
    slopes: Array, lower: Array, upper: Array, A: Array, b: Array, offsets: Array, top: int
) -> tuple[Array, Array]:
    """Values whose `top` largest are exact and whose others are upper bounds, once the draws
    flagged in the second array have been solved by other means."""
    slopes, lower, upper, A, b = _scaled(slopes, lower, upper, A, b)
    values = _upper_bounds(slopes, lower, upper, A, b, offsets, top)
    doubtful = np.zeros(len(values), np.bool_)
    m, k = slopes.shape
    if k == 0:
        return values, doubtful
    rows, limits = _stack(slopes, lower, upper, A, b)
    columns = rows.T.copy()
    bases, inverses = np.empty((_BASES + 1, k + 1), np.int64), np.empty((_BASES + 1, k + 1, k + 1))
    _cold_basis(rows, m, bases[0], inverses[0])
    basis, inverse = bases[0].copy(), inverses[0].copy()
    x, work, excess = np.empty(k + 1), np.empty(k + 1), np.empty(len(rows))
    largest, stored = np.zeros(top), 0  # a min-heap of the largest exact values
    remaining = values.copy()
    while True:
        draw = remaining.argmax()
        if remaining[draw] <= largest[0]:
            return values, doubtful
        remaining[draw] = -1.0
        for j in range(m):
            limits[j] = -offsets[j, draw]
        warm = _best_basis(bases, inverses, min(stored, _BASES) + 1, limits)
        for first in (warm, 0):  # the cold basis has not drifted
            _copy_basis(bases[first], inverses[first], basis, inverse)
            outcome, value = _dual_simplex(
                rows, columns, limits, m, basis, inverse, largest[0], x, work, excess
            )
            if outcome != _DOUBTFUL:
                break
        if outcome == _DOUBTFUL:
            doubtful[draw] = True
            continue
        values[draw] = max(value, 0.0)
        if outcome == _SOLVED:
            _replace_least(largest, value)
            slot = 1 + stored % _BASES
            _copy_basis(basis, inverse, bases[slot], inverses[slot])
            stored += 1


@compiled
def _scaled(
    slopes: Array, lower: Array, upper: Array, A: Array, b: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Without fixed variables or rows of A that the box implies, and with entries of size one."""
    free = np.flatnonzero(upper > lower)
    m, k = len(slopes), len(free)
    new_slopes, low, high = np.empty((m, k)), np.empty(k), np.empty(k)
    new_A, new_b, unit = np.empty((len(b), k)), np.empty(len(b)), np.empty(k)
    for i, column in enumerate(free):
        unit[i] = _LEAST_EFFECT / (upper[column] - lower[column])
        for j in range(m):
            unit[i] = max(unit[i], abs(slopes[j, column]))
        unit[i] = unit[i] or 1.0
        low[i], high[i] = max(lower[column] * unit[i], -_FAR), min(upper[column] * unit[i], _FAR)
        for j in range(m):
            new_slopes[j, i] = slopes[j, column] / unit[i]
    count = 0
    for j in range(len(b)):
        reach = size = 0.0
        for i, column in enumerate(free):
            new_A[count, i] = entry = A[j, column] / unit[i]
            reach, size = reach + max(entry * low[i], entry * high[i]), max(size, abs(entry))
        if reach > b[j]:
            for i in range(k):
                new_A[count, i] /= size
            new_b[count] = b[j] / size
            count += 1
    return new_slopes, low, high, new_A[:count], new_b[:count]


# Upper bounds for all draws at once


@compiled
def _upper_bounds(
    slopes: Array, lower: Array, upper: Array, A: Array, b: Array, offsets: Array, top: int
) -> Array:
    """Each round moves z for the draws still near the top, aiming a little below the quantile."""
    (m, k), draws = slopes.shape, offsets.shape[1]
    bounds = np.zeros(draws)
    for j in range(m):
        for draw in range(draws):
            bounds[draw] = max(bounds[draw], offsets[j, draw])
    if k == 0:
        return bounds
    metric = _metric(slopes, lower, upper)
    z = np.zeros((k, draws))
    block_offsets, block_z = np.zeros((m, _BLOCK)), np.zeros((k, _BLOCK))
    scratch, best = np.empty((2 * k + 4, _BLOCK)), np.zeros(_BLOCK)
    for cut, aim in _ROUNDS:
        quantile = _nth_largest(bounds, top)
        active = np.flatnonzero(bounds > cut * quantile)
        for first in range(0, len(active), _BLOCK):
            chosen = active[first : first + _BLOCK]
            for j in range(m):
                for place, draw in enumerate(chosen):
                    block_offsets[j, place] = offsets[j, draw]
            for i in range(k):
                for place, draw in enumerate(chosen):
                    block_z[i, place] = z[i, draw]
            for place, draw in enumerate(chosen):
                best[place] = bounds[draw]
            level = aim * quantile
            _improve(
                slopes, lower, upper, A, b, metric, block_offsets, block_z, best, level, scratch
            )
            for place, draw in enumerate(chosen):
                bounds[draw] = best[place]
                for i in range(k):
                    z[i, draw] = block_z[i, place]
    return bounds


@compiled
def _improve(
    slopes: Array,
    lower: Array,
    upper: Array,
    A: Array,
    b: Array,
    metric: Array,
    offsets: Array,
    z: Array,
    best: Array,
    aim: float,
    scratch: Array,
) -> None:
    """Project z onto the weighted sum of the rows above `aim`, and keep the best bound seen."""
    m, k = slopes.shape
    pull, move = scratch[:k], scratch[k : 2 * k]
    row, worst, squares, along = scratch[-1], scratch[-2], scratch[-3], scratch[-4]
    for step in range(_STEPS + 1):
        scratch[:] = 0.0
        for j in range(m):
            for n in range(_BLOCK):
                row[n] = offsets[j, n]
            for i in range(k):
                slope = slopes[j, i]
                for n in range(_BLOCK):
                    row[n] += slope * z[i, n]
            for n in range(_BLOCK):
                worst[n] = max(worst[n], row[n])
                row[n] = max(row[n] - aim, 0.0)
                squares[n] += row[n] * row[n]
            for i in range(k if step < _STEPS else 0):
                slope = slopes[j, i]
                for n in range(_BLOCK):
                    pull[i, n] += slope * row[n]
        for n in range(_BLOCK):
            best[n] = min(best[n], worst[n])
        if step == _STEPS:
            return
        for i in range(k):
            for other in range(k):
                weight = metric[i, other]
                for n in range(_BLOCK):
                    move[i, n] += weight * pull[other, n]
            for n in range(_BLOCK):
                along[n] += move[i, n] * pull[i, n]
        for n in range(_BLOCK):
            along[n] = squares[n] / (along[n] + _DAMPING * squares[n] + 1e-200)
        for i in range(k):
            low, high = lower[i], upper[i]
            for n in range(_BLOCK):
                z[i, n] = min(max(z[i, n] - along[n] * move[i, n], low), high)
        for j in range(len(b)):  # z = 0 is feasible, so shrinking restores A z ≤ b
            row[:] = 0.0
            for i in range(k):
                for n in range(_BLOCK):
                    row[n] += A[j, i] * z[i, n]
            for n in range(_BLOCK):
                row[n] = b[j] / row[n] if row[n] > b[j] else 1.0
            for i in range(k):
                for n in range(_BLOCK):
                    z[i, n] *= row[n]


@compiled
def _metric(slopes: Array, lower: Array, upper: Array) -> Array:
    """The inverse Gram matrix of the rows, stiffened for variables that have little room."""
    m, k = slopes.shape
    gram = np.zeros((k, k))
    for j in range(m):
        for i in range(k):
            for other in range(k):
                gram[i, other] += slopes[j, i] * slopes[j, other]
    for i in range(k):
        room = min(-lower[i], upper[i]) + _ROOM_FROM_WIDTH * (upper[i] - lower[i])
        gram[i, i] += 4 / room**2 + 1e-8
    for pivot in range(k):  # Gauss-Jordan in place; the matrix is positive definite
        scale, gram[pivot, pivot] = 1 / gram[pivot, pivot], 1.0
        for other in range(k):
            gram[pivot, other] *= scale
        for i in range(k):
            if i != pivot:
                factor, gram[i, pivot] = gram[i, pivot], 0.0
                for other in range(k):
                    gram[i, other] -= factor * gram[pivot, other]
    return gram


@compiled
def _nth_largest(values: Array, n: int) -> float:
    heap = np.zeros(n)
    for value in values:
        _replace_least(heap, value)
    return heap[0]


@compiled
def _replace_least(heap: Array, value: float) -> None:
    if value <= heap[0]:
        return
    place = 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        if child + 1 < len(heap) and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= value:
            break
        heap[place], place = heap[child], child
    heap[place] = value


# The dual simplex method, on x = (z, t) and rows x ≤ limits


@compiled
def _stack(slopes: Array, lower: Array, upper: Array, A: Array, b: Array) -> tuple[Array, Array]:
    """The rows in the order: moments, t ≥ 0, A, upper bounds, lower bounds."""
    m, k = slopes.shape
    box = m + 1 + len(b)
    rows, limits = np.zeros((box + 2 * k, k + 1)), np.zeros(box + 2 * k)
    for j in range(m + 1):
        rows[j, k] = -1.0
    for i in range(k):
        for j in range(m):
            rows[j, i] = slopes[j, i]
        for j in range(len(b)):
            rows[m + 1 + j, i], limits[m + 1 + j] = A[j, i], b[j]
        rows[box + i, i], limits[box + i] = 1.0, upper[i]
        rows[box + k + i, i], limits[box + k + i] = -1.0, -lower[i]
    return rows, limits


@compiled
def _cold_basis(rows: Array, m: int, basis: Array, inverse: Array) -> None:
    """The first moment, and for each variable the bound that favours it: always dual feasible.

    inverse[i] is column i of the inverse of rows[basis], and −inverse[i, k] the row's multiplier.
    """
    k = len(basis) - 1
    inverse[:] = 0.0
    for i in range(k):
        sign = 1.0 if rows[0, i] < 0 else -1.0
        basis[i] = len(rows) - (2 * k if sign > 0 else k) + i
        inverse[i, i], inverse[i, k] = sign, sign * rows[0, i]
    basis[k], inverse[k, k] = 0, -1.0


@compiled
def _best_basis(bases: Array, inverses: Array, count: int, limits: Array) -> int:
    """Every stored basis is dual feasible for every draw; take the one with the highest bound."""
    n, best, highest = bases.shape[1], 0, -np.inf
    for index in range(count):
        bound = 0.0
        for i in range(n):
            bound += inverses[index, i, n - 1] * limits[bases[index, i]]
        if bound > highest:
            best, highest = index, bound
    return best


@compiled
def _copy_basis(basis: Array, inverse: Array, to_basis: Array, to_inverse: Array) -> None:
    for i in range(len(basis)):
        to_basis[i] = basis[i]
        for other in range(len(basis)):
            to_inverse[i, other] = inverse[i, other]


@compiled
def _dual_simplex(
    rows: Array,
    columns: Array,
    limits: Array,
    m: int,
    basis: Array,
    inverse: Array,
    threshold: float,
    x: Array,
    work: Array,
    excess: Array,
) -> tuple[int, float]:
    """Pivot until the value is certain, or is certainly at most `threshold`."""
    total, n = rows.shape
    x[:] = 0.0
    for i in range(n):
        limit = limits[basis[i]]
        for other in range(n):
            x[other] += limit * inverse[i, other]
    most_pivots = 50 + 20 * n
    for _ in range(most_pivots):
        for j in range(total):
            excess[j] = -limits[j]
        for i in range(n):
            coordinate = x[i]
            for j in range(total):
                excess[j] += columns[i, j] * coordinate
        moment, side = 0, m + 1
        for j in range(1, m + 1):
            moment = j if excess[j] > excess[moment] else moment
        for j in range(m + 2, total):
            side = j if excess[j] > excess[side] else side
        if excess[side] <= _FEASIBLE:
            # This z attains the value, whatever the basis has drifted to.
            value = x[n - 1] + excess[moment]
            if value <= threshold + _TIE:
                return _PRUNED, value
            if excess[moment] <= _FEASIBLE:
                certain = abs(value - _dual_bound(rows, limits, m, basis, inverse, work)) <= _GAP
                return (_SOLVED if certain else _DOUBTFUL), value
        entering = moment if excess[moment] > excess[side] else side
        leaving = _leaving(rows, entering, inverse, work)
        if leaving < 0:
            break
        scale = 1 / work[leaving]
        for other in range(n):
            inverse[leaving, other] *= scale
            x[other] -= excess[entering] * inverse[leaving, other]
        for i in range(n):
            if i != leaving:
                factor = work[i]
                for other in range(n):
                    inverse[i, other] -= factor * inverse[leaving, other]
        basis[leaving] = entering
    return _DOUBTFUL, np.inf


@compiled
def _leaving(rows: Array, entering: int, inverse: Array, pivots: Array) -> int:
    """Harris's ratio test: among near ties take the largest pivot, or degeneracy turns singular."""
    n, ratio = len(pivots), np.inf
    for i in range(n):
        pivot = 0.0
        for other in range(n):
            pivot += rows[entering, other] * inverse[i, other]
        pivots[i] = pivot
        if pivot > _LEAST_PIVOT:
            ratio = min(ratio, (max(-inverse[i, n - 1], 0.0) + _TIE) / pivot)
    leaving, largest = -1, _LEAST_PIVOT
    for i in range(n):
        if pivots[i] > largest and -inverse[i, n - 1] <= ratio * pivots[i]:
            leaving, largest = i, pivots[i]
    return leaving


@compiled
def _dual_bound(
    rows: Array, limits: Array, m: int, basis: Array, inverse: Array, residual: Array
) -> float:
    """A lower bound on the value that holds for any multipliers ≥ 0, so it trusts no pivot."""
    total, n = rows.shape
    k, bound = n - 1, 0.0
    residual[:] = 0.0
    for i in range(n):
        if basis[i] < total - 2 * k:
            multiplier = max(-inverse[i, k], 0.0)
            bound -= multiplier * limits[basis[i]]
            for other in range(n):
                residual[other] += multiplier * rows[basis[i], other]
    for i in range(k):
        bound += min(residual[i] * limits[total - 2 * k + i], -residual[i] * limits[total - k + i])
    return bound / -residual[k]
