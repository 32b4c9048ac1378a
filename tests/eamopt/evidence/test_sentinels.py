import numpy as np
import pytest

import eamopt

SQUARE = [(0, 1), (0, 1)]
BRANIN_OPTIMUM = 0.397887


def branin(u):
    a, b = 15 * u[0] - 5, 15 * u[1]
    valley = (b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6) ** 2
    return valley + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def ring(u):
    return 2 / 9 - np.sum((u - 0.5) ** 2)


@pytest.mark.parametrize(
    ("seed", "sentinel"),
    [(0, lambda u: 1e10), (1, lambda u: 999_999), (2, lambda u: 1e12 * (1 + u[0]))],
)
def test_in_the_objective(seed, sentinel):
    def c(u):
        return sentinel(u) if u.sum() > 1.1 else branin(u), ring(u)

    result = eamopt.minimize("expensive", c=c, bounds=SQUARE, seed=seed, tol=1e-3)
    assert result.success
    assert result.fun == pytest.approx(BRANIN_OPTIMUM, abs=0.01)
    assert any("NaN" in note for note in result.notes)
    assert [e.objective for e in result.history] == [c(e.x)[0] for e in result.history]


@pytest.mark.parametrize("sentinel", [-1e10, -9999.0, -np.finfo(float).max])
def test_in_a_constraint(sentinel):
    def c(u):
        return sentinel if u[1] > 0.7 else ring(u)

    result = eamopt.maximize([1, 0], c=c, bounds=SQUARE, x0=[0.9, 0.9])
    assert result.success
    assert result.fun == pytest.approx(0.5 + (2 / 9) ** 0.5, abs=1e-3)
    assert result.history[0].c == sentinel
    assert f"{sentinel:.3g}" in result.notes[0]


def test_one_on_the_good_side_stays_feasible_and_is_pointed_out():
    def c(u):
        return 1e10 if u[0] < 0.2 else ring(u)

    result = eamopt.maximize([1, 0], c=c, bounds=SQUARE, x0=[0.1, 0.1])
    assert result.fun == pytest.approx(0.5 + (2 / 9) ** 0.5, abs=1e-3)
    assert result.history[0].feasible
    assert "taken at its word" in result.notes[0]


@pytest.mark.parametrize("c", [lambda u: max(ring(u), -0.02), lambda u: 1e12 * ring(u)])
def test_plateaus_and_large_units_are_no_sentinels(c):
    result = eamopt.maximize([1, 0], c=c, bounds=SQUARE)
    assert result.fun == pytest.approx(0.5 + (2 / 9) ** 0.5, abs=1e-3)
    assert result.notes == ()


def test_the_largest_float_as_an_objective_all_around_the_start():
    def c(u):
        return -np.finfo(float).max if u[0] > 0.55 else u.sum(), 0.3 - u @ u

    result = eamopt.maximize("expensive", c=c, bounds=SQUARE, x0=[0.95, 0.9], max_evals=40)
    assert result.fun == pytest.approx(0.6**0.5, abs=1e-3)
    assert not any("Rescale" in note for note in result.notes)


def test_values_too_large_to_square_are_pointed_out_and_not_called_noise():
    result = eamopt.maximize([1, 1], c=lambda u: 1e200 * (0.3 - u @ u), bounds=SQUARE, max_evals=30)
    assert result.x @ result.x <= 0.3
    assert any("Rescale" in note for note in result.notes)
    assert not any("noisy" in note for note in result.notes)
