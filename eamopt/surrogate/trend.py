"""What a local fit adds to the kernel: a random polynomial.

With z the offset from the points' mean, the polynomial's covariance is

    a z'z̃ + b (z'z̃)² + c |z|² |z̃|²

for a slope, any curvature, and a curvature that is alike in all directions. So d + 1 points can pin
down a plane, and one more a bowl.
"""

import numpy as np

from eamopt.common.arrays import Array

JITTER = 1e-12  # of the polynomial's variance, which can swamp the kernel's nugget in rounding


def trend_matrices(x: Array) -> Array:
    """The points' covariances for each of a, b and c, shape (3, n, n)."""
    z = x - x.mean(axis=0)
    products, squares = z @ z.T, (z**2).sum(axis=1)
    matrices = np.array([products, products**2, np.outer(squares, squares)])
    return np.asarray(matrices * (1 + JITTER * np.eye(len(x))))


class Trend:
    """The polynomial at new points. `shares` are a, b and c, as shares of the kernel's variance."""

    def __init__(self, x: Array, shares: Array) -> None:
        self.shares, self.middle = shares, x.mean(axis=0)
        self._z = x - self.middle
        self._squares = (self._z**2).sum(axis=1)
        self.matrix, variances = self.covariances(x)
        self.nuggets = JITTER * variances

    def covariances(self, points: Array) -> tuple[Array, Array]:
        """With each of the sample's points, and with itself."""
        (a, b, c), z = self.shares, points - self.middle
        products, square = z @ self._z.T, (z * z).sum(axis=-1)
        across = (a + b * products) * products + np.multiply.outer(c * square, self._squares)
        return across, (a + (b + c) * square) * square

    def slopes(self, point: Array) -> tuple[Array, Array]:
        """The gradients of both at one point, with shapes (n, d) and (d,)."""
        (a, b, c), z = self.shares, point - self.middle
        across = (a + 2 * b * (self._z @ z))[:, None] * self._z + self._squares[:, None] * (
            2 * c * z
        )
        return across, (2 * a + 4 * (b + c) * (z @ z)) * z
