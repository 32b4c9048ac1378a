"""Moments m(X, θ) of any form."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from eamopt import Domain, InputError
from partial_id.common.types import Array, Data
from partial_id.moments.base import Moments, OneProcess, Process
from partial_id.moments.bootstrap import Bootstrap, Draws, OneDraw
from partial_id.moments.layout import Layout
from partial_id.moments.observed import Observed
from partial_id.moments.sample import Sample
from partial_id.moments.sampling import SamplingOptions
from partial_id.moments.summary import Summary
from partial_id.moments.validation import check_jacobian, finite_probe, quietly

_REMEMBERED = 2000  # values of θ
_LARGEST_REUSED_BLOCK = 31 * 2**20  # bytes; glibc's adaptive threshold stops at 32 MiB


def _invite_reuse_of_memory() -> None:
    """Without this, glibc hands each pass's arrays back to the system, and a third of the time goes
    to page faults. It keeps blocks up to the size of the largest freed so far; see mallopt(3)."""
    np.empty(_LARGEST_REUSED_BLOCK, dtype=np.uint8)


class GeneralMoments(Moments):
    """`layout` gives the layout for a number of moments."""

    def __init__(
        self,
        function: Callable[[Data, Array], ArrayLike],
        jacobian: Callable[[Data, Array], ArrayLike] | None,
        data: Data,
        options: SamplingOptions,
        domain: Domain,
        layout: Callable[[int], Layout],
        steps: bool | None,
    ) -> None:
        _invite_reuse_of_memory()
        self._function = partial(function, data)
        self._jacobian = None if jacobian is None else partial(jacobian, data)
        theta, values = finite_probe(self._function, data, domain)
        self._sampling = options.read(data, len(values))
        self._shape, first = values.shape, Observed(values, self._sampling)
        listed, has_jacobian = layout(self._shape[1]), jacobian is not None
        super().__init__(data, domain, first.n, first.sampling, listed, has_jacobian, steps)
        self.pass_size, self._is_sparse = values.size, first.is_sparse()
        self.forget()
        if self._jacobian is not None:
            sd = first.summary.sd
            check_jacobian(self._jacobian, self._raw, theta, sd, domain, trusted=bool(steps))

    def forget(self) -> None:
        self._summaries: dict[bytes, Summary] = {}
        self._latest: tuple[bytes, Sample] | None = None

    def _raw(self, theta: Array) -> Array:
        values = np.asarray(quietly(self._function, theta), dtype=float)
        values = values[:, None] if values.ndim == 1 else values
        if values.shape != self._shape:
            raise InputError(
                f"moments(data, θ) must keep one shape, but gave {self._shape} at first and "
                f"{values.shape} at θ = {theta.tolist()}. For other rows, make a new model."
            )
        return values

    def _summed_up(self, values: Array) -> Sample:
        return Observed(values, self._sampling)

    def sample(self, theta: Array) -> Sample:
        key, latest = theta.tobytes(), self._latest
        if latest is None or latest[0] != key:
            if len(self._summaries) >= _REMEMBERED:
                self.forget()
            latest = self._latest = key, self._summed_up(self._raw(theta))
            self._summaries[key] = latest[1].summary
        return latest[1]

    def summary(self, theta: Array) -> Summary:
        """The search often returns to a point, and each visit reads all the data."""
        return self._summaries.get(theta.tobytes()) or self.sample(theta).summary

    def plain_h(self, theta: Array) -> Array:
        self.forget()
        mean, se = self.sample(theta).plain()
        return np.asarray(mean / se)

    def unclear_value(self, theta: Array, moment: int) -> str:
        column = self._raw(theta)[:, moment]
        row = int(np.abs(column).argmax())  # the first NaN, if there is one
        return f"{column[row]} in row {row}, column {moment}"

    def _own_slopes(self, theta: Array, summary: Summary) -> Array:
        sample = self.sample(theta)
        assert self._jacobian is not None and isinstance(sample, Observed)
        return sample.slopes(np.asarray(quietly(self._jacobian, theta)))

    def process(self, bootstrap: Bootstrap) -> Process:
        bootstrap.store(self._is_sparse)
        return partial(self._draws, bootstrap)

    def _draws(self, bootstrap: Draws, theta: Array, wanted: Array | None = None) -> Array:
        return self.sample(theta).draws(bootstrap, wanted)

    def one_draw(self, process: Process, bootstrap: Bootstrap, draw: int) -> OneProcess:
        only = OneDraw(bootstrap, draw)
        return lambda theta: self._draws(only, theta)[:, 0]
