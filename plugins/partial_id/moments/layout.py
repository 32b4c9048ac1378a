"""Which moments there are, which are kept, and how they are listed as inequalities."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array

MAX_MOMENTS = 5000
_RARE = 1e-4  # an indicator this close to constant has no usable variance
_ROUNDING = 1e-14

Pairs: TypeAlias = Sequence[tuple[int, int]]


class Layout:
    """The moments that are `kept`, and their *rows*: the inequalities, the equalities, and the
    equalities negated. Row r is `signs[r]` times kept moment `rows[r]`.

    `samples` are (n, J) values of all the moments, at one θ or several.
    """

    def __init__(
        self, samples: Sequence[Array], n_equalities: int, pairs: Pairs, names: Sequence[str] | None
    ) -> None:
        total = samples[0].shape[1]
        self.n_equalities = checks.count(n_equalities, "n_equalities", 0)
        self.n_inequalities = total - self.n_equalities
        if self.n_inequalities < 0:
            raise InputError(f"n_equalities is {n_equalities}, but there are {total} moments.")
        if total > MAX_MOMENTS:
            raise InputError(
                f"There are {total} moments; the limit is {MAX_MOMENTS}. Is the array transposed?"
            )
        names = [f"moment {j}" for j in range(total)] if names is None else names
        self.names = tuple(map(str, names))
        if len(self.names) != total:
            raise InputError(f"moment_names has {len(names)} entries for {total} moments.")

        varies = np.array([not all(_degenerate(s[:, j]) for s in samples) for j in range(total)])
        self.kept = np.flatnonzero(varies)
        self.dropped = tuple(self.names[j] for j in np.flatnonzero(~varies))
        if not varies.any():
            raise InputError(f"All moments are constant in the data: {', '.join(self.dropped)}.")
        count, self.kept_inequalities = len(self.kept), int(varies[: self.n_inequalities].sum())
        self.rows = np.r_[:count, self.kept_inequalities : count]
        self.signs = np.where(np.arange(len(self.rows)) < count, 1.0, -1.0)
        given = _read_pairs(pairs, self.n_inequalities)
        place_among_kept = varies.cumsum() - 1
        self.pairs = place_among_kept[given[varies[given].all(axis=1)]]

    def as_rows(self, values: Array) -> Array:
        """From one entry or one vector for each kept moment, to one for each row."""
        return values[self.rows] * (self.signs if values.ndim == 1 else self.signs[:, None])

    def with_dropped(self, rows: Array) -> Array:
        """The rows of all the moments, with −∞ for those that were dropped."""
        full = np.full(self.n_inequalities + 2 * self.n_equalities, -np.inf)
        full[self.kept[self.rows] + self.n_equalities * (self.signs < 0)] = rows
        return full

    def names_of(self, chosen_rows: Array) -> tuple[str, ...]:
        return tuple(self.names[j] for j in np.unique(self.kept[self.rows[chosen_rows]]))


def _degenerate(column: Array) -> bool:
    low, high = column.min(), column.max()
    if high - low <= _ROUNDING * max(abs(low), abs(high)):
        return True
    at_low, at_high = (column == low).sum(), (column == high).sum()
    return bool(at_low + at_high == len(column) and min(at_low, at_high) < _RARE * len(column))


def _read_pairs(pairs: Pairs, n_inequalities: int) -> Array:
    array = checks.floats(list(pairs), "pairs")
    if not array.size:
        return np.empty((0, 2), dtype=int)
    valid = array.ndim == 2 and array.shape[1] == 2 and np.isin(array, range(n_inequalities)).all()
    if not valid or len(np.unique(array)) < array.size:
        raise InputError(
            f"pairs must be (j, k) pairs of inequalities, numbered 0 to {n_inequalities - 1}, with "
            f"none used twice; got {pairs}."
        )
    return array.astype(int)
