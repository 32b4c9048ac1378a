"""Quick moments for the searches, which are checked wherever a point is tested."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from eamopt import EamoptError, Smooth
from partial_id.common.types import Array, Record
from partial_id.geometry.level_sets import deepest_points
from partial_id.moments.affine import AffineDraws, AffineForm, affine_form
from partial_id.moments.base import CLEARLY_REJECTED, Moments, OneProcess, Process
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.polynomial import PolynomialForm, polynomial_form
from partial_id.moments.sample import Sample
from partial_id.moments.summary import Summary

_LARGE = 50_000  # values in a pass over the data; fewer take no longer than a polynomial does
_NEAR_THE_SET = 3.0  # an h like a critical value


class Misfit(EamoptError):
    """The user's function differs from its stand-in, so the search must be done without one."""


def quick(moments: Moments, seed: int, approximate: bool = True) -> Moments:
    """A stand-in, if one is found. Only large models are worth an `approximate` one."""
    if moments.steps:
        return moments
    if affine := affine_form(moments):
        return AffineStandIn(moments, affine)
    if not approximate or moments.pass_size < _LARGE:
        return moments
    starts = deepest_points(moments.rows(), _NEAR_THE_SET, seed)
    if moments.rows().near(starts[:1]).h.steps:
        return moments
    polynomial = polynomial_form(moments, starts[0])
    return moments if polynomial is None else LocalStandIn(moments, polynomial, starts)


class StandIn(Moments):
    """Takes summaries and slopes from a form, and all else from the `exact` moments."""

    starts: Sequence[Array] = ()  # points in or near the set, if any were found on the way

    def __init__(self, exact: Moments, form: AffineForm | PolynomialForm) -> None:
        super().__init__(
            exact.data, exact.domain, exact.n, exact.sampling, exact.layout, True, exact.steps
        )
        self.exact, self._form, self._is_exact = exact, form, False

    @contextmanager
    def exactly(self, theta: Array) -> Iterator[None]:
        if not self._form.fits(theta):
            raise Misfit(f"The moments differ from their stand-in at θ = {theta.tolist()}.")
        self._is_exact = True
        try:
            yield
        finally:
            self._is_exact = False

    def summary(self, theta: Array) -> Summary:
        found = None if self._is_exact else self._form.summary(theta)
        return found or self.exact.summary(theta)

    def _jacobian_rows(self, theta: Array) -> Array:
        if self._form.summary(theta) is not None:
            return super()._jacobian_rows(theta)
        return self.exact.constraint().jacobian(theta, self.domain, value=self.exact.h_rows(theta))

    def slope_rows(self, theta: Array) -> Array:
        if self._form.summary(theta) is None:
            return self.exact.slope_rows(theta)
        return super().slope_rows(theta)

    def _own_slopes(self, theta: Array, summary: Summary) -> Array:
        return self._form.slopes(theta, summary)

    def process(self, bootstrap: Bootstrap) -> Process:
        return self.exact.process(bootstrap)

    def one_draw(self, process: Process, bootstrap: Bootstrap, draw: int) -> Array | OneProcess:
        return self.exact.one_draw(process, bootstrap, draw)

    def forget(self) -> None:
        self.exact.forget()

    def sample(self, theta: Array) -> Sample:
        return self.exact.sample(theta)

    def plain_h(self, theta: Array) -> Array:
        return self.exact.plain_h(theta)

    def unclear_value(self, theta: Array, moment: int) -> str:
        return self.exact.unclear_value(theta, moment)

    def report(self) -> Record:
        return self.exact.report()


class AffineStandIn(StandIn):
    """Holds all over Θ, and for the draws too."""

    _form: AffineForm

    def constraint(self) -> Smooth:
        return Smooth(self.h_rows, jacobian=self._jacobian_rows, steps=False)

    def process(self, bootstrap: Bootstrap) -> Process:
        exact = super().process(bootstrap)
        return exact if self.exact.separable else self._form.process(exact)

    def one_draw(self, process: Process, bootstrap: Bootstrap, draw: int) -> Array | OneProcess:
        exact = super().one_draw(process, bootstrap, draw)
        if isinstance(process, AffineDraws) and callable(exact):
            return process.only(draw, exact)
        return exact


class LocalStandIn(StandIn):
    """Holds in a box around the set. Critical values take nothing from it."""

    _form: PolynomialForm

    def __init__(self, exact: Moments, form: PolynomialForm, starts: Sequence[Array]) -> None:
        super().__init__(exact, form)
        self.starts = starts

    def slope_rows(self, theta: Array) -> Array:
        """The fit has shown that there are no steps, where that matters to a test."""
        is_outside = self._form.summary(theta) is None
        if is_outside and self.h_rows(theta).max() < CLEARLY_REJECTED:
            return self.exact.slope_rows(theta)
        slopes = self.exact.rows().slopes(theta) if self._is_exact else self._jacobian_rows(theta)
        return np.where(np.isfinite(slopes), slopes, 0.0)
