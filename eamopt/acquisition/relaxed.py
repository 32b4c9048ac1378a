"""Searches that cost no evaluation of c, because they hold it at a fixed level."""

from functools import partial

import numpy as np

from eamopt.acquisition import tuning
from eamopt.acquisition.discrete import DiscreteSearch
from eamopt.acquisition.local import Auxiliary, Derivatives, Region, solve
from eamopt.common.arrays import Array
from eamopt.problem.mixed_cube import MixedCube
from eamopt.search.landscape import CheapFunction, Landscape


def cheap_optima(landscape: Landscape) -> Array:
    """Local maxima of the objective alone, best first."""
    if landscape.expensive_objective or landscape.dim == 0:
        return np.empty((0, landscape.dim))
    cube = landscape.cube
    if landscape.exact_optimum is not None:
        return landscape.exact_optimum[None]
    region = Region.whole(np.full(landscape.dim, tuning.CHEAP_OPTIMA_STEP))
    starts = _best_first(landscape, landscape.raw_samples)[: tuning.CHEAP_OPTIMA_STARTS]
    if landscape.is_tabulated:
        return starts
    optima = [maximize_at_level(landscape, region, start) for start in starts]
    if isinstance(cube, MixedCube):

        def score(points: Array) -> Array:
            return np.where(landscape.excess(points) > 0, -np.inf, landscape.values(points))

        solver = partial(maximize_at_level, landscape)
        local = DiscreteSearch(cube, region, solver, score, np.random.default_rng(0))
        optima = [local.polish(local.climb(local.settle(u))[0]) for u in optima] + list(starts[:1])
    return _best_first(landscape, np.array(optima))


def _best_first(landscape: Landscape, points: Array) -> Array:
    """Those within the cheap limits lead."""
    return points[np.lexsort((-landscape.values(points), landscape.excess(points)))]


def maximize_at_level(
    landscape: Landscape,
    region: Region,
    start: Array,
    level: Array | None = None,
    direction: Array | None = None,
    accuracy: float = tuning.LEVEL_ACCURACY,
) -> Array:
    """Maximize the objective, or direction'u, subject to g ≤ level.

    If a solve from inside that set ends outside it, it is repeated with smaller steps.
    """
    g = landscape.g
    if level is not None and landscape.g_has_steps:
        return _maximize_over_steps(landscape, region, start, level, direction)
    for shrink in tuning.LEVEL_STEP_SHRINKS:
        smaller = Region(region.lower, region.upper, shrink * region.step)
        end = _maximize_at_level(landscape, smaller, start, level, direction, accuracy)
        if g is None or level is None:
            break
        miss = (g(end) - level).max()
        on_the_level = miss <= 0 or miss < tuning.NEARLY_LEVEL * np.abs(level).max()
        if on_the_level or (g(start) > level).any():
            break
    return end


def _maximize_over_steps(
    landscape: Landscape, region: Region, start: Array, level: Array, direction: Array | None
) -> Array:
    """Secants bring a solve only near the level, so come back inside by bisection."""
    g = landscape.g
    assert g is not None and g.steps is not None
    end = _maximize_at_level(landscape, region, start, level, direction, tuning.STEP_ACCURACY)
    if (g(end) <= level).all():
        return end
    inside = minimize_squared_excess(landscape, g, end, level - tuning.STEP_RETREAT * g.steps.unit)
    if (g(inside) > level).any():
        inside = start
    if (g(inside) > level).any():
        return end
    for _ in range(tuning.STEP_BISECTIONS):
        middle = (inside + end) / 2
        inside, end = (middle, end) if (g(middle) <= level).all() else (inside, middle)
    return inside


def _maximize_at_level(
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

    return solve(
        program, landscape, region, start, iterations=tuning.LEVEL_ITERATIONS, accuracy=accuracy
    )


def minimize_squared_excess(
    landscape: Landscape, g: CheapFunction, start: Array, level: Array
) -> Array:
    """Minimize the squared excess of g over the level, by damped Gauss-Newton steps.

    From afar this reaches the feasible set much more often than minimizing the largest g_j does,
    since every violated constraint pulls at once. On secants, a step along a plateau or to the
    opposite one counts as progress, since the next will be shorter.
    """
    u, damping = start, tuning.FIRST_DAMPING
    excess = np.maximum(g(u) - level, 0)
    for _ in range(tuning.GAUSS_NEWTON_STEPS):
        violated = excess > 0
        if not violated.any():
            break
        rows = g.jacobian(u)[violated]
        pull = excess[violated] @ rows
        rows[:, ((u <= 0) & (pull > 0)) | ((u >= 1) & (pull < 0))] = 0  # blocked by a bound
        normal, gradient = rows.T @ rows, excess[violated] @ rows
        if not gradient.any():
            break
        for _ in range(tuning.DAMPING_TRIES):
            ridge = damping * normal.trace() / len(u) * np.eye(len(u))
            trial = landscape.cube.pull_inside(u - np.linalg.solve(normal + ridge, gradient))
            trial_excess = np.maximum(g(trial) - level, 0)
            level_ground = (trial_excess == excess).all() or not trial_excess[violated].any()
            closing_in = g.steps is not None and level_ground
            if closing_in or trial_excess @ trial_excess < excess @ excess:
                break
            damping *= tuning.DAMPING_FACTOR
        else:
            break
        if not closing_in and trial_excess @ trial_excess > tuning.SLOW_PROGRESS * excess @ excess:
            return trial
        u, excess = trial, trial_excess
        damping = max(damping / tuning.DAMPING_FACTOR, tuning.LEAST_DAMPING)
    return u


def minimize_largest_excess(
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

    top = Auxiliary((g(start) - level).max() / unit)
    return solve(
        program,
        landscape,
        region,
        start,
        [top],
        iterations=tuning.LEVEL_ITERATIONS,
        accuracy=tuning.MINIMAX_ACCURACY,
    )


def _g_unit(g: CheapFunction, u: Array, region: Region) -> float:
    """How much a typical g_j changes over one step."""
    changes = np.linalg.norm(g.jacobian(u) * region.step, axis=1)
    least = tuning.LEAST_G_CHANGE * g.spread.max() * region.step.min()
    return float(max(np.median(changes), least)) or 1.0
