"""What the data say of the moments at one θ."""

from abc import ABC, abstractmethod

import numpy as np

from partial_id.common.types import Array
from partial_id.moments.bootstrap import Bootstrap, Draws
from partial_id.moments.sampling import Sampling
from partial_id.moments.summary import Summary


class Sample(ABC):
    """J moments, seen in `n` independent units."""

    n: int
    summary: Summary
    sampling: Sampling | None = None  # if the units are made of rows

    @abstractmethod
    def draws(self, bootstrap: Draws, wanted: Array | None = None) -> Array:
        """G, shape (J, B): draws of h's sampling error, and zero for an exact moment.

        So may those be that a mask does not mark `wanted`.
        """

    @abstractmethod
    def correlation(self) -> Array:
        """The covariance of h's entries, with ones on the diagonal."""

    def resamples(self, bootstrap: Bootstrap) -> tuple[Array, Array]:
        """Each resample's m̄* − m̄ and its own standard error, both in the sample's standard errors.

        Where no units are resampled, these are G and one.
        """
        draws = self.draws(bootstrap)
        return draws, np.ones_like(draws)

    @abstractmethod
    def largest_share(self) -> Array:
        """For each moment, the largest share of its variance that one unit has."""

    @abstractmethod
    def plain(self) -> tuple[Array, Array]:
        """The means and their standard errors by definition, sharing no code with `summary`.

        The standard error is NaN for a moment that does not vary.
        """
