"""The rows of h as searches see them, with all that confines θ besides."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import NonlinearConstraint

from eamopt import Domain, Smooth
from eamopt.plugins import has_steps, secant_slopes
from partial_id.common.types import Array

# The least change in h to each side. Shorter secants span few steps, and their noise moves ĉ.
_SECANT_SPAN = 2.0
_ROUNDING = 1e-6  # by which a local solve may miss a restriction, in about standard errors


@dataclass(frozen=True, eq=False)
class Rows:
    """`h` is in standard errors. θ must lie in `domain`, with the `restrictions` at most zero."""

    h: Smooth
    domain: Domain
    restrictions: Smooth | None = None

    def near(self, points: Iterable[Array]) -> Self:
        """With secants for slopes, if h has steps within a standard error or two of the points."""
        h = self.h
        if h.steps is None:
            if not any(has_steps(h, theta, self.domain) for theta in points):
                return self
        elif not h.steps or h.has_jacobian:
            return self

        def secants(theta: Array) -> Array:
            return _SECANT_SPAN * secant_slopes(lambda t: h(t) / _SECANT_SPAN, theta, self.domain)

        return replace(self, h=Smooth(h, jacobian=secants, steps=True))

    def slopes(self, theta: Array) -> Array:
        return self.h.jacobian(theta, self.domain)

    def room(self, theta: Array) -> Array:
        """At least zero where the restrictions hold."""
        return np.empty(0) if self.restrictions is None else -self.restrictions(theta)

    def room_slopes(self, theta: Array) -> Array:
        if self.restrictions is None:
            return np.empty((0, len(theta)))
        return -self.restrictions.jacobian(theta, self.domain)

    def allows(self, theta: Array) -> bool:
        return self.domain.contains(theta) and bool((self.room(theta) >= -_ROUNDING).all())

    @property
    def constraints(self) -> NonlinearConstraint | None:
        """The restrictions, as the optimizer takes them."""
        return self.restrictions and NonlinearConstraint(self.restrictions, -np.inf, 0)
