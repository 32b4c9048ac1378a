"""Minimizing a test statistic over the slice {θ in Θ : p'θ = τ}."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import null_space

from eamopt import Smooth
from partial_id.common.types import Array
from partial_id.geometry.local import faces, solve_locally, solve_without_slopes
from partial_id.geometry.rows import Rows
from partial_id.methods.settings import Statistic

_STEPS_ACROSS_THETA = 5  # at least, also in directions where the rows are flat
_FACE_WEIGHT = 1e3  # so that the solver's tolerance is a negligible distance from a face of Θ
_ACCURACY, _ROUNDING, _LEAST_ROOM = 1e-7, 1e-13, 1e-12
_ON_THE_SLICE = 1e-8  # as a share of the target's span
_BELOW_ZERO = 1e-3  # S is zero there, so the solver may stop
_POLISH_REACH = 3.0  # in standard errors
_NEWTON_STEPS, _NEWTON_RIDGE = 6, 0.05  # the result is only a starting point


def criterion(rows: Array, statistic: Statistic) -> Array:
    """S along the first axis: the sum of squared violations, or the largest violation."""
    violations = np.maximum(rows, 0)
    return np.asarray((violations**2).sum(axis=0) if statistic == "sum" else violations.max(axis=0))


class Slice:
    """The slice as θ = origin + basis z, with z scaled so that a unit step moves the rows by one.

    `slopes` is the Jacobian of the rows at `near`, from which the origin is the cheapest move.
    """

    def __init__(self, space: Rows, p: Array, tau: float, near: Array, slopes: Array) -> None:
        self._space, self._p, self._tau = space, p, tau
        domain = self._domain = space.domain
        free = np.diag(domain.upper - domain.lower)[:, domain.upper > domain.lower]
        scaled = slopes @ free
        gram = scaled.T @ scaled + _STEPS_ACROSS_THETA**2 * np.eye(free.shape[1])
        whitener = free @ np.linalg.inv(np.linalg.cholesky(gram)).T
        normal = p @ whitener
        self.origin = near + whitener @ normal * (tau - p @ near) / (normal @ normal)
        self.basis = whitener @ null_space(normal[None])
        A, b = faces(domain)
        self._A, self._b = A @ self.basis, b - A @ self.origin

    def point(self, z: Array) -> Array:
        return np.clip(self.origin + self.basis @ z, self._domain.lower, self._domain.upper)

    def holds(self, theta: Array) -> bool:
        span = np.abs(self._p) @ (self._domain.upper - self._domain.lower)
        on_the_slice = abs(self._p @ theta - self._tau) <= _ON_THE_SLICE * span
        return on_the_slice and self._space.allows(theta)

    def minimize(self, rows: Smooth, statistic: Statistic, start: Array) -> Array:
        """A local minimizer of S(rows(θ)), starting from the coordinates `start`."""
        if not len(start):
            return self.point(start)
        solve = self._least_squares if statistic == "sum" else self._least_largest
        return self.point(solve(rows, start))

    def polish(self, value: Callable[[Array], float]) -> Array:
        """Where a value of θ that has steps is least, near the origin."""

        def cost(z: Array) -> float:
            theta = self.point(z)
            return value(theta) if self.holds(theta) else np.inf

        zero = np.zeros(self.basis.shape[1])
        return self.point(solve_without_slopes(cost, zero, _POLISH_REACH) if len(zero) else zero)

    def _least_squares(self, rows: Smooth, start: Array) -> Array:
        def cost(z: Array) -> tuple[float, Array]:
            violations = np.maximum(rows(self.point(z)), 0)
            return violations @ violations / 2, violations @ self._slopes(rows, z)

        return solve_locally(
            cost, self._room, self._room_slopes, start, _ACCURACY, bool(rows.steps)
        )

    def _least_largest(self, rows: Smooth, start: Array) -> Array:
        """Minimize t over x = (z, t), with every row at most t."""
        top = np.eye(len(start) + 1)[-1]

        def slack(x: Array) -> Array:
            z, t = x[:-1], x[-1]
            return np.r_[t - rows(self.point(z)), self._room(z), t + _BELOW_ZERO]

        def slack_jacobian(x: Array) -> Array:
            moving, room = self._slopes(rows, x[:-1]), self._room_slopes(x[:-1])
            on_t = np.r_[np.ones(len(moving)), np.zeros(len(room))]
            return np.vstack([np.c_[np.vstack([-moving, room]), on_t], top])

        first = np.r_[start, max(rows(self.point(start)).max(), 0)]
        found = solve_locally(
            lambda x: (x[-1], top), slack, slack_jacobian, first, _ACCURACY, bool(rows.steps)
        )
        return found[:-1]

    def _room(self, z: Array) -> Array:
        """At least zero inside Θ and the restrictions."""
        room = _FACE_WEIGHT * (self._b + _ROUNDING - self._A @ z)
        if self._space.restrictions is None:
            return room
        return np.r_[room, self._space.room(self.point(z))]

    def _room_slopes(self, z: Array) -> Array:
        slopes = -_FACE_WEIGHT * self._A
        if self._space.restrictions is None:
            return slopes
        return np.vstack([slopes, self._space.room_slopes(self.point(z)) @ self.basis])

    def _slopes(self, rows: Smooth, z: Array) -> Array:
        return rows.jacobian(self.point(z), self._domain) @ self.basis

    def linearized_minimizers(self, offsets: Array, slopes: Array) -> Array:
        """For all columns at once, z that nearly minimizes ‖(offsets + slopes basis z)₊‖²."""
        moving = slopes @ self.basis
        k = moving.shape[1]
        z = np.zeros((offsets.shape[1], k))
        outer = (moving[:, :, None] * moving[:, None, :]).reshape(len(moving), k * k)
        for _ in range(_NEWTON_STEPS if k else 0):
            violations = np.maximum(offsets.T + z @ moving.T, 0)
            curvature = ((violations > 0) @ outer).reshape(-1, k, k) + _NEWTON_RIDGE * np.eye(k)
            z -= np.linalg.solve(curvature, (violations @ moving)[:, :, None])[:, :, 0]
        # Shrink those that leave Θ back to its edge.
        reach = (z @ self._A.T / np.maximum(self._b, _LEAST_ROOM)).max(axis=1, initial=1.0)
        return np.asarray(z / reach[:, None])
