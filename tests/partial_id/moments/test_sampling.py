"""Clusters and weights, against the sandwich formula."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import eamopt
import partial_id as pid

RNG = np.random.default_rng(0)
GROUP = RNG.permutation(np.repeat(np.arange(60), RNG.integers(2, 15, 60)))
ROWS = len(GROUP)
WEIGHT = RNG.uniform(0.3, 3, ROWS)
X = np.c_[np.ones(ROWS), RNG.standard_normal(60)[GROUP] + RNG.standard_normal(ROWS)]
Y = X @ [1, 0.5] + RNG.standard_normal(60)[GROUP] + RNG.standard_normal(ROWS)
BOTH = {"cluster": GROUP, "weights": WEIGHT}
MANY_DRAWS = {"bootstrap": 20_000, "multiplier": True}


def mean_of(y, separable=True, **options):
    options |= {"bounds": [(-9, 9)], "n_equalities": 1}
    if separable:
        return pid.SeparableModel(np.asarray, np.negative, y, **options)
    return pid.MomentModel(lambda y, theta: y - theta, y, **options)


def regression(**options):
    return pid.MomentModel(
        lambda x, theta: x * (Y - x @ theta)[:, None],
        X,
        bounds=[(-3, 3)] * 2,
        n_equalities=2,
        **options,
    )


def sandwich(x, y, cluster=None, weights=None):
    """The last coefficient of weighted least squares, and its standard error."""
    weighted = x * (1 if weights is None else weights[:, None])
    bread = np.linalg.inv(weighted.T @ x)
    beta = bread @ weighted.T @ y
    scores = pd.DataFrame(weighted * (y - x @ beta)[:, None])
    scores = scores.groupby(scores.index if cluster is None else cluster).sum().to_numpy()
    return beta[-1], np.sqrt((bread @ scores.T @ scores @ bread)[-1, -1])


def in_standard_errors(ci, estimate, se):
    return [(estimate - ci.lower) / se, (ci.upper - estimate) / se]


@pytest.mark.parametrize("separable", [True, False])
@pytest.mark.parametrize("options", [{"cluster": GROUP}, {"weights": WEIGHT}, BOTH])
def test_h_of_a_mean_is_its_t_statistic(options, separable):
    estimate, se = sandwich(X[:, :1], Y, **options)
    model = mean_of(Y, separable, **options)
    assert model.studentized(0.3)[0] == pytest.approx((estimate - 0.3) / se, rel=1e-12)
    assert model.n == (60 if "cluster" in options else ROWS)


@pytest.mark.parametrize("name", BOTH)
def test_the_interval_of_a_mean_is_the_sandwich_interval(name):
    options = {name: BOTH[name]}
    ci = pid.confidence_interval(mean_of(Y, **options), 0, **MANY_DRAWS)
    found = in_standard_errors(ci, *sandwich(X[:, :1], Y, **options))
    assert found == pytest.approx([norm.isf(0.025)] * 2, abs=0.03)
    assert ci.notes == ()


def test_the_interval_of_a_clustered_regression_is_near_the_sandwich_interval():
    """Our standard errors are taken at each θ, and not at the estimate, so only near."""
    ci = pid.confidence_interval(regression(**BOTH), 1, bootstrap=4000, multiplier=True)
    found = in_standard_errors(ci, *sandwich(X, Y, **BOTH))
    assert np.mean(found) == pytest.approx(norm.isf(0.025), rel=0.1)
    assert "n=60, clustered_rows=" in str(ci)


@pytest.mark.parametrize("separable", [True, False])
def test_singleton_clusters_and_equal_weights_change_nothing(separable):
    options = {"cluster": [f"firm {k}" for k in range(ROWS, 0, -1)], "weights": np.full(ROWS, 0.3)}
    plain, same = (
        pid.confidence_interval(mean_of(Y, separable, **given), 0, bootstrap=101).to_json()
        for given in ({}, options)
    )
    assert plain == same


def test_copies_of_a_row_in_one_cluster_are_a_weight_and_no_copy_is_weight_zero():
    copies = np.random.default_rng(1).integers(4, size=ROWS)
    values = np.c_[Y, Y > 0, np.zeros(ROWS)]  # the last is an empty cell

    def model(values, **options):
        return pid.MomentModel(lambda v, t: v + t, values, bounds=[(-2, 2)] * 3, **options)

    weighted = model(values, weights=copies)
    copied = model(values.repeat(copies, axis=0), cluster=np.arange(ROWS).repeat(copies))
    theta = [-1, -0.7, 0.001]
    assert copied.n == weighted.n == np.count_nonzero(copies)
    assert copied.studentized(theta) == pytest.approx(weighted.studentized(theta), rel=1e-10)
    first, second = (pid.UncalibratedCriticalValue(m)(theta) for m in (weighted, copied))
    assert first == pytest.approx(second, rel=1e-10)


def test_ones_own_counts_resample_clusters():
    counts = np.random.default_rng(0).multinomial(60, np.full(60, 1 / 60), 200)
    sums = pd.Series(WEIGHT * (Y - np.average(Y, weights=WEIGHT))).groupby(GROUP, sort=False).sum()
    expected = np.sort(np.abs(counts @ sums) / np.linalg.norm(sums))[189]
    value = pid.UncalibratedCriticalValue(mean_of(Y, **BOTH), bootstrap=counts)
    assert value([1.0]) == pytest.approx(expected)


def test_a_jacobian_is_pooled_as_the_moments_are():
    slopes = -X[:, :, None] * X[:, None, :]
    exact, differenced = (
        pid.CalibratedCriticalValue(regression(jacobian=jacobian, **BOTH), 1, bootstrap=101)
        for jacobian in (lambda x, theta: slopes, None)
    )
    assert exact([1.2, 0.7]) == pytest.approx(differenced([1.2, 0.7]), rel=1e-6)


@pytest.mark.parametrize("method", ["uncalibrated", "profiling"])
def test_the_other_methods_see_the_clusters(method):
    ci = pid.confidence_interval(mean_of(Y, **BOTH), 0, method=method, bootstrap=400)
    found = in_standard_errors(ci, *sandwich(X[:, :1], Y, **BOTH))
    assert found == pytest.approx([norm.isf(0.025)] * 2, abs=0.25)
    assert pid.check_endpoints(ci, effort=0.2).h_error.max() < 1e-10


def test_a_column_that_varies_only_within_clusters_is_exact():
    within = Y - pd.Series(Y).groupby(GROUP).transform("mean").to_numpy()
    model = pid.SeparableModel(np.asarray, np.negative, within, bounds=[(-1, 1)], cluster=GROUP)
    assert [model.studentized(t)[0] for t in (-0.01, 0, 0.01)] == [np.inf, -np.inf, -np.inf]


def test_named_columns_follow_the_data():
    data = pd.DataFrame({"y": Y, "state": GROUP.astype(str), "w": 1.0})
    options = {"bounds": [(-9, 9)], "cluster": "state", "weights": "w"}
    models = [
        pid.MomentModel(lambda d, t: d["y"] - t[0], data, **options),
        pid.SeparableModel(lambda d: d["y"], np.negative, data, **options),
    ]
    data["w"] = WEIGHT
    expected = mean_of(Y, **BOTH).studentized(0)[0]
    assert [model.studentized(0)[0] for model in models] == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"cluster": GROUP % 8}, "only 8 clusters"),
        ({"cluster": np.minimum(GROUP, 35)}, "36 clusters differ so much"),
        ({"weights": np.where(np.arange(ROWS) < 5, 1e3, 1)}, "rows differ so much"),
    ],
    ids=["few", "unequal", "weights"],
)
def test_few_or_dominant_units_are_noted(options, note):
    assert note in str(pid.confidence_interval(mean_of(Y, **options), 0, method=lambda _: 2))


def spoilt(values, entry):
    return [*values[:7], entry, *values[8:]]


BAD = {
    "missing in 1 row.*row 7": {"cluster": spoilt(GROUP, None)},
    "missing in 1 row.* 7": {"cluster": spoilt(GROUP.astype(str), np.nan)},
    "missing in 1": {"cluster": spoilt(GROUP.astype(str), " ")},
    "missing in": {"cluster": pd.array(spoilt(GROUP, None), "Int64")},
    "cluster is missing": {"cluster": np.ma.masked_equal(GROUP, 3)},
    "Only one cluster": {"cluster": np.zeros(ROWS)},
    "Only one cluster or row": {"weights": np.arange(ROWS) == 3},
    f"3 entries for {ROWS} rows": {"cluster": [1, 2, 3]},
    "one column": {"cluster": np.c_[GROUP, GROUP]},
    "no named columns": {"cluster": "state"},
    "negative value -2 in row 7": {"weights": spoilt(WEIGHT, -2)},
    "nan in row 7, column 'weights'": {"weights": spoilt(WEIGHT, np.nan)},
    "inf in row 7": {"weights": spoilt(WEIGHT, np.inf)},
    "'heavy' in row 7": {"weights": spoilt(WEIGHT, "heavy")},
    "all zero": {"weights": 0 * WEIGHT},
}


@pytest.mark.parametrize("message", BAD)
def test_bad_clusters_and_weights(message):
    with pytest.raises(eamopt.InputError, match=message):
        mean_of(Y, **BAD[message])


def test_a_series_in_another_order_is_not_matched_by_position():
    with pytest.raises(eamopt.InputError, match="another order"):
        mean_of(pd.Series(Y), cluster=pd.Series(GROUP).sort_values())
