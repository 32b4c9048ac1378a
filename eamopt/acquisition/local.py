"""One local solve by SLSQP, inside Θ and the cheap limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from eamopt.acquisition import tuning
from eamopt.common.arrays import Array
from eamopt.search.landscape import Landscape

_ON_A_BOUND = 1e-12  # closer than this to 0 or 1 is the solver's rounding

# (u, auxiliary variables) -> cost, slacks that must be ≥ 0, and a function for the derivatives
# of both with respect to (u, auxiliary). Line searches never ask for those.
Derivatives = Callable[[], tuple[Array, Array]]
Program = Callable[[Array, Array], tuple[float, Array, Derivatives]]


@dataclass(frozen=True, eq=False)
class Region:
    """A box in unit coordinates, and the size of a typical step in it."""

    lower: Array
    upper: Array
    step: Array

    @classmethod
    def whole(cls, step: Array) -> "Region":
        return cls(np.zeros(len(step)), np.ones(len(step)), step)

    @property
    def is_whole(self) -> bool:
        return not self.lower.any() and bool((self.upper == 1).all())

    def holds(self, points: Array) -> Array:
        margin = tuning.ON_A_LEVEL
        inside = (self.lower - margin <= points) & (points <= self.upper + margin)
        return np.asarray(inside.all(axis=1))

    def pinned(self, coordinates: Array, u: Array) -> "Region":
        """With the coordinates of a mask held at u."""
        lower, upper = (np.where(coordinates, u, side) for side in (self.lower, self.upper))
        return Region(lower, upper, self.step)


class Auxiliary(NamedTuple):
    """A variable of a program besides u."""

    start: float
    lower: float = -np.inf
    upper: float = np.inf


def solve(
    program: Program,
    landscape: Landscape,
    region: Region,
    start: Array,
    auxiliary: Sequence[Auxiliary] = (),
    *,
    iterations: int = tuning.ITERATIONS,
    accuracy: float = tuning.ACCURACY,
) -> Array:
    """The u that minimizes the program's cost."""
    if landscape.g_has_steps:
        iterations = min(iterations, tuning.STEP_ITERATIONS)
    extra, low, high = np.reshape(auxiliary, (-1, 3)).T
    start = np.clip(start, region.lower, region.upper)
    region = region.pinned(landscape.cube.labelled, start)
    scaled = _ScaledProgram(program, landscape, start, region.step, len(extra), accuracy)
    lower = np.concatenate([(region.lower - start) / region.step, low])
    upper = np.concatenate([(region.upper - start) / region.step, high])
    first = np.concatenate([np.zeros(landscape.dim), extra])
    slacks: Any = {"type": "ineq", "fun": scaled.slack, "jac": scaled.slack_jacobian}
    found = minimize(
        scaled.cost,
        first,
        jac=scaled.gradient,
        method="SLSQP",
        bounds=list(zip(lower.tolist(), upper.tolist(), strict=True)),
        constraints=slacks if len(scaled.slack(first)) else (),
        options={"maxiter": iterations, "ftol": accuracy},
    )
    u = scaled.point(found.x)
    if not np.isfinite(u).all():
        return start
    u[u < _ON_A_BOUND] = 0.0
    u[u > 1 - _ON_A_BOUND] = 1.0
    return landscape.cube.pull_inside(u)


class _ScaledProgram:
    """The program as SLSQP sees it: in steps from the start, with the rows of Θ and of the cheap
    limits added. SLSQP asks for four things at each z, and the program runs once for all."""

    def __init__(
        self,
        program: Program,
        landscape: Landscape,
        start: Array,
        step: Array,
        extras: int,
        accuracy: float,
    ) -> None:
        self._program, self._landscape = program, landscape
        self._start, self._step, self._extras = start, step, extras
        self._margin = 2 * accuracy  # more than the solver's tolerance, so that limits hold exactly
        self._steps = np.concatenate([step, np.ones(extras)])
        self._key: bytes | None = None
        self._slopes: tuple[Array, Array] | None = None

    def point(self, z: Array) -> Array:
        return self._start + self._step * z[: len(self._start)]

    def cost(self, z: Array) -> float:
        self._move_to(z)
        return self._cost

    def slack(self, z: Array) -> Array:
        self._move_to(z)
        return self._slack

    def gradient(self, z: Array) -> Array:
        return self._slopes_at(z)[0]

    def slack_jacobian(self, z: Array) -> Array:
        return self._slopes_at(z)[1]

    def _move_to(self, z: Array) -> None:
        if self._key == z.tobytes():
            return
        landscape, cube, u = self._landscape, self._landscape.cube, self.point(z)
        cost, slack, self._derive = self._program(u, z[len(u) :])
        if cube.has_rows:
            slack = np.concatenate([slack, cube.room(u)])
        if landscape.limits is not None:
            room = -tuning.LIMIT_WEIGHT * landscape.limits(u) / landscape.limit_units
            slack = np.concatenate([slack, room - self._margin])
        self._cost: float = cost
        self._slack: Array = slack
        self._key, self._slopes = z.tobytes(), None

    def _slopes_at(self, z: Array) -> tuple[Array, Array]:
        self._move_to(z)
        if self._slopes is None:
            landscape = self._landscape
            gradient, rows = self._derive()
            if landscape.cube.has_rows:
                rows = np.vstack([rows, self._padded(landscape.cube.room_slopes(self.point(z)))])
            if landscape.limits is not None:
                slopes = -tuning.LIMIT_WEIGHT * landscape.limits.jacobian(self.point(z))
                rows = np.vstack([rows, self._padded(slopes / landscape.limit_units[:, None])])
            self._slopes = gradient * self._steps, rows * self._steps
        return self._slopes

    def _padded(self, rows: Array) -> Array:
        return np.hstack([rows, np.zeros((len(rows), self._extras))])
