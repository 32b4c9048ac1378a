"""Local solves inside Θ."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution, linprog, minimize

from eamopt import Domain
from partial_id.common.types import Array

_EXACT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_ITERATIONS = 100
_ITERATIONS_ON_SECANTS = 10  # they never settle
_POPULATION, _GENERATIONS = 10, 30  # for each dimension; and in all


def solve_locally(
    cost: Callable[[Array], tuple[float, Array]],
    slack: Callable[[Array], Array],
    slack_jacobian: Callable[[Array], Array],
    start: Array,
    accuracy: float,
    on_secants: bool = False,
) -> Array:
    """Minimize the cost, which gives its value and gradient, subject to slack ≥ 0."""
    constraint: Any = {"type": "ineq", "fun": slack, "jac": slack_jacobian}
    options = {"maxiter": _ITERATIONS_ON_SECANTS if on_secants else _ITERATIONS, "ftol": accuracy}
    found = minimize(cost, start, jac=True, method="SLSQP", constraints=constraint, options=options)
    return np.asarray(found.x if np.isfinite(found.x).all() else start)


def solve_without_slopes(cost: Callable[[Array], float], start: Array, reach: float) -> Array:
    """Minimize a cost that has steps, within `reach` of the start in each coordinate."""
    found = differential_evolution(
        cost,
        np.c_[start - reach, start + reach],
        popsize=_POPULATION,
        maxiter=_GENERATIONS,
        tol=0,
        polish=False,
        x0=start,
        rng=0,
    )
    return np.asarray(found.x)


def faces(domain: Domain) -> tuple[Array, Array]:
    """All of Θ as A θ ≤ b, with rows scaled to its widths."""
    eye = np.eye(len(domain.names))
    A, b = np.vstack([domain.A, eye, -eye]), np.r_[domain.b, domain.upper, -domain.lower]
    sizes = np.abs(A) @ (domain.upper - domain.lower)
    return A[sizes > 0] / sizes[sizes > 0, None], b[sizes > 0] / sizes[sizes > 0]


def furthest(domain: Domain, p: Array) -> Array:
    """Where p'θ is largest in Θ. It is solved in the unit box, since HiGHS drops tiny entries."""
    width, (A, b) = domain.upper - domain.lower, faces(domain)
    cost = -p * width / (np.abs(p * width).max() or 1.0)
    shares = linprog(cost, A * width, b - A @ domain.lower, bounds=(0, 1), options=_EXACT).x
    return np.asarray(np.where(shares == 1, domain.upper, domain.lower + shares * width))
