"""Models for an outcome known only to lie between two observed values, (C.1)-(C.3)."""

import math
import warnings
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.linalg import null_space
from scipy.special import ndtri

from eamopt import Domain, InputError
from partial_id.common import checks
from partial_id.common.types import Array, BoundsLike, Data
from partial_id.moments.layout import MAX_MOMENTS
from partial_id.moments.model import MomentModel, SeparableModel
from partial_id.moments.sampling import ColumnLike, SamplingOptions


def interval_mean(
    data: Data,
    *,
    lower: str,
    upper: str,
    bounds: BoundsLike | None = None,
    cluster: ColumnLike | None = None,
    weights: ColumnLike | None = None,
) -> SeparableModel:
    """E[lower] ≤ mean ≤ E[upper]. By default Θ extends well beyond the range of the data."""
    options = SamplingOptions(cluster, weights)
    return _conditional_means(_Cells(data, lower, upper, (), bounds, "mean", options))


def interval_regression(
    data: Data,
    *,
    lower: str,
    upper: str,
    regressors: Sequence[str],
    bounds: BoundsLike | None = None,
    cluster: ColumnLike | None = None,
    weights: ColumnLike | None = None,
) -> SeparableModel:
    """E[lower | z] ≤ z'θ ≤ E[upper | z] at each value of discrete regressors, with a constant."""
    options = SamplingOptions(cluster, weights)
    return _conditional_means(_Cells(data, lower, upper, regressors, bounds, "const", options))


def best_linear_predictor(
    data: Data,
    *,
    lower: str,
    upper: str,
    regressors: Sequence[str],
    bounds: BoundsLike | None = None,
    cluster: ColumnLike | None = None,
    weights: ColumnLike | None = None,
) -> MomentModel:
    """The coefficients of the best linear predictor of any outcome within the intervals.

    The set of E[Z Z'] θ is a zonotope, whose faces are normal to d − 1 support points. Each such
    direction ±u gives E[u'Z (Z'θ − W_u)] ≤ 0, with W_u the upper value where u'Z > 0.
    """
    cells = _Cells(
        data, lower, upper, regressors, bounds, "const", SamplingOptions(cluster, weights)
    )
    support, dim = cells.support, cells.support.shape[1]
    if 2 * math.comb(len(support), dim - 1) > MAX_MOMENTS:
        raise InputError(
            f"{len(support)} values of the regressors give over {MAX_MOMENTS} moments, the limit. "
            "Coarsen the regressors."
        )
    along_normals = _face_weights(support)
    faces = len(along_normals)
    loadings = np.vstack([along_normals, -along_normals]).T[cells.kind]
    outcomes = np.where(loadings > 0, cells.high[:, None], cells.low[:, None])
    return MomentModel(
        lambda z, theta: loadings * ((z @ theta)[:, None] - outcomes),
        support[cells.kind],
        bounds=cells.domain,
        pairs=[(j, j + faces) for j in range(faces)],
        steps=False,
        moment_names=[f"face {j} {side}" for side in ("above", "below") for j in range(faces)],
        **cells.sampling.keywords(),
    )


def _face_weights(support: Array) -> Array:
    """u'z at each support point z, with a row for each distinct normal u of a face."""
    scaled = support / np.abs(support).max(axis=0)
    spans = combinations(range(len(support)), support.shape[1] - 1)
    normals = [null_space(scaled[list(rows)]) for rows in spans]
    weights = np.array([scaled @ u[:, 0] for u in normals if u.shape[1] == 1]).round(12)
    largest = weights[np.arange(len(weights)), np.abs(weights).argmax(axis=1)]
    weights /= largest[:, None]
    _, first = np.unique(weights.round(9), axis=0, return_index=True)
    return weights[np.sort(first)]


