"""Checks on the functions that a user's model is made of."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from eamopt import Domain, InputError, Smooth
from partial_id.common import checks
from partial_id.common.types import Array, Data

_JACOBIAN_TOLERANCE = 1e-4  # relative to a moment's largest change across Θ
_DIFFERENCE_ROUNDING = 1e-7  # of finite differences, relative to a moment's size
_PROBES, _CENTER_DRAWS = 6, 20
_SHRINKINGS = 12  # powers of ten


@np.errstate(all="ignore")
def quietly(function: Callable[[Array], ArrayLike], theta: Array) -> ArrayLike:
    """A user's function at θ. Far from the set it may overflow, which is judged afterwards."""
    try:
        return function(theta.copy())
    except OverflowError as error:
        raise InputError(
            f"The moments overflow at θ = {theta.tolist()} ({error}). Narrow bounds, or use "
            "NumPy's functions, which give an infinity with a sign."
        ) from error


def finite_matrix(values: ArrayLike, what: str, data: Data) -> Array:
    """What a user's function returned, as a finite (n, J) array."""
    matrix = _matrix(values, what, data)
    if not np.isfinite(matrix).all():
        checks.complete(data)  # the likelier cause
        checks.finite(matrix, what)
    return matrix


def finite_probe(
    moments: Callable[[Array], ArrayLike], data: Data, domain: Domain
) -> tuple[Array, Array]:
    """A point of Θ at which all the moments are finite, and their (n, J) values there."""
    for theta in wider_probes(domain):
        what = f"moments(data, θ) at θ = {theta.tolist()}"
        values = _matrix(quietly(moments, theta), what, data)
        if np.isfinite(values).all():
            break
    return theta, finite_matrix(values, what, data)


def _matrix(values: ArrayLike, what: str, data: Data) -> Array:
    matrix = checks.floats(values, what)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    rows = data.shape[0] if getattr(data, "ndim", 0) else None
    if matrix.ndim != 2 or len(matrix) < 2 or not matrix.size or rows not in (None, len(matrix)):
        raise InputError(
            f"{what} must have shape ({rows or 'n'}, J), with a row for each of at least two "
            f"observations, not {np.shape(values)}. np.column_stack builds it from columns."
        )
    return np.ascontiguousarray(matrix)


def check_jacobian(
    jacobian: Callable[[Array], ArrayLike],
    function: Callable[[Array], Array],
    theta: Array,
    sd: Array,
    domain: Domain,
    trusted: bool,
) -> None:
    """Compare a user's Jacobian with finite differences, since a wrong one biases ĉ unseen.

    Of a `trusted` one, which gives the trend of a step function, only the shape can be checked.
    """
    width, expected = domain.upper - domain.lower, Smooth(function).jacobian(theta, domain)
    supplied = checks.floats(quietly(jacobian, theta), "jacobian")
    if supplied.shape != expected.shape:
        raise InputError(f"jacobian must return shape {expected.shape}, not {supplied.shape}.")
    size = np.abs(expected * width).reshape(-1, *expected.shape[-2:]).max(axis=(0, 2))
    allowed = _JACOBIAN_TOLERANCE * size + _DIFFERENCE_ROUNDING * (np.abs(function(theta)) + sd)
    wrong = ~(np.abs(supplied - expected) * width <= allowed[..., None])  # NaN is wrong too
    if wrong.any() and not trusted:
        where = tuple(np.argwhere(wrong)[0])
        raise InputError(
            f"jacobian is wrong for moment {where[-2]} and parameter {domain.names[where[-1]]!r} "
            f"at θ = {theta.tolist()}: it gives {supplied[where]:.6g}, finite differences "
            f"{expected[where]:.6g}. Correct it, or leave it out. If it is the trend of moments "
            "with steps, set steps=True."
        )


def probe_points(domain: Domain) -> Array:
    """Points well inside Θ, at which a model is tried out."""
    points = domain.sample(_PROBES + _CENTER_DRAWS, np.random.default_rng(0))
    return np.asarray((points[:_PROBES] + points.mean(axis=0)) / 2)


def wider_probes(domain: Domain) -> Iterator[Array]:
    """Those, and then points ever nearer to θ = 0, where generous bounds overflow least."""
    points, nearest = probe_points(domain), np.clip(0, domain.lower, domain.upper)
    yield from points
    shrunk = (nearest + 0.1**k * (points[0] - nearest) for k in range(1, _SHRINKINGS + 1))
    yield from filter(domain.contains, shrunk)
