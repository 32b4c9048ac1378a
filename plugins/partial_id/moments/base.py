"""What the methods may ask of a model's moments."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np

from eamopt import Domain, InputError, Smooth
from partial_id.common import checks
from partial_id.common.types import Array, Data, Record
from partial_id.geometry.rows import Rows
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.layout import Layout
from partial_id.moments.sample import Sample
from partial_id.moments.sampling import Sampling
from partial_id.moments.summary import Summary
from partial_id.moments.validation import probe_points

OneProcess: TypeAlias = Callable[[Array], Array]  # θ ↦ G(θ) for one draw, shape (moments,)

_CERTAIN = 1000.0  # stands in for an infinite h in searches; n, if that is larger
CLEARLY_REJECTED = 10.0  # an h beyond any critical value
_EQUALITY_BAND = 1e-5  # an exact equality holds if this relative change in θ moves it by as much
_NO_VIOLATION = 0.005  # an h that prints as zero
_LEAST_LEVELS = 3  # a restriction takes many values across Θ, and a plateau of a step few


class Process(Protocol):
    def __call__(self, theta: Array, wanted: Array | None = None) -> Array:
        """G(θ), shape (moments, B). Given a mask of those `wanted`, the others may be zero."""


class Moments(ABC):
    """The studentized moments of `n` independent units. `steps` is as the user stated it.

    What is tested depends on the data and θ alone. Θ only helps to scale things for the searches.
    """

    separable = False  # whether all θ share one sample
    pass_size = 0  # how many values the user's function gives at each θ, if it reads the data

    def __init__(
        self,
        data: Data,
        domain: Domain,
        n: int,
        sampling: Sampling | None,
        layout: Layout,
        has_jacobian: bool,
        steps: bool | None,
    ) -> None:
        checks.one_of(steps, "steps", (None, True, False))
        self.data, self.domain, self.layout, self.steps = data, domain, layout, steps
        self.n, self.sampling = n, sampling
        self._has_jacobian, self._root_n = has_jacobian, np.sqrt(self.n)

    @abstractmethod
    def forget(self) -> None:
        """Drop any values that were remembered, since the data may have changed."""

    @abstractmethod
    def sample(self, theta: Array) -> Sample:
        """How the moments vary at θ. For their means, ask `summary`."""

    @abstractmethod
    def summary(self, theta: Array) -> Summary: ...

    @abstractmethod
    def plain_h(self, theta: Array) -> Array:
        """Afresh from the user's functions, by definition; NaN for a moment that does not vary."""

    @abstractmethod
    def unclear_value(self, theta: Array, moment: int) -> str:
        """Which value of the user's functions leaves this moment without a sign."""

    @abstractmethod
    def _own_slopes(self, theta: Array, summary: Summary) -> Array:
        """By the user's Jacobian: the derivative of m̄ / σ̂, times σ̂. Shape (J, d)."""

    @abstractmethod
    def process(self, bootstrap: Bootstrap) -> Process: ...

    @abstractmethod
    def one_draw(self, process: Process, bootstrap: Bootstrap, draw: int) -> Array | OneProcess:
        """G for one draw, shape (J,): as a function of θ, unless it is the same for all."""

    def exactly(self, theta: Array) -> AbstractContextManager[None]:
        """Within it, h comes from the user's functions, also where searches have a stand-in."""
        return nullcontext()

    def report(self) -> Record:
        """The sample's size and design, as plain data."""
        report: Record = {"n": self.n}
        if self.sampling is not None and self.sampling.clustered:
            report["clustered_rows"] = len(self.sampling.unit)
        if self.sampling is not None and self.sampling.weighted:
            report["weighted"] = True
        return report

    # h

    def studentized(self, theta: Array) -> Array:
        """The rows of √n m̄ / σ̂. Those of an exact moment are −∞ if it holds, and ∞ if not."""
        summary = self.summary(theta)
        excess, sd = self._excess(theta, summary), summary.sd[self.layout.rows]
        certain = np.where(np.isnan(excess), np.nan, np.where(excess > 0, np.inf, -np.inf))
        with np.errstate(over="ignore"):
            rows = np.divide(self._root_n * excess, sd, out=certain, where=sd > 0)
        unclear = np.isnan(rows)
        if unclear.any() and not (rows > CLEARLY_REJECTED).any():
            raise InputError(self._unclear(theta, int(self.layout.rows[unclear.argmax()])))
        return rows

    def h_rows(self, theta: Array) -> Array:
        """The same for searches: finite, and with a slope for the `restrictions`."""
        summary = self.summary(theta)
        if summary.regular:
            return self.layout.as_rows(summary.mean * (self._root_n / summary.sd))
        certain = max(_CERTAIN, self.n)
        rows = np.nan_to_num(self.studentized(theta), nan=-certain, posinf=certain, neginf=-certain)
        restricting = self._restricting(summary)
        if restricting.any():
            scales = self._restriction_scales[restricting]
            rows[restricting] = scales * self._excess(theta, summary)[restricting]
        return rows

    def h(self, theta: Array) -> Array:
        """One entry for each moment."""
        return self.h_rows(theta)[: len(self.layout.names)]

    def exact_rows(self, theta: Array) -> Array:
        """Marks the rows that sampling cannot move."""
        summary = self.summary(theta)
        if summary.regular:
            return np.zeros(len(self.layout.rows), dtype=bool)
        return ((summary.sd == 0) | (summary.empty & (summary.mean == 0)))[self.layout.rows]

    def _excess(self, theta: Array, summary: Summary) -> Array:
        """The rows of m̄, with a narrow band for exact equalities, or no θ could meet them."""
        rows = self.layout.as_rows(summary.mean)
        banded = (summary.sd == 0) & np.isfinite(summary.mean)
        banded[: self.layout.n_inequalities] = False
        if banded.any():
            weights = np.cos(np.arange(1, len(theta) + 1) ** 2)  # so that no two terms cancel
            moved = theta * (1 + _EQUALITY_BAND * weights)
            near = self.summary(np.clip(moved, self.domain.lower, self.domain.upper))
            banded &= (near.sd == 0) & np.isfinite(near.mean)
            band = np.subtract(near.mean, summary.mean, out=np.zeros(len(banded)), where=banded)
            rows -= np.abs(band)[self.layout.rows]
        return rows

    def _unclear(self, theta: Array, moment: int) -> str:
        return (
            f"At θ = {theta.tolist()} the moments have {self.unclear_value(theta, moment)} "
            "(counted from 0), so that θ cannot be tested. Narrow bounds to where they can be "
            "computed, or write them so that they do not overflow."
        )

    # Restrictions: moments that are exact all over Θ. The searches keep to them as to its faces.

    def restrictions(self) -> Smooth | None:
        """At most zero where they hold, in about the units of h; None if there are none."""
        declared = self._restriction_scales > 0
        if not declared.any():
            return None

        def rows(theta: Array) -> Array:
            restricting = self._restricting(self.summary(theta))
            return np.where(restricting, self.h_rows(theta), -1.0)[declared]

        return Smooth(rows)

    def restricting_rows(self, theta: Array) -> Array:
        return self._restricting(self.summary(theta))

    def broken_rows(self, theta: Array) -> Array:
        """Marks the exact rows that fail at θ, other than those that the searches keep to."""
        exact = self.exact_rows(theta) & ~self.restricting_rows(theta)
        return np.asarray(exact & (self.h_rows(theta) > 0))

    def violations(self, theta: Array) -> dict[str, float]:
        """The moments that fail in the sample, with the excess in standard errors, worst first."""
        h = np.where(self.broken_rows(theta), np.inf, self.h_rows(theta))
        found: dict[str, float] = {}
        for row in np.argsort(-h, kind="stable")[: (h > _NO_VIOLATION).sum()]:
            found.setdefault(self.layout.names[self.layout.rows[row]], float(h[row]))
        return found

    def _restricting(self, summary: Summary) -> Array:
        exact = (summary.sd == 0) & np.isfinite(summary.mean)
        return np.asarray(exact[self.layout.rows] & (self._restriction_scales > 0))

    @cached_property
    def _restriction_scales(self) -> Array:
        """√n over each one's spread across Θ, and zero for the other rows."""
        means, exact = [], np.ones(len(self.layout.names), dtype=bool)
        for theta in probe_points(self.domain):
            summary = self.summary(theta)
            exact &= summary.sd == 0
            if not exact.any():
                break
            means.append(summary.mean)
        scales = np.zeros(len(exact))
        for j in np.flatnonzero(exact):
            levels = np.unique([mean[j] for mean in means if np.isfinite(mean[j])])
            if len(levels) >= _LEAST_LEVELS:
                scales[j] = self._root_n / np.median(np.abs(np.diff(levels))) / len(levels)
        return scales[self.layout.rows]

    def linearized_restrictions(self, theta: Array) -> tuple[Array, Array]:
        """(A, b) such that the moments that are exact at θ hold at θ + move if A move ≤ b."""
        summary = self.summary(theta)
        exact = ((summary.sd == 0) & np.isfinite(summary.mean))[self.layout.rows]
        if not exact.any():
            return np.empty((0, len(theta))), np.empty(0)
        means = Smooth(lambda t: self.layout.as_rows(self.summary(t).mean)[exact])
        with np.errstate(invalid="ignore"):
            A = means.jacobian(theta, self.domain)
        usable = np.isfinite(A).all(axis=1) & A.any(axis=1)
        return A[usable], np.maximum(-means(theta), 0)[usable]

    # Slopes

    def slope_rows(self, theta: Array) -> Array:
        """The Jacobian of the rows at the scale of a standard error, which is √n D."""
        slopes = self.rows().near([theta]).slopes(theta)
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def _jacobian_rows(self, theta: Array) -> Array:
        summary = self.summary(theta)
        with np.errstate(all="ignore"):
            scales = (self._root_n / summary.sd)[self.layout.rows]
            if not summary.regular:
                scales = np.where(np.isfinite(scales), scales, self._restriction_scales)
            return self.layout.as_rows(self._own_slopes(theta, summary)) * scales[:, None]

    def constraint(self) -> Smooth:
        """The rows of h, as the optimizer's g. It finds any steps for itself."""
        jacobian = self._jacobian_rows if self._has_jacobian else None
        return Smooth(self.h_rows, jacobian=jacobian, steps=self.steps)

    def rows(self) -> Rows:
        return Rows(self.constraint(), self.domain, self.restrictions())
