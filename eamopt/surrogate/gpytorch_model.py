"""The kriging model in GPyTorch, as a BoTorch model."""

from typing import Any

import numpy as np
import torch
from botorch.models.gpytorch import GPyTorchModel
from gpytorch import constraints, kernels, likelihoods, means
from gpytorch.distributions import MultivariateNormal
from gpytorch.models import ExactGP
from linear_operator import to_linear_operator
from torch import Tensor

_FLAT_PRIOR = 1e4  # variance of the unknown constant, which adds the last term of (3.12)


def matern_kernel(
    nu: float, dim: int, limits: constraints.Interval | None = None
) -> kernels.Kernel:
    """One length scale for each coordinate. Without `limits`, its raw parameters are their logs."""
    if limits is None:
        limits = constraints.Positive(transform=torch.exp, inv_transform=torch.log)
    shape = {"ard_num_dims": dim, "lengthscale_constraint": limits}
    kernel = kernels.RBFKernel(**shape) if nu == np.inf else kernels.MaternKernel(nu, **shape)
    return kernel.double()


class TrendKernel(kernels.Kernel):
    """The polynomial of `trend.py`. Its raw parameters are the logs of a, b and c."""

    def __init__(self, middle: Tensor) -> None:
        super().__init__()
        self.register_buffer("middle", middle)
        self.raw_shares = torch.nn.Parameter(middle.new_zeros(3))

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: Any) -> Tensor:
        z1, z2 = x1 - self.middle, x2 - self.middle
        a, b, c = self.raw_shares.exp()
        products = z1 @ z2.mT
        bowls = (z1**2).sum(-1, keepdim=True) * (z2**2).sum(-1).unsqueeze(-2)
        matrix: Tensor = a * products + b * products**2 + c * bowls
        return matrix.diagonal(dim1=-2, dim2=-1) if diag else matrix


class KrigingModel(ExactGP, GPyTorchModel):
    """y = constant + a Matérn or Gaussian process + nugget, with bounded length scales.

    `train_X` has shape (n, d) and `train_Y` shape (n, 1). `fit_gpytorch_mll` fits it.
    """

    _num_outputs = 1

    def __init__(
        self,
        train_X: Tensor,
        train_Y: Tensor,
        nu: float = 2.5,
        lengthscales: tuple[float, float] = (0.02, 10.0),
        nugget: float = 1e-6,
    ) -> None:
        likelihood = likelihoods.GaussianLikelihood(
            noise_constraint=constraints.GreaterThan(nugget)
        )
        super().__init__(train_X, train_Y.squeeze(-1), likelihood)
        kernel = matern_kernel(nu, train_X.shape[-1], constraints.Interval(*lengthscales))
        self.mean_module, self.covar_module = means.ConstantMean(), kernels.ScaleKernel(kernel)
        self.constant_variance = 0.0
        self.to(train_X)
        kernel.lengthscale = torch.full_like(kernel.lengthscale, np.sqrt(np.prod(lengthscales)))

    def forward(self, x: Tensor) -> MultivariateNormal:
        covariance = self.covar_module(x).to_dense() + self.constant_variance
        return MultivariateNormal(self.mean_module(x), to_linear_operator(covariance))

    @classmethod
    def from_posterior(cls, fitted: Any) -> "KrigingModel":
        """The model with the data and hyperparameters of a `KrigingPosterior`."""
        scales, noise = fitted.lengthscales, fitted.nugget * fitted.variance
        x, y = torch.tensor(fitted.x), torch.tensor(fitted.y[:, None])
        model = cls(x, y, fitted.nu, (scales.min() / 2, scales.max() * 2), nugget=0.0)
        model.covar_module.base_kernel.lengthscale = torch.tensor(scales)
        model.covar_module.outputscale = y.new_tensor(fitted.variance)
        model.mean_module.constant = y.new_tensor(fitted.mean)
        model.likelihood.noise = y.new_tensor(noise)
        model.constant_variance = _FLAT_PRIOR * fitted.variance
        if fitted.trend is not None:
            trend = TrendKernel(torch.tensor(fitted.trend.middle))
            trend.raw_shares.data = torch.tensor(fitted.trend.shares).log()
            model.covar_module.base_kernel += trend
            noises = torch.tensor(noise + fitted.trend.nuggets * fitted.variance)
            model.likelihood = likelihoods.FixedNoiseGaussianLikelihood(noises)
            model.likelihood.noise = noises  # the constructor rounds small ones up
        return model.eval()
