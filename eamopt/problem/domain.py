"""The parameter space Θ."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import issparse

from eamopt.common.arrays import Array, read_only
from eamopt.common.checks import as_floats, as_list
from eamopt.errors import InputError
from eamopt.problem.axis import Axis
from eamopt.problem.labels import in_order, is_frame, is_series, rows_of
from eamopt.problem.mixed_cube import Cube, MixedCube
from eamopt.problem.parameters import Parameter, Real, Value, has_labels, held_for, value_of
from eamopt.problem.unit_cube import UnitCube, free_dimension

RangeLike: TypeAlias = Sequence[float] | Parameter
BoundsLike: TypeAlias = (
    "Mapping[str, RangeLike] | Sequence[RangeLike] | ArrayLike | Bounds | Domain"
)
LinearLike: TypeAlias = LinearConstraint | Sequence[LinearConstraint]
PointLike: TypeAlias = Mapping[str, Value] | Sequence[Value] | ArrayLike
PointsLike: TypeAlias = PointLike  # or a row for each of several

MAX_DIMENSION = 100
_MOST_BEFORE_EQUALITIES = 1000  # finding them among more coordinates is itself too slow

# The rounding by which a point may stray from Θ, relative to the size of the bounds.
_BOX_ROUNDING = 1e-12
_ROW_ROUNDING = 1e-9


class Domain:
    """Θ = {θ : lower ≤ θ ≤ upper, A θ ≤ b}, with one name in `names` for each coordinate.

    `bounds` is a list of (low, high), a SciPy `Bounds`, or {name: (low, high)}; a `Real`, `Integer`
    or `Choice` may stand for any pair, and `parameters` holds one of those for each name. `linear`
    is a SciPy `LinearConstraint` or a list of them. A `Domain` is itself accepted as `bounds`.
    """

    def __init__(self, bounds: BoundsLike, linear: LinearLike | None = None) -> None:
        self.names, self.parameters = _read_bounds(bounds)
        self._axes = tuple(map(Axis, self.parameters))
        self.lower = np.array([axis.lower for axis in self._axes])
        self.upper = np.array([axis.upper for axis in self._axes])
        self._mixed = any(axis.count or axis.log for axis in self._axes)
        self.A, self.b = _read_linear(linear, len(self.names))
        if isinstance(bounds, Domain):
            self.A, self.b = np.vstack([bounds.A, self.A]), np.r_[bounds.b, self.b]
        for array in (self.lower, self.upper, self.A, self.b):
            read_only(array)
        if len(self.names) <= MAX_DIMENSION:
            self._cube  # noqa: B018  # refuses an empty Θ

    @cached_property
    def _cube(self) -> Cube:
        """Put off for a large Θ, so that one too large is refused at once."""
        if self._mixed:
            return MixedCube(self._axes, self.A, self.b)
        return UnitCube(self.lower, self.upper, self.A, self.b)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Uniform points, each parameter on its own scale; shape (count, d)."""
        if len(self.names) > MAX_DIMENSION and not len(self.b) and not self._mixed:
            return rng.uniform(self.lower, self.upper, (count, len(self.names)))
        return self._cube.to_theta(self._cube.sample(count, rng))

    def contains(self, theta: PointLike) -> bool:
        """Whether θ lies in Θ, at allowed values, up to rounding."""
        point = held(theta, self, "theta")
        size = np.maximum(np.abs(self.lower), np.abs(self.upper))
        in_rows = self.A @ point - self.b <= _ROW_ROUNDING * abs(self.A) @ size
        return bool(self._allowed(point).all() and in_rows.all())

    def _allowed(self, point: Array) -> Array:
        """For each coordinate."""
        size = np.maximum(np.abs(self.lower), np.abs(self.upper))
        margin = _BOX_ROUNDING * size
        allowed = (self.lower - margin <= point) & (point <= self.upper + margin)
        for k, axis in enumerate(self._axes if self._mixed else ()):
            if axis.count:
                allowed[k] &= axis.is_level(point[k])
        return np.asarray(allowed)

    def point(self, theta: PointLike, name: str = "theta") -> Array:
        """θ as a new array of shape (d,), from numbers, {name: value} or a Series, if in Θ."""
        point = held(theta, self, name)
        if point.shape != self.lower.shape:
            raise InputError(f"{name} must have shape {self.lower.shape}, not {point.shape}.")
        for k in np.flatnonzero(~self._allowed(point)).tolist():
            if self._axes[k].count:
                given = in_order(theta, self.names, name)
                raise InputError(
                    f"{name} sets {self.names[k]} to {np.array(given, object).flat[k]!r}, which "
                    f"{self.parameters[k]} does not allow. Use one of its values."
                )
        if not self.contains(point):
            raise InputError(f"{name} = {point.tolist()} is outside bounds or linear; move it in.")
        for k, axis in enumerate(self._axes):
            if axis.count:
                point[k] = axis.nearest(point[k])
        return np.clip(point, self.lower, self.upper)

    def named(self, theta: PointLike) -> dict[str, Value]:
        """{name: value}, with labels in place of their indices."""
        values = map(value_of, self.parameters, self.point(theta).tolist())
        return dict(zip(self.names, values, strict=True))

    def __repr__(self) -> str:
        sides = zip(self.lower.tolist(), self.upper.tolist(), strict=True)
        shown = dict(zip(self.names, self.parameters if self._mixed else sides, strict=True))
        return f"Domain({shown}, {len(self.b)} linear rows)"


