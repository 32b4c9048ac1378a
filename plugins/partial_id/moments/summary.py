"""The means and standard deviations of the moments at one θ, also where they have none.

A column that is the same in every row is either an *empty cell*, whose true variance is small but
not zero, or *exact*: it holds or it does not. Only the other columns at that θ tell which.
"""

from typing import NamedTuple

import numpy as np

from partial_id.common.compiled import compiled, compiled_in_any_order
from partial_id.common.types import Array
from partial_id.moments.sampling import Sampling

_ROUNDING = 1e-14  # a deviation below this share of the mean is none
_POOLED_ROUNDING = 1e-11  # as a share of the rows' deviation
_LEAST_SD, _LARGEST_SD = 1e-140, 1e140  # beyond these, squares lose their digits
_ASTRONOMIC, _OVERFLOWED = 1e100, 1e300
_FIRST_ROWS = 50  # which nearly always show that a column is no indicator
# An empty cell's standard error, in events: at 5% it allows three, as the binomial bound does.
_EVENTS = 3 / 1.645


class Summary(NamedTuple):
    mean: Array  # ±∞ where a moment overflows, and NaN where even its sign is unclear
    sd: Array  # zero for an exact moment
    empty: Array  # marks the empty cells
    regular: bool  # whether every moment is finite, and varies in the data

    @property
    def varies(self) -> Array:
        return np.asarray((self.sd > 0) & ~self.empty)


def ratio_slopes(summary: Summary, of_mean: Array, of_variance: Array) -> Array:
    """From the derivatives of m̄ and σ̂², each (J, d), to that of m̄ / σ̂, times σ̂."""
    variance = np.where(summary.sd > 0, summary.sd**2, np.inf)
    return np.asarray(of_mean - (summary.mean / (2 * variance))[:, None] * of_variance)


def summarize(values: Array) -> Summary:
    """Of an (n, J) array."""
    mean, sd, regular = _by_column(values)
    if regular:
        return Summary(mean, sd, np.zeros(len(sd), bool), True)
    constant = (sd == 0) & np.isfinite(mean)
    event = _size_of_an_event(values, sd > 0) if constant.any() else 0.0
    sd[constant] = _EVENTS * event / np.sqrt(len(values))
    return Summary(mean, sd, constant & (event > 0), False)


def summarize_units(units: Array, of_rows: Summary, sampling: Sampling) -> Summary:
    """Of the rows once they are pooled. The rows themselves tell which columns are constant."""
    mean, sd, regular = _by_column(units)
    rounding = _POOLED_ROUNDING * of_rows.sd
    if regular and of_rows.regular and (sd > rounding).all():
        return Summary(mean, sd, of_rows.empty, True)
    # A column can vary within the units and not between them, as deviations from their means do.
    balanced = sd <= rounding
    sd[balanced], mean[balanced & (np.abs(mean) <= rounding)] = 0, 0
    # An event in an empty cell may befall a whole unit.
    of_constants = of_rows.sd * np.sqrt(len(sampling.unit) * sampling.n) / sampling.effective_n
    mean = np.where(of_rows.varies, mean, of_rows.mean)
    return Summary(mean, np.where(of_rows.varies, sd, of_constants), of_rows.empty, False)


def _by_column(values: Array) -> tuple[Array, Array, bool]:
    """Means and deviations, and whether all are ordinary numbers."""
    by_rows = values.strides[0] > values.strides[1]  # copying takes longer than summing
    sums = (
        _row_by_row(np.ascontiguousarray(values))
        if by_rows
        else _column_by_column(np.ascontiguousarray(values.T))
    )
    mean, sd, unusual, regular = _mean_and_sd(values[0].copy(), *sums, len(values))
    if not regular:
        for j in np.flatnonzero(unusual):
            mean[j], sd[j] = _with_care(values[:, j])
    return mean, sd, regular


def _with_care(column: Array) -> tuple[float, float]:
    """For one that may be constant, or too large or small to square, or not finite."""
    size = np.abs(column).max()
    if not np.isfinite(size):
        # Beside such values, a NaN is an overflow times zero.
        signs = np.unique(np.sign(column[np.abs(column) > _ASTRONOMIC]))
        return (float(signs[0]) * np.inf if len(signs) == 1 else np.nan), 0.0
    scaled = column / (size or 1.0)
    if size > _OVERFLOWED:  # the bootstrap's sums would overflow
        return float(np.copysign(np.inf, scaled.mean())), 0.0
    if np.ptp(scaled) <= _ROUNDING:
        return float(column[0]), 0.0
    return float(size * scaled.mean()), float(size * scaled.std())


def _size_of_an_event(values: Array, varies: Array) -> float:
    """The usual jump of the columns that take just two values, or zero if there are none."""
    candidates = np.flatnonzero(varies & _two_valued(values[:_FIRST_ROWS]))
    columns = values[:, candidates]
    jumps = np.ptp(columns, axis=0)[_two_valued(columns)]
    return float(np.median(jumps)) if len(jumps) else 0.0


def _two_valued(values: Array) -> Array:
    return np.asarray(((values == values.min(axis=0)) | (values == values.max(axis=0))).all(axis=0))


@compiled
def _row_by_row(rows: Array) -> tuple[Array, Array]:
    """Each column's sum and sum of squares, as measured from the first row.

    That keeps a large mean from swamping the variance.
    """
    n, m = rows.shape
    first, sums, squares = rows[0].copy(), np.zeros(m), np.zeros(m)
    for i in range(n):
        for j in range(m):
            deviation = rows[i, j] - first[j]
            sums[j] += deviation
            squares[j] += deviation * deviation
    return sums, squares


@compiled_in_any_order
def _column_by_column(columns: Array) -> tuple[Array, Array]:
    """The same, for values that are stored the other way."""
    m, n = columns.shape
    sums, squares = np.zeros(m), np.zeros(m)
    for j in range(m):
        first, total, of_squares = columns[j, 0], 0.0, 0.0
        for i in range(n):
            deviation = columns[j, i] - first
            total += deviation
            of_squares += deviation * deviation
        sums[j], squares[j] = total, of_squares
    return sums, squares


@compiled
def _mean_and_sd(
    first: Array, sums: Array, squares: Array, n: int
) -> tuple[Array, Array, Array, bool]:
    """With the columns where one pass is not good enough, and whether there are none."""
    mean, sd, unusual, regular = first, squares, np.zeros(len(sums), np.bool_), True
    for j in range(len(sums)):
        mean[j] += sums[j] / n
        sd[j] = np.sqrt(abs(squares[j] / n - (sums[j] / n) ** 2))
        if not max(_LEAST_SD, _ROUNDING * abs(mean[j])) < sd[j] < _LARGEST_SD:
            unusual[j], regular = True, False
    return mean, sd, unusual, regular
