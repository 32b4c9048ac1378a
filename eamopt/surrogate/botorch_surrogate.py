"""Any BoTorch model as the surrogate, differentiated by autograd."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from eamopt.common.arrays import Array
from eamopt.common.types import Record
from eamopt.surrogate.sample import Sample
from eamopt.surrogate.torch_state import private_torch_state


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
        with private_torch_state():
            import torch
            from botorch.exceptions import BotorchWarning, ModelFittingError
            from botorch.fit import fit_gpytorch_mll
            from gpytorch.mlls import ExactMarginalLogLikelihood

            from eamopt.surrogate.gpytorch_model import KrigingModel

            warnings.simplefilter("ignore", BotorchWarning)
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

        with private_torch_state(), torch.no_grad():
            mean, sd = self._moments(torch.tensor(points))
        return mean.numpy(), sd.numpy()

    def gradient(self, point: Array) -> tuple[float, float, Array, Array]:
        import torch

        with private_torch_state():
            # One copy of the point for each output, so that one backward pass gives both gradients.
            twice = torch.tensor(np.array([point, point]), requires_grad=True)
            mean, sd = self._moments(twice)
            slopes = torch.autograd.grad(mean[0] + sd[1], twice)[0].numpy()
        return mean[0].item(), sd[0].item(), slopes[0], slopes[1]
