"""One local solve by SLSQP, inside Θ and the cheap limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from eamopt.common.arrays import Array
from eamopt.search.landscape import Landscape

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


def solve(
    program: Program,
    landscape: Landscape,
    region: Region,
    start: Array,
    auxiliary: Sequence[tuple[float, float, float]] = (),
    *,
    iterations: int = 40,
    accuracy: float = 1e-6,
) -> Array:
    """The u that minimizes the program's cost. Each auxiliary is (start, lower, upper)."""
    d, cube, limits = landscape.dim, landscape.cube, landscape.limits
    extra, low, high = np.reshape(auxiliary, (-1, 3)).T
    start = np.clip(start, region.lower, region.upper)
    steps = np.concatenate([region.step, np.ones(len(extra))])
    fixed_rows = np.hstack([-cube.A, np.zeros((len(cube.b), len(extra)))])
    state: dict[str, Any] = {"key": None}

    def at(z: Array) -> dict[str, Any]:
        if state["key"] != (key := z.tobytes()):
            u = start + region.step * z[:d]
            cost, slack, derive = program(u, z[d:])
            if len(cube.b):
                slack = np.concatenate([slack, cube.b - cube.A @ u])
            if limits is not None:
                # The margin outweighs the solver's tolerance, so that the limits hold exactly.
                slack = np.concatenate(
                    [slack, -1e4 * limits(u) / landscape.limit_units - 2 * accuracy]
                )
            state.update(key=key, u=u, cost=cost, slack=slack, derive=derive, slopes=None)
        return state

    def slopes(z: Array) -> tuple[Array, Array]:
        if at(z)["slopes"] is None:
            gradient, rows = state["derive"]()
            if len(cube.b):
                rows = np.vstack([rows, fixed_rows])
            if limits is not None:
                limit_rows = -1e4 * limits.jacobian(state["u"]) / landscape.limit_units[:, None]
                rows = np.vstack([rows, np.pad(limit_rows, ((0, 0), (0, len(extra))))])
            state["slopes"] = gradient * steps, rows * steps
        return state["slopes"]

    lower = np.concatenate([(region.lower - start) / region.step, low])
    upper = np.concatenate([(region.upper - start) / region.step, high])
    slacks: Any = {"type": "ineq", "fun": lambda z: at(z)["slack"], "jac": lambda z: slopes(z)[1]}
    first = np.concatenate([np.zeros(d), extra])
    found = minimize(
        lambda z: at(z)["cost"],
        first,
        jac=lambda z: slopes(z)[0],
        method="SLSQP",
        bounds=list(zip(lower.tolist(), upper.tolist(), strict=True)),
        constraints=slacks if len(at(first)["slack"]) else (),
        options={"maxiter": iterations, "ftol": accuracy},
    )
    u = start + region.step * found.x[:d]
    if not np.isfinite(u).all():
        return start
    return cube.pull_inside(np.where(u < 1e-12, 0.0, np.where(u > 1 - 1e-12, 1.0, u)))
