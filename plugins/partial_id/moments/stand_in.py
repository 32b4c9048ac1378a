"""Quick moments for the searches, which are checked wherever a point is tested."""

from collections.abc import Iterator
from contextlib import contextmanager

from eamopt import EamoptError, Smooth
from partial_id.common.types import Array, Record
from partial_id.moments.affine import AffineDraws, AffineForm, affine_form
from partial_id.moments.base import Moments, Process
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.sample import Sample
from partial_id.moments.summary import Summary


class Misfit(EamoptError):
    """The user's function differs from its stand-in, so the search must be done without one."""


def quick(moments: Moments) -> Moments:
    """A stand-in, if one is found."""
    form = None if moments.steps else affine_form(moments)
    return moments if form is None else StandIn(moments, form)


class StandIn(Moments):
    """Takes summaries, slopes and draws from a form, and all else from the `exact` moments."""

    def __init__(self, exact: Moments, form: AffineForm) -> None:
        super().__init__(
            exact.data, exact.domain, exact.n, exact.sampling, exact.layout, True, exact.steps
        )
        self._exact, self._form, self._is_exact = exact, form, False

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
        return found or self._exact.summary(theta)

    def _own_slopes(self, theta: Array, summary: Summary) -> Array:
        return self._form.slopes(theta, summary)

    def constraint(self) -> Smooth:
        return Smooth(self.h_rows, jacobian=self._jacobian_rows, steps=False)

    def process(self, bootstrap: Bootstrap) -> Process:
        exact = self._exact.process(bootstrap)
        return exact if self._exact.separable else self._form.process(exact)

    def one_draw(self, process: Process, bootstrap: Bootstrap, draw: int) -> Array | Process:
        exact = self._exact.one_draw(process, bootstrap, draw)
        if isinstance(process, AffineDraws) and callable(exact):
            return process.only(draw, exact)
        return exact

    def forget(self) -> None:
        self._exact.forget()

    def sample(self, theta: Array) -> Sample:
        return self._exact.sample(theta)

    def plain_h(self, theta: Array) -> Array:
        return self._exact.plain_h(theta)

    def unclear_value(self, theta: Array, moment: int) -> str:
        return self._exact.unclear_value(theta, moment)

    def report(self) -> Record:
        return self._exact.report()
