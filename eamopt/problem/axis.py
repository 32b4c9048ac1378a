"""One coordinate of θ, and the levels that it is confined to if it is discrete."""

import math
from decimal import Decimal

import numpy as np

from eamopt.common.arrays import Array
from eamopt.problem.parameters import Choice, Parameter, has_labels

ON_A_LEVEL = 1e-6  # in steps; any closer is rounding
_EXACT_DIGITS = 15


class Axis:
    """`count` is the number of levels, or 0 for a continuum. `labelled` levels have no order.

    A *place* counts levels from the lowest, and is fractional between two of them.
    """

    def __init__(self, parameter: Parameter) -> None:
        self.labelled = has_labels(parameter)
        self.listed: Array | None = None  # the levels, if they are not evenly spaced
        if isinstance(parameter, Choice):
            self.count, self.lower, self.step, self.log = len(parameter.values), 0.0, 1.0, False
            if not self.labelled:
                self.listed = np.sort(np.array(parameter.values, dtype=float))
                self.lower, self.log = float(self.listed[0]), _more_even_in_logs(self.listed)
        else:
            self.count, self.lower, self.log = 0, float(parameter.low), bool(parameter.log)
            self.step, self.upper = float(parameter.step or 0), float(parameter.high)
            if self.step:
                self.count = math.floor((self.upper - self.lower) / self.step + ON_A_LEVEL) + 1
        if self.count:
            self._decimals = max(_decimals(self.lower), _decimals(self.step))
            self.upper = float(self.level(np.array(self.count - 1)))

    def level(self, place: Array) -> Array:
        """θ at whole places."""
        if self.listed is not None:
            return self.listed[np.asarray(place, dtype=int)]
        levels = self.lower + place * self.step
        size = abs(self.lower) + self.count * self.step
        if self._decimals + max(math.log10(size), 0) > _EXACT_DIGITS:
            return levels
        return np.round(levels, self._decimals)  # 0.3, and not 0.30000000000000004

    def place(self, theta: Array) -> Array:
        if self.listed is not None:
            return np.interp(theta, self.listed, np.arange(self.count))
        return np.minimum(np.maximum((theta - self.lower) / self.step, 0), self.count - 1)

    def nearest(self, theta: Array) -> Array:
        return self.level(np.rint(self.place(theta)))

    def is_level(self, theta: Array) -> Array:
        place = self.place(theta)
        return np.asarray(np.abs(place - np.rint(place)) <= ON_A_LEVEL)


def _decimals(number: float) -> int:
    return max(0, -int(Decimal(repr(number)).normalize().as_tuple().exponent))


def _more_even_in_logs(levels: Array) -> bool:
    """A list like 1, 2, 4, 8 is searched on a log scale."""
    if len(levels) < 3 or levels[0] <= 0:
        return False
    plain, logs = np.diff(levels), np.diff(np.log(levels))
    return bool(logs.max() / logs.sum() < plain.max() / plain.sum())
