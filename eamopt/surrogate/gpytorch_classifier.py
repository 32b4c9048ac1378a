"""A variational Gaussian-process classifier in GPyTorch, for outputs that only pass or fail."""

import numpy as np
import torch
from gpytorch.distributions import MultivariateNormal
from gpytorch.likelihoods import BernoulliLikelihood
from gpytorch.optim import NGD
from gpytorch.variational import NaturalVariationalDistribution
from linear_operator.operators import DiagLinearOperator

from eamopt.common.arrays import Array
from eamopt.surrogate import tuning
from eamopt.surrogate.gpytorch_model import matern_kernel


def fit_latent(
    x: Array, passed: Array, nu: float, lengthscales: Array
) -> tuple[Array, Array, Array]:
    """A process of unit variance that is positive where points passed.

    At the points it is L w, where L L' is the prior covariance. Gives L, and the mean and the
    covariance of w, which maximize the evidence lower bound by natural gradients.
    """
    points, labels = torch.tensor(x), torch.tensor(passed, dtype=torch.float64)
    kernel = matern_kernel(nu, x.shape[1]).initialize(lengthscale=torch.tensor(lengthscales))
    blur = torch.eye(len(x), dtype=torch.float64) / tuning.CLASSIFIER_SHARPNESS**2
    factor = torch.linalg.cholesky(kernel.forward(points, points).detach() + blur)
    whitened = NaturalVariationalDistribution(len(x), mean_init_std=0).double()
    likelihood = BernoulliLikelihood().double()
    optimizer = NGD(whitened.parameters(), num_data=1, lr=tuning.NATURAL_STEP)
    # A sharp likelihood throws the steps far off unless they start near its optimum.
    rising = np.geomspace(1, tuning.CLASSIFIER_SHARPNESS, tuning.SHARPENING_STEPS)
    for sharpness in np.r_[rising, rising[-1].repeat(tuning.SETTLING_STEPS)].tolist():
        optimizer.zero_grad()
        w = whitened()
        root = w.lazy_covariance_matrix.cholesky().to_dense()
        variance = (sharpness * factor @ root).square().sum(dim=1)
        latent = MultivariateNormal(sharpness * factor @ w.mean, DiagLinearOperator(variance))
        divergence = (root.square().sum() + w.mean @ w.mean) / 2 - root.diagonal().log().sum()
        (divergence - likelihood.expected_log_prob(labels, latent).sum()).backward()
        optimizer.step()
    with torch.no_grad():
        w = whitened()
        return factor.numpy(), w.mean.numpy(), w.covariance_matrix.numpy()
