"""What all moment models share: the layout of their moments, and studentizing."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from eamopt import Domain, InputError, Smooth
from partial_id.common import checks
from partial_id.common.checks import Array
from partial_id.moments.bootstrap import Bootstrap

MAX_MOMENTS = 5000
_RARE = 1e-4  # an indicator this close to constant has no usable variance


class Model(ABC):
    """E[m_j] ≤ 0 for the first `n_inequalities` moments, and E[m_j] = 0 for the rest.

    Private methods work on the moments that were kept. Their *rows* list the inequalities, the
    equalities, and the equalities negated.
    """

    def __init__(
        self,
        domain: Domain,
        samples: Sequence[Array],
        n_equalities: int,
        pairs: Any,
        moment_names: Sequence[str] | None,
    ) -> None:
        """`samples` are (n, J) values of the moments, at one θ or several."""
        self.domain, self.names = domain, domain.names
        self.n, total = samples[0].shape
        self.n_equalities = checks.count(n_equalities, "n_equalities", 0)
        self.n_inequalities = total - self.n_equalities
        if self.n_inequalities < 0:
            raise InputError(f"n_equalities is {n_equalities}, but there are {total} moments.")
        if total > MAX_MOMENTS:
            raise InputError(
                f"There are {total} moments; the limit is {MAX_MOMENTS}. Is the array transposed?"
            )
        names = [f"moment {j}" for j in range(total)] if moment_names is None else moment_names
        self.moment_names = tuple(map(str, names))
        if len(self.moment_names) != total:
            raise InputError(f"moment_names has {len(names)} entries for {total} moments.")

        kept = np.array([not all(_degenerate(s[:, j]) for s in samples) for j in range(total)])
        self.dropped = tuple(self.moment_names[j] for j in np.flatnonzero(~kept))
        self._report_dropped(total)
        self._kept = np.flatnonzero(kept)
        self._n_ineq = int(kept[: self.n_inequalities].sum())
        self._rows = np.r_[: kept.sum(), self._n_ineq : kept.sum()]
        self._signs = np.where(np.arange(len(self._rows)) < kept.sum(), 1.0, -1.0)
        pairs = _read_pairs(pairs, self.n_inequalities)
        self._pairs = (kept.cumsum() - 1)[pairs[kept[pairs].all(axis=1)]]

    def _report_dropped(self, total: int) -> None:
        if len(self.dropped) == total:
            raise InputError(f"All moments are constant in the data: {', '.join(self.dropped)}.")
        if self.dropped:
            warnings.warn(
                f"Dropped as constant in the data, or nearly: {', '.join(self.dropped)}. For an "
                "empty cell, pool cells; put a restriction on θ alone in bounds or linear.",
                stacklevel=4,
            )

    def studentized(self, theta: Any) -> Array:
        """h(θ) = √n m̄ / σ̂: inequalities, equalities, then equalities negated. −∞ where dropped."""
        theta = np.atleast_1d(checks.floats(theta, "theta"))
        if theta.shape != (len(self.names),) or not np.isfinite(theta).all():
            raise InputError(f"theta must be {len(self.names)} finite numbers, not {theta}.")
        full = np.full(self.n_inequalities + 2 * self.n_equalities, -np.inf)
        full[self._kept[self._rows] + self.n_equalities * (self._signs < 0)] = self._h_rows(theta)
        return full

    def _h_rows(self, theta: Array) -> Array:
        return self._h(theta)[self._rows] * self._signs

    def _slope_rows(self, theta: Array) -> Array:
        return self._slope(theta)[self._rows] * self._signs[:, None]

    def _constraint(self) -> Smooth:
        """The rows of h, as the optimizer's g."""
        return Smooth(self._h_rows, jacobian=self._slope_rows if self._has_jacobian else None)

    _has_jacobian: bool

    @abstractmethod
    def _h(self, theta: Array) -> Array: ...

    @abstractmethod
    def _slope(self, theta: Array) -> Array:
        """The Jacobian of h, which is √n D."""

    @abstractmethod
    def _sigma(self, theta: Array) -> Array: ...

    @abstractmethod
    def _process(self, bootstrap: Bootstrap) -> Callable[[Array], Array]:
        """θ ↦ G(θ), shape (moments, B)."""

    @abstractmethod
    def _penalized_draw(
        self, process: Any, bootstrap: Bootstrap, draw: int, kappa: float
    ) -> Smooth:
        """θ ↦ the rows of G(θ) + h(θ) / κ for one draw."""

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(n={self.n}, {self.n_inequalities} inequalities, "
            f"{self.n_equalities} equalities, parameters {', '.join(self.names)})"
        )


def moment_matrix(values: Any, what: str, data: Any) -> Array:
    """What a user's function returned, as a finite (n, J) array."""
    matrix = checks.floats(values, what)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    rows = data.shape[0] if getattr(data, "ndim", 0) else None
    if matrix.ndim != 2 or len(matrix) < 2 or not matrix.size or rows not in (None, len(matrix)):
        raise InputError(
            f"{what} must have shape ({rows or 'n'}, J), with a row for each of at least two "
            f"observations, not {np.shape(values)}. np.column_stack builds it from columns."
        )
    checks.finite(matrix, what)
    return matrix


def check_jacobian(
    jacobian: Callable[[Array], Any], function: Callable[[Array], Array], sd: Array, domain: Domain
) -> None:
    """Compare a user's Jacobian with finite differences, since a wrong one biases ĉ unseen."""
    theta, width = probe_points(domain, 1)[0], domain.upper - domain.lower
    expected = Smooth(function).jacobian(theta, domain)
    supplied = checks.floats(jacobian(theta.copy()), "jacobian")
    if supplied.shape != expected.shape:
        raise InputError(f"jacobian must return shape {expected.shape}, not {supplied.shape}.")
    size = np.abs(expected * width).reshape(-1, *expected.shape[-2:]).max(axis=(0, 2))
    rounding = 1e-7 * (np.abs(function(theta)) + sd) + np.where(sd > 0, 0, np.inf)
    wrong = ~(np.abs(supplied - expected) * width <= (1e-4 * size + rounding)[..., None])
    if wrong.any():
        where = tuple(np.argwhere(wrong)[0])
        raise InputError(
            f"jacobian is wrong for moment {where[-2]} and parameter {domain.names[where[-1]]!r} "
            f"at θ = {theta.tolist()}: it gives {supplied[where]:.6g}, finite differences "
            f"{expected[where]:.6g}. Correct it, or leave it out."
        )


def probe_points(domain: Domain, count: int) -> Array:
    """Points well inside Θ, at which a model is checked when it is made."""
    points = domain.sample(count + 20, np.random.default_rng(0))
    return np.asarray((points[:count] + points.mean(axis=0)) / 2)


def _degenerate(column: Array) -> bool:
    low, high = column.min(), column.max()
    if high - low <= 1e-14 * max(abs(low), abs(high)):
        return True
    at_low, at_high = (column == low).sum(), (column == high).sum()
    return bool(at_low + at_high == len(column) and min(at_low, at_high) < _RARE * len(column))


def _read_pairs(pairs: Any, n_inequalities: int) -> Array:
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
