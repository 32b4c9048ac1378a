"""The default surrogate as a GPyTorch module: its kernel, priors, warp and likelihood.

This is the definition that `likelihood.py` evaluates in closed form.
"""

from functools import cache

import numpy as np
import torch
from gpytorch import Module, priors
from gpytorch.distributions import MultivariateNormal
from torch import Tensor
from torch.nn.utils import vector_to_parameters

from eamopt.common.arrays import Array
from eamopt.surrogate.gpytorch_model import TrendKernel, matern_kernel
from eamopt.surrogate.hyperparameters import Cost
from eamopt.surrogate.likelihood import regress
from eamopt.surrogate.sample import Sample
from eamopt.surrogate.trend import JITTER


class WarpedKriging(Module):
    """asinh(y / knee), or y itself, is a constant plus a Matérn process plus a nugget.

    The parameters are the logs of the length scales, the nugget and the knee, with a normal prior.
    A local sample adds the polynomial of `trend.py`.
    """

    def __init__(
        self, sample: Sample, warped: bool, means: Array, precision: Array, nu: float
    ) -> None:
        super().__init__()
        self._x, self._y = torch.tensor(sample.x), torch.tensor(sample.y)
        self._noise, self._warped = sample.noise, warped
        self._size = self._y.abs().max()
        self.kernel = matern_kernel(nu, sample.x.shape[1])
        self.log_nugget = torch.nn.Parameter(self._x.new_zeros(1))
        self.log_knee = torch.nn.Parameter(self._x.new_zeros(1))
        self.in_order = [self.kernel.raw_lengthscale, self.log_nugget, self.log_knee]
        self.trend = TrendKernel(self._x.mean(dim=0)) if sample.local else None
        if self.trend is not None:
            self.in_order.insert(1, self.trend.raw_shares)
        if precision.any():
            covariance = torch.tensor(np.linalg.inv(precision))
            prior = priors.MultivariateNormalPrior(torch.tensor(means), covariance)
            self.register_prior("log_prior", prior, _all_parameters)

    def forward(self) -> Tensor:
        """The log posterior."""
        y, total = self._y, 0 * self.log_knee[0]
        if self._warped:
            knee = self._size * self.log_knee.exp()
            y, total = torch.asinh(y / knee), -(torch.hypot(y, knee) / self._size).log().sum()
        for _, module, prior, closure, _ in self.named_priors():
            total = total + prior.log_prob(closure(module)).sum()
        return total + self._log_likelihood(y)

    def _log_likelihood(self, y: Tensor) -> Tensor:
        """The mean and the variance are at their best values, so they need no gradient."""
        correlation, nugget = self.kernel.forward(self._x, self._x), self.log_nugget.exp()[0]
        if self.trend is not None:
            polynomial = self.trend.forward(self._x, self._x)
            correlation = correlation + polynomial + torch.diag(JITTER * polynomial.diagonal())
        best = regress(correlation.detach().numpy(), y.detach().numpy(), nugget.item(), self._noise)
        nugget = nugget * (best.nugget / nugget.item())  # raised if the matrix needs it
        sd = (self._noise**2 / nugget if self._noise else y.new_tensor(best.variance)).sqrt()
        matrix = correlation + torch.diag(nugget.expand(len(y)))
        standardized = MultivariateNormal(torch.zeros_like(y), matrix, validate_args=False)
        return standardized.log_prob((y - best.mean) / sd) - len(y) * sd.log()


def _all_parameters(model: WarpedKriging) -> Tensor:
    return torch.cat([parameter.flatten() for parameter in model.in_order])


def gpytorch_cost(sample: Sample, warped: bool, means: Array, precision: Array) -> Cost:
    model_for = cache(lambda nu: WarpedKriging(sample, warped, means, precision, nu))

    def cost(parameters: Array, nu: float) -> tuple[float, Array]:
        model = model_for(nu)
        vector_to_parameters(torch.tensor(parameters), model.in_order)
        loss = -model()
        slopes = torch.autograd.grad(loss, model.in_order)
        return loss.item(), np.concatenate([slope.numpy().ravel() for slope in slopes])

    return cost
