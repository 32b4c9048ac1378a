"""Moments m(X, θ) = f(X) + g(θ), whose σ̂ and bootstrap process do not depend on θ."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from eamopt import Domain, InputError
from partial_id.common.types import Array, Data
from partial_id.moments.base import Moments, Process
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.layout import Layout
from partial_id.moments.sample import Sample
from partial_id.moments.summary import Summary
from partial_id.moments.validation import check_jacobian, quietly, wider_probes

_LARGEST = 1e200  # a larger g(θ) counts as an overflow, since it has yet to be scaled


class SeparableMoments(Moments):
    """`data_part()` gives the sample of f(X). `layout` gives the layout for a number of moments."""

    separable = True

    def __init__(
        self,
        data_part: Callable[[], Sample],
        g: Callable[[Array], ArrayLike],
        jacobian: Callable[[Array], ArrayLike] | None,
        data: Data,
        domain: Domain,
        layout: Callable[[int], Layout],
        steps: bool | None,
    ) -> None:
        self._afresh, self.g, self.jacobian = data_part, g, jacobian
        self._sample = data_part()
        self._data_part = self._sample.summary
        sd = self._data_part.sd
        n, sampling = self._sample.n, self._sample.sampling
        super().__init__(data, domain, n, sampling, layout(len(sd)), jacobian is not None, steps)
        self.forget()
        theta = self._finite_probe()
        if jacobian is not None:
            check_jacobian(jacobian, self._model_part, theta, sd, domain, trusted=bool(steps))

    def _finite_probe(self) -> Array:
        for theta in wider_probes(self.domain):
            values = np.atleast_1d(quietly(self.g, theta))
            columns = len(self.layout.names)
            if values.shape != (columns,):
                raise InputError(
                    f"g(θ) has shape {values.shape}, but the data give {columns} moments."
                )
            if np.isfinite(values).all():
                return theta
        name = self.layout.names[int(np.isfinite(values).argmin())]
        raise InputError(f"g(θ) is not finite for {name} at θ = {theta.tolist()}. Narrow bounds.")

    def _model_part(self, theta: Array) -> Array:
        return np.asarray(quietly(self.g, theta), dtype=float).reshape(-1)

    def sample(self, theta: Array) -> Sample:
        return self._sample

    def forget(self) -> None:
        self._latest: tuple[bytes, Summary] | None = None

    def summary(self, theta: Array) -> Summary:
        """A test asks several times at one θ."""
        key, latest = theta.tobytes(), self._latest
        if latest is None or latest[0] != key:
            latest = self._latest = key, self._summary(theta)
        return latest[1]

    def _summary(self, theta: Array) -> Summary:
        mean, sd, empty, regular = self._data_part
        mean = mean + self._model_part(theta)
        if math.hypot(*mean.tolist()) < _LARGEST:  # the quickest test that NaN fails too
            return Summary(mean, sd, empty, regular)
        usable = np.abs(mean) < _LARGEST
        mean[~usable] *= np.inf
        return Summary(mean, np.where(usable, sd, 0.0), empty & usable, False)

    def plain_h(self, theta: Array) -> Array:
        mean, se = self._afresh().plain()
        return np.asarray((mean + self._model_part(theta)) / se)

    def unclear_value(self, theta: Array, moment: int) -> str:
        return f"{self._model_part(theta)[moment]} in entry {moment} of g"

    def _jacobian_rows(self, theta: Array) -> Array:
        if not self._data_part.regular:
            return super()._jacobian_rows(theta)
        scales = self._root_n / self._data_part.sd  # which spares a call of g
        return self.layout.as_rows(self._own_slopes(theta, self._data_part) * scales[:, None])

    def _own_slopes(self, theta: Array, summary: Summary) -> Array:
        assert self.jacobian is not None
        return np.asarray(quietly(self.jacobian, theta))

    def process(self, bootstrap: Bootstrap) -> Process:
        return partial(_constant, self._sample.draws(bootstrap))

    def one_draw(self, process: Process, bootstrap: Bootstrap, draw: int) -> Array:
        return process(self.domain.lower)[:, draw]


def _constant(value: Array, theta: Array, wanted: Array | None = None) -> Array:
    return value
