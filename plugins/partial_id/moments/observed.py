"""Moments that are observed row by row."""

import numpy as np

from partial_id.common.types import Array
from partial_id.moments.bootstrap import Bootstrap, Draws
from partial_id.moments.plain import plain_mean_and_se
from partial_id.moments.resamples import mean_and_variance, usable
from partial_id.moments.sample import Sample
from partial_id.moments.sampling import Sampling
from partial_id.moments.summary import summarize, summarize_units

_SPARSE = 0.3  # the share of nonzero values below which skipping the zeros is quicker


class Observed(Sample):
    """From `values` with a row for each observation, and a column for each moment."""

    sampling: Sampling

    def __init__(self, values: Array, sampling: Sampling) -> None:
        self.values, self.sampling, self.n = sampling.used(values), sampling, sampling.n
        self._units, self.summary = sampling.pooled(self.values), summarize(self.values)
        if self._units is not self.values:
            self.summary = summarize_units(self._units, self.summary, sampling)

    def is_sparse(self) -> bool:
        """As moments are whose instruments mark cells."""
        return bool(np.count_nonzero(self._units) <= _SPARSE * self._units.size)

    def draws(self, bootstrap: Draws, wanted: Array | None = None) -> Array:
        mean, sd, empty, _ = self.summary
        drawn = self.summary.varies if wanted is None else self.summary.varies & wanted
        draws = np.zeros((len(mean), bootstrap.size))
        if drawn.any():
            sums = bootstrap.sums(
                self._units if drawn.all() else self._units[:, drawn], mean[drawn]
            )
            draws[drawn] = (sums / (sd[drawn] * np.sqrt(self.n))).T
        for j in np.flatnonzero(empty).tolist():
            draws[j] = bootstrap.normal(j)
        return draws

    def correlation(self) -> Array:
        scores = self._scores()
        correlation = scores.T @ scores
        np.fill_diagonal(correlation, 1)
        return np.asarray(correlation)

    def resamples(self, bootstrap: Bootstrap) -> tuple[Array, Array]:
        if bootstrap.multiplier:
            return super().resamples(bootstrap)
        scores, shares = self._scores(), self.sampling.shares
        sums = (bootstrap.sums(terms).T for terms in (scores, scores * shares[:, None], scores**2))
        errors, variances = mean_and_variance(bootstrap, shares, *sums)
        for j in np.flatnonzero(self.summary.empty).tolist():
            errors[j] = bootstrap.normal(j)
        return errors, usable(np.sqrt(variances))

    def _scores(self) -> Array:
        """Each unit's part in h's sampling error. Their squares sum to one, or are all zero."""
        mean, sd, *_ = self.summary
        varies, scores = self.summary.varies, np.zeros(self._units.shape)
        scores[:, varies] = (self._units[:, varies] - mean[varies]) / (sd[varies] * self.n**0.5)
        return scores

    def largest_share(self) -> Array:
        mean, sd, *_ = self.summary
        varies, share = self.summary.varies, np.zeros(len(sd))
        extremes = np.array([self._units.min(axis=0), self._units.max(axis=0)])[:, varies]
        scores = (extremes - mean[varies]) / sd[varies]
        share[varies] = (scores**2).max(axis=0) / self.n
        return share

    def plain(self) -> tuple[Array, Array]:
        return plain_mean_and_se(self.values, self.sampling.unit, self.sampling.weights)

    def slopes(self, of_rows: Array) -> Array:
        """From the rows' derivatives, shape (rows, J, d), to that of m̄ / σ̂, times σ̂."""
        mean, sd = self.summary.mean, np.where(self.summary.sd > 0, self.summary.sd, np.inf)
        flat = self.sampling.used(of_rows.reshape(len(of_rows), -1))
        of_units = self.sampling.pooled(flat).reshape(self.n, *of_rows.shape[1:])
        sd_slope = np.einsum("ij,ijk->jk", (self._units - mean) / sd, of_units) / self.n
        return np.asarray(of_units.mean(axis=0) - (mean / sd)[:, None] * sd_slope)
