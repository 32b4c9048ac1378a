"""The default `tol`, which follows the interval's own scale."""

import math

import numpy as np
from numpy.typing import ArrayLike

_SHARE_OF_LENGTH = 0.01
_SHARE_OF_A_STANDARD_ERROR = 0.1  # a wide set can have ends that are sharply estimated
_LEAST_SHARE_OF_LENGTH = 1e-7


def default_tol(accepted: ArrayLike, depth: float) -> float | None:
    """From the target's values at accepted points, or None if those show no scale.

    `depth` is the test's largest slack among them. Half the length, over that, is about a standard
    error of an end.
    """
    values = np.asarray(accepted)
    length = float(np.ptp(values)) if values.size else 0.0
    if not length:
        return None
    share = min(_SHARE_OF_LENGTH, _SHARE_OF_A_STANDARD_ERROR / (2 * max(depth, 1.0)))
    tol = length * max(share, _LEAST_SHARE_OF_LENGTH)
    return round(tol, 1 - math.floor(math.log10(tol)))  # two digits
