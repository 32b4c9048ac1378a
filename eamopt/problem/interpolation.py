"""Cheap functions between the levels of discrete parameters.

Local solves need values and slopes there, but the user's function may be a table that has none. So
it is called at levels only, and interpolated over the simplex of corners around the point.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from eamopt.common.arrays import Array
from eamopt.problem.domain import Domain, axes_of
from eamopt.problem.smooth import Smooth


class _Edge(NamedTuple):
    """From one level of parameter k to the next, of which θ has gone this `share`."""

    share: float
    k: int
    low: float
    high: float


def interpolated(function: Smooth, domain: Domain) -> Smooth:
    ordered = [k for k, axis in enumerate(axes_of(domain)) if axis.count > 1 and not axis.labelled]
    if not ordered:
        return function
    return Smooth(
        partial(_value, function, domain, ordered),
        jacobian=partial(_jacobian, function, domain, ordered),
        steps=function.steps,
    )


def _value(function: Smooth, domain: Domain, ordered: list[int], theta: Array) -> Array:
    corners, weights, _ = _simplex(theta, domain, ordered)
    with np.errstate(invalid="ignore"):
        return np.sum([w * function(x) for x, w in zip(corners, weights, strict=True) if w], axis=0)


def _jacobian(function: Smooth, domain: Domain, ordered: list[int], theta: Array) -> Array:
    corners, weights, edges = _simplex(theta, domain, ordered)
    values = [function(corner) for corner in corners]
    rows = np.zeros((values[0].size, len(theta)))
    with np.errstate(invalid="ignore"):
        for corner, weight, value in zip(corners, weights, values, strict=True):
            if weight:
                rows += weight * function.jacobian(corner, domain, value=value).reshape(rows.shape)
        for edge, change in zip(edges, np.diff(values, axis=0), strict=True):
            rows[:, edge.k] = change / (edge.high - edge.low)
    return rows


def _simplex(
    theta: Array, domain: Domain, ordered: list[int]
) -> tuple[list[Array], Array, list[_Edge]]:
    """The corners from the lowest up, their weights, and the edge from each to the next."""
    edges, corner = [], theta.copy()
    for k in ordered:
        axis = axes_of(domain)[k]
        below = min(int(axis.place(theta[k])), axis.count - 2)
        low, high = axis.level(np.array([below, below + 1])).tolist()
        edges.append(_Edge(min(max((theta[k] - low) / (high - low), 0), 1), k, low, high))
        corner[k] = low
    edges.sort(reverse=True)
    corners = [corner]
    for edge in edges:
        corners.append(corners[-1].copy())
        corners[-1][edge.k] = edge.high
    return corners, -np.diff([1, *(edge.share for edge in edges), 0]), edges
