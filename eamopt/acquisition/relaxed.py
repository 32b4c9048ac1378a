"""Searches that cost no evaluation of c, because they hold it at a fixed level."""

import numpy as np

from eamopt.acquisition.local import Derivatives, Region, solve
from eamopt.common.arrays import Array
from eamopt.search.landscape import CheapFunction, Landscape


def summits(landscape: Landscape) -> Array:
    """Local maxima of the objective alone, best first."""
    if landscape.expensive_objective or landscape.dim == 0:
        return np.empty((0, landscape.dim))
    if landscape.slope is not None and landscape.limits is None:
        return landscape.cube.support(landscape.slope)[None]
    order = np.lexsort((-landscape.values(landscape.cloud), landscape.excess(landscape.cloud)))
    region = Region.whole(np.full(landscape.dim, 0.1))
    tops = np.array([climb(landscape, region, start) for start in landscape.cloud[order[:6]]])
    return tops[np.lexsort((-landscape.values(tops), landscape.excess(tops)))]


def climb(
    landscape: Landscape,
    region: Region,
    start: Array,
    level: Array | None = None,
    direction: Array | None = None,
    accuracy: float = 1e-7,
) -> Array:
    """Maximize the objective, or direction'u, subject to g ≤ level.

    Steps far larger than the feasible set strand the solver outside it, so then it tries smaller.
    """
    g = landscape.g
    for shrink in (1, 1e-2, 1e-4):
        smaller = Region(region.lower, region.upper, shrink * region.step)
        end = _climb(landscape, smaller, start, level, direction, accuracy)
        if g is None or level is None or (g(end) <= level).all():
            break
        if (g(end) - level).max() < 1e-3 * np.abs(level).max() or (g(start) > level).any():
            break
    return end


def _climb(
    landscape: Landscape,
    region: Region,
    start: Array,
    level: Array | None,
    direction: Array | None,
    accuracy: float,
) -> Array:
    g = None if level is None else landscape.g
    slope = landscape.gradient(start) if direction is None else direction
    unit = np.linalg.norm(slope * region.step) or 1.0
    g_unit = 1.0 if g is None else _g_unit(g, start, region)

    def program(u: Array, _: Array) -> tuple[float, Array, Derivatives]:
        def derive() -> tuple[Array, Array]:
            gradient = landscape.gradient(u) if direction is None else direction
            rows = np.empty((0, len(u))) if g is None else -g.jacobian(u) / g_unit
            return -gradient / unit, rows

        value = landscape.value(u) if direction is None else direction @ u
        slack = np.empty(0) if g is None else (level - g(u)) / g_unit - 2 * accuracy
        return -value / unit, slack, derive

    return solve(program, landscape, region, start, iterations=60, accuracy=accuracy)


def approach(landscape: Landscape, g: CheapFunction, start: Array, level: Array) -> Array:
    """Minimize the squared excess of g over the level, by damped Gauss-Newton steps.

    From afar this reaches the feasible set much more often than minimizing the largest g_j does,
    since every violated constraint pulls at once.
    """
    u, damping = start, 1e-2
    excess = np.maximum(g(u) - level, 0)
    for _ in range(25):
        if not excess.any():
            break
        rows = g.jacobian(u)[excess > 0]
        gradient = excess[excess > 0] @ rows
        rows[:, ((u <= 0) & (gradient > 0)) | ((u >= 1) & (gradient < 0))] = 0
        normal, gradient = rows.T @ rows, excess[excess > 0] @ rows
        if not gradient.any():
            break
        for _ in range(8):
            ridge = damping * normal.trace() / len(u) * np.eye(len(u))
            trial = landscape.cube.pull_inside(u - np.linalg.solve(normal + ridge, gradient))
            trial_excess = np.maximum(g(trial) - level, 0)
            if trial_excess @ trial_excess < excess @ excess:
                break
            damping *= 5
        else:
            break
        slow = trial_excess @ trial_excess > 0.98 * excess @ excess
        u, excess, damping = trial, trial_excess, max(damping / 5, 1e-9)
        if slow:
            break
    return u


def descend(
    landscape: Landscape, g: CheapFunction, region: Region, start: Array, level: Array
) -> Array:
    """The first feasibility search: minimize max_j (g_j − level_j)."""
    unit = _g_unit(g, start, region)

    def program(u: Array, top: Array) -> tuple[float, Array, Derivatives]:
        def derive() -> tuple[Array, Array]:
            rows = np.ones((len(slack), len(u) + 1))
            rows[:, :-1] = -g.jacobian(u) / unit
            return np.eye(len(u) + 1)[-1], rows

        slack = top[0] - (g(u) - level) / unit
        return top[0], slack, derive

    top = ((g(start) - level).max() / unit, -np.inf, np.inf)
    return solve(program, landscape, region, start, [top], iterations=60, accuracy=1e-5)


def _g_unit(g: CheapFunction, u: Array, region: Region) -> float:
    """How much a typical g_j changes over one step."""
    changes = np.linalg.norm(g.jacobian(u) * region.step, axis=1)
    return float(max(np.median(changes), 1e-3 * g.spread.max() * region.step.min())) or 1.0
