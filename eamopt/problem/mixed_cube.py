"""Unit coordinates for a Θ with log scales or discrete parameters."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from eamopt.common.arrays import TINY, Array
from eamopt.errors import InputError
from eamopt.problem import polytope
from eamopt.problem.axis import ON_A_LEVEL, Axis
from eamopt.problem.integer_program import IntegerProgram
from eamopt.problem.reduction import free_parameters, tightened
from eamopt.problem.unit_cube import UnitCube

_ROUNDING = 1e-12  # of a row's largest terms
_PROJECTIONS = 60
_MOST_PROGRAMS = 24  # for one sample, which then repeats its points
_MOST_DESIGNS = 50_000  # more than a run can evaluate


class MixedCube:
    """Each unit coordinate is one parameter, so that levels stay on the axes.

    Equalities make some parameters follow from the others, continuous ones first. Between two
    levels, u stands for a θ that only searches may visit; labels are always rounded.
    """

    def __init__(self, axes: Sequence[Axis], A: Array, b: Array) -> None:
        self._axes, self._A, self._b = axes, A, b
        self._lower, self._upper = tightened(axes, A, b)
        self._relaxed = UnitCube(self._lower, self._upper, A, b)
        self._free, self._spread = free_parameters(axes, self._relaxed.basis)
        inner = self._relaxed.to_theta(self._relaxed.center)
        self._origin = inner - self._spread @ inner[self._free]
        self.axes = [axes[k] for k in self._free]
        self.dim = len(self.axes)
        self.discrete = np.array([axis.count > 0 for axis in self.axes], dtype=bool)
        self.labelled = np.array([axis.labelled for axis in self.axes], dtype=bool)
        self._log = np.array([axis.log for axis in self.axes], dtype=bool)
        self._low, self._high = self._lower[self._free], self._upper[self._free]
        self._start = self._scaled(self._low)
        self._span = self._scaled(self._high) - self._start
        self._rows, self._limits, self._rounding = self._inequalities()
        self._program = IntegerProgram(axes, A, b)
        self.center = np.full(self.dim, 0.5)
        self.center = self.nearest_valid(self.center)
        if not self.is_valid(self.center):
            raise InputError(
                "linear leaves no point at the parameters' allowed values. Check its rows, or "
                "allow more values."
            )

    def _inequalities(self) -> tuple[Array, Array, Array]:
        """Θ's rows and the followers' bounds over the free parameters, and what rounding adds."""
        followers = np.delete(np.eye(len(self._axes)), self._free, axis=0)
        A = np.vstack([self._A, followers, -followers])
        b = np.r_[self._b, followers @ self._upper, -followers @ self._lower]
        rows = A @ self._spread
        reach = np.linalg.norm(rows * (self._high - self._low), axis=1)
        kept = reach > polytope.NEGLIGIBLE * np.abs(A) @ (self._upper - self._lower)
        A, b, rows = (part[kept] / reach[kept, None] for part in (A, b[:, None], rows))
        size = np.maximum(np.abs(self._lower), np.abs(self._upper))
        return rows, b[:, 0] - A @ self._origin, _ROUNDING * np.abs(A) @ size

    def _scaled(self, values: Array) -> Array:
        return np.where(self._log, np.log(np.maximum(values, TINY)), values)

    def _values(self, u: Array) -> Array:
        """The free parameters."""
        values = self._start + u * self._span
        values = np.where(self._log, np.exp(values * self._log), values)
        values = np.where(self.labelled, np.rint(values), values)
        return np.where(u <= 0, self._low, np.where(u >= 1, self._high, values))

    def _units(self, values: Array) -> Array:
        return (self._scaled(values) - self._start) / self._span

    def _stretch(self, values: Array) -> Array:
        """The derivative of each free parameter in its own unit coordinate."""
        return np.where(self._log, values, 1) * self._span

    def to_theta(self, u: Array) -> Array:
        theta = self._origin + self._values(u) @ self._spread.T
        theta = np.minimum(np.maximum(theta, self._lower), self._upper)
        for k, axis in enumerate(self._axes):
            if axis.count and not (axis.labelled and k in self._free):
                held = theta[..., k]
                theta[..., k] = np.where(axis.is_level(held), axis.nearest(held), held)
        return theta

    def to_unit(self, theta: Array) -> Array:
        return self._units(np.clip(theta[..., self._free], self._low, self._high))

    def tangent(self, u: Array) -> Array:
        return self._spread * np.where(self.labelled, 0, self._stretch(self._values(u)))

    def room(self, u: Array) -> Array:
        return np.asarray(self._limits - self._values(u) @ self._rows.T + self._rounding)

    def room_slopes(self, u: Array) -> Array:
        return -self._rows * np.where(self.labelled, 0, self._stretch(self._values(u)))

    @property
    def has_rows(self) -> bool:
        return len(self._limits) > 0

    def distance_to_edge(self, u: Array) -> float:
        return float(np.r_[u[~self.labelled], 1 - u[~self.labelled], self.room(u)].min(initial=1))

    def pull_inside(self, u: Array) -> Array:
        """Into the box and, as far as a few projections go, within the rows."""
        return self._projected(np.clip(u, 0, 1), ~self.labelled)

    def snap(self, u: Array) -> Array:
        """On the nearest levels, with the continuous parameters making up for that if they can."""
        return self._projected(self.stepped(u, np.zeros(self.dim)), ~self.discrete)

    def stepped(self, u: Array, steps: Array) -> Array:
        """On the levels nearest to so many `steps` away."""
        u, steps = np.broadcast_arrays(np.clip(u, 0, 1), steps)
        values = self._values(u)
        for k in np.flatnonzero(self.discrete).tolist():
            axis = self.axes[k]
            place = np.rint(axis.place(values[..., k]) + steps[..., k])
            values[..., k] = axis.level(np.clip(place, 0, axis.count - 1))
        return np.where(self.discrete, self._units(np.clip(values, self._low, self._high)), u)

    def _projected(self, u: Array, movable: Array) -> Array:
        if not self.has_rows or not movable.any():
            return u
        for _ in range(_PROJECTIONS):
            room = self.room(u)
            if (room >= 0).all():
                break
            values, row = self._values(u), self._rows[room.argmin(axis=-1)]
            blocked = np.where(row > 0, u <= 0, u >= 1) | ~movable
            move = np.where(blocked, 0, row * self._stretch(values) ** 2)
            excess = np.maximum((row * values).sum(-1) - self._limits[room.argmin(axis=-1)], 0)
            length = excess / np.maximum((move * row).sum(axis=-1), np.sqrt(TINY))
            if not (length[..., None] * move).any():
                break
            moved = np.clip(values - length[..., None] * move, self._low, self._high)
            u = np.where(moved == values, u, self._units(moved))
        return u

    def is_valid(self, points: Array) -> Array:
        """Whether c may be evaluated there."""
        valid, theta = (self.room(points) >= 0).all(axis=-1), self.to_theta(points)
        for k, axis in enumerate(self._axes):
            if axis.count:
                valid = valid & axis.is_level(theta[..., k])
        return np.asarray(valid)

    def nearest_valid(self, u: Array) -> Array:
        snapped = self.snap(u)
        if self.is_valid(snapped):
            return snapped
        units = np.where(self._upper > self._lower, self._upper - self._lower, 1.0)
        found = self._first_valid(self._program.nearest(self.to_theta(u), units))
        return self.center if found is None else found

    def furthest(self, p: Array) -> Array | None:
        """The valid point that maximizes p'θ, if it can be found for certain."""
        if not len(self._b):
            return self.to_unit(np.where(p > 0, self._upper, self._lower))
        return self._first_valid(self._program.furthest(p))

    def _first_valid(self, thetas: Iterable[Array]) -> Array | None:
        return next(filter(self.is_valid, map(self.snap, map(self.to_unit, thetas))), None)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Valid points: uniform by rejection where that is quick, and otherwise well spread."""
        points = self._uniform_in_box(200 + 50 * count if len(self._b) else count, rng)
        found = points[self.is_valid(points)]
        if len(found) < count:
            points = self.to_unit(self._relaxed.to_theta(self._relaxed.sample(4 * count, rng)))
            snapped = self.snap(points)
            found = np.vstack([found, snapped[self.is_valid(snapped)]])
        if len(found) < min(count, _MOST_PROGRAMS):
            found = np.vstack([found, *map(self.nearest_valid, points[:count][:_MOST_PROGRAMS])])
        return found[np.arange(count) % max(len(found), 1)]

    def _uniform_in_box(self, count: int, rng: np.random.Generator) -> Array:
        """Levels are equally likely, unless too many to list lie on a log scale."""
        u = rng.random((count, self.dim))
        values = self._values(u)
        for k in np.flatnonzero(self.discrete).tolist():
            axis = self.axes[k]
            if axis.listed is not None or not axis.log:
                first, last = self._places(k)
                values[:, k] = axis.level(rng.integers(first, last + 1, count))
        return self.stepped(np.where(self.discrete, self._units(values), u), np.zeros(self.dim))

    def levels(self, k: int) -> Array:
        """Those of a coordinate with labels."""
        first, last = self._places(k)
        return np.linspace(0, 1, last - first + 1)

    def _places(self, k: int) -> tuple[int, int]:
        first, last = self.axes[k].place(np.array([self._low[k], self._high[k]]))
        return round(first), round(last)

    @cached_property
    def designs(self) -> Array | None:
        """Every valid point, if they are few enough to list."""
        if not self.discrete.all():
            return None
        least = np.minimum(self._rows * self._low, self._rows * self._high)
        found = np.empty((1, 0))
        for k, axis in enumerate(self.axes):
            first, last = self._places(k)
            if len(found) * (last - first + 1) > 20 * _MOST_DESIGNS:
                return None
            levels = axis.level(np.arange(first, last + 1))
            found = np.c_[found.repeat(len(levels), axis=0), np.tile(levels, len(found))]
            used = found @ self._rows[:, : k + 1].T + least[:, k + 1 :].sum(axis=1)
            found = found[(used <= self._limits + ON_A_LEVEL).all(axis=1)]
        points = self._units(found)
        points = points[self.is_valid(points)]
        return points if len(points) <= _MOST_DESIGNS else None


Cube = UnitCube | MixedCube
