"""The unit coordinates in which Θ is searched."""

import numpy as np

from eamopt.common.arrays import Array
from eamopt.problem import polytope

_THIN = 2e-3  # below this inner radius, the box's own axes describe the polytope badly
_INSIDE = 1e-13  # how far within a face a point is put, so that rounding cannot push it out


class UnitCube:
    """Θ as {u in [0, 1]^k : A u ≤ b}, where θ = origin + basis u.

    Fixed coordinates and equalities are gone, and a thin polytope is stretched until it is round.
    """

    def __init__(self, lower: Array, upper: Array, A: Array, b: Array) -> None:
        self._lower, self._upper = lower, upper
        lower, upper = polytope.tighten(lower, upper, A, b)
        free = upper > lower
        self.origin, self.basis = lower, np.diag(upper - lower)[:, free]
        self.A, self.b = polytope.normalized(A @ self.basis, b - A @ lower)
        self.center = np.full(self.dim, 0.5)
        if len(self.b):
            self._fit_polytope()
        width = np.where(free, upper - lower, 1.0)
        self._inverse = np.linalg.pinv(self.basis / width[:, None]) / width
        self.discrete = self.labelled = np.zeros(self.dim, dtype=bool)
        self.has_rows = len(self.b) > 0

    @property
    def dim(self) -> int:
        return int(self.basis.shape[1])

    def _fit_polytope(self) -> None:
        A, b = polytope.with_unit_box(self.A, self.b)
        inner, free, radius = polytope.relative_interior(A, b)
        if free.shape[1] == self.dim and radius > _THIN:
            self.center = polytope.rounding(A, b, inner)[0]
            return
        self.A, self.b = A, b
        self._substitute(inner, free, polytope.NEGLIGIBLE)
        self.center = np.zeros(self.dim)
        if self.dim:
            self._substitute(*polytope.rounding(self.A, self.b, self.center))
            axes = np.eye(self.dim)
            low = np.diag([polytope.support(self.A, self.b, -axis) for axis in axes])
            high = np.diag([polytope.support(self.A, self.b, axis) for axis in axes])
            self._substitute(low, np.diag(high - low))
            self.center = -low / (high - low)

    def _substitute(self, shift: Array, matrix: Array, negligible: float = 0.0) -> None:
        """Change coordinates so that old = shift + matrix new."""
        self.origin, self.basis = self.origin + self.basis @ shift, self.basis @ matrix
        self.A, self.b = polytope.normalized(self.A @ matrix, self.b - self.A @ shift, negligible)

    def to_theta(self, u: Array) -> Array:
        # np.clip is several times slower, and this is in the inner loop.
        return np.minimum(np.maximum(self.origin + u @ self.basis.T, self._lower), self._upper)

    def to_unit(self, theta: Array) -> Array:
        return (theta - self.origin) @ self._inverse.T

    def tangent(self, u: Array) -> Array:
        """The derivative of θ in u."""
        return self.basis

    def room(self, u: Array) -> Array:
        """The slack in each of Θ's rows."""
        return self.b - self.A @ u

    def room_slopes(self, u: Array) -> Array:
        return -self.A

    def nearest_valid(self, u: Array) -> Array:
        """Searches stay within Θ, and here all its points are valid."""
        return u

    def distance_to_edge(self, u: Array) -> float:
        return float(min(u.min(), (1 - u).min(), self.room(u).min(initial=1)))

    def pull_inside(self, u: Array) -> Array:
        """Points that stray outside, moved towards the center until they are in."""
        u = np.clip(u, 0, 1)
        if not len(self.b):
            return u
        # 0 at the center, and 1 on a face.
        reach = ((u - self.center) @ self.A.T / (self.b - self.A @ self.center)).max(axis=-1)
        shrunk = self.center + (u - self.center) / np.maximum(reach + _INSIDE, 1)[..., None]
        return np.where((reach > 1 - _INSIDE)[..., None], shrunk, u)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Uniform points: by rejection where that is quick, and otherwise by a random walk."""
        if not len(self.b):
            return rng.random((count, self.dim))
        tries = 200 + 50 * count
        points = rng.random((tries, self.dim))
        points = points[(points @ self.A.T <= self.b).all(axis=1)][:count]
        if len(points) == count:
            return points
        A, b = polytope.with_unit_box(self.A, self.b)
        return polytope.hit_and_run(A, b, self.center, count, rng)

    def furthest(self, p: Array) -> Array:
        """The point that maximizes p'θ."""
        direction = p @ self.basis
        corner = (direction > 0).astype(float)
        if (self.A @ corner <= self.b).all():
            return corner
        return polytope.support(*polytope.with_unit_box(self.A, self.b), direction)


def free_dimension(lower: Array, upper: Array, A: Array, b: Array, enough: int) -> int:
    """The dimension that a `UnitCube` would have, without the cost of rounding it.

    Once it is clear that this exceeds `enough`, the answer is only a lower bound.
    """
    lower, upper = polytope.tighten(lower, upper, A, b)
    free = upper > lower
    if free.sum() - len(b) > enough:  # a row takes away at most one dimension
        return int(free.sum()) - len(b)
    rows, limits = polytope.normalized((A * (upper - lower))[:, free], b - A @ lower)
    return polytope.relative_interior(*polytope.with_unit_box(rows, limits))[1].shape[1]
