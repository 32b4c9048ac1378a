"""Moments m(X, θ) of any form."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from eamopt import Domain, InputError, Smooth
from partial_id.common import checks
from partial_id.common.checks import Array
from partial_id.common.compiled import compiled
from partial_id.moments.base import Model, check_jacobian, moment_matrix, probe_points
from partial_id.moments.bootstrap import Bootstrap

_REMEMBERED = 2000


class MomentModel(Model):
    """E[moments(data, θ)] ≤ 0, with the last `n_equalities` columns equal to zero.

    moments(data, θ) has shape (n, J). `jacobian(data, θ)`, of shape (n, J, d), is optional. The
    other arguments are those of `SeparableModel`, which is much faster where it applies.
    """

    def __init__(
        self,
        moments: Callable[[Any, Array], Any],
        data: Any,
        *,
        bounds: Any,
        linear: Any = None,
        n_equalities: int = 0,
        pairs: Sequence[tuple[int, int]] = (),
        jacobian: Callable[[Any, Array], Any] | None = None,
        moment_names: Sequence[str] | None = None,
    ) -> None:
        if not callable(moments):
            raise InputError("MomentModel takes the function moments(data, θ), then data.")
        checks.complete(data)
        self._moments, self._data = moments, data
        self._jacobian, self._has_jacobian = jacobian, jacobian is not None
        domain = Domain(bounds, linear)
        probes = np.vstack([probe_points(domain, 2), domain.sample(4, np.random.default_rng(1))])
        samples = [self._checked(theta) for theta in probes]
        if len(shapes := {sample.shape for sample in samples}) > 1:
            raise InputError(f"moments(data, θ) must keep one shape, but gave {sorted(shapes)}.")
        super().__init__(domain, samples, n_equalities, pairs, moment_names)
        # Relative, so that a moment's units do not matter.
        self._floor = 1e-9 * np.max([s.std(axis=0) for s in samples], axis=0)[self._kept]
        self._summaries: dict[bytes, tuple[Array, Array]] = {}
        if jacobian is not None:
            check_jacobian(partial(jacobian, data), self._checked, samples[0].std(axis=0), domain)

    def _checked(self, theta: Array) -> Array:
        values = self._moments(self._data, theta.copy())
        return moment_matrix(values, f"moments(data, θ) at θ = {theta.tolist()}", self._data)

    def _values(self, theta: Array) -> Array:
        values = np.ascontiguousarray(self._moments(self._data, theta.copy()), dtype=float)
        values = values.reshape(self.n, -1)
        return values.take(self._kept, axis=1) if self.dropped else values

    def _summary(self, theta: Array, values: Array | None = None) -> tuple[Array, Array]:
        """m̄ and σ̂. The search often returns to a point, and each visit reads all the data."""
        summary = self._summaries.get(key := theta.tobytes())
        if summary is None:
            mean, sd = _mean_and_sd(self._values(theta) if values is None else values)
            if not np.isfinite(mean).all():
                self._checked(theta)
            if len(self._summaries) >= _REMEMBERED:
                self._summaries = {}
            summary = self._summaries[key] = mean, np.maximum(sd, self._floor)
        return summary

    def _h(self, theta: Array) -> Array:
        mean, sd = self._summary(theta)
        return np.asarray(np.sqrt(self.n) * mean / sd)

    def _slope(self, theta: Array) -> Array:
        if self._jacobian is None:
            return Smooth(self._h).jacobian(theta, self.domain)
        mean, sd = self._summary(theta, values := self._values(theta))
        slopes = np.asarray(self._jacobian(self._data, theta.copy()))[:, self._kept]
        sd_slope = np.einsum("ij,ijk->jk", values - mean, slopes) / (self.n * sd[:, None])
        return (
            np.sqrt(self.n) * (slopes.mean(axis=0) - (mean / sd)[:, None] * sd_slope) / sd[:, None]
        )

    def _sigma(self, theta: Array) -> Array:
        return self._summary(theta)[1]

    def _process(self, bootstrap: Bootstrap) -> Callable[[Array], Array]:
        bootstrap.store()
        return partial(self._resampled, bootstrap)

    def _resampled(self, bootstrap: Bootstrap, theta: Array) -> Array:
        values = self._values(theta)
        return bootstrap.process(values, *self._summary(theta, values))

    def _penalized_draw(
        self, process: Any, bootstrap: Bootstrap, draw: int, kappa: float
    ) -> Smooth:
        weights = bootstrap.weights(draw) / np.sqrt(self.n)
        total = weights.sum()

        def rows(theta: Array) -> Array:
            mean, sd = self._summary(theta, values := self._values(theta))
            process = (weights @ values - total * mean) / sd
            return (process + self._h(theta) / kappa)[self._rows] * self._signs

        return Smooth(rows)


@compiled
def _mean_and_sd(values: Array) -> tuple[Array, Array]:
    """In one pass. Measuring from the first row keeps a large mean from swamping the variance."""
    n, m = values.shape
    first, sums, squares = values[0].copy(), np.zeros(m), np.zeros(m)
    for i in range(n):
        for j in range(m):
            deviation = values[i, j] - first[j]
            sums[j] += deviation
            squares[j] += deviation * deviation
    for j in range(m):
        first[j] += sums[j] / n
        squares[j] = np.sqrt(max(squares[j] / n - (sums[j] / n) ** 2, 0.0))
    return first, squares