def cube_of(domain: Domain) -> Cube:
    return domain._cube  # noqa: SLF001


def axes_of(domain: Domain) -> Sequence[Axis]:
    return domain._axes  # noqa: SLF001


def is_mixed(domain: Domain) -> bool:
    """Whether any parameter is discrete, or on a log scale."""
    return domain._mixed  # noqa: SLF001


def held(theta: Any, domain: Domain, name: str) -> Array:
    """The numbers that θ holds for a point, in Θ or not. An unknown label becomes NaN."""
    values = in_order(theta, domain.names, name)
    if is_mixed(domain) and any(map(has_labels, domain.parameters)):
        entries = np.atleast_1d(np.array(values, dtype=object))
        if entries.shape == domain.lower.shape:
            by_name = isinstance(theta, Mapping) or is_series(theta)
            pairs = zip(domain.parameters, entries, strict=True)
            values = [held_for(parameter, value, by_name) for parameter, value in pairs]
    return np.atleast_1d(as_floats(values, name))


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
    if is_frame(x) and rows and len(rows[0]) == len(domain.names):
        rows = [dict(zip(domain.names, row, strict=True)) for row in rows]
    return [domain.point(row, name) for row in ([x] if rows is None else rows)]


def _read_bounds(bounds: Any) -> tuple[tuple[str, ...], tuple[Parameter, ...]]:
    if isinstance(bounds, Domain):
        return bounds.names, bounds.parameters
    names = tuple(map(str, bounds)) if isinstance(bounds, Mapping) else ()
    if isinstance(bounds, Mapping):
        bounds = list(bounds.values())
    elif isinstance(bounds, Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
    elif isinstance(bounds, Parameter):
        raise InputError(f"bounds needs a list or a dict of parameters, like [{bounds}].")
    if not (isinstance(bounds, list | tuple) and any(isinstance(b, Parameter) for b in bounds)):
        bounds = _pairs(bounds, "bounds", 2)
    names = names or tuple(f"x{k}" for k in range(len(bounds)))
    return names, tuple(map(_as_parameter, names, bounds))


def _as_parameter(name: str, declared: Any) -> Parameter:
    if isinstance(declared, Parameter):
        return declared
    low, high = _pairs(declared, f"bounds of {name}", 1).tolist()
    if not np.isfinite(high - low):
        raise InputError(f"bounds of {name} are ({low}, {high}); give finite limits.")
    if low > high:
        raise InputError(f"bounds of {name} are reversed: ({low}, {high}); put low first.")
    return Real(low, high)


def _pairs(declared: Any, name: str, ndim: int) -> Array:
    remedy = "A list of allowed values goes in eamopt.Choice."
    try:
        pairs = as_floats(declared, name)
    except InputError as error:
        raise InputError(f"{error} {remedy}") from None
    if pairs.ndim != ndim or pairs.shape[-1] != 2 or not len(pairs):
        raise InputError(
            f"{name} needs one (low, high) a coordinate, not shape {pairs.shape}. {remedy}"
        )
    return pairs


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
