"""The A-step: choose the points that matter, and fit one posterior to each output."""

import copy
from dataclasses import replace

import numpy as np

from eamopt.common.arrays import Array, farthest_first
from eamopt.common.types import Record
from eamopt.evidence.jumps import signed_distances
from eamopt.evidence.readings import readings
from eamopt.evidence.repeats import REPEAT
from eamopt.search.belief import Belief, Posterior
from eamopt.search.progress import Progress
from eamopt.surrogate import tuning
from eamopt.surrogate.classifier import Classifier
from eamopt.surrogate.failures import failure_sample
from eamopt.surrogate.kriging import Kriging
from eamopt.surrogate.sample import Sample, Surrogate


class Approximator:
    """Fits beliefs to the run as it stands, each at most once.

    When `focused`, it leaves out points that g rules out and thins long histories.
    """

    def __init__(
        self,
        progress: Progress,
        surrogate: Surrogate,
        noise: Array,
        focused: bool,
        memory: Record,
    ) -> None:
        self._progress, self._surrogate, self._noise = progress, surrogate, noise
        self._focused, self._memory = focused, memory
        self._points = progress.relevant if focused else progress.answered
        if not noise.any():  # a second reading then adds nothing, and strains the matrix
            self._points = [e for e in self._points if e.origin != REPEAT] or self._points
        self._units = progress.unit(self._points)
        self._extent = progress.extent if focused else np.ones(progress.dim)
        offsets = (self._units - progress.focus) / self._extent
        offsets = np.where(progress.landscape.cube.labelled, offsets != 0, offsets)
        self._distances = np.abs(offsets).max(axis=1, initial=0)
        self._global: Belief | None = None

    def belief(self, radius: float | None = None) -> Belief:
        """The belief over all of Θ, or within `radius` of the incumbent."""
        d, noisy = self._progress.dim, self._noise.any()
        if radius is not None and not noisy:
            within_reach = (self._distances <= tuning.LOCAL_REACH * radius).sum()
            count = np.clip(within_reach, *tuning.local_points(d))
            if self._progress.regime.fits_trend or count < len(self._points):
                nearest = np.sort(self._nearest(count))
                width = np.clip(2 * self._distances[nearest].max(), tuning.LEAST_LOCAL_SCALE, 1)
                return self._fit(nearest, width * self._extent, "local")
        if self._global is None:
            thin = self._focused and not noisy  # every noisy reading helps the average
            most = tuning.most_focused_points(d) if thin else tuning.MOST_POINTS
            self._global = self._fit(self._thinned(most), self._extent, "global")
        return self._global

    def _nearest(self, count: int) -> Array:
        return np.argsort(self._distances, kind="stable")[:count]

    def _thinned(self, most: int) -> Array:
        """The latest points, those nearest the incumbent, and an even spread of the rest."""
        n = len(self._points)
        if n <= most:
            return np.arange(n)
        latest = np.arange(n - int(most * tuning.LATEST_SHARE), n)
        kept = np.union1d(self._nearest(int(most * tuning.NEAREST_SHARE)), latest)
        scaled = self._progress.landscape.features(self._units / self._extent)
        return np.union1d(kept, farthest_first(scaled, scaled[kept], most - len(kept)))

    def _fit(self, indices: Array, scale: Array, role: str) -> Belief:
        progress, landscape = self._progress, self._progress.landscape
        shift = progress.focus - scale / 2 if (scale < 1).any() else np.zeros(progress.dim)
        labelled = landscape.cube.labelled
        shift, scale = np.where(labelled, 0, shift), np.where(labelled, 1, scale)
        chosen = [self._points[index] for index in indices]
        x = landscape.features((self._units[indices] - shift) / scale)
        pending = landscape.features((self._spent() - shift) / scale)
        local = role == "local" and progress.regime.fits_trend
        columns = readings(chosen, landscape).T
        noise = np.broadcast_to(self._noise, len(columns))
        first_c = int(landscape.expensive_objective)
        posteriors = []
        for k, y in enumerate(columns):
            sign_only = landscape.g is None and first_c <= k < len(columns) - landscape.equalities
            sample = Sample(x, y, float(noise[k]), sign_only, local)
            surrogate, key = self._surrogate, f"{role} {k}"
            has_an_edge = y.min() < 0 <= y.max()
            if has_an_edge and k - first_c in progress.findings.pass_or_fail:
                surrogate, key = Classifier(), f"{key} classifier"
            elif has_an_edge and k - first_c in progress.findings.jumps:
                sample = Sample(x, signed_distances(x, y >= 0))
            posteriors.append(self._fit_output(surrogate, sample, pending, key))
        objective = posteriors.pop(0) if landscape.expensive_objective else None
        works = self._fit_failures(shift, scale)
        return Belief(
            tuple(posteriors), works, objective, shift, scale, encoding=landscape.encoding
        )

    def _spent(self) -> Array:
        """The points without a reading that should lose their appeal.

        Until one is feasible, failures are among them. c is least known where it fails, and all
        other points can look so hopeless that the model of failures has no say.
        """
        progress = self._progress
        failed = [] if progress.incumbent else progress.failures[-tuning.MOST_FAILED_POINTS :]
        return np.vstack([progress.pending, progress.unit(failed)])

    def _fit_output(
        self, surrogate: Surrogate, sample: Sample, pending: Array, key: str
    ) -> Posterior:
        memory = self._own_memory(key)
        posterior = surrogate.fit(sample, memory)
        if not len(pending):
            return posterior
        # Pending points are believed to come out as predicted, which removes their appeal.
        guess, sd = posterior.predict(pending)
        if hasattr(posterior, "unwarp"):
            largest = np.abs(sample.y).max()
            guess = np.clip(posterior.unwarp(guess, sd)[0], -largest, largest)
        believed = replace(sample, x=np.vstack([sample.x, pending]), y=np.r_[sample.y, guess])
        return surrogate.fit(believed, copy.deepcopy(memory))

    def _fit_failures(self, shift: Array, scale: Array) -> Posterior | None:
        sample = failure_sample(self._progress, shift, scale)
        if sample is None:
            return None
        model = Kriging(nu=tuning.FAILURE_SMOOTHNESS, nugget=tuning.FAILURE_NUGGET)
        return model.fit(sample, self._own_memory("failures"))

    def _own_memory(self, key: str) -> Record:
        """A copy for a fit to change, so that the ledger can tell what changed."""
        self._memory[key] = copy.deepcopy(self._memory.get(key, {}))
        return self._memory[key]
