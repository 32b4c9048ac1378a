"""Cheap nonlinear constraints with fixed limits."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy.optimize import NonlinearConstraint

from eamopt.common.arrays import Array
from eamopt.common.checks import as_list
from eamopt.errors import InputError
from eamopt.problem.domain import Domain
from eamopt.problem.smooth import Smooth, as_smooth, checked_size

ConstraintsLike: TypeAlias = NonlinearConstraint | Sequence[NonlinearConstraint]


def read_limits(constraints: ConstraintsLike | None, domain: Domain) -> Smooth | None:
    """All cheap constraints as one function that is at most zero where they hold."""
    parts = as_list(constraints)
    if not all(isinstance(part, NonlinearConstraint) for part in parts):
        raise InputError("constraints must be scipy.optimize.NonlinearConstraint objects.")
    if not parts:
        return None
    functions = [
        Smooth(part.fun, jacobian=part.jac) if callable(part.jac) else as_smooth(part.fun, "fun")
        for part in parts
    ]
    sizes = [checked_size(function, "constraints", domain) for function in functions]
    try:
        low = np.hstack([np.broadcast_to(p.lb, n) for p, n in zip(parts, sizes, strict=True)])
        high = np.hstack([np.broadcast_to(p.ub, n) for p, n in zip(parts, sizes, strict=True)])
    except ValueError:
        raise InputError("constraints need one lb and ub, or one for each value.") from None
    if not (low < high).all():
        raise InputError("constraints need lb < ub. Give an equality a small band, or use linear.")
    limits = np.r_[high, -low]
    finite = np.isfinite(limits)

    def excess(x: Array) -> Array:
        values = np.hstack([function(x) for function in functions])
        return np.concatenate([values, -values])[finite] - limits[finite]

    def jacobian(x: Array) -> Array:
        rows = np.vstack([function.jacobian(x, domain) for function in functions])
        return np.vstack([rows, -rows])[finite]

    return Smooth(excess, jacobian=jacobian) if finite.any() else None
