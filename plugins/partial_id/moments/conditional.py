"""Conditional moments, as E[m · 1{Z in C}] for each cube C. Their (n, J) array is never formed."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, hstack

from eamopt import Domain
from partial_id.common.types import Array, Data, Record
from partial_id.moments.bootstrap import Bootstrap, Draws
from partial_id.moments.cubes import Cubes
from partial_id.moments.general import GeneralMoments
from partial_id.moments.instruments import InstrumentOptions
from partial_id.moments.layout import MAX_MOMENTS, Layout
from partial_id.moments.observed import Observed
from partial_id.moments.plain import plain_mean_and_se
from partial_id.moments.resamples import mean_and_variance
from partial_id.moments.sample import Sample
from partial_id.moments.sampling import Sampling, SamplingOptions
from partial_id.moments.summary import Summary

_FLOOR = 0.05  # of the whole moment's variance, added to a cube's so that thin ones do not dominate


class InCubes(Sample):
    """Each of the `whole` moments in each cube, cube by cube within a moment.

    One that does not vary says the same in every cube. Sums are in units of the whole moment's σ̂.
    """

    sampling: Sampling

    def __init__(self, whole: Observed, cubes: Cubes) -> None:
        self._whole, self._cubes, self.sampling, self.n = whole, cubes, whole.sampling, whole.n
        mean, sd, empty, regular = whole.summary
        varies = slice(None) if regular else whole.summary.varies
        self._terms = whole.values[:, varies] / sd[varies] * self.sampling.weights[:, None]
        self._means = cubes.sums(self._terms)
        self._sds = np.sqrt(self.n * self._variances() + _FLOOR)
        self.summary = Summary(
            self._listed(self._means * sd[varies], mean),
            self._listed(self._sds * sd[varies], sd),
            self._repeated(empty),
            regular,
        )

    def _variances(self) -> Array:
        """Of the means: Σ (a unit's sum in the cube − its share × the mean)², multiplied out."""
        cubes, shares = self._cubes, self.sampling.shares
        if self.sampling.clustered:
            _, cube, rows = cubes.meetings
            squares = np.zeros_like(self._means)
            for k, sums in enumerate((rows @ self._terms).T):
                squares[:, k] = np.bincount(cube, sums**2)
        else:
            squares = cubes.sums(self._terms**2)
        crossed = cubes.sums(self._times_shares())
        variances = squares - 2 * self._means * crossed + self._means**2 * (shares @ shares)
        return np.maximum(variances, 0)

    def _times_shares(self) -> Array:
        return np.asarray(self._terms * self.sampling.shares[self.sampling.unit, None])

    def _by_unit(self) -> csr_array:
        """Each unit's sum for each varying moment and cube, in the moments' order."""
        unit, cube, rows = self._cubes.meetings
        blocks = [csr_array((sums, (unit, cube))) for sums in (rows @ self._terms).T]
        return csr_array(hstack(blocks))

    def _repeated(self, of_whole: Array) -> Array:
        return np.repeat(of_whole, len(self._cubes.names), axis=0)

    def _listed(self, varying: Array, of_whole: Array) -> Array:
        """In the moments' order, from shape (cubes, varying moments, …) and the whole moments'."""
        in_order = varying.swapaxes(0, 1).reshape(-1, *varying.shape[2:])
        if self._whole.summary.regular:
            return in_order
        listed = self._repeated(of_whole)
        listed[self._repeated(self._whole.summary.varies)] = in_order
        return listed

    def _resampled(self, bootstrap: Draws, terms: Array) -> Array:
        """Each cube's sum of the terms, shape (cubes, varying moments, B)."""
        sums = np.empty((*self._means.shape, bootstrap.size))
        for k, column in enumerate(terms.T):
            of_atoms = bootstrap.sums(self._cubes.by_unit_and_atom(column))
            sums[:, k] = self._cubes.from_atoms(of_atoms.T)
        return sums

    def draws(self, bootstrap: Draws, wanted: Array | None = None) -> Array:
        total = bootstrap.sums(self.sampling.shares[:, None])[:, 0]
        errors = self._resampled(bootstrap, self._terms) - self._means[..., None] * total
        errors *= (np.sqrt(self.n) / self._sds)[..., None]
        return self._listed(errors, self._whole.draws(bootstrap))

    def correlation(self) -> Array:
        """Multiplied out as `_variances` is."""
        correlation = self._repeated(self._repeated(self._whole.correlation()).T)
        varies = self.summary.varies
        if varies.any():
            sums, shares = self._by_unit(), self.sampling.shares
            means, sds = self._means.T.ravel(), self._sds.T.ravel()
            crossed = np.outer(sums.T @ shares - means * (shares @ shares) / 2, means)
            covariance = (sums.T @ sums).toarray() - crossed - crossed.T
            correlation[np.ix_(varies, varies)] = self.n * covariance / np.outer(sds, sds)
        np.fill_diagonal(correlation, 1)
        return correlation

    def resamples(self, bootstrap: Bootstrap) -> tuple[Array, Array]:
        varies = self._whole.summary.varies
        if bootstrap.multiplier or not varies.any():
            return super().resamples(bootstrap)
        sums, crossed = (self._resampled(bootstrap, t) for t in (self._terms, self._times_shares()))
        if self.sampling.clustered:
            squares = bootstrap.sums(self._by_unit().power(2)).T
            squares = squares.reshape(varies.sum(), -1, bootstrap.size).swapaxes(0, 1)
        else:
            squares = self._resampled(bootstrap, self._terms**2)
        means, variances = mean_and_variance(
            bootstrap, self.sampling.shares, sums, crossed, squares
        )
        whole_errors, whole_se = self._whole.resamples(bootstrap)
        errors = np.sqrt(self.n) * (means - self._means[..., None]) / self._sds[..., None]
        se = np.sqrt(self.n * variances + _FLOOR * whole_se[varies] ** 2) / self._sds[..., None]
        return self._listed(errors, whole_errors), self._listed(se, whole_se)

    def largest_share(self) -> Array:
        return self._repeated(self._whole.largest_share())

    def plain(self) -> tuple[Array, Array]:
        values, unit, weights = self._whole.values, self.sampling.unit, self.sampling.weights
        marks = (self._cubes.members[[c]].toarray().T for c in range(len(self._cubes.names)))
        found = np.array([plain_mean_and_se(values * inside, unit, weights) for inside in marks])
        se = np.sqrt(found[:, 1] ** 2 + _FLOOR * self._whole.plain()[1] ** 2)
        return found[:, 0].T.ravel(), se.T.ravel()


class ConditionalMoments(GeneralMoments):
    """`layout` is that of the whole moments."""

    def __init__(
        self,
        function: Callable[[Data, Array], ArrayLike],
        instruments: InstrumentOptions,
        data: Data,
        options: SamplingOptions,
        domain: Domain,
        layout: Callable[[int], Layout],
        steps: bool | None,
    ) -> None:
        super().__init__(function, None, data, options, domain, layout, steps)
        whole, columns = self.layout, instruments.read(data, self._shape[0])
        limit = MAX_MOMENTS // len(whole.names)
        cubes = self._cubes = Cubes(columns, self._sampling, instruments.resolution, limit)
        names = [f"{name} [{cube}]" for name in whole.names for cube in cubes.names]
        self.layout = Layout(len(names), whole.n_equalities * len(cubes.names), (), names)

    def _summed_up(self, values: Array) -> Sample:
        return InCubes(Observed(values, self._sampling), self._cubes)

    def unclear_value(self, theta: Array, moment: int) -> str:
        return super().unclear_value(theta, moment // len(self._cubes.names))

    def report(self) -> Record:
        cubes = self._cubes
        return super().report() | {"cubes": len(cubes.names), "resolution": cubes.resolution}
