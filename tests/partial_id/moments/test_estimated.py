import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import eamopt
import partial_id as pid

V = np.array([[0.04, 0.03], [0.03, 0.09]])


def model(estimates=(1.0, 2.0), covariance=V, **options):
    options = {"bounds": [(-5, 5)] * 2, "n_equalities": 2} | options
    return pid.EstimateModel(estimates, covariance, np.negative, **options)


def test_an_estimate_gets_its_usual_interval():
    ci = pid.confidence_interval(model(), 1, bootstrap=20_000, rho=np.inf)
    assert [(2 - ci.lower) / 0.3, (ci.upper - 2) / 0.3] == pytest.approx([1.96] * 2, abs=0.04)
    assert ci.notes == ()


def test_profiling_gives_the_squared_t_statistic():
    test = pid.Profile(model(), 1, bootstrap=400)
    assert test.statistic(2.6) == pytest.approx(4)
    assert test.critical_value(2.6) ** 0.5 == pytest.approx(1.96, abs=0.25)


def test_the_draws_have_the_estimates_correlation():
    value = pid.UncalibratedCriticalValue(model(n_equalities=0), alpha=0.3, bootstrap=50_000)
    errors = np.random.default_rng(0).multivariate_normal([0, 0], V, 200_000) / [0.2, 0.3]
    assert value([1, 2]) == pytest.approx(np.quantile(errors.max(axis=1), 0.7), abs=0.02)


def test_a_singular_matrix_and_an_exact_estimate():
    covariance = np.array([[1, -1, 0], [-1, 1, 0], [0, 0, 0]]) / 100
    bounded = pid.EstimateModel(
        [0.0, -1.0, -0.5], covariance, lambda t: t[0] * np.array([-1, 1, 1]), bounds=[(-3, 3)]
    )
    ci = pid.confidence_interval(bounded, 0, bootstrap=20_000)
    assert [ci.lower, ci.upper] == pytest.approx([-norm.isf(0.05) / 10, 0.5], abs=0.004)
    fixed = pid.confidence_interval(bounded, 0, method=lambda _: 2)
    assert pid.check_endpoints(fixed, effort=0.2).feasible.all()


def test_labels_name_the_moments_and_order_the_matrix():
    matrix = pd.DataFrame(V, ["pre", "post"], ["pre", "post"])
    labelled = model(pd.Series({"post": 2.0, "pre": 1.0}), matrix)
    assert labelled.moment_names == ("post", "pre")
    assert labelled.studentized([0, 0])[:2] == pytest.approx([2 / 0.3, 1 / 0.2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"covariance": [0.2, 0.3]}, r"np.diag\(se"),
        ({"covariance": np.tril(V)}, "not symmetric"),
        ({"covariance": [[1, 2], [2, 1]]}, "not positive semidefinite"),
        ({"covariance": [[1e12, 2], [2, 1e-12]]}, "not positive semidefinite"),
        ({"covariance": [[0, 1e-9], [1e-9, 1]]}, "not positive semidefinite"),
        ({"covariance": [[1, 0], [0, -1]]}, "negative variance"),
        ({"covariance": V * np.nan}, "missing"),
        ({"estimates": [1, np.nan]}, "finite numbers"),
        ({"estimates": pd.Series(0, [*"ab"]), "covariance": pd.DataFrame(V, [*"ac"])}, "labels"),
        ({"n": 1}, "n must be"),
    ],
)
def test_what_is_no_estimate_or_covariance(arguments, message):
    with pytest.raises(eamopt.InputError, match=message):
        model(**arguments)


def test_counts_cannot_resample_estimates():
    with pytest.raises(eamopt.InputError, match="no rows to resample"):
        pid.confidence_interval(model(n=4), 0, bootstrap=np.ones((30, 4)))
