import numpy as np
import pytest

import eamopt


@pytest.mark.parametrize("seed", range(3))
def test_an_island_is_climbed_even_if_every_descent_lands_low_on_it(seed):
    """Two upright strips, with the right one a little higher. Newton's steps overshoot its top."""

    def g(x):
        sideways = (x[0] ** 2 - 1) * 50
        return np.array(
            [sideways, -sideways, 6 * np.arcsinh(10 * (x[1] - 0.01 * x[0])), -x[1] * 20 - 8]
        )

    result = eamopt.maximize(
        [0, 1], g=g, c=lambda x: 1.0, bounds=[(-3, 3)] * 2, x0=[-1, 0], seed=seed
    )
    assert result.fun == pytest.approx(np.sinh(1 / 6) / 10 + 0.01 * 1.02**0.5, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_far_island_is_found_when_g_and_c_are_both_zero_on_the_set(seed):
    def penalty(x):
        return [max(min(abs(x[0] - 0.2) - 0.1, abs(x[0] - 0.8) - 0.02), 0)]

    result = eamopt.maximize([1], g=penalty, c=lambda x: 0.0, bounds=[(0, 1)], seed=seed)
    assert result.fun == pytest.approx(0.82, abs=1e-4)
