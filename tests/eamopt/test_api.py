import random
import warnings

import numpy as np
import pytest
import threadpoolctl
from scipy.optimize import NonlinearConstraint

import eamopt
from eamopt.research import PROBLEMS

SQUARE = [(0, 1), (0, 1)]


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


@pytest.mark.parametrize("strategy", ["default", "kms", "epsilon_greedy"])
@pytest.mark.parametrize(
    "name", [pytest.param("gramacy", marks=pytest.mark.long), "g24", "gardner"]
)
def test_every_strategy_finds_the_known_optimum(name, strategy):
    """Gardner's set is two islands."""
    known = PROBLEMS[name]
    result = eamopt.minimize(
        known.objective, c=known.c, bounds=known.bounds, strategy=strategy, max_evals=80
    )
    assert known.optimum - 1e-5 <= result.fun <= known.optimum + known.tolerance
    assert (known.c(result.x) >= 0).all()


@pytest.mark.parametrize("name", ["g04", "g06", "welded_beam", "hartmann"])
def test_default_converges_on_badly_scaled_problems(name):
    known = PROBLEMS[name]
    tol = known.tolerance / 10
    result = eamopt.minimize(known.objective, c=known.c, bounds=known.bounds, tol=tol)
    assert result.success
    assert result.fun == pytest.approx(known.optimum, abs=tol)


@pytest.mark.parametrize("seed", range(4))
def test_cheap_g_with_a_varying_c_matches_a_grid(seed):
    rng = np.random.default_rng(seed)
    p, wave = rng.standard_normal(2), rng.uniform(2, 5, 2)

    def g(x):
        return np.array([6 * (x[0] ** 2 - 0.5) ** 2 + 5 * x[1] ** 2, x[0] + x[1]])

    def c(x):
        return 1 + 0.4 * np.sin(wave[0] * x[0] + wave[1] * x[1])

    grid = np.array(np.meshgrid(*[np.linspace(-2, 2, 1201)] * 2)).reshape(2, -1)
    truth = (p @ grid)[g(grid).max(axis=0) <= c(grid)].max()
    result = eamopt.maximize(p, g=g, c=c, bounds=[(-2, 2)] * 2, seed=seed)
    assert truth - 1e-3 <= result.fun <= truth + 0.01


def test_one_c_for_each_g():
    result = eamopt.maximize([1, 1], g=lambda x: x, c=lambda x: [0.5, 1 - x[0] / 2], bounds=SQUARE)
    assert result.x == pytest.approx([0.5, 0.75], abs=2e-3)


def test_minimize_mirrors_maximize_and_ask_tell_equals_the_loop():
    high = eamopt.maximize([1, 2], c=disc, bounds=SQUARE, seed=3)
    low = eamopt.minimize([-1, -2], c=disc, bounds=SQUARE, seed=3)
    optimizer = eamopt.Optimizer(eamopt.Problem([1, 2], bounds=SQUARE), seed=3)
    while not optimizer.done:
        x = optimizer.ask()
        optimizer.tell(x, disc(x))
    assert high.fun == -low.fun == pytest.approx(1.5 + 0.4 * 5**0.5, abs=1e-3)
    assert np.array_equal(optimizer.result().history.x, high.history.x)


@pytest.mark.parametrize("strategy", ["default", "kms"])
def test_cheap_constraints_are_never_paid_for(strategy):
    below = NonlinearConstraint(lambda x: x[0] * x[1], -np.inf, 0.2)
    result = eamopt.maximize([1, 0], c=disc, bounds=SQUARE, constraints=below, strategy=strategy)
    x = np.linspace(0.5, 0.9, 100_001)
    assert result.fun == pytest.approx(
        x[(x - 0.5) ** 2 + (0.2 / x - 0.5) ** 2 <= 0.16].max(), abs=1e-3
    )
    assert result.history.x.prod(axis=1).max() <= 0.2


@pytest.mark.parametrize("name", ["gramacy", "g24"])
def test_expensive_objective(name):
    known = PROBLEMS[name]
    result = eamopt.minimize(
        "expensive", c=lambda x: (known.objective(x), known.c(x)), bounds=known.bounds
    )
    assert result.fun == known.objective(result.x) == pytest.approx(known.optimum, abs=2e-3)
    last = [e for e in result.history if e.origin == "acquisition"][-1]
    assert last.predicted_objective == pytest.approx(last.objective, abs=0.01)


def test_with_noise_the_reported_point_is_truly_feasible():
    truly = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        result = eamopt.maximize(
            [1, 0],
            c=lambda x, rng=rng: disc(x) + rng.normal(0, 0.01),
            bounds=SQUARE,
            noise=0.01,
            max_evals=40,
            seed=seed,
        )
        assert result.fun > 0.87
        truly.append(disc(result.x) >= 0)
    assert sum(truly) >= 4


def test_warm_start_saves_evaluations_and_takes_a_new_objective():
    first = eamopt.maximize([1, 0], c=disc, bounds=SQUARE)
    cold = eamopt.maximize([1, 0.2], c=disc, bounds=SQUARE)
    warm = eamopt.maximize([1, 0.2], c=disc, bounds=SQUARE, warm_start=first)
    assert warm.fun == pytest.approx(cold.fun, abs=1e-3)
    assert warm.nfev == len(warm.history) - first.nfev < cold.nfev


def test_x0_names_callback_and_progress_bar(capsys):
    result = eamopt.maximize(
        {"width": 1},
        c=disc,
        bounds={"width": (0, 1), "[depth]": (0, 1)},
        x0={"[depth]": 0.4, "width": 0.6},
        callback=lambda so_far: so_far.nfev == 4,
        progress=True,
    )
    assert (result.status, result.nfev) == ("interrupted", 4)
    assert result.history[0].x.tolist() == [0.6, 0.4]
    assert "[depth]" in str(result)
    assert not capsys.readouterr().out


def test_no_global_state_changes():
    def state():
        threads = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
        legacy = np.random.get_state()[1].tolist()  # noqa: NPY002
        return random.getstate(), legacy, list(warnings.filters), np.geterr(), threads

    eamopt.maximize([1, 0], c=disc, bounds=SQUARE, max_evals=6)
    with threadpoolctl.threadpool_limits(2):
        before = state()
        eamopt.maximize([1, 0], c=disc, bounds=SQUARE, workers=2)
        assert state() == before
