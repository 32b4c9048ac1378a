"""Outputs that only pass or fail, modelled by the sign of a latent process."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import ndtr

from eamopt.common.arrays import Array
from eamopt.common.types import Record
from eamopt.evidence.jumps import signed_distances
from eamopt.surrogate import tuning
from eamopt.surrogate.kriging import Kriging
from eamopt.surrogate.posterior import FrozenPosterior
from eamopt.surrogate.sample import Sample
from eamopt.surrogate.torch_state import private_torch_state


class Classifier:
    def fit(self, sample: Sample, memory: Record) -> "LatentPosterior":
        """A point passed if y ≥ 0. The sample must hold both kinds."""
        passed = sample.y >= 0
        # The bound says little of length scales when the likelihood is sharp. Distances to the
        # other kind show roughly which coordinates matter.
        distances = Sample(sample.x, signed_distances(sample.x, passed))
        shape = Kriging(nu=tuning.CLASSIFIER_SMOOTHNESS).fit(distances, memory).lengthscales
        lengthscales = tuning.CLASSIFIER_LENGTHSCALE * shape * np.linalg.norm(1 / shape)
        return LatentPosterior(sample.x, passed, lengthscales)


class LatentPosterior(FrozenPosterior):
    def __init__(self, x: Array, passed: Array, lengthscales: Array) -> None:
        self.nu, self.lengthscales = tuning.CLASSIFIER_SMOOTHNESS, lengthscales
        with private_torch_state():
            from eamopt.surrogate.gpytorch_classifier import fit_latent

            factor, mean, covariance = fit_latent(x, passed, self.nu, lengthscales)
        inverse = solve_triangular(factor, np.eye(len(x)), lower=True)
        learned, directions = np.linalg.eigh(np.eye(len(x)) - covariance)
        self._whitener = (directions * np.sqrt(np.maximum(learned, 0))).T @ inverse
        self._scaled, self._weights = x / lengthscales, inverse.T @ mean
        self._floor = tuning.CLASSIFIER_SHARPNESS**-2
        self.mean, self.variance, self._prior = 0.0, tuning.CLASSIFIER_DOUBT**2, 1 + self._floor
        self._ones, self._precision = np.zeros(len(x)), np.inf  # the constant is known

    def unwarp(self, mean: Array, sd: Array) -> tuple[Array, Array]:
        """The mean and deviation of an outcome that is 1 for a pass and −1 for a failure."""
        chance = ndtr(mean / sd)
        return 2 * chance - 1, 2 * np.sqrt(np.maximum(chance * (1 - chance), self._floor))
