"""Moments m(X, θ) of any form."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from eamopt import Domain, InputError, Smooth
from partial_id.common.compiled import compiled
from partial_id.common.types import Array, Data
from partial_id.moments.base import Moments, Process
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.layout import Layout, Pairs
from partial_id.moments.validation import check_jacobian, moment_matrix, probe_points

_REMEMBERED = 2000  # values of θ
_INNER_PROBES, _UNIFORM_PROBES = 2, 4  # where the moments are tried when the model is made
_LEAST_SD = 1e-9  # relative to a moment's largest at the probes, so that its units do not matter


class GeneralMoments(Moments):
    def __init__(
        self,
        function: Callable[[Data, Array], ArrayLike],
        jacobian: Callable[[Data, Array], ArrayLike] | None,
        data: Data,
        domain: Domain,
        n_equalities: int,
        pairs: Pairs,
        names: Sequence[str] | None,
    ) -> None:
        self._function, self._jacobian, self._data = function, jacobian, data
        uniform = domain.sample(_UNIFORM_PROBES, np.random.default_rng(1))
        samples = [self._checked(t) for t in (*probe_points(domain, _INNER_PROBES), *uniform)]
        if len(shapes := {sample.shape for sample in samples}) > 1:
            raise InputError(f"moments(data, θ) must keep one shape, but gave {sorted(shapes)}.")
        layout = Layout(samples, n_equalities, pairs, names)
        super().__init__(domain, len(samples[0]), layout, jacobian is not None)
        self._floor = _LEAST_SD * np.max([s.std(axis=0) for s in samples], axis=0)[layout.kept]
        self._summaries: dict[bytes, tuple[Array, Array]] = {}
        if jacobian is not None:
            check_jacobian(partial(jacobian, data), self._checked, samples[0].std(axis=0), domain)

    def _checked(self, theta: Array) -> Array:
        values = self._function(self._data, theta.copy())
        return moment_matrix(values, f"moments(data, θ) at θ = {theta.tolist()}", self._data)

    def _values(self, theta: Array) -> Array:
        values = np.ascontiguousarray(self._function(self._data, theta.copy()), dtype=float)
        values = values.reshape(self.n, -1)
        return values.take(self.layout.kept, axis=1) if self.layout.dropped else values

    def _summary(self, theta: Array, values: Array | None = None) -> tuple[Array, Array]:
        """m̄ and σ̂. The search often returns to a point, and each visit reads all the data."""
        key = theta.tobytes()
        summary = self._summaries.get(key)
        if summary is None:
            mean, sd = _mean_and_sd(self._values(theta) if values is None else values)
            if not np.isfinite(mean).all():
                self._checked(theta)  # raises, with the row and the column
            if len(self._summaries) >= _REMEMBERED:
                self._summaries = {}
            summary = self._summaries[key] = mean, np.maximum(sd, self._floor)
        return summary

    def h(self, theta: Array) -> Array:
        mean, sd = self._summary(theta)
        return np.asarray(np.sqrt(self.n) * mean / sd)

    def slope(self, theta: Array) -> Array:
        if self._jacobian is None:
            return Smooth(self.h).jacobian(theta, self.domain)
        values = self._values(theta)
        mean, sd = self._summary(theta, values)
        slopes = np.asarray(self._jacobian(self._data, theta.copy()))[:, self.layout.kept]
        sd_slope = np.einsum("ij,ijk->jk", values - mean, slopes) / (self.n * sd[:, None])
        numerator = slopes.mean(axis=0) - (mean / sd)[:, None] * sd_slope
        return np.asarray(np.sqrt(self.n) * numerator / sd[:, None])

    def sigma(self, theta: Array) -> Array:
        return self._summary(theta)[1]

    def process(self, bootstrap: Bootstrap) -> Process:
        bootstrap.store()
        return partial(self._resampled, bootstrap)

    def _resampled(self, bootstrap: Bootstrap, theta: Array) -> Array:
        values = self._values(theta)
        return bootstrap.process(values, *self._summary(theta, values))

    def penalized_draw(
        self, process: Process, bootstrap: Bootstrap, draw: int, kappa: float
    ) -> Smooth:
        weights = bootstrap.weights(draw) / np.sqrt(self.n)
        total = weights.sum()

        def rows(theta: Array) -> Array:
            values = self._values(theta)
            mean, sd = self._summary(theta, values)
            resampled = (weights @ values - total * mean) / sd
            return self.layout.as_rows(resampled + self.h(theta) / kappa)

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
