import numpy as np
import pytest
import torch
from botorch.optim import optimize_acqf
from scipy.integrate import quad
from scipy.stats import norm

import eamopt
from eamopt.acquisition.forecast import log_partial_expectation
from eamopt.strategy import EpsilonUniform, Kriging, NoContraction
from eamopt.strategy.presets import Recipe
from eamopt.torch_parts import LogConstrainedImprovement


@pytest.mark.parametrize("z", [-30, -5, -1.01, -0.99, 0, 4])
def test_log_partial_expectation(z):
    scaled = quad(lambda t: t * np.exp(-t * t / 2 + t * z), 0, 50, points=[0.1, 5])[0]
    assert log_partial_expectation(np.array(z, float)) == pytest.approx(
        np.log(scaled) + norm.logpdf(z)
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_m_step_maximizes_botorchs_acquisition_function(seed):
    def g(x):
        return torch.stack([x[..., 0] ** 2, x[..., 0] + x[..., 1] - 0.5], -1)

    fits = []

    class Recording:
        def fit(self, sample, memory):
            fits.append(Kriging(nu=2.5, nugget=(1e-9, 1e-9)).fit(sample, memory))
            return fits[-1]

    strategy = eamopt.Strategy(
        surrogate=Recording(),
        exploration=EpsilonUniform(0),
        contraction=NoContraction(),
        starts=8,
        _recipe=Recipe(opening=(), focused=False),
    )
    problem = eamopt.Problem([1, 0.2], g=eamopt.Smooth(g, torch=True), bounds=[(0, 1)] * 2)
    optimizer = eamopt.Optimizer(problem, strategy=strategy, seed=seed)
    points = np.random.default_rng(seed).random((8, 2))
    optimizer.tell(points, 0.4 + 0.2 * np.sin(6 * points[:, 1]))
    best, x = optimizer.result().fun, optimizer.ask()
    optimizer.tell(x, 0.0)

    acquisition = LogConstrainedImprovement(fits[-1].to_botorch(), [1, 0.2], best, g)
    grid = torch.cartesian_prod(*[torch.linspace(0, 1, 60, dtype=torch.float64)] * 2)[:, None]
    ours = acquisition(torch.tensor(x)[None, None]).item()
    assert ours >= acquisition(grid).max().item() - 0.01
    assert np.log(optimizer.result().history[-1].expected_improvement) == pytest.approx(
        ours, abs=1e-3
    )
    box = torch.tensor([[0, 0], [1, 1]], dtype=torch.float64)
    _, theirs = optimize_acqf(
        acquisition, box, 1, 2, 64, {"seed": 0}, retry_on_optimization_warning=False
    )
    assert ours >= theirs.item() - 0.01
