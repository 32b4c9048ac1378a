"""The stand-in for affine moments, against the user's own function."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from scipy.stats import rankdata

import partial_id as pid
from partial_id.moments.affine import affine_form
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.model import moments_of
from partial_id.moments.stand_in import StandIn, quick

N = 300
RNG = np.random.default_rng(0)
X, Z = RNG.normal(size=N), RNG.random(N)
Y = 1 + 0.5 * X + RNG.normal(0, 0.5, N)
DATA, BOX = np.c_[Y, X], [(-4, 4), (-4, 4)]


def bracketed(data, theta):
    residual = data[:, 0] - theta[0] - theta[1] * data[:, 1]
    cells = np.c_[data[:, 1] < 0, data[:, 1] >= 0]
    return np.c_[cells * (residual - 0.1)[:, None], cells * (-residual - 0.1)[:, None]]


def with_constants(data, theta):
    return np.c_[bracketed(data, theta), np.zeros(N), np.full(N, theta[1] - theta[0])]


MODELS = {
    "plain": lambda: pid.MomentModel(bracketed, DATA, bounds=BOX, n_equalities=1),
    "generous": lambda: pid.MomentModel(bracketed, DATA, bounds=[(-1e6, 1e6), (0, 1e5)]),
    "fixed": lambda: pid.MomentModel(bracketed, DATA, bounds=[(-4, 4), (0.5, 0.5)]),
    "polytope": lambda: pid.MomentModel(
        bracketed, DATA, bounds=BOX, linear=LinearConstraint([[1, 1]], ub=3)
    ),
    "clusters": lambda: pid.MomentModel(
        bracketed, DATA, bounds=BOX, cluster=np.arange(N) // 4, weights=Z
    ),
    "constants": lambda: pid.MomentModel(with_constants, DATA, bounds=BOX),
    "cubes": lambda: pid.ConditionalModel(bracketed, DATA, instruments=Z, bounds=BOX),
    "shifted": lambda: pid.MomentModel(lambda data, t: data - t, DATA, bounds=BOX),
    "separable": lambda: pid.SeparableModel(np.asarray, lambda t: -t, DATA, bounds=BOX),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_stand_in_equals_the_function(name):
    exact = moments_of(MODELS[name]())
    stand_in, bootstrap = quick(exact, 0), Bootstrap(50, exact.n, False, 0)
    assert isinstance(stand_in, StandIn)
    process, free = stand_in.process(bootstrap), exact.domain.upper > exact.domain.lower
    for theta in np.array([[1.1, 0.5], [-2, 0.5]]):
        draws = exact.process(bootstrap)(theta)
        np.testing.assert_allclose(stand_in.h_rows(theta), exact.h_rows(theta), rtol=1e-7)
        np.testing.assert_allclose(process(theta), draws, atol=1e-7)
        one = stand_in.one_draw(process, bootstrap, 7)
        np.testing.assert_allclose(one(theta) if callable(one) else one, draws[:, 7], atol=1e-7)
        slopes = exact.constraint().jacobian(theta, exact.domain)
        np.testing.assert_allclose(stand_in.slope_rows(theta)[:, free], slopes[:, free], atol=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        lambda t: 1e-3 * t[0] ** 2,
        lambda t: 1e-3 * t[0] * t[1],
        lambda t: max(t[1], 3.99),
        lambda t: min(abs(t).max(), 1e-2),
        lambda t: rankdata(DATA @ t)[:, None] / N * [1, 0, 0, 0],
        lambda t: np.inf if t[0] < -3.9 else 0,
    ],
    ids=["curved", "crossed", "kink by a bound", "kink at zero", "ranks", "infinite"],
)
def test_what_is_nearly_affine_gets_none(change):
    model = pid.MomentModel(lambda data, t: bracketed(data, t) + change(t), DATA, bounds=BOX)
    assert affine_form(moments_of(model)) is None


@pytest.mark.parametrize("method", ["calibrated", "profiling", "rsw"])
def test_an_interval_takes_few_passes_and_its_ends_pass_on_the_function(method):
    calls = []
    model = pid.MomentModel(lambda *given: calls.append(1) or bracketed(*given), DATA, bounds=BOX)
    interval = pid.confidence_interval(model, 1, method=method, bootstrap=101)
    assert interval.converged
    assert len(calls) < 200
    for end in interval.ends.values():
        h = model.studentized(end.theta)
        statistic = np.sum(np.maximum(h, 0) ** 2) if method == "profiling" else h.max()
        assert end.statistic == pytest.approx(statistic, rel=1e-14)
        assert end.statistic <= end.critical_value


@pytest.mark.parametrize("method", [lambda theta: 2.0, "profiling"], ids=["constant", "profiling"])
def test_a_bend_that_only_the_search_meets_is_found(method):
    def bent(data, theta):
        return data[:, 0] - theta[0] - np.maximum(0.3 - abs(theta[0] - 0.9), 0)

    def opaque(data, theta):
        return bent(data, theta) + 1e-4 * theta[0] ** 2 * (theta[0] < 0)

    models = [pid.MomentModel(function, DATA, bounds=[(-40, 40)]) for function in (bent, opaque)]
    assert [affine_form(moments_of(model)) is None for model in models] == [False, True]
    found, expected = (
        pid.confidence_interval(model, 0, method=method, side="lower", bootstrap=101, tol=1e-4)
        for model in models
    )
    assert found.lower == pytest.approx(expected.lower, abs=2e-4)
    assert found.lower < Y.mean() - 0.15


def test_a_point_that_passes_only_on_the_stand_in_is_refused():
    def dented(data, theta):
        return data[:, 0] - theta[0] + 1e-6 * (abs(theta[0] - 1) < 0.3)

    model = pid.MomentModel(dented, DATA, bounds=[(-40, 40)])
    interval = pid.confidence_interval(model, 0, method=lambda theta: 2.0, side="lower", tol=1e-9)
    assert 2 - 1e-4 < model.studentized(interval.theta_lower).max() <= 2
    assert interval.lower_end.critical_value == 2


def test_where_the_formulas_lose_their_digits_slopes_come_from_the_function():
    far = DATA + np.array([1e6, 0])
    exact = moments_of(pid.MomentModel(bracketed, far, bounds=[(-1e7, 1e7), (-4, 4)]))
    stand_in, theta = quick(exact, 0), np.array([1e6 + 1, 0.5])
    assert isinstance(stand_in, StandIn)
    np.testing.assert_array_equal(stand_in.h_rows(theta), exact.h_rows(theta))
    np.testing.assert_array_equal(stand_in.slope_rows(theta), exact.slope_rows(theta))
    searched, own = (m.constraint().jacobian(theta, exact.domain)[:, 1] for m in (stand_in, exact))
    np.testing.assert_allclose(searched, own, rtol=0.02)
