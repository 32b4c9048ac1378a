import random
import warnings
from dataclasses import replace

import numpy as np
import pytest
import threadpoolctl
from scipy.optimize import NonlinearConstraint

import eamopt
from eamopt import strategy as parts
from eamopt.research import PROBLEMS

SQUARE = [(0, 1), (0, 1)]


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


@pytest.mark.parametrize("strategy", ["default", "kms", "epsilon_greedy"])
@pytest.mark.parametrize("name", ["gramacy", "g24", "gardner"])  # Gardner's set is two islands
def test_every_strategy_finds_the_known_optimum(name, strategy):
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


def test_kms_follows_the_manual():
    result = eamopt.maximize(
        [1, 0], g=lambda x: [-disc(x)], c=lambda x: 0.02 * x[1], bounds=SQUARE, strategy="kms"
    )
    history = list(result.history)
    assert history[0].origin == "feasibility"
    assert sum(e.origin == "initial" for e in history) == 21
    assert [e.origin for e in history if e.iteration == 1] == [
        "acquisition",
        "uniform",
        "neighbour",
        "neighbour",
    ]
    counters = [
        np.log((1 - e.window[0]) / (e.window[1] - e.window[0])) / np.log(1.8)
        for e in history
        if e.window
    ]
    assert counters == pytest.approx(np.round(counters))
    assert counters[0] == 0 < counters[-1]
    assert result.status == "converged"
    assert history[-1].iteration >= 4


def test_epsilon_greedy_is_algorithm_a1():
    strategy = eamopt.Strategy.epsilon_greedy(epsilon=0.5)
    result = eamopt.maximize([1, 0], c=disc, bounds=SQUARE, strategy=strategy, max_evals=101)
    origins = [e.origin for e in result.history]
    assert origins[:21] == ["initial"] * 21
    assert set(origins[21:]) == {"uniform", "acquisition"}
    assert 25 < origins.count("uniform") < 55
    assert all(e.window[1] == 1 for e in result.history if e.window)


def test_default_draws_from_all_of_theta_and_looks_globally_before_converging():
    strategy = eamopt.Strategy(exploration=parts.EpsilonUniform(0.6))
    result = eamopt.maximize([1, 0], c=disc, bounds=SQUARE, strategy=strategy)
    assert min(e.x[0] for e in result.history if e.origin == "uniform") < 0.3
    last = [e for e in result.history if e.origin == "acquisition"][-1]
    assert (last.radius, last.window[1]) == (None, 1)
    assert last.predicted_mean == pytest.approx(last.c, abs=0.05)


def test_each_part_can_be_replaced():
    class Cautious:
        def score(self, forecast):
            return np.where((forecast.slack > forecast.sd).all(axis=1), forecast.gain, -np.inf)

    class Alternate:
        def plan(self, iteration, rng):
            return ["uniform" if iteration % 4 == 0 else "acquisition"]

    class Half:
        def windows(self, progress):
            return [parts.Window(fraction=0.5)]

    class Enough:
        def verdict(self, progress):
            return parts.Stop(eamopt.Status.CONVERGED, "enough") if progress.best > 0.899 else None

    strategy = replace(
        eamopt.Strategy(),
        surrogate=parts.Kriging(nu=1.5),
        acquisition=Cautious(),
        exploration=Alternate(),
        contraction=Half(),
        stopping=Enough(),
    )
    result = eamopt.maximize([1, 0], c=disc, bounds=SQUARE, strategy=strategy)
    assert result.message == "enough"
    assert all(
        (e.origin == "uniform") == (e.iteration % 4 == 0) for e in result.history if e.iteration
    )
    assert all(
        e.window[1] == pytest.approx((1 + e.window[0]) / 2) for e in result.history if e.window
    )
    with pytest.raises(eamopt.InputError, match="verdict"):
        eamopt.Strategy(stopping=Half())
