"""The parameter space Θ, and the unit coordinates in which it is searched."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import issparse

from eamopt.common.arrays import Array, as_floats, read_only
from eamopt.errors import InputError
from eamopt.problem import polytope

_THIN = 2e-3  # below this inner radius, the box's own axes describe the polytope badly


class Domain:
    """Θ = {θ : lower ≤ θ ≤ upper, A θ ≤ b}, with one name in `names` for each coordinate.

    `bounds` is a list of (low, high), a SciPy `Bounds`, or {name: (low, high)}. `linear` is a
    SciPy `LinearConstraint` or a list of them. A `Domain` is itself accepted as `bounds`.
    """

    def __init__(self, bounds: Any, linear: Any = None) -> None:
        self.names, self.lower, self.upper = _read_bounds(bounds)
        self.A, self.b = _read_linear(linear, len(self.names))
        if isinstance(bounds, Domain):
            self.A, self.b = np.vstack([bounds.A, self.A]), np.r_[bounds.b, self.b]
        for array in (self.lower, self.upper, self.A, self.b):
            read_only(array)
        self._cube = UnitCube(self.lower, self.upper, self.A, self.b)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Uniform points, shape (count, d)."""
        return self._cube.to_theta(self._cube.sample(count, rng))

    def contains(self, theta: Any) -> bool:
        """Whether θ lies in Θ, up to rounding."""
        theta = np.asarray(theta, dtype=float)
        size = np.maximum(np.abs(self.lower), np.abs(self.upper))
        in_box = (self.lower - 1e-12 * size <= theta) & (theta <= self.upper + 1e-12 * size)
        return bool(in_box.all() and (self.A @ theta - self.b <= 1e-9 * abs(self.A) @ size).all())

    def point(self, theta: Any, name: str = "theta") -> Array:
        """θ as a new array of shape (d,), from numbers or {name: value}. Refuses one outside Θ."""
        if isinstance(theta, Mapping):
            if set(theta) != set(self.names):
                raise InputError(f"{name} must have the keys {self.names}, not {tuple(theta)}.")
            theta = [theta[key] for key in self.names]
        point = np.atleast_1d(as_floats(theta, name))
        if point.shape != self.lower.shape:
            raise InputError(f"{name} must have shape {self.lower.shape}, not {point.shape}.")
        if not self.contains(point):
            raise InputError(f"{name} = {point.tolist()} is outside bounds or linear; move it in.")
        return np.clip(point, self.lower, self.upper)

    def __repr__(self) -> str:
        sides = zip(self.lower.tolist(), self.upper.tolist(), strict=True)
        return f"Domain({dict(zip(self.names, sides, strict=True))}, {len(self.b)} linear rows)"


class UnitCube:
    """Θ as {u in [0, 1]^k : A u ≤ b}, where θ = origin + basis u.

    Fixed coordinates and equalities are gone, and a thin polytope is stretched until it is round.
    """

    def __init__(self, lower: Array, upper: Array, A: Array, b: Array) -> None:
        self._box = lower, upper
        lower, upper = polytope.tighten(lower, upper, A, b)
        self._width = np.where(upper > lower, upper - lower, 1.0)
        self.origin, self.basis = lower, np.diag(upper - lower)[:, upper > lower]
        self.A, self.b = polytope.normalized(A @ self.basis, b - A @ lower)
        self.center = np.full(self.dim, 0.5)
        if len(self.b):
            self._fit_polytope()
        self._inverse = np.linalg.pinv(self.basis / self._width[:, None]) / self._width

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
        self._substitute(inner, free, 1e-9)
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
        return np.minimum(np.maximum(self.origin + u @ self.basis.T, self._box[0]), self._box[1])

    def to_unit(self, theta: Array) -> Array:
        return (theta - self.origin) @ self._inverse.T

    def pull_inside(self, u: Array) -> Array:
        """Points that stray outside, moved towards the center until they are in."""
        u = np.clip(u, 0, 1)
        if not len(self.b):
            return u
        reach = ((u - self.center) @ self.A.T / (self.b - self.A @ self.center)).max(axis=-1)
        shrunk = self.center + (u - self.center) / np.maximum(reach + 1e-13, 1)[..., None]
        return np.where((reach > 1 - 1e-13)[..., None], shrunk, u)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        if not len(self.b):
            return rng.random((count, self.dim))
        points = rng.random((200 + 50 * count, self.dim))
        points = points[(points @ self.A.T <= self.b).all(axis=1)][:count]
        if len(points) == count:
            return points
        A, b = polytope.with_unit_box(self.A, self.b)
        return polytope.hit_and_run(A, b, self.center, count, rng)

    def support(self, direction: Array) -> Array:
        """The point that maximizes direction'u."""
        corner = (direction > 0).astype(float)
        if (self.A @ corner <= self.b).all():
            return corner
        return polytope.support(*polytope.with_unit_box(self.A, self.b), direction)


def _read_bounds(bounds: Any) -> tuple[tuple[str, ...], Array, Array]:
    if isinstance(bounds, Domain):
        return bounds.names, bounds.lower, bounds.upper
    names = tuple(map(str, bounds)) if isinstance(bounds, Mapping) else ()
    if isinstance(bounds, Mapping):
        bounds = list(bounds.values())
    elif isinstance(bounds, Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
    pairs = as_floats(bounds, "bounds")
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise InputError(f"bounds needs one (low, high) a coordinate, not shape {pairs.shape}.")
    names = names or tuple(f"x{k}" for k in range(len(pairs)))
    for name, (low, high) in zip(names, pairs.tolist(), strict=True):
        if not np.isfinite(high - low):
            raise InputError(f"bounds of {name} are ({low}, {high}); give finite limits.")
        if low > high:
            raise InputError(f"bounds of {name} are reversed: ({low}, {high}); put low first.")
    return names, pairs[:, 0].copy(), pairs[:, 1].copy()


def _read_linear(linear: Any, dim: int) -> tuple[Array, Array]:
    rows, limits = [np.empty((0, dim))], [np.empty(0)]
    for part in [] if linear is None else linear if isinstance(linear, list | tuple) else [linear]:
        if not isinstance(part, LinearConstraint):
            raise InputError("linear must be a scipy.optimize.LinearConstraint, or a list of them.")
        A = as_floats(part.A.toarray() if issparse(part.A) else part.A, "linear")
        if A.shape[1] != dim:
            raise InputError(f"linear has {A.shape[1]} columns, but bounds has {dim} coordinates.")
        A, b = np.vstack([A, -A]), np.r_[part.ub, -part.lb]
        if not np.isfinite(A).all() or not (b > -np.inf).all():
            raise InputError("linear holds NaN, an infinite coefficient or an impossible limit.")
        rows.append(A[b < np.inf])
        limits.append(b[b < np.inf])
    return np.vstack(rows), np.concatenate(limits)
