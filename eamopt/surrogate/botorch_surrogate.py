"""Any BoTorch model as the surrogate, differentiated by autograd."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from eamopt.common.arrays import Array
from eamopt.common.types import Record
from eamopt.surrogate.sample import Sample

# Blocks that save and restore process-wide state must not overlap, or one restores the other's.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class BoTorchSurrogate:
    """`build(train_X, train_Y)` returns a single-output BoTorch model, such as `SingleTaskGP`.

    By default it is the kriging model in GPyTorch. The data are float64, with Y standardized. With
    `fit_model`, `fit_gpytorch_mll` then fits the model; otherwise `build` must do so itself.
    """

    build: Callable[[Any, Any], Any] | None = None
    fit_model: bool = True

    def fit(self, sample: Sample, memory: Record) -> "AutogradPosterior":
        center, unit = sample.y.mean(), sample.y.std() or 1.0
        with _private_torch_state():  # importing these adds warning filters
            import torch
            from botorch.exceptions import ModelFittingError
            from botorch.fit import fit_gpytorch_mll
            from gpytorch.mlls import ExactMarginalLogLikelihood

            from eamopt.surrogate.gpytorch_model import KrigingModel

            x, y = torch.tensor(sample.x), torch.tensor((sample.y[:, None] - center) / unit)
            model = (self.build or KrigingModel)(x, y)
            if self.fit_model:
                try:
                    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
                except ModelFittingError:
                    memory["failed_fits"] = memory.get("failed_fits", 0) + 1  # rolled back; usable
        return AutogradPosterior(model.eval(), center, unit)


@dataclass(frozen=True)
class AutogradPosterior:
    model: Any
    center: float
    unit: float

    def _moments(self, points: Any) -> tuple[Any, Any]:
        posterior = self.model.posterior(points[:, None, :])
        sd = posterior.variance.clamp_min(1e-18).sqrt()
        return self.center + self.unit * posterior.mean.flatten(), self.unit * sd.flatten()

    def predict(self, points: Array) -> tuple[Array, Array]:
        import torch

        with _private_torch_state(), torch.no_grad():
            mean, sd = self._moments(torch.tensor(points))
        return mean.numpy(), sd.numpy()

    def gradient(self, point: Array) -> tuple[float, float, Array, Array]:
        import torch

        with _private_torch_state(), torch.enable_grad():
            # One copy of the point for each output, so that one backward pass gives both gradients.
            twice = torch.tensor(np.array([point, point]), requires_grad=True)
            mean, sd = self._moments(twice)
            slopes = torch.autograd.grad(mean[0] + sd[1], twice)[0].numpy()
        return mean[0].item(), sd[0].item(), slopes[0], slopes[1]


@contextmanager
def _private_torch_state() -> Iterator[None]:
    """One thread and a fixed seed for this block only. Jitter notices are routine here."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        import torch
        from linear_operator.utils.warnings import NumericalWarning

        warnings.simplefilter("ignore", NumericalWarning)
        threads = torch.get_num_threads()
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(0)
            torch.set_num_threads(1)
            try:
                yield
            finally:
                torch.set_num_threads(threads)
