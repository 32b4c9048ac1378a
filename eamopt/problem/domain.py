"""The parameter space Θ."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import issparse

from eamopt.common.arrays import Array, read_only
from eamopt.common.checks import as_floats, as_list
from eamopt.errors import InputError
from eamopt.problem.labels import in_order, rows_of
from eamopt.problem.unit_cube import UnitCube, free_dimension

BoundsLike: TypeAlias = "Mapping[str, Sequence[float]] | ArrayLike | Bounds | Domain"
LinearLike: TypeAlias = LinearConstraint | Sequence[LinearConstraint]
PointLike: TypeAlias = Mapping[str, float] | ArrayLike
PointsLike: TypeAlias = PointLike  # or a row for each of several

MAX_DIMENSION = 100
_MOST_BEFORE_EQUALITIES = 1000  # finding them among more coordinates is itself too slow

# The rounding by which a point may stray from Θ, relative to the size of the bounds.
_BOX_ROUNDING = 1e-12
_ROW_ROUNDING = 1e-9


class Domain:
    """Θ = {θ : lower ≤ θ ≤ upper, A θ ≤ b}, with one name in `names` for each coordinate.

    `bounds` is a list of (low, high), a SciPy `Bounds`, or {name: (low, high)}. `linear` is a
    SciPy `LinearConstraint` or a list of them. A `Domain` is itself accepted as `bounds`.
    """

    def __init__(self, bounds: BoundsLike, linear: LinearLike | None = None) -> None:
        self.names, self.lower, self.upper = _read_bounds(bounds)
        self.A, self.b = _read_linear(linear, len(self.names))
        if isinstance(bounds, Domain):
            self.A, self.b = np.vstack([bounds.A, self.A]), np.r_[bounds.b, self.b]
        for array in (self.lower, self.upper, self.A, self.b):
            read_only(array)
        if len(self.names) <= MAX_DIMENSION:
            self._cube  # noqa: B018  # refuses an empty Θ

    @cached_property
    def _cube(self) -> UnitCube:
        """Put off for a large Θ, so that one too large is refused at once."""
        return UnitCube(self.lower, self.upper, self.A, self.b)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Uniform points, shape (count, d)."""
        if len(self.names) > MAX_DIMENSION and not len(self.b):
            return rng.uniform(self.lower, self.upper, (count, len(self.names)))
        return self._cube.to_theta(self._cube.sample(count, rng))

    def contains(self, theta: ArrayLike) -> bool:
        """Whether θ lies in Θ, up to rounding."""
        theta = np.asarray(in_order(theta, self.names, "theta"), dtype=float)
        size = np.maximum(np.abs(self.lower), np.abs(self.upper))
        margin = _BOX_ROUNDING * size
        in_box = (self.lower - margin <= theta) & (theta <= self.upper + margin)
        in_rows = self.A @ theta - self.b <= _ROW_ROUNDING * abs(self.A) @ size
        return bool(in_box.all() and in_rows.all())

    def point(self, theta: PointLike, name: str = "theta") -> Array:
        """θ as a new array of shape (d,), from numbers, {name: value} or a Series, if in Θ."""
        point = np.atleast_1d(as_floats(in_order(theta, self.names, name), name))
        if point.shape != self.lower.shape:
            raise InputError(f"{name} must have shape {self.lower.shape}, not {point.shape}.")
        if not self.contains(point):
            raise InputError(f"{name} = {point.tolist()} is outside bounds or linear; move it in.")
        return np.clip(point, self.lower, self.upper)

    def __repr__(self) -> str:
        sides = zip(self.lower.tolist(), self.upper.tolist(), strict=True)
        return f"Domain({dict(zip(self.names, sides, strict=True))}, {len(self.b)} linear rows)"


def cube_of(domain: Domain) -> UnitCube:
    return domain._cube  # noqa: SLF001


def check_dimension(domain: Domain) -> None:
    """Refuse a Θ too large to search, before the work that grows with the cube of its size."""
    if len(domain.names) <= MAX_DIMENSION:
        return
    free = int((domain.upper > domain.lower).sum())
    if len(domain.b) and MAX_DIMENSION < free <= _MOST_BEFORE_EQUALITIES:
        free = free_dimension(domain.lower, domain.upper, domain.A, domain.b, MAX_DIMENSION)
    if free > MAX_DIMENSION:
        raise InputError(
            f"bounds has at least {free} free coordinates; the limit is {MAX_DIMENSION}. Fix some."
        )


def read_points(x: PointsLike, domain: Domain, name: str) -> list[Array]:
    """One point of Θ, or a batch."""
    rows = rows_of(x, domain.names, name)
    return [domain.point(row, name) for row in ([x] if rows is None else rows)]


def _read_bounds(bounds: BoundsLike) -> tuple[tuple[str, ...], Array, Array]:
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


def _read_linear(linear: LinearLike | None, dim: int) -> tuple[Array, Array]:
    rows, limits = [np.empty((0, dim))], [np.empty(0)]
    for part in as_list(linear):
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
