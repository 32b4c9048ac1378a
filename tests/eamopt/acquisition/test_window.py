import pytest

import eamopt
from eamopt.strategy import Window


def test_doubt_multiplies_the_standard_deviation_that_the_acquisition_sees():
    def first_sd(doubt):
        seen = []

        class Watch:
            def score(self, forecast):
                seen.append(forecast.sd[0, 0])
                return forecast.gain

        class Fixed:
            def windows(self, progress):
                return [Window(doubt=doubt)]

        strategy = eamopt.Strategy(acquisition=Watch(), contraction=Fixed())
        eamopt.maximize(
            [1], c=lambda x: 0.5 - x, bounds=[(0, 1)], x0=[0.1], strategy=strategy, max_evals=3
        )
        return seen[0]

    assert first_sd(6) == pytest.approx(6 * first_sd(1))


def test_a_feasible_set_where_the_objective_is_worst_is_found():
    result = eamopt.maximize([1, 1], c=lambda x: 1e-3 - x.sum(), bounds=[(0, 1)] * 2, max_evals=25)
    assert result.fun == pytest.approx(1e-3, rel=0.05)
