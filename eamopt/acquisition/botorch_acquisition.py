"""Constrained expected improvement as a BoTorch acquisition function."""

from collections.abc import Callable, Sequence

import torch
from botorch.acquisition import AcquisitionFunction
from botorch.models.model import Model
from botorch.utils.transforms import t_batch_mode_transform
from torch import Tensor

_TINY = 1e-12


class LogConstrainedImprovement(AcquisitionFunction):
    """log EI(θ) = log (f(θ) − best)₊ + Σ_k log Φ((mean_k(θ) − max_j g_j(θ)) / sd_k(θ)).

    `model` describes c, with one output shared by all g_j or one for each. `objective` is a vector
    p or a torch function (..., d) → (...); `g` is a torch function (..., d) → (..., J). Below
    `best` the first term falls off slowly, so that gradients still lead to improvement.
    """

    def __init__(
        self,
        model: Model,
        objective: Sequence[float] | Callable[[Tensor], Tensor],
        best: float,
        g: Callable[[Tensor], Tensor] | None = None,
    ) -> None:
        super().__init__(model)
        self._objective, self._best, self._g = objective, best, g

    @t_batch_mode_transform(expected_q=1)
    def forward(self, X: Tensor) -> Tensor:
        """X has shape (b, 1, d), and the result shape (b,)."""
        posterior, x = self.model.posterior(X), X.squeeze(-2)
        slack = posterior.mean.squeeze(-2)
        sd = posterior.variance.squeeze(-2).clamp_min(_TINY**2).sqrt()
        if self._g is not None:
            g = self._g(x)
            slack = slack - (g.amax(-1, keepdim=True) if slack.shape[-1] == 1 else g)
        objective = self._objective
        gain = (objective(x) if callable(objective) else x @ x.new_tensor(objective)) - self._best
        log_gain = gain.clamp_min(_TINY).log() - torch.log1p((-gain).clamp_min(0) / _TINY)
        return log_gain + torch.special.log_ndtr(slack / sd).sum(-1)
