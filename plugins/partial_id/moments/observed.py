"""Moments that are observed row by row."""

import numpy as np

from partial_id.common.types import Array
from partial_id.moments.bootstrap import Draws
from partial_id.moments.plain import plain_mean_and_se
from partial_id.moments.sample import Sample
from partial_id.moments.summary import summarize


class Observed(Sample):
    """`values` has shape (n, J)."""

    def __init__(self, values: Array) -> None:
        self.values, self.n, self.summary = values, len(values), summarize(values)

    def draws(self, bootstrap: Draws) -> Array:
        mean, sd, empty, regular = self.summary
        varies = slice(None) if regular else self.summary.varies
        sums = bootstrap.sums(self.values[:, varies], mean[varies])
        draws = np.zeros((len(mean), bootstrap.size))
        draws[varies] = (sums / (sd[varies] * np.sqrt(self.n))).T
        for j in np.flatnonzero(empty).tolist():
            draws[j] = bootstrap.normal(j)
        return draws

    def largest_share(self) -> Array:
        mean, sd, *_ = self.summary
        varies, share = self.summary.varies, np.zeros(len(sd))
        extremes = np.array([self.values.min(axis=0), self.values.max(axis=0)])[:, varies]
        scores = (extremes - mean[varies]) / sd[varies]
        share[varies] = (scores**2).max(axis=0) / self.n
        return share

    def plain(self) -> tuple[Array, Array]:
        return plain_mean_and_se(self.values)

    def slopes(self, of_rows: Array) -> Array:
        """From the rows' derivatives, shape (n, J, d), to that of m̄ / σ̂, times σ̂."""
        mean, sd = self.summary.mean, np.where(self.summary.sd > 0, self.summary.sd, np.inf)
        sd_slope = np.einsum("ij,ijk->jk", (self.values - mean) / sd, of_rows) / self.n
        return np.asarray(of_rows.mean(axis=0) - (mean / sd)[:, None] * sd_slope)
