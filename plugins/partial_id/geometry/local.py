"""Local solves inside Θ."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

from eamopt import Domain
from partial_id.common.types import Array

_ITERATIONS = 100


def solve_locally(
    cost: Callable[[Array], tuple[float, Array]],
    slack: Callable[[Array], Array],
    slack_jacobian: Callable[[Array], Array],
    start: Array,
    accuracy: float,
) -> Array:
    """Minimize the cost, which gives its value and gradient, subject to slack ≥ 0."""
    constraint: Any = {"type": "ineq", "fun": slack, "jac": slack_jacobian}
    options = {"maxiter": _ITERATIONS, "ftol": accuracy}
    found = minimize(cost, start, jac=True, method="SLSQP", constraints=constraint, options=options)
    return np.asarray(found.x if np.isfinite(found.x).all() else start)


def faces(domain: Domain) -> tuple[Array, Array]:
    """All of Θ as A θ ≤ b, with rows scaled to its widths."""
    eye = np.eye(len(domain.names))
    A, b = np.vstack([domain.A, eye, -eye]), np.r_[domain.b, domain.upper, -domain.lower]
    sizes = np.abs(A) @ (domain.upper - domain.lower)
    return A[sizes > 0] / sizes[sizes > 0, None], b[sizes > 0] / sizes[sizes > 0]
