"""A g with steps or kinks."""

import numpy as np
import pytest

import eamopt

DRAWS = np.random.default_rng(0).standard_normal((2, 400))


def simulated(x):
    """Each share must lie between 0.4 and 0.6. Beyond a few units, g is flat."""
    shares = (np.array([[x[0] + x[1]], [x[0] - 2 * x[1]]]) - 3 > DRAWS).mean(axis=1)
    return 40 * np.r_[shares - 0.55, 0.45 - shares]


def optimum():
    first, second = 3 + np.sort(DRAWS)[:, 240]
    return (2 * first + second) / 3


@pytest.mark.parametrize("box", [(-2, 6), (-900, 2000)])
@pytest.mark.parametrize("stated", [None, True])
def test_the_last_step_is_reached_also_from_a_plateau(box, stated):
    g = eamopt.Smooth(simulated, steps=stated)
    result = eamopt.maximize([1, 0], g=g, c=lambda x: 2.001, bounds=[box] * 2, tol=1e-3)
    assert result.success
    assert optimum() - 1e-3 < result.fun <= optimum()


def test_a_ridge_is_followed_to_its_tip():
    def g(x):
        return [30 * abs(x[1] - x[0] ** 2) + 4 * x[0]]

    result = eamopt.maximize([1, 0], g=g, c=lambda x: 2.0, bounds=[(-1, 1)] * 2, tol=1e-3)
    assert result.fun == pytest.approx(0.5, abs=1e-3)


def test_steps_in_g_where_c_draws_the_set():
    result = eamopt.maximize(
        [1, 1],
        g=lambda x: [np.floor(20 * x[0]) / 1000],
        c=lambda x: 0.16 - np.sum((x - 0.5) ** 2),
        bounds=[(0, 1)] * 2,
        tol=2e-3,
    )
    x, y = np.meshgrid(*[np.linspace(0.7, 0.85, 601)] * 2)
    holds = np.floor(20 * x) / 1000 <= 0.16 - (x - 0.5) ** 2 - (y - 0.5) ** 2
    assert result.fun == pytest.approx((x + y)[holds].max(), abs=2e-3)


def test_such_a_run_resumes_exactly(tmp_path):
    def run(**options):
        arguments = {"g": simulated, "c": lambda x: 2 + 0.1 * np.sin(9 * x[1]), "tol": 0.01}
        return eamopt.maximize([1, 0], bounds=[(-2, 6)] * 2, **arguments, **options).history.x

    whole = run()
    run(journal=tmp_path / "j", max_evals=len(whole) - 3)
    assert (run(journal=tmp_path / "j") == whole).all()
