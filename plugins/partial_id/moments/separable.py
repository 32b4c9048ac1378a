"""Moments m(X, θ) = f(X) + g(θ), whose σ̂ and bootstrap process do not depend on θ."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from eamopt import Domain, InputError, Smooth
from partial_id.common import checks
from partial_id.common.checks import Array
from partial_id.moments.base import Model, check_jacobian, moment_matrix, probe_points
from partial_id.moments.bootstrap import Bootstrap


class SeparableModel(Model):
    """E[f(data)] + g(θ) ≤ 0, with the last `n_equalities` columns equal to zero.

    f(data) has shape (n, J) and g(θ) shape (J,). `jacobian(θ)`, of shape (J, d), is optional.
    `pairs` lists the (j, k) of inequalities that bound one quantity from both sides. `bounds` and
    `linear` are as in `eamopt.Domain`.
    """

    def __init__(
        self,
        f: Callable[[Any], Any],
        g: Callable[[Array], Any],
        data: Any,
        *,
        bounds: Any,
        linear: Any = None,
        n_equalities: int = 0,
        pairs: Sequence[tuple[int, int]] = (),
        jacobian: Callable[[Array], Any] | None = None,
        moment_names: Sequence[str] | None = None,
    ) -> None:
        if not (callable(f) and callable(g)):
            raise InputError("SeparableModel takes the functions f(data) and g(θ), then data.")
        checks.complete(data)
        values = moment_matrix(f(data), "f(data)", data)
        super().__init__(Domain(bounds, linear), [values], n_equalities, pairs, moment_names)
        self._values = values[:, self._kept]
        self._mean, self._sd = self._values.mean(axis=0), self._values.std(axis=0)
        self._scale = np.sqrt(self.n) / self._sd
        self._g, self._jacobian, self._has_jacobian = g, jacobian, jacobian is not None
        theta = probe_points(self.domain, 1)[0]
        if (shape := np.atleast_1d(self._g(theta.copy())).shape) != values.shape[1:]:
            raise InputError(f"g(θ) has shape {shape}, but f(data) has {values.shape[1]} columns.")
        self._model_part(theta)
        if jacobian is not None:
            sd = np.zeros(len(self.moment_names))
            sd[self._kept] = self._sd
            check_jacobian(jacobian, self._model_part, sd, self.domain)

    def _model_part(self, theta: Array) -> Array:
        values = np.asarray(self._g(theta.copy()), dtype=float).reshape(-1)
        if not np.isfinite(values.sum()):
            name = self.moment_names[int(np.isfinite(values).argmin())]
            raise InputError(
                f"g(θ) is not finite for {name} at θ = {theta.tolist()}. Narrow bounds."
            )
        return values

    def _h(self, theta: Array) -> Array:
        return (self._mean + self._model_part(theta)[self._kept]) * self._scale

    def _slope(self, theta: Array) -> Array:
        if self._jacobian is None:
            return Smooth(self._h).jacobian(theta, self.domain)
        return np.asarray(self._jacobian(theta.copy()))[self._kept] * self._scale[:, None]

    def _sigma(self, theta: Array) -> Array:
        return np.asarray(self._sd)

    def _process(self, bootstrap: Bootstrap) -> Callable[[Array], Array]:
        return partial(_constant, bootstrap.process(self._values, self._mean, self._sd))

    def _penalized_draw(
        self, process: Any, bootstrap: Bootstrap, draw: int, kappa: float
    ) -> Smooth:
        offsets = process(None)[self._rows, draw] * self._signs
        return Smooth(
            lambda theta: offsets + self._h_rows(theta) / kappa,
            jacobian=lambda theta: self._slope_rows(theta) / kappa,
        )


def _constant(value: Array, theta: Array) -> Array:
    return value
