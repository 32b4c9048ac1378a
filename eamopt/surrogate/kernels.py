"""Matérn correlations of the squared scaled distance. ν = ∞ is the Gaussian kernel."""

import numpy as np

from eamopt.common.arrays import Array

SMOOTHNESS = (0.5, 1.5, 2.5, np.inf)


def correlation(squared: Array, nu: float) -> tuple[Array, Array]:
    """The correlation, and its derivative with respect to the squared distance."""
    if nu == np.inf:
        value = np.exp(-0.5 * squared)
        return value, -0.5 * value
    r = np.sqrt(2 * nu * squared)
    decay = np.exp(-r)
    if nu == 2.5:
        linear = (1 + r) * decay
        return linear + (5 / 3) * squared * decay, (-5 / 6) * linear
    if nu == 1.5:
        return (1 + r) * decay, -1.5 * decay
    return decay, np.where(r > 0, -0.5 * decay / np.maximum(r, 1e-12), 0.0)
