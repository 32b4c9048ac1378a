from dataclasses import replace

import numpy as np
import pytest

import eamopt
from eamopt import strategy as parts

SQUARE = [(0, 1), (0, 1)]


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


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


def test_uniform_points_can_wait():
    exploration = eamopt.strategy.EpsilonUniform(1, after=3)
    plans = [exploration.plan(k, np.random.default_rng(k)) for k in range(1, 6)]
    assert plans == [("acquisition",)] * 3 + [("uniform",)] * 2
