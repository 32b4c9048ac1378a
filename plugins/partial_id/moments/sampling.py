"""How the rows were sampled: in which clusters, and with which weights."""

from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array, Data

ColumnLike: TypeAlias = str | ArrayLike  # a column of the data by name, or an entry for each row


class Sampling:
    """The rows fall into `n` independent *units*: clusters, or else single rows.

    Only the rows with a positive weight are `used`, and all else is about those. `unit` numbers
    each one's unit, their `weights` sum to one, and `shares` are the units' sums of these.
    """

    def __init__(self, labels: Array, weights: Array) -> None:
        self._used = slice(None) if weights.all() else np.flatnonzero(weights)
        # Units are numbered as they appear, so that their names cannot change the draws.
        _, firsts, unit = np.unique(self.used(labels), return_index=True, return_inverse=True)
        self.unit, self.n = np.argsort(np.argsort(firsts))[unit], len(firsts)
        relative = self.relative_weights = self.used(weights) / weights.max()
        self.weights = relative / relative.sum()
        self.shares = np.bincount(self.unit, self.weights)
        self.clustered, self.weighted = self.n < len(self.unit), bool(np.ptp(relative))

    def used(self, values: Array) -> Array:
        return values[self._used]

    def keywords(self) -> dict[str, Any]:
        """`cluster` and `weights` for a model of the used rows."""
        return {"cluster": self.unit, "weights": self.relative_weights}

    @property
    def effective_n(self) -> float:
        """Equal units that would give as precise a mean, if each unit's rows moved together."""
        return float(1 / (self.shares @ self.shares))

    def pooled(self, values: Array) -> Array:
        """A row for each unit, such that their plain mean and standard error are the weighted
        mean and its sandwich standard error. All that holds for independent rows then applies."""
        if not (self.clustered or self.weighted):
            return values
        with np.errstate(all="ignore"):  # a column that overflows is judged by its rows
            sums = self._by_unit @ (values - values[0])
            mean = sums.sum(axis=0)
            return np.asarray(values[0] + mean + self.n * (sums - self.shares[:, None] * mean))

    @cached_property
    def _by_unit(self) -> csr_array:
        return csr_array((self.weights, (self.unit, np.arange(len(self.unit)))))


class SamplingOptions(NamedTuple):
    """`cluster` and `weights` as the user gave them."""

    cluster: ColumnLike | None = None
    weights: ColumnLike | None = None

    def columns(self, data: Data) -> list[Array | None]:
        """As they are now."""
        return [
            None if given is None else checks.column(data, given, name)
            for name, given in zip(self._fields, self, strict=True)
        ]

    def read(self, data: Data, rows: int) -> Sampling:
        labels, weights = columns = self.columns(data)
        for name, column in zip(self._fields, columns, strict=True):
            if column is not None and len(column) != rows:
                raise InputError(f"{name} has {len(column)} entries for {rows} rows of moments.")
        sampling = Sampling(
            np.arange(rows) if labels is None else checks.codes(labels, "cluster")[0],
            np.ones(rows) if weights is None else _checked_weights(weights),
        )
        if sampling.n < 2:
            raise InputError(
                "Only one cluster or row has any weight, so there is no standard error. The "
                "methods need many clusters, about 30 or more; cluster at a finer level."
            )
        return sampling


def _checked_weights(column: Array) -> Array:
    weights = checks.columns({"weights": column}, ["weights"])[:, 0]
    if (weights < 0).any():
        row = int((weights < 0).argmax())
        raise InputError(
            f"weights has the negative value {weights[row]:g} in row {row} (rows count from 0). "
            "Correct it, or give the row a weight of 0 to leave it out."
        )
    if not weights.any():
        raise InputError("weights are all zero. Give positive weights, or leave them out.")
    return weights
