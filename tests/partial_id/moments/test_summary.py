"""h depends on the data and θ alone, also where a moment has no variance or overflows."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import eamopt
import partial_id as pid
from partial_id.moments.summary import summarize

RNG = np.random.default_rng(0)
Z = RNG.standard_normal(500)
X = np.c_[np.ones(500), RNG.integers(4, size=500)]
COUNTS = RNG.poisson(np.exp(X @ [0.2, 0.3]))
QUICK = {"bootstrap": 101}


def poisson(width):
    def moments(x, theta):
        return x * (COUNTS - np.exp(x @ theta))[:, None]

    return pid.MomentModel(moments, X, bounds=[(-width, width)] * 2, n_equalities=2)


@pytest.mark.parametrize("theta", [(0.5, 0), (-3, 2), (0, 150)])
def test_h_is_its_definition_in_every_box(theta):
    values = X * (COUNTS - np.exp(X @ theta))[:, None]
    values /= np.abs(values).max(axis=0)
    expected = 500**0.5 * values.mean(axis=0) / values.std(axis=0)
    for width in (2, 20, 5000):
        assert poisson(width).studentized(theta)[:2] == pytest.approx(expected)


def test_overflow_with_a_clear_sign_changes_no_interval():
    snug, wide = (pid.confidence_interval(poisson(w), 1, **QUICK) for w in (2, 2000))
    assert (wide.lower, wide.upper) == pytest.approx((snug.lower, snug.upper), abs=1e-3)
    assert wide.notes == wide.flags == ()


def test_an_overflow_times_zero_keeps_its_sign():
    def odds(y, theta):
        return (1 - y) * np.exp(theta[0] + Z) - y

    model = pid.MomentModel(odds, (COUNTS > 1) * 1.0, bounds=[(-2000, 2000)])
    assert model.studentized([1500]) == np.inf


def test_finite_values_at_the_edge_of_overflow_have_the_sign_of_their_mean():
    model = pid.MomentModel(lambda z, t: (z + 1) * np.exp(t), Z, bounds=[(-1, 1000)])
    assert model.studentized([705]) == np.inf


@pytest.mark.parametrize(
    "g", [lambda t: np.exp(t) / (1 + np.exp(t)) - 0.5, lambda t: [math.exp(t[0]) - 1]]
)
def test_an_overflow_without_a_sign_blames_theta_and_the_bounds(g):
    with pytest.raises(eamopt.InputError, match=r"θ = \[.*Narrow bounds"):
        pid.SeparableModel(np.asarray, g, Z, bounds=[(-900, 900)]).studentized([800])


def with_a_third_moment(third, general):
    def g(theta):
        return np.array([-1 - theta[0], theta[0] - 1, third(theta[0])])

    data = np.c_[Z, -Z, np.zeros(500)]
    if general:
        return pid.MomentModel(lambda x, t: x + g(t), data, bounds=[(-3, 3)])
    return pid.SeparableModel(np.asarray, g, data, bounds=[(-3, 3)])


@pytest.mark.parametrize(
    ("general", "method", "unit"),
    [(True, "calibrated", 1), (False, "uncalibrated", 1e-9), (False, "profiling", 1e9)],
)
def test_a_moment_without_variance_is_a_restriction(general, method, unit):
    model = with_a_third_moment(lambda t: unit * (t**2 - 0.25), general)
    ci = pid.confidence_interval(model, 0, method=method, tol=1e-3, **QUICK)
    assert (ci.lower, ci.upper) == pytest.approx((-0.5, 0.5), abs=1e-3)
    assert "exact restrictions: moment 2" in ci.notes[0]
    assert (model.studentized([0.5])[2], model.studentized([0.51])[2]) == (-np.inf, np.inf)
    assert pid.identified_set(model, 0) == pytest.approx((-0.5, 0.5), abs=1e-5)


def test_a_restriction_that_never_holds_empties_the_set():
    ci = pid.confidence_interval(with_a_third_moment(lambda t: 1.0, True), 0, **QUICK)
    assert ci.flags == ("empty",)


def test_a_restriction_bounds_lambda_as_a_linear_row_does():
    def model(extra, **options):
        data = np.c_[Z, np.roll(Z, 1), np.zeros((500, extra))]
        return pid.SeparableModel(
            np.asarray, lambda t: [t[0] - t[1], -t[1], -t[0]][: 2 + extra], data, **options
        )

    as_moment = model(1, bounds=[(-1, 1)] * 2)
    as_bound, free = (model(0, bounds=[(low, 1), (-1, 1)]) for low in (0, -1))
    c = [pid.CalibratedCriticalValue(m, 1)([0, 0]) for m in (as_moment, as_bound, free)]
    assert c[0] == pytest.approx(c[1]) != pytest.approx(c[2], abs=0.1)


def test_an_exact_equality_confines_theta_to_a_curve():
    def g(t):
        return [-t[1] + 0.6, t[1] - 0.8, t @ t - 1]

    data = np.c_[Z, -Z, np.zeros(500)]
    model = pid.SeparableModel(np.asarray, g, data, bounds=[(0, 2)] * 2, n_equalities=1)
    ci = pid.confidence_interval(model, 0, method=lambda theta: 2.0, tol=1e-3)
    heights = np.array([0.8, 0.6]) + Z.mean() + np.array([2, -2]) * Z.std() / 500**0.5
    assert (ci.lower, ci.upper) == pytest.approx(np.sqrt(1 - heights**2), abs=1e-3)


def test_rare_events_are_kept():
    events = np.arange(200_000)[:, None] < [15, 400]
    model = pid.SeparableModel(
        lambda e: e * [1, -1], lambda t: np.r_[-t, t], events, bounds=[(0, 1)]
    )
    ci = pid.confidence_interval(model, 0, method=lambda theta: 1.645)
    assert ci.lower == pytest.approx((15 - 1.645 * 15**0.5) / 200_000, rel=0.01)


@pytest.mark.parametrize("general", [False, True])
def test_an_empty_cell_allows_what_the_binomial_bound_does(general):
    outcomes = np.c_[Z > 0, Z > 99].astype(float)
    options = {"bounds": [(1e-6, 1)] * 2, "n_equalities": 2}
    if general:
        model = pid.MomentModel(lambda y, t: y - t, outcomes, **options)
    else:
        model = pid.SeparableModel(np.asarray, np.negative, outcomes, **options)
    ci = pid.confidence_interval(model, 1, side="upper")
    assert ci.upper == pytest.approx(1 - 0.05 ** (1 / 500), rel=0.15)
    assert "empty cells" in str(ci) and "moment 1" in ci.notes[-1]


def test_an_outcome_that_a_market_type_never_shows_does_not_reject_the_game():
    rng, size = np.random.default_rng(0), np.arange(600) % 2
    profits = (-2.6 + 3 * size)[:, None] + rng.standard_normal((600, 2))
    first = profits[:, 0] - 0.5 * (profits[:, 1] > 0.5) > 0
    data = pd.DataFrame({"a": first, "b": profits[:, 1] - 0.5 * first > 0, "size": size})
    assert not (data.a & data.b)[size == 0].any()
    model = pid.models.entry_game(data, entry=["a", "b"], covariates=[["size"]] * 2, correlation=0)
    truth = [-2.6, 3, -2.6, 3, -0.5, -0.5]
    assert model.studentized(truth)[-3] == pytest.approx(0, abs=0.01)


def test_a_cell_whose_rows_happen_to_agree_is_no_exact_restriction(brackets):
    brackets.loc[brackets.z == 2, ["low", "high"]] = 2.0, 3.0
    with pytest.warns(UserWarning, match="z=2"):
        model = pid.models.interval_regression(
            brackets[:30], lower="low", upper="high", regressors=["z"]
        )
    assert np.isfinite(model.studentized([1, 0.4])).all()


def test_data_may_have_gaps_that_the_moments_handle():
    y = np.where(Z > 1, np.nan, Z > 0)
    low, high = np.nan_to_num(y, nan=0), np.nan_to_num(y, nan=1)
    model = pid.MomentModel(lambda _, t: np.c_[low - t, t - high], y, bounds=[(0, 1)])
    ci = pid.confidence_interval(model, 0)
    margins = norm.ppf(0.95) * np.std([low, high], axis=1) / 500**0.5
    assert (ci.lower, ci.upper) == pytest.approx(
        (low.mean() - margins[0], high.mean() + margins[1]), abs=0.005
    )
    assert "missing values" in ci.notes[0]


def test_an_end_that_rests_on_one_observation_is_noted():
    model = pid.MomentModel(lambda x, t: x - t, np.r_[Z, 1e3], bounds=[(-9, 9)], n_equalities=1)
    assert "one observation" in pid.confidence_interval(model, 0, **QUICK).notes[0]


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize("kind", [np.array, pd.DataFrame])
def test_a_model_follows_its_data(general, kind):
    def model_of(data):
        if general:
            return pid.MomentModel(lambda x, t: np.asarray(x) - t, data, bounds=[(-9, 9)])
        return pid.SeparableModel(np.asarray, np.negative, data, bounds=[(-9, 9)])

    data = kind(Z.copy())
    model = model_of(data)
    before = model.studentized([0.1])
    data += 1
    assert model.studentized([0.1]) == model_of(data).studentized([0.1]) != before


def test_the_order_in_memory_does_not_matter():
    values = np.random.default_rng(0).normal(1e6, 1, (101, 6))
    for stored in (values, np.asfortranarray(values), np.repeat(values, 2, axis=1)[:, ::2]):
        np.testing.assert_allclose(summarize(stored).mean, values.mean(axis=0), rtol=1e-14)
        np.testing.assert_allclose(summarize(stored).sd, values.std(axis=0), rtol=1e-9)
