"""The A-step: choose the points that matter, and fit one posterior to each output."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from eamopt.common.arrays import Array, farthest_first
from eamopt.common.types import Record
from eamopt.record.history import Evaluation
from eamopt.search.belief import Belief, Posterior
from eamopt.search.progress import Progress
from eamopt.surrogate.kriging import Kriging
from eamopt.surrogate.sample import Sample, Surrogate

_MOST_POINTS = 1000  # beyond this, one Cholesky factor costs more than many black boxes
_CAUTION = 2.0  # standard deviations by which a noisy constraint must hold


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
        self._units = progress.unit(self._points)
        self._extent = progress.extent if focused else np.ones(progress.dim)
        self._distances = np.abs((self._units - progress.focus) / self._extent).max(
            axis=1, initial=0
        )
        self._global: Belief | None = None

    def belief(self, radius: float | None = None) -> Belief:
        """The belief over all of Θ, or within `radius` of the incumbent."""
        d = self._progress.dim
        if radius is not None and not self._noise.any():
            count = np.clip((self._distances <= 4 * radius).sum(), 4 * d + 4, 8 * d + 8)
            if count < len(self._points):
                nearest = np.sort(np.argsort(self._distances, kind="stable")[:count])
                reach = np.clip(2 * self._distances[nearest].max(), 1e-9, 1)
                return self._fit(nearest, reach * self._extent, "local")
        if self._global is None:
            most = 100 + 8 * d if self._focused and not self._noise.any() else _MOST_POINTS
            self._global = self._fit(self._thinned(most), self._extent, "global")
        return self._global

    def _thinned(self, most: int) -> Array:
        """The latest points, those nearest the incumbent, and an even spread of the rest."""
        n = len(self._points)
        if n <= most:
            return np.arange(n)
        nearest = np.argsort(self._distances, kind="stable")[: most // 8]
        kept = np.union1d(nearest, np.arange(n - most // 4, n))
        scaled = self._units / self._extent
        return np.union1d(kept, farthest_first(scaled, scaled[kept], most - len(kept)))

    def _fit(self, indices: Array, scale: Array, role: str) -> Belief:
        progress, landscape = self._progress, self._progress.landscape
        shift = progress.focus - scale / 2 if (scale < 1).any() else np.zeros(progress.dim)
        chosen = [self._points[index] for index in indices]
        x = (self._units[indices] - shift) / scale
        pending = (progress.pending - shift) / scale
        columns = list(np.array([e.c for e in chosen]).T)
        signs = [landscape.g is None] * len(columns)
        if landscape.expensive_objective:
            columns.insert(0, landscape.sign * np.array([e.objective for e in chosen]))
            signs.insert(0, False)
        noise = np.broadcast_to(self._noise, len(columns))
        posteriors = [
            self._fit_output(Sample(x, y, float(noise[k]), signs[k]), pending, f"{role} {k}")
            for k, y in enumerate(columns)
        ]
        objective = posteriors.pop(0) if landscape.expensive_objective else None
        return Belief(tuple(posteriors), self._fit_failures(shift, scale), objective, shift, scale)

    def _fit_output(self, sample: Sample, pending: Array, key: str) -> Posterior:
        memory = self._memory[key] = copy.deepcopy(self._memory.get(key, {}))
        posterior = self._surrogate.fit(sample, memory)
        if not len(pending):
            return posterior
        # Pending points are believed to come out as predicted, which removes their appeal.
        guess, sd = posterior.predict(pending)
        if hasattr(posterior, "unwarp"):
            guess = np.clip(posterior.unwarp(guess, sd)[0], *np.abs(sample.y).max() * np.r_[-1, 1])
        believed = replace(sample, x=np.vstack([sample.x, pending]), y=np.r_[sample.y, guess])
        return self._surrogate.fit(believed, copy.deepcopy(memory))

    def _fit_failures(self, shift: Array, scale: Array) -> Posterior | None:
        """Model the signed distance to the edge of the region where c fails."""
        progress = self._progress
        failed = [e for e in progress.evaluations if e.error is not None]
        if not failed:
            return None
        bad = (progress.unit(failed[-100:]) - shift) / scale
        good = (progress.unit(progress.answered) - shift) / scale
        good = good[np.argsort(np.linalg.norm(good - (progress.focus - shift) / scale, axis=1))]
        good = good[np.unique(np.geomspace(1, len(good), 200).round().astype(int) - 1)]
        gaps = cdist(good, bad) + 1e-12
        sample = Sample(np.vstack([good, bad]), np.r_[gaps.min(axis=1), -gaps.min(axis=0)])
        memory = self._memory["failures"] = copy.deepcopy(self._memory.get("failures", {}))
        return Kriging(nu=1.5, nugget=(1e-12, 1e-8)).fit(sample, memory)


def denoise(progress: Progress, surrogate: Surrogate, noise: Array) -> Sequence[Evaluation]:
    """The evaluations, judged by the surrogate's cautious estimate and not by one noisy reading."""
    belief = Approximator(progress, surrogate, noise, False, {}).belief()
    units = progress.asked
    mean, sd = belief.of_c(units)
    levels = np.broadcast_to(noise, mean.shape[1] + (belief.objective is not None))
    estimates: Any = [None] * len(units)
    if belief.objective is not None and levels[0]:
        estimates = progress.landscape.sign * belief.predict((belief.objective,), units)[0][:, 0]
        estimates = estimates.tolist()
    noisy = levels[-mean.shape[1] :] > 0
    return [
        e
        if e.c is None
        else replace(e, cautious_c=np.where(noisy, low, e.c), estimated_objective=estimate)
        for e, low, estimate in zip(
            progress.evaluations, mean - _CAUTION * sd, estimates, strict=True
        )
    ]