class _Cells:
    """The intervals, grouped by the values of the regressors."""

    def __init__(
        self,
        data: Data,
        lower: str,
        upper: str,
        regressors: Sequence[str],
        bounds: BoundsLike | None,
        constant: str,
        options: SamplingOptions,
    ) -> None:
        if isinstance(regressors, str):
            raise InputError(f"regressors must be a list of columns, like [{regressors!r}].")
        outcomes = checks.columns(data, (lower, upper))
        if (reversed_ := outcomes[:, 0] > outcomes[:, 1]).any():
            raise InputError(
                f"{lower!r} exceeds {upper!r} in row {reversed_.argmax()} (rows count from 0). "
                "Swap the columns, or correct the row."
            )
        self.sampling = options.read(data, len(outcomes))
        self.low, self.high = self.sampling.used(outcomes).T
        z = self.sampling.used(checks.columns(data, regressors))
        values, kind, self.counts = np.unique(z, axis=0, return_inverse=True, return_counts=True)
        self.kind, self.support = kind.reshape(-1), np.c_[np.ones(len(values)), values]
        self.labels = [
            ", ".join(f"{n}={v:g}" for n, v in zip(regressors, row, strict=True)) for row in values
        ]
        if self.counts.min() < 2:
            raise InputError(
                f"The cell {self.labels[self.counts.argmin()]} has a single row. The regressors "
                "must be discrete; coarsen them."
            )
        sizes = np.abs(self.support).max(axis=0)
        if not sizes.all() or np.linalg.matrix_rank(self.support / sizes) < len(sizes):
            raise InputError(
                f"The regressors {list(regressors)} are constant or collinear. Drop one."
            )
        self.domain = self._domain((constant, *regressors), bounds)

    def _domain(self, names: Sequence[str], bounds: BoundsLike | None) -> Domain:
        """By default, three times the range that any outcome within the data's limits allows."""
        root = np.sqrt(self.counts)
        least_squares = np.linalg.pinv(self.support * root[:, None]) * root
        low, high = self.low.min(), self.high.max()
        center = least_squares.sum(axis=1) * (low + high) / 2
        reach = 1.5 * np.abs(least_squares).sum(axis=1) * (high - low)
        box = {name: (center[k] - reach[k], center[k] + reach[k]) for k, name in enumerate(names)}
        return checks.named_domain(box, bounds, len(names))


def _conditional_means(cells: _Cells) -> SeparableModel:
    _refuse_lone_clusters(cells)
    count, flat, weights = len(cells.support), _flat_cells(cells), cells.sampling.relative_weights
    totals = np.bincount(cells.kind, weights)

    def influence(outcomes: Array) -> Array:
        """Columns whose mean is a cell's average, and whose variance is that average's, times n."""
        member = cells.kind[:, None] == np.arange(count)
        means = (outcomes.T * weights @ member / totals)[:, None, :]
        deviations = member * (outcomes.T[:, :, None] - means)
        for side, cell in flat:
            rows = member[:, cell]
            deviations[side, rows, cell] = _scatter(weights[rows], outcomes[:, side])
        values = means + deviations * (totals.sum() / totals)
        return np.hstack([values[0], -values[1]])

    slopes = np.vstack([-cells.support, cells.support])
    return SeparableModel(
        influence,
        lambda theta: slopes @ theta,
        np.column_stack([cells.low, cells.high]),
        bounds=cells.domain,
        pairs=[(j, j + count) for j in range(count)],
        jacobian=lambda _: slopes,
        steps=False,
        moment_names=[
            f"{side} [{label}]" if label else side
            for side in ("lower", "upper")
            for label in cells.labels
        ],
        **cells.sampling.keywords(),
    )


def _refuse_lone_clusters(cells: _Cells) -> None:
    """The deviations from such a cell's mean cancel within its cluster."""
    for cell, label in enumerate(cells.labels):
        if not np.ptp(cells.sampling.unit[cells.kind == cell]):
            raise InputError(
                f"The cell {label} lies within one cluster, so its mean has no standard error. "
                "Coarsen the regressors, or cluster at a finer level."
            )


def _flat_cells(cells: _Cells) -> list[tuple[int, int]]:
    """(side, cell) where an outcome that varies elsewhere is constant, most likely by chance."""
    flat = [
        (side, cell)
        for side, outcome in enumerate((cells.low, cells.high))
        for cell in range(len(cells.support))
        if np.ptp(outcome) and not np.ptp(outcome[cells.kind == cell])
    ]
    if flat:
        labels = "; ".join(dict.fromkeys(cells.labels[cell] for _, cell in flat))
        warnings.warn(
            f"A bound does not vary within the cell(s) {labels}, so its variance there is taken "
            "as that of one row that differs by the overall range. Consider pooling cells.",
            stacklevel=4,
        )
    return flat


def _scatter(weights: Array, outcome: Array) -> Array:
    """Deviations with mean zero, and about the variance that one such row would give."""
    count = len(weights)
    normal = ndtri((np.arange(count) + 0.5) / count)
    return np.asarray(
        np.ptp(outcome) / np.sqrt(count) * (normal - normal @ weights / weights.sum())
    )
