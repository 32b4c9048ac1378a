"""Moments m(X, θ) = f(X) + g(θ), whose σ̂ and bootstrap process do not depend on θ."""

import math
import pickle
import zlib
from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from eamopt import Domain, InputError
from partial_id.common.types import Array, Data
from partial_id.moments.base import Moments, Process
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.layout import Layout
from partial_id.moments.summary import Summary, largest_share, summarize
from partial_id.moments.validation import check_jacobian, finite_matrix, quietly, wider_probes

_LARGEST = 1e200  # a larger g(θ) counts as an overflow, since it has yet to be scaled


class SeparableMoments(Moments):
    """`values` is f(data). `layout` gives the layout for a number of moments."""

    def __init__(
        self,
        f: Callable[[Data], ArrayLike],
        g: Callable[[Array], ArrayLike],
        jacobian: Callable[[Array], ArrayLike] | None,
        data: Data,
        domain: Domain,
        layout: Callable[[int], Layout],
        steps: bool | None,
    ) -> None:
        self._f, self.g, self.jacobian, self._layout_for = f, g, jacobian, layout
        self.values = np.array(finite_matrix(f(data), "f(data)", data), order="C")
        n, total = self.values.shape
        super().__init__(data, domain, n, layout(total), jacobian is not None, steps)
        self._checksum = _checksum(data)
        self._data_part = summarize(self.values)
        self._largest_share = largest_share(self.values, self._data_part)
        theta = self._finite_probe()
        if jacobian is not None:
            sd = self._data_part.sd
            check_jacobian(jacobian, self._model_part, theta, sd, domain, trusted=bool(steps))

    def _finite_probe(self) -> Array:
        for theta in wider_probes(self.domain):
            values = np.atleast_1d(quietly(self.g, theta))
            if values.shape != self.values.shape[1:]:
                columns = self.values.shape[1]
                raise InputError(
                    f"g(θ) has shape {values.shape}, but f(data) has {columns} columns."
                )
            if np.isfinite(values).all():
                return theta
        name = self.layout.names[int(np.isfinite(values).argmin())]
        raise InputError(f"g(θ) is not finite for {name} at θ = {theta.tolist()}. Narrow bounds.")

    def renewed(self) -> Self:
        if _checksum(self.data) == self._checksum:
            return self
        functions = self._f, self.g, self.jacobian
        return type(self)(*functions, self.data, self.domain, self._layout_for, self.steps)

    def _model_part(self, theta: Array) -> Array:
        return np.asarray(quietly(self.g, theta), dtype=float).reshape(-1)

    def raw(self, theta: Array) -> Array:
        return finite_matrix(self._f(self.data), "f(data)", self.data) + self._model_part(theta)

    def summary(self, theta: Array) -> Summary:
        mean, sd, empty, regular = self._data_part
        mean = mean + self._model_part(theta)
        if math.hypot(*mean.tolist()) < _LARGEST:  # the quickest test that NaN fails too
            return Summary(mean, sd, empty, regular)
        usable = np.abs(mean) < _LARGEST
        mean[~usable] *= np.inf
        return Summary(mean, np.where(usable, sd, 0.0), empty & usable, False)

    def largest_share(self, theta: Array) -> Array:
        return self._largest_share

    def _jacobian_rows(self, theta: Array) -> Array:
        if not self._data_part.regular:
            return super()._jacobian_rows(theta)
        scales = self._root_n / self._data_part.sd  # which spares a call of g
        return self.layout.as_rows(self._own_slopes(theta, self._data_part) * scales[:, None])

    def _own_slopes(self, theta: Array, summary: Summary) -> Array:
        assert self.jacobian is not None
        return np.asarray(quietly(self.jacobian, theta))

    def process(self, bootstrap: Bootstrap) -> Process:
        return partial(_constant, bootstrap.process(self.values, self._data_part))

    def one_draw(self, process: Process, bootstrap: Bootstrap, draw: int) -> Array:
        return process(self.domain.lower)[:, draw]


def _constant(value: Array, theta: Array) -> Array:
    return value


def _checksum(data: Data) -> int | None:
    """It changes when the data do. Arrays are read in place, and nothing is ever unpickled."""
    buffers: list[pickle.PickleBuffer] = []
    try:
        checksum = zlib.crc32(pickle.dumps(data, protocol=5, buffer_callback=buffers.append))
    except Exception:  # each kind of object refuses in its own way
        return None
    for buffer in buffers:
        checksum = zlib.crc32(buffer.raw(), checksum)
    return checksum
