"""Moments known only as estimates with a covariance matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.moments.bootstrap import Bootstrap, Draws
from partial_id.moments.sample import Sample
from partial_id.moments.summary import Summary

_ROUNDING = 1e-6  # in correlations, as from a matrix stored in single precision


class Estimated(Sample):
    """The estimates are taken as normal. `n` stands in for the size of their sample."""

    def __init__(self, estimates: ArrayLike, covariance: ArrayLike, n: int) -> None:
        self._estimates = _checked_estimates(estimates)
        labels = labels_of(estimates)
        self._covariance = _checked_covariance(_in_order(covariance, labels), len(self._estimates))
        se = np.sqrt(np.diag(self._covariance))
        self.n = n
        self.summary = Summary(
            self._estimates, se * n**0.5, np.zeros(len(se), bool), bool(se.all())
        )
        self._root = _root_of_correlation(self._covariance, se)

    def draws(self, bootstrap: Draws, wanted: Array | None = None) -> Array:
        if isinstance(bootstrap, Bootstrap) and bootstrap.is_given:
            raise InputError(
                "An EstimateModel has no rows to resample; give bootstrap as a number."
            )
        return np.asarray(self._root @ [bootstrap.normal(j) for j in range(len(self._root))])

    def correlation(self) -> Array:
        correlation = self._root @ self._root.T
        np.fill_diagonal(correlation, 1)
        return np.asarray(correlation)

    def largest_share(self) -> Array:
        return np.zeros(len(self._estimates))

    def plain(self) -> tuple[Array, Array]:
        variances = self._covariance.diagonal()
        return self._estimates, np.where(variances > 0, variances, np.nan) ** 0.5


def labels_of(estimates: Any) -> list[Any] | None:
    """Those of a Series, unless they only count."""
    labels = list(estimates.index) if hasattr(estimates, "iloc") else None
    return None if labels is None or labels == list(range(len(labels))) else labels


def _in_order(covariance: Any, labels: Sequence[Any] | None) -> Any:
    """A labelled matrix, in the order of labelled estimates."""
    if labels is None or labels_of(covariance) is None or not hasattr(covariance, "columns"):
        return covariance
    if not {*labels} <= {*covariance.index} & {*covariance.columns}:
        raise InputError(
            f"The estimates are labelled {labels}, but covariance lacks some of these rows or "
            "columns. Match the labels, or pass covariance.to_numpy()."
        )
    return covariance.loc[labels, labels]


def _checked_estimates(estimates: ArrayLike) -> Array:
    values = np.atleast_1d(np.squeeze(checks.floats(estimates, "estimates"))).copy()
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
        raise InputError(f"estimates must be a vector of finite numbers, not {values}.")
    return values


def _checked_covariance(covariance: ArrayLike, size: int) -> Array:
    matrix = np.atleast_2d(checks.floats(covariance, "covariance")).copy()
    if matrix.shape != (size, size):
        raise InputError(
            f"covariance must have shape {(size, size)}, not {np.shape(covariance)}. For the "
            "standard errors of independent estimates, pass np.diag(se**2)."
        )
    if not np.isfinite(matrix).all():
        raise InputError("covariance has missing or infinite entries. Fill them in.")
    if (np.diag(matrix) < 0).any():
        j = int(np.diag(matrix).argmin())
        raise InputError(f"covariance gives estimate {j} the negative variance {matrix[j, j]:g}.")
    return matrix


def _root_of_correlation(covariance: Array, se: Array) -> Array:
    """The symmetric one, which is unique and exists for a singular matrix too."""
    scale = np.outer(se, se)
    asymmetric = np.abs(covariance - covariance.T) > _ROUNDING * scale
    if asymmetric.any():
        j, k = np.argwhere(asymmetric)[0]
        raise InputError(
            f"covariance is not symmetric: entry ({j}, {k}) is {covariance[j, k]:g}, and "
            f"({k}, {j}) is {covariance[k, j]:g}. Fill in both triangles."
        )
    correlation = np.divide(covariance, scale, out=np.sign(covariance), where=scale > 0)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    if eigenvalues[0] < -_ROUNDING * len(se):
        raise InputError(
            "covariance is not positive semidefinite: its correlations have the eigenvalue "
            f"{eigenvalues[0]:.3g}. If it was copied from a table, use more digits."
        )
    root = vectors * np.sqrt(eigenvalues.clip(0)) @ vectors.T
    return np.asarray(root * (se > 0)[:, None])
