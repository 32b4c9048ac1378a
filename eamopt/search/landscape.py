"""The cheap parts of a problem as the search sees them: in unit coordinates, and maximized."""

import copy
from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np

from eamopt.common.arrays import Array
from eamopt.problem.definition import Definition
from eamopt.problem.interpolation import interpolated
from eamopt.problem.smooth import Smooth
from eamopt.problem.unit_cube import UnitCube
from eamopt.record.history import Evaluation
from eamopt.search.encoding import Encoding
from eamopt.search.steps import Steps

RAW_SAMPLES = 256  # uniform points of Θ, drawn once, at which the cheap functions are tabulated
_MOST_DESIGNS_TABULATED = 4096  # a discrete Θ up to this size is tabulated whole instead
_UNIFORM_TRIES = 100  # to land within the cheap limits
HUGE = 1e30  # stands in for NaN and infinity, which derail the local solver


class CheapFunction:
    """A vector function of u that remembers its values on the raw samples.

    Where it has `steps`, its slopes are secants.
    """

    def __init__(self, function: Smooth, landscape: "Landscape", sign: float = 1.0) -> None:
        self._at_levels, self._landscape, self._sign = function, landscape, sign
        self._function = interpolated(function, landscape.domain)
        self._last: tuple[bytes, Array, Array] | None = None
        self._at_raw_samples = cache(lambda: self._tabulate(landscape.raw_samples))
        self.find_steps: Callable[[], Steps | None] = lambda: None

    @property
    def steps(self) -> Steps | None:
        return self.find_steps()

    def at_theta(self, theta: Array) -> Array:
        return self._tame(self._function(theta).reshape(-1))

    def _evaluate(self, u: Array) -> tuple[bytes, Array, Array]:
        key = u.tobytes()
        if self._last is None or self._last[0] != key:
            theta = self._landscape.cube.to_theta(u)
            self._last = key, theta, self._function(theta)
        return self._last

    def __call__(self, u: Array) -> Array:
        return self._tame(self._evaluate(u)[2].reshape(-1))

    def _tame(self, values: Array) -> Array:
        return np.maximum(np.fmin(self._sign * values, HUGE), -HUGE)

    def rows(self, points: Array) -> Array:
        """The values at each point, shape (m, J)."""
        if points is self._landscape.raw_samples:
            return self._at_raw_samples()
        return self._tabulate(points) if len(points) else self._at_raw_samples()[:0]

    def _tabulate(self, points: Array) -> Array:
        cube = self._landscape.cube
        valid = isinstance(cube, UnitCube) or cube.is_valid(points).all()
        values = list(map(self._at_levels if valid else self._function, cube.to_theta(points)))
        return self._tame(np.array(values).reshape(len(points), -1))

    def jacobian(self, u: Array) -> Array:
        _, theta, value = self._evaluate(u)
        function, domain = self._function, self._landscape.domain
        if self.steps is None or (function.steps and self._at_levels.has_jacobian):
            rows = self._sign * function.jacobian(theta, domain, value=value)
        else:
            rows = self.steps.slopes(self.at_theta, theta, domain)
        rows = rows.reshape(-1, len(theta)) @ self._landscape.cube.tangent(u)
        return np.where(np.isfinite(rows), rows, 0.0)

    @property
    def stated_steps(self) -> bool | None:
        return self._function.steps

    @cached_property
    def spread(self) -> Array:
        """A robust measure of how much each component varies over Θ."""
        low, high = np.quantile(self._at_raw_samples(), [0.1, 0.9], axis=0)
        return np.asarray(high - low)


