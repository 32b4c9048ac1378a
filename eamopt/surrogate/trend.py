"""What a local fit adds to the kernel: a random polynomial, and a nugget that grows with distance.

With z the offset from the points' mean, the polynomial's covariance is

    a z'z̃ + b (z'z̃)² + c |z|² |z̃|²

for a slope, any curvature, and a curvature that is alike in all directions. So d + 1 points can pin
down a plane, and one more a bowl. The nugget is e times the fourth power of the distance from the
center, like the variance of a Taylor remainder, so that far points do not bend the fit.
"""

import numpy as np

from eamopt.common.arrays import Array
from eamopt.surrogate.sample import Sample

JITTER = 1e-12  # of the polynomial's variance, which can swamp the kernel's nugget in rounding


def trend_matrices(sample: Sample) -> Array:
    """The covariances of the sample's points for each of a, b, c and e, shape (4, n, n)."""
    z = sample.x - sample.x.mean(axis=0)
    products, squares = z @ z.T, (z**2).sum(axis=1)
    polynomial = np.array([products, products**2, np.outer(squares, squares)])
    return np.array([*(polynomial * (1 + JITTER * np.eye(len(z)))), np.diag(fading(sample))])


def fading(sample: Sample) -> Array:
    return np.asarray(((sample.x - sample.center) ** 2).sum(axis=1) ** 2)


class Trend:
    """The polynomial at new points. `shares` are a, b, c and e, as shares of the variance."""

    def __init__(self, sample: Sample, shares: Array) -> None:
        self.shares, self.middle = shares, sample.x.mean(axis=0)
        self._z = sample.x - self.middle
        self._squares = (self._z**2).sum(axis=1)
        self.nuggets = shares[-1] * fading(sample) + JITTER * self.covariances(sample.x)[1]

    def covariances(self, points: Array) -> tuple[Array, Array]:
        """With each of the sample's points, and with itself."""
        (a, b, c, _), z = self.shares, points - self.middle
        products, square = z @ self._z.T, (z * z).sum(axis=-1)
        across = (a + b * products) * products + np.multiply.outer(c * square, self._squares)
        return across, (a + (b + c) * square) * square

    def slopes(self, point: Array) -> tuple[Array, Array]:
        """The gradients of both at one point, with shapes (n, d) and (d,)."""
        (a, b, c, _), z = self.shares, point - self.middle
        across = (a + 2 * b * (self._z @ z))[:, None] * self._z + self._squares[:, None] * (
            2 * c * z
        )
        return across, (2 * a + 4 * (b + c) * (z @ z)) * z
