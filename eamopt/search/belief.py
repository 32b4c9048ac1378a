"""What the A-step hands to the M-step."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from eamopt.common.arrays import Array
from eamopt.search.encoding import Encoding


class Posterior(Protocol):
    """A Gaussian belief about one output."""

    def predict(self, points: Array) -> tuple[Array, Array]:
        """Mean and standard deviation, each (m,), at points of shape (m, d)."""

    def gradient(self, point: Array) -> tuple[float, float, Array, Array]:
        """Mean and standard deviation at one point, then the gradient of each."""


@dataclass(frozen=True, eq=False)
class Belief:
    """Posteriors for the outputs of c, which take (u − shift) / scale, encoded, as their input.

    `works` is positive where c is expected to answer at all. `doubt` multiplies every standard
    deviation, to allow for a model that is too sure of itself.
    """

    outputs: tuple[Posterior, ...]
    works: Posterior | None
    objective: Posterior | None
    shift: Array
    scale: Array
    doubt: float = 1.0
    encoding: Encoding = field(default_factory=Encoding)

    @property
    def constraints(self) -> tuple[Posterior, ...]:
        return self.outputs if self.works is None else (*self.outputs, self.works)

    def predict(self, posteriors: tuple[Posterior, ...], points: Array) -> tuple[Array, Array]:
        """Means and standard deviations, each (m, K)."""
        inputs = self.encoding.expand((points - self.shift) / self.scale)
        mean, sd = np.array([p.predict(inputs) for p in posteriors]).transpose(1, 2, 0)
        return mean, sd * self._doubts(posteriors)

    def gradient(
        self, posteriors: tuple[Posterior, ...], u: Array
    ) -> tuple[Array, Array, Array, Array]:
        """Means (K,), standard deviations (K,), and their gradients in u, each (K, d)."""
        point = self.encoding.expand((u - self.shift) / self.scale)
        parts = zip(*(p.gradient(point) for p in posteriors), strict=True)
        mean, sd, mean_slope, sd_slope = map(np.array, parts)
        mean_slope, sd_slope = (self.encoding.contract(s, len(u)) for s in (mean_slope, sd_slope))
        doubts = self._doubts(posteriors)
        return mean, sd * doubts, mean_slope / self.scale, sd_slope * doubts[:, None] / self.scale

    def _doubts(self, posteriors: tuple[Posterior, ...]) -> Array:
        return np.array([1.0 if p is self.works else self.doubt for p in posteriors])

    def of_c(self, points: Array) -> tuple[Array, Array]:
        """The prediction of c in its own units and without doubt, each (m, K)."""
        mean, sd = self.predict(self.outputs, points)
        sd /= self.doubt
        for k, posterior in enumerate(self.outputs):
            if hasattr(posterior, "unwarp"):
                mean[:, k], sd[:, k] = posterior.unwarp(mean[:, k], sd[:, k])
        return mean, sd
