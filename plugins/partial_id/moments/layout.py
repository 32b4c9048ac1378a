"""Which moments there are, and how they are listed as inequalities."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array

MAX_MOMENTS = 5000

Pairs: TypeAlias = Sequence[tuple[int, int]]


class Layout:
    """The *rows* of `total` moments: the inequalities, the equalities, and the equalities negated.

    Row r is `signs[r]` times moment `rows[r]`.
    """

    def __init__(
        self, total: int, n_equalities: int, pairs: Pairs, names: Sequence[str] | None
    ) -> None:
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
        self.rows = np.r_[:total, self.n_inequalities : total]
        self.signs = np.where(np.arange(len(self.rows)) < total, 1.0, -1.0)
        self.pairs = _read_pairs(pairs, self.n_inequalities)

    def as_rows(self, values: Array) -> Array:
        """From one entry or one vector for each moment, to one for each row."""
        if not self.n_equalities:
            return values.copy()
        return values[self.rows] * (self.signs if values.ndim == 1 else self.signs[:, None])

    def names_of(self, chosen_rows: Array) -> tuple[str, ...]:
        return tuple(self.names[j] for j in np.unique(self.rows[chosen_rows]))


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