class Landscape:
    """Maximize value(u) over `cube` subject to g(u) ≤ c(u) and limits(u) ≤ 0."""

    def __init__(self, problem: Definition, rng: np.random.Generator) -> None:
        self.domain, self.cube, self.sign = problem.domain, problem.cube, problem.sign
        self.dim, self.encoding = self.cube.dim, Encoding.of(self.cube)
        self.designs = None if isinstance(self.cube, UnitCube) else self.cube.designs
        self.is_tabulated = (
            self.designs is not None and len(self.designs) <= _MOST_DESIGNS_TABULATED
        )
        self.raw_samples = self.cube.sample(RAW_SAMPLES, rng)
        if self.designs is not None and self.is_tabulated:
            self.raw_samples = rng.permutation(self.designs)
        self.g = None if problem.g is None else CheapFunction(problem.g, self)
        self.limits = None if problem.limits is None else CheapFunction(problem.limits, self)
        self.expensive_objective = problem.expensive_objective
        self.equality_tol, self.equalities = problem.equality_tol, len(problem.equality_tol)
        self.p = None if problem.p is None else self.sign * problem.p
        self.slope, self._offset = None, 0.0  # for an objective that is linear in u
        if self.p is not None and isinstance(self.cube, UnitCube):
            self.slope, self._offset = self.p @ self.cube.basis, float(self.p @ self.cube.origin)
        # Stored as a cost, so that NaN counts as the worst value.
        self._cost = None if problem.f is None else CheapFunction(problem.f, self, -self.sign)

    @property
    def g_has_steps(self) -> bool:
        return self.g is not None and self.g.steps is not None

    def with_steps_in_g(self, find: Callable[[], Steps | None]) -> "Landscape":
        """A copy that calls `find` when it needs g's slopes, which many points do not."""
        assert self.g is not None
        twin = copy.copy(self)
        twin.g = copy.copy(self.g)
        twin.g.find_steps = find
        return twin

    def unit(self, evaluations: Sequence[Evaluation]) -> Array:
        """Their points in unit coordinates, shape (m, dim)."""
        thetas = np.reshape([e.x for e in evaluations], (-1, len(self.domain.names)))
        return self.cube.to_unit(thetas)

    def features(self, points: Array) -> Array:
        """Coordinates in which all labels are equally far apart."""
        return self.encoding.expand(points)

    def value(self, u: Array) -> float:
        if self._cost is not None:
            return -float(self._cost(u)[0])
        return float(self.values(u))

    def values(self, points: Array) -> Array:
        if self._cost is not None:
            return -self._cost.rows(points)[:, 0]
        if self.slope is not None:
            return np.asarray(points @ self.slope + self._offset)
        if self.p is not None:
            return np.asarray(self.cube.to_theta(points) @ self.p)
        return np.full(points.shape[:-1], np.nan)

    def gradient(self, u: Array) -> Array:
        if self._cost is not None:
            return -self._cost.jacobian(u)[0]
        return np.zeros(self.dim) if self.p is None else self.p @ self.cube.tangent(u)

    def thresholds(self, points: Array) -> Array:
        """g at each point, or a column of zeros where the problem has no g."""
        if self.g is None:
            return np.zeros((len(points), 1))
        return self.g.rows(points)

    def excess(self, points: Array) -> Array:
        """How far each point is beyond the cheap limits, in units of their spread; 0 within."""
        if self.limits is None:
            return np.zeros(len(points))
        return np.maximum((self.limits.rows(points) / self.limit_units).max(axis=1), 0)

    @cached_property
    def limit_units(self) -> Array:
        spread = np.ones(1) if self.limits is None else self.limits.spread
        return np.where(spread > 0, spread, 1.0)

    def aside(self, u: Array, towards: Array, share: float) -> Array:
        """That share of the way in the continuous coordinates, if the cheap limits allow it."""
        cube = self.cube
        way = np.where(cube.discrete, 0, towards - u)
        if not way.any():  # they differ in their levels alone
            way = np.where(cube.discrete, 0, np.where(u < 0.5, 1, -1) * np.abs(towards - u).max())
        moved = u + share * way
        return u if self.excess(moved[None])[0] else moved

    @cached_property
    def exact_optimum(self) -> Array | None:
        """The maximizer of a linear objective over Θ, unless there are cheap limits."""
        return None if self.p is None or self.limits is not None else self.cube.furthest(self.p)

    @cached_property
    def allowed_designs(self) -> Array | None:
        """Every valid point within the cheap limits, if they can be listed."""
        if self.designs is None:
            return None
        return self.designs[self.excess(self.designs) == 0]

    def uniform(self, rng: np.random.Generator) -> Array:
        """A uniform point of Θ, within the cheap limits if a few tries find one."""
        points = self.cube.sample(1 if self.limits is None else _UNIFORM_TRIES, rng)
        return np.asarray(points[self.excess(points).argmin()])
