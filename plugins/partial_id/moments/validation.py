"""Checks on the functions that a user's model is made of."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from eamopt import Domain, InputError, Smooth
from partial_id.common import checks
from partial_id.common.types import Array, Data

_JACOBIAN_TOLERANCE = 1e-4  # relative to a moment's largest change across Θ
_DIFFERENCE_ROUNDING = 1e-7  # of finite differences, relative to a moment's size
_CENTER_DRAWS = 20


def moment_matrix(values: ArrayLike, what: str, data: Data) -> Array:
    """What a user's function returned, as a finite (n, J) array."""
    matrix = checks.floats(values, what)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    rows = data.shape[0] if getattr(data, "ndim", 0) else None
    if matrix.ndim != 2 or len(matrix) < 2 or not matrix.size or rows not in (None, len(matrix)):
        raise InputError(
            f"{what} must have shape ({rows or 'n'}, J), with a row for each of at least two "
            f"observations, not {np.shape(values)}. np.column_stack builds it from columns."
        )
    checks.finite(matrix, what)
    return matrix


def check_jacobian(
    jacobian: Callable[[Array], ArrayLike],
    function: Callable[[Array], Array],
    sd: Array,
    domain: Domain,
) -> None:
    """Compare a user's Jacobian with finite differences, since a wrong one biases ĉ unseen."""
    theta, width = probe_points(domain, 1)[0], domain.upper - domain.lower
    expected = Smooth(function).jacobian(theta, domain)
    supplied = checks.floats(jacobian(theta.copy()), "jacobian")
    if supplied.shape != expected.shape:
        raise InputError(f"jacobian must return shape {expected.shape}, not {supplied.shape}.")
    size = np.abs(expected * width).reshape(-1, *expected.shape[-2:]).max(axis=(0, 2))
    rounding = _DIFFERENCE_ROUNDING * (np.abs(function(theta)) + sd) + np.where(sd > 0, 0, np.inf)
    allowed = _JACOBIAN_TOLERANCE * size + rounding
    wrong = ~(np.abs(supplied - expected) * width <= allowed[..., None])  # NaN is wrong too
    if wrong.any():
        where = tuple(np.argwhere(wrong)[0])
        raise InputError(
            f"jacobian is wrong for moment {where[-2]} and parameter {domain.names[where[-1]]!r} "
            f"at θ = {theta.tolist()}: it gives {supplied[where]:.6g}, finite differences "
            f"{expected[where]:.6g}. Correct it, or leave it out."
        )


def probe_points(domain: Domain, count: int) -> Array:
    """Points well inside Θ, at which a model is checked when it is made."""
    points = domain.sample(count + _CENTER_DRAWS, np.random.default_rng(0))
    return np.asarray((points[:count] + points.mean(axis=0)) / 2)
