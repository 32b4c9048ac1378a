import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import minimize

from eamopt import research


@pytest.mark.parametrize("known", research.PROBLEMS.values(), ids=research.PROBLEMS)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_published_optima_are_what_multistart_finds(known):
    low, high = np.transpose(known.bounds)
    best = np.inf
    for start in np.random.default_rng(0).random((150 if known.name == "g08" else 20, len(low))):
        u = minimize(
            lambda u: known.objective(low + u * (high - low)) / known.tolerance / 1e3,
            start,
            bounds=[(0, 1)] * len(low),
            constraints={"type": "ineq", "fun": lambda u: known.c(low + u * (high - low))},
            tol=1e-10,
        ).x
        if known.c(x := low + u * (high - low)).min() > -1e-6:
            best = min(best, known.objective(x))
    assert best == pytest.approx(known.optimum, abs=known.tolerance / 100)


@pytest.mark.parametrize("nu", [0.7, 2.5, np.inf])
def test_a_random_problems_optimum_matches_a_grid(nu):
    known = research.random_problem(2, nu, seed=1)
    grid = np.array(np.meshgrid(*[np.linspace(0, 1, 150)] * 2)).reshape(2, -1).T
    best = grid[known.c.rows(grid) >= 0].mean(axis=1).min()
    assert 0 < known.optimum <= best <= known.optimum + 0.01


def test_fitted_slopes_recover_a_known_rate():
    counts = np.arange(2, 101)
    regrets = np.r_[np.inf, (counts / np.log(counts)) ** -1.25]
    study = research.RegretStudy({"exact": np.tile(regrets, (3, 1))}, 2)
    assert study.slopes()["exact"] == pytest.approx(-1.25)
    line, rate = study.plot(Figure().subplots(), nu=2.5).lines
    assert rate.get_ydata() == pytest.approx(line.get_ydata()[25:])


def test_regret_falls():
    study = research.regret_study(
        research.PROBLEMS["g24"], {"ours": "default"}, seeds=[0, 1], max_evals=20
    )
    assert study.regrets["ours"].shape == (2, 20)
    assert study.regrets["ours"][:, -1].max() < 1e-2
