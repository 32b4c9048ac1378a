"""Slopes of a function with steps or kinks, whose derivative says nothing of how it moves.

The function must be in units that matter: a change of one is what a slope should describe. Only
its *leading* entries, those near the largest at θ, set the length of a secant.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from eamopt.common.arrays import Array
from eamopt.problem.domain import Domain, cube_of

_LEADING = 10.0  # entries further below the largest are too slack to matter
_ONE_SIDE_ONLY = 6.0  # a change that is enough, though the other side stays flat
_FLAT_BEYOND = 0.25  # a secant longer than this share of Θ has found no slope, and is not moved
_FIRST_STEP, _FIRST_STEP_AT_ZERO = 1e-2, 1e-4  # as shares of the coordinate, and of its range
_MOST_DOUBLINGS, _MOST_TRIES = 4, 20  # in one try; and for one secant
# Halving a segment divides a smooth function's fourth difference by 16, a kink's by 2, and
# leaves a step's as it is.
_LEAST_HALVINGS, _MOST_HALVINGS = 6, 12
_NEGLIGIBLE, _ROUNDING = 1e-6, 1e-12
_UNEVEN = 1 / math.pi  # a share that falls on no regular grid

Function: TypeAlias = Callable[[Array], Array]


class Secant(NamedTuple):
    step: float  # to each side, where Θ has room
    move: Array  # from one end to the other
    change: Array
    size: float  # of the change in the leading entries, on the side where it is smaller


def secant_slopes(function: Function, theta: Array, domain: Domain) -> Array:
    """The Jacobian, shape (J, d), from moves within Θ that change the function by one or two.

    They are centered on the nearest point of a grid as coarse as they are long. Otherwise the
    slopes would change at every step, and whatever rests on them would be as ragged.
    """
    steps = np.array([secant.step for secant in secants(function, theta, domain)])
    if not len(steps):  # Θ is one point
        return np.zeros((len(function(theta)), len(theta)))
    directions, widths = _directions(domain)
    places = np.linalg.pinv(directions.T) @ theta / steps
    moves = np.where(steps < _FLAT_BEYOND * widths, (places.round() - places) * steps, 0)
    return slopes_from(
        secants(function, _inside(theta + moves @ directions, domain), domain, steps)
    )


def has_steps(function: Function, theta: Array, domain: Domain) -> bool:
    """Whether the function has a step or a kink within such a move of θ."""
    found = secants(function, theta, domain)
    return bool(found) and step_height(function, theta, domain, found) > 0


def secants(
    function: Function, theta: Array, domain: Domain, guesses: Array | None = None
) -> list[Secant]:
    """One along each free direction of Θ. Good `guesses` for their steps save calls."""
    (directions, widths), middle = _directions(domain), function(theta)
    if guesses is None:
        sizes = np.minimum(np.abs(directions) @ np.abs(theta), widths)
        guesses = np.where(sizes > 0, _FIRST_STEP * sizes, _FIRST_STEP_AT_ZERO * widths)
    return [
        _Line(function, theta, middle, direction, domain).shortest(guess, width)
        for direction, guess, width in zip(directions, guesses, widths, strict=True)
    ]


def slopes_from(found: list[Secant]) -> Array:
    moves, changes = np.array([s.move for s in found]), np.array([s.change for s in found])
    units = np.abs(moves).max(axis=0)
    units[units == 0] = 1
    return np.asarray((np.linalg.pinv(moves / units) @ changes).T / units)


def step_height(function: Function, theta: Array, domain: Domain, found: list[Secant]) -> float:
    """About the height of a step near θ; tiny for a kink, and zero where the function is smooth.

    It halves a segment across θ, and keeps the half that is least like a cubic.
    """
    middle = function(theta)
    leading = middle >= middle.max() - _LEADING
    # Uphill for the largest entry, and with uneven weights, so that directions do not cancel.
    signs = np.array([-1 if secant.change[middle.argmax()] < 0 else 1 for secant in found])
    weights = 1 - (np.arange(len(found)) * _UNEVEN % 0.5)
    across = (signs * weights * [secant.step for secant in found]) @ _directions(domain)[0]
    start, end = _inside(theta - across, domain), _inside(theta + across, domain)

    def at(shares: Array) -> Array:
        return np.array([function(start + share * (end - start))[leading] for share in shares])

    shares = np.linspace(0, 1, 5)
    values = at(shares)
    negligible = _NEGLIGIBLE + _ROUNDING * np.abs(values).max()
    trail = [np.abs(np.diff(values, 4, axis=0)).max()]
    while trail[-1] > negligible and len(trail) <= _MOST_HALVINGS and not _has_settled(trail):
        shares = np.linspace(shares[0], shares[-1], 9)
        values = np.insert(values, range(1, 5), at(shares[1::2]), axis=0)
        heights = np.abs(np.diff(values, 4, axis=0)).max(axis=1)
        worst = int(heights.argmax())
        shares, values = shares[worst:][:5], values[worst:][:5]
        trail.append(heights[worst])
    if trail[-1] > negligible:
        return float(trail[-1]) / 3  # a step enters with weight 3
    # Even steps can look straight at even distances, so try one point in between.
    between = at(shares[2:3] + _UNEVEN * (shares[1] - shares[0]))[0]
    quartic = np.polynomial.polynomial.polyfit(np.arange(-2, 3), values, 4)
    miss = np.abs(between - np.polynomial.polynomial.polyval(_UNEVEN, quartic)).max()
    return float(miss) if miss > negligible else 0.0


def _has_settled(trail: list[float]) -> bool:
    """Whether the last three halvings did less than one does to a smooth function."""
    return len(trail) > _LEAST_HALVINGS and 16 * trail[-1] > trail[-4]


class _Line:
    """The function along one direction from θ, where its value is `middle`."""

    def __init__(
        self, function: Function, theta: Array, middle: Array, direction: Array, domain: Domain
    ) -> None:
        self._function, self._theta = function, theta
        self._direction, self._domain = direction, domain
        self._floor = middle.max() - _LEADING
        self._middle = np.maximum(middle, self._floor)

    def shortest(self, guess: float, width: float) -> Secant:
        """The shortest secant of size one or more. Steps are powers of two, so that the slopes
        depend neither on Θ's width nor, from point to point, on chance."""
        step, too_short, enough = 2.0 ** round(math.log2(guess)), 0.0, None
        for _ in range(_MOST_TRIES):
            secant = self._secant(step)
            doublings = math.ceil(-math.log2(max(secant.size, 2.0**-_MOST_DOUBLINGS)))
            if doublings <= 0 or step >= width:
                enough = secant
            else:
                too_short = step
            longest = np.inf if enough is None else enough.step / 2
            if longest <= too_short or (enough is secant and doublings >= 0):
                break  # half of it is too short, or would be for a straight line
            step *= 2.0 ** max(doublings, -_MOST_DOUBLINGS)
            step = min(max(step, 2 * too_short), longest)
        return enough or secant

    def _secant(self, step: float) -> Secant:
        ends = [_inside(self._theta + s * self._direction, self._domain) for s in (-step, step)]
        values = [self._function(end) for end in ends]
        changes = [np.abs(np.maximum(v, self._floor) - self._middle).max() for v in values]
        has_room = [np.abs(end - self._theta).max() > step / 2 for end in ends]
        # θ often lies at the edge of one step, whose height alone is no slope.
        smaller = min(changes) if all(has_room) else max(changes)
        size = max(smaller, max(changes) / _ONE_SIDE_ONLY)
        if max(changes) > _LEADING - 1:  # the floor hides how much more it is, as at a cliff
            size = max(size, 2.0**_MOST_DOUBLINGS)
        return Secant(step, ends[1] - ends[0], values[1] - values[0], float(size))


def _directions(domain: Domain) -> tuple[Array, Array]:
    """Θ's continuous directions as rows, which in a box are its axes; and its width along each."""
    cube = cube_of(domain)
    basis = cube.tangent(cube.center)[:, ~cube.discrete]
    widths = np.abs(basis).max(axis=0)
    return (basis / widths).T, widths


def _inside(theta: Array, domain: Domain) -> Array:
    theta = np.minimum(np.maximum(theta, domain.lower), domain.upper)
    if not len(domain.b) or domain.contains(theta):
        return theta
    cube = cube_of(domain)
    return cube.to_theta(cube.pull_inside(cube.to_unit(theta)))
