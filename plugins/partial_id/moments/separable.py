"""Moments m(X, θ) = f(X) + g(θ), whose σ̂ and bootstrap process do not depend on θ."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from eamopt import Domain, InputError, Smooth
from partial_id.common.types import Array
from partial_id.moments.base import Moments, Process
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.layout import Layout
from partial_id.moments.validation import check_jacobian, probe_points


class SeparableMoments(Moments):
    """`values` is f(data) for the kept moments, and `scale` their √n / σ̂."""

    def __init__(
        self,
        values: Array,
        g: Callable[[Array], ArrayLike],
        jacobian: Callable[[Array], ArrayLike] | None,
        domain: Domain,
        layout: Layout,
    ) -> None:
        super().__init__(domain, len(values), layout, jacobian is not None)
        self.values, self.g, self.jacobian = values[:, layout.kept], g, jacobian
        self._mean, self._sd = self.values.mean(axis=0), self.values.std(axis=0)
        self.scale = np.sqrt(self.n) / self._sd
        theta = probe_points(domain, 1)[0]
        if (shape := np.atleast_1d(g(theta.copy())).shape) != values.shape[1:]:
            raise InputError(f"g(θ) has shape {shape}, but f(data) has {values.shape[1]} columns.")
        self._model_part(theta)
        if jacobian is not None:
            sd = np.zeros(len(layout.names))
            sd[layout.kept] = self._sd
            check_jacobian(jacobian, self._model_part, sd, domain)

    def _model_part(self, theta: Array) -> Array:
        values = np.asarray(self.g(theta.copy()), dtype=float).reshape(-1)
        if not np.isfinite(values.sum()):
            name = self.layout.names[int(np.isfinite(values).argmin())]
            raise InputError(
                f"g(θ) is not finite for {name} at θ = {theta.tolist()}. Narrow bounds."
            )
        return values

    def h(self, theta: Array) -> Array:
        return (self._mean + self._model_part(theta)[self.layout.kept]) * self.scale

    def slope(self, theta: Array) -> Array:
        if self.jacobian is None:
            return Smooth(self.h).jacobian(theta, self.domain)
        return np.asarray(self.jacobian(theta.copy()))[self.layout.kept] * self.scale[:, None]

    def sigma(self, theta: Array) -> Array:
        return np.asarray(self._sd)

    def process(self, bootstrap: Bootstrap) -> Process:
        return partial(_constant, bootstrap.process(self.values, self._mean, self._sd))

    def penalized_draw(
        self, process: Process, bootstrap: Bootstrap, draw: int, kappa: float
    ) -> Smooth:
        offsets = self.layout.as_rows(process(self.domain.lower)[:, draw])  # the same at every θ
        return Smooth(
            lambda theta: offsets + self.h_rows(theta) / kappa,
            jacobian=lambda theta: self.slope_rows(theta) / kappa,
        )


def _constant(value: Array, theta: Array) -> Array:
    return value
