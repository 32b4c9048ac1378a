"""Moments m(X, θ) of any form."""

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
from partial_id.moments.validation import check_jacobian, finite_probe, quietly

_REMEMBERED = 2000  # values of θ


class GeneralMoments(Moments):
    """`layout` gives the layout for a number of moments."""

    def __init__(
        self,
        function: Callable[[Data, Array], ArrayLike],
        jacobian: Callable[[Data, Array], ArrayLike] | None,
        data: Data,
        domain: Domain,
        layout: Callable[[int], Layout],
        steps: bool | None,
    ) -> None:
        self._function = partial(function, data)
        self._jacobian = None if jacobian is None else partial(jacobian, data)
        theta, values = finite_probe(self._function, data, domain)
        n, total = self._shape = values.shape
        super().__init__(data, domain, n, layout(total), jacobian is not None, steps)
        self._summaries: dict[bytes, Summary] = {}
        if self._jacobian is not None:
            sd = summarize(values).sd
            check_jacobian(self._jacobian, self.raw, theta, sd, domain, trusted=bool(steps))

    def renewed(self) -> Self:
        self.forget()
        return self

    def forget(self) -> None:
        self._summaries = {}

    def raw(self, theta: Array) -> Array:
        values = np.ascontiguousarray(quietly(self._function, theta), dtype=float)
        values = values[:, None] if values.ndim == 1 else values
        if values.shape != self._shape:
            raise InputError(
                f"moments(data, θ) must keep one shape, but gave {self._shape} at first and "
                f"{values.shape} at θ = {theta.tolist()}. For other rows, make a new model."
            )
        return values

    def summary(self, theta: Array, values: Array | None = None) -> Summary:
        """The search often returns to a point, and each visit reads all the data."""
        key = theta.tobytes()
        summary = self._summaries.get(key)
        if summary is None:
            summary = summarize(self.raw(theta) if values is None else values)
            if len(self._summaries) >= _REMEMBERED:
                self.forget()
            self._summaries[key] = summary
        return summary

    def largest_share(self, theta: Array) -> Array:
        return largest_share(self.raw(theta), self.summary(theta))

    def _own_slopes(self, theta: Array, summary: Summary) -> Array:
        assert self._jacobian is not None
        slopes = np.asarray(quietly(self._jacobian, theta))
        sd = np.where(summary.sd > 0, summary.sd, np.inf)
        scores = (self.raw(theta) - summary.mean) / sd
        sd_slope = np.einsum("ij,ijk->jk", scores, slopes) / self.n
        return np.asarray(slopes.mean(axis=0) - (summary.mean / sd)[:, None] * sd_slope)

    def process(self, bootstrap: Bootstrap) -> Process:
        bootstrap.store()
        return partial(self._resampled, bootstrap)

    def _resampled(self, bootstrap: Bootstrap, theta: Array) -> Array:
        values = self.raw(theta)
        return bootstrap.process(values, self.summary(theta, values))

    def one_draw(self, process: Process, bootstrap: Bootstrap, draw: int) -> Process:
        weights = bootstrap.weights(draw) / self._root_n
        total = weights.sum()

        def resampled(theta: Array) -> Array:
            values = self.raw(theta)
            summary = self.summary(theta, values)
            if not summary.regular:
                return bootstrap.process(values, summary)[:, draw]
            return np.asarray((weights @ values - total * summary.mean) / summary.sd)

        return resampled
