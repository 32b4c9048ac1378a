"""The two-step tests of Chernozhukov, Chetverikov and Kato (2019), for very many moments."""

import math
from abc import abstractmethod

import numpy as np
from scipy.special import ndtri

from eamopt import InputError
from partial_id.common.types import Array
from partial_id.methods.method import Method, MomentsAt

_SPENT_ON_SELECTION = 1 / 50  # β, as a share of α


class _TwoStep(Method):
    """Drop the rows that are slack beyond doubt at level β, and test the others at α − 2β."""

    @abstractmethod
    def bound(self, at: MomentsAt, rows: Array, level: float) -> float:
        """What the largest error among these rows exceeds with at most this probability."""

    def switches(self, at: MomentsAt) -> Array:
        every_row = np.ones(len(at.h), dtype=bool)
        return at.h + 2 * self.bound(at, every_row, _SPENT_ON_SELECTION * at.alpha)

    def critical_value(self, at: MomentsAt) -> float:
        kept = self.switches(at) > 0
        if not kept.any():
            return 0.0
        value = self.bound(at, kept, (1 - 2 * _SPENT_ON_SELECTION) * at.alpha)
        if value == math.inf:
            raise InputError(
                f'n = {at.n} is too small for method="cck" with {kept.sum()} moments, so it would '
                "accept every θ. Use fewer moments, or another method."
            )
        return value


class SelfNormalized(_TwoStep):
    def bound(self, at: MomentsAt, rows: Array, level: float) -> float:
        z = -float(ndtri(level / rows.sum()))
        return z / math.sqrt(1 - z**2 / at.n) if z**2 < at.n else math.inf


class Bootstrapped(_TwoStep):
    def bound(self, at: MomentsAt, rows: Array, level: float) -> float:
        return at.quantile(at.draws[rows].max(axis=0), 1 - level)
