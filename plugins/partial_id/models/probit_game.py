"""The model side of the entry game with bivariate normal shocks, (5.1)-(5.4)."""

import math

import numpy as np

from partial_id.common.compiled import compiled
from partial_id.common.types import Array

MAX_CORRELATION = 0.99
_HIGH_CORRELATION = 0.925  # beyond it the integrand is too peaked for the coarse rule
_COARSE, _FINE = np.polynomial.legendre.leggauss(20), np.polynomial.legendre.leggauss(64)

# Each term of a moment is weight · Φ₂(s₁ x₁, s₂ x₂; s₁ s₂ r), where x is a firm's monopoly index
# (0 or 1) or duopoly index (2 or 3). Columns: moment, weight, x₁, s₁, x₂, s₂.
_TERMS = np.array(
    [
        [0, -1, 2, -1, 1, 1],
        [1, 1, 2, -1, 3, 1],
        [1, 1, 0, -1, 3, -1],
        [1, -1, 0, -1, 1, -1],
        [2, -1, 0, -1, 1, -1],
        [3, -1, 2, 1, 3, 1],
    ]
)


class ProbitGame:
    """g(θ) and its Jacobian: each market type's two inequalities, then each one's two equalities.

    `design` has shape (types, 4, d) and maps θ to the indices (a₁, a₂, b₁, b₂). The correlation
    is the last component of θ, unless it is known.
    """

    def __init__(self, design: Array, shares: Array, correlation: float | None) -> None:
        self._design, self._shares = np.ascontiguousarray(design, float), np.array(shares, float)
        self._correlation = correlation

    def _r(self, theta: Array) -> float:
        return float(theta[-1]) if self._correlation is None else self._correlation

    def __call__(self, theta: Array) -> Array:
        r = self._r(theta)
        nodes, weights = _COARSE if abs(r) < _HIGH_CORRELATION else _FINE
        return _values(self._design @ theta, self._shares, r, nodes, weights)

    def jacobian(self, theta: Array) -> Array:
        indices, unknown = self._design @ theta, self._correlation is None
        return _jacobian(indices, self._design, self._shares, self._r(theta), unknown)


@compiled
def _cdf(x: float) -> float:
    return 0.5 * math.erfc(-x / math.sqrt(2.0))


@compiled
def _position(kind: int, moment: int, types: int) -> int:
    return 2 * kind + moment % 2 + 2 * types * (moment // 2)


@compiled
def _values(indices: Array, shares: Array, r: float, nodes: Array, weights: Array) -> Array:
    """Φ₂ by Gauss-Legendre quadrature of Sheppard's integral over the angle asin r."""
    angle, count = math.asin(r), len(nodes) if r else 0
    sines, secants = np.empty(count), np.empty(count)
    for q in range(count):
        sines[q] = math.sin(angle * (nodes[q] + 1) / 2)
        secants[q] = 1 / (1 - sines[q] ** 2)
    values = np.zeros(4 * len(shares))
    for kind in range(len(shares)):
        for term in range(len(_TERMS)):
            moment, weight, first, s1, second, s2 = _TERMS[term]
            x, y, integral = indices[kind, first], indices[kind, second], 0.0
            for q in range(count):
                integral += weights[q] * math.exp(
                    (x * y * sines[q] - (x * x + y * y) / 2) * secants[q]
                )
            probability = _cdf(s1 * x) * _cdf(s2 * y) + s1 * s2 * integral * angle / (4 * math.pi)
            values[_position(kind, moment, len(shares))] += weight * shares[kind] * probability
    return values


@compiled
def _jacobian(indices: Array, design: Array, shares: Array, r: float, unknown: bool) -> Array:
    dim, spread, root = design.shape[2], math.sqrt(1 - r * r), math.sqrt(2 * math.pi)
    jacobian = np.zeros((4 * len(shares), dim))
    for kind in range(len(shares)):
        for term in range(len(_TERMS)):
            moment, weight, first, s1, second, s2 = _TERMS[term]
            x, y = indices[kind, first], indices[kind, second]
            row, size = _position(kind, moment, len(shares)), weight * shares[kind]
            by_x = size * s1 * math.exp(-x * x / 2) / root * _cdf(s2 * (y - r * x) / spread)
            by_y = size * s2 * math.exp(-y * y / 2) / root * _cdf(s1 * (x - r * y) / spread)
            for k in range(dim):
                jacobian[row, k] += by_x * design[kind, first, k] + by_y * design[kind, second, k]
            if unknown:
                exponent = (x * x - 2 * r * x * y + y * y) / (2 * spread**2)
                jacobian[row, -1] += size * s1 * s2 * math.exp(-exponent) / (2 * math.pi * spread)
    return jacobian
