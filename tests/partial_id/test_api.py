import runpy
from operator import itemgetter

import numpy as np
import pytest
from scipy.stats import norm

import eamopt
import partial_id as pid
from partial_id.moments.model import moments_of

TOL = 0.005


BOX = pid.designs.rotated_box(1, n=300).simulate(0)


@pytest.mark.parametrize(
    "seed", [0, pytest.param(1, marks=pytest.mark.long), pytest.param(2, marks=pytest.mark.long)]
)
def test_airline_endpoints_reach_the_reference(airline, seed):
    model, counts, records = airline
    options = {"bootstrap": counts, "selection": "linear"}
    table = pid.confidence_intervals(model, seed=seed, **options)
    inside = []
    for record in records:
        end = table[record["name"]].ends[record["side"]]
        inside.append((record["endpoint"] - end.value) * (1 if record["side"] == "upper" else -1))
        highs = pid.CalibratedCriticalValue(model, record["name"], solver="highs", **options)
        assert model.studentized(end.theta).max() <= highs(end.theta)
        assert end.converged
    assert max(inside) <= 0.015
    assert sum(gap <= 0.005 for gap in inside) >= 16
    assert table["r"].flags == ("upper at boundary",)


def test_one_airline_interval_alone_finds_the_second_basin(airline):
    model, counts, _ = airline
    interval = pid.confidence_interval(model, "lcc_delta", bootstrap=counts, selection="linear")
    assert interval.upper > -0.1971 - TOL


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"method": "uncalibrated"},
        {"method": "profiling"},
        {"multiplier": True},
        {"strategy": "kms"},
    ]
    + [{"shortcut": name} for name in ("one-sided", "once", "once-unbounded")],
    ids=str,
)
def test_the_mean_has_its_closed_form(arguments, brackets, mean_model):
    data = brackets
    ci = pid.confidence_interval(mean_model, "mean", bootstrap=5001, tol=1e-4, **arguments)
    margin = norm.ppf(0.95) * data.std(ddof=0) / 1000**0.5
    expected = data.low.mean() - margin.low, data.high.mean() + margin.high
    assert (ci.lower, ci.upper) == pytest.approx(expected, abs=0.003)
    assert ci.converged or "strategy" in arguments  # the manual's fifth condition needs tol > 1e-4


def test_a_strategy_object_gives_the_same_interval_as_its_name(mean_model):
    named, built = (
        pid.confidence_interval(mean_model, "mean", bootstrap=101, strategy=strategy)
        for strategy in ("kms", eamopt.Strategy.kms())
    )
    assert (built.lower, built.upper) == (named.lower, named.upper)


def test_a_point_identified_mean_gets_the_two_sided_value(brackets):
    data = brackets.assign(high=brackets.low)
    model = pid.models.interval_mean(data, lower="low", upper="high")
    ci = pid.confidence_interval(model, 0, bootstrap=5001, tol=1e-4)
    assert (ci.upper - ci.lower) / 2 == pytest.approx(1.96 * data.low.sem(), rel=0.04)


def test_one_sided_intervals():
    upper, lower = (pid.confidence_interval(BOX, 1, side=side) for side in ("upper", "lower"))
    both = pid.confidence_interval(BOX, 1, shortcut="one-sided")
    assert (upper.lower, upper.theta_lower, lower.upper) == (-np.inf, None, np.inf)
    assert (lower.lower, upper.upper) == pytest.approx((both.lower, both.upper), abs=TOL)


def two_step(model):
    """The self-normalized critical value, as a plain function that jumps."""

    def bound(count, level):
        z = norm.isf(level / count)
        return z / np.sqrt(1 - z**2 / model.n)

    def critical_value(theta):
        h = model.studentized(theta)
        count = (h > -2 * bound(len(h), 0.001)).sum()
        return bound(count, 0.048) if count else 0.0

    return critical_value


@pytest.mark.long
@pytest.mark.parametrize(("firm", "expected"), [(1, (-14.35, 22.65)), (2, (-40, 35.98))])
def test_the_portfolio_intervals(root, shared, firm, expected):
    example = runpy.run_path(root / "examples/portfolio.py")
    model = example["portfolio_model"](shared / "data/portfolio", firm, 500)
    for seed in range(3):
        ci = pid.confidence_interval(model, 0, method=two_step(model), seed=seed)
        assert (ci.lower, ci.upper) == pytest.approx(expected, abs=0.02)
        assert ci.lower_end.at_boundary == (firm == 2)


def extremes_on_a_grid(model, c, f):
    """Of f over the set, on a fine grid wherever h is within reach of any ĉ."""
    axes = np.linspace(-1.3, 1.3, 521), np.linspace(-2.3, 0.3, 521)
    grid = np.array(np.meshgrid(*axes)).reshape(2, -1).T
    signs = np.array([[1, -1, 1, -1], [1, 1, -1, -1]])
    scale = model.n**0.5 / moments_of(model)._sample.values.std(axis=0)
    h = (model.studentized([0, 0]) + grid @ signs * scale).max(axis=1)
    rim = np.flatnonzero((h > 0) & (h < 2.4))
    rising = rim[np.argsort(f(grid[rim].T))]
    return [next(f(grid[k]) for k in way if h[k] <= c(grid[k])) for way in (rising, rising[::-1])]


def test_a_nonlinear_function_matches_brute_force():
    def f(theta):
        return np.exp(theta[0] / 2) + 0.2 * theta[1] ** 2

    low, high = extremes_on_a_grid(BOX, pid.CalibratedCriticalValue(BOX, f, bootstrap=101), f)
    ci = pid.confidence_interval(BOX, f, bootstrap=101)
    assert -TOL <= low - ci.lower <= 0.01
    assert -TOL <= ci.upper - high <= 0.01


def test_a_joint_region_matches_brute_force():
    c = pid.CalibratedCriticalValue(BOX, 0, joint=[1], bootstrap=101)
    for k, ci in enumerate(pid.confidence_intervals(BOX, joint=True, bootstrap=101).values()):
        expected = extremes_on_a_grid(BOX, c, itemgetter(k))
        assert (ci.lower, ci.upper) == pytest.approx(expected, abs=0.008)


@pytest.mark.long
@pytest.mark.parametrize("statistic", ["sum", "max"])
def test_profiling_by_eam_equals_grid_inversion(statistic):
    options = {"bootstrap": 101, "statistic": statistic}
    ci = pid.confidence_interval(BOX, [0.3, 1], method="profiling", **options)
    grid = pid.Profile(BOX, [0.3, 1], **options).grid_interval(0.01)
    assert (ci.lower, ci.upper) == pytest.approx(grid, abs=0.01)
    assert ci.upper_end.statistic <= ci.upper_end.critical_value


@pytest.mark.parametrize("statistic", ["sum", "max"])
def test_profiling_ends_where_its_test_begins_to_reject(statistic):
    options = {"bootstrap": 41, "statistic": statistic}
    ci = pid.confidence_interval(BOX, [0.3, 1], method="profiling", **options)
    test = pid.Profile(BOX, [0.3, 1], **options)
    taus = ci.lower - 0.01, ci.lower, ci.upper, ci.upper + 0.01
    accepted = [test.statistic(tau) <= test.critical_value(tau) for tau in taus]
    assert accepted == [False, True, True, False]


@pytest.mark.long
def test_methods_are_ordered_on_set_1():
    model = pid.designs.set1().simulate(3)
    calibrated, profiled, plain = (
        pid.confidence_interval(model, "delta1", method=method, bootstrap=301)
        for method in ("calibrated", "profiling", "uncalibrated")
    )
    assert plain.lower < calibrated.lower < 0.3872 < 0.4239 < calibrated.upper < plain.upper
    assert (profiled.lower, profiled.upper) == pytest.approx(
        (calibrated.lower, calibrated.upper), abs=0.03
    )


@pytest.mark.parametrize("method", ["calibrated", "uncalibrated", "profiling"])
def test_an_empty_set_is_reported_as_empty(method):
    model = pid.SeparableModel(
        np.asarray,
        lambda t: [1 + t[0], 1 - t[0], t[1], -t[1]],
        moments_of(BOX)._sample.values,
        bounds=[(-3, 3)] * 2,
    )
    ci = pid.confidence_interval(model, 0, method=method, bootstrap=101)
    assert ci.empty
    assert np.isnan([ci.lower, ci.upper]).all()
    assert ci.theta_lower is None
    assert "empty" in str(ci)


def test_an_end_that_did_not_converge_is_flagged():
    ci = pid.confidence_interval(pid.designs.set1().simulate(0), 0, max_evals=6)
    assert not ci.converged
    assert "may be too short" in str(ci)


def test_a_budget_too_small_to_find_the_set_is_not_passed_off_as_a_rejection():
    ci = pid.confidence_interval(pid.designs.set2().simulate(0), 0, max_evals=1)
    assert ci.flags == ("empty", "not converged")


@pytest.mark.parametrize("general", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.parametrize(
    "arguments",
    [{"rho": "unit-free"}, {"method": "uncalibrated"}, {"method": "profiling"}],
    ids=str,
)
def test_units_and_order_do_not_matter(general, arguments):
    def interval(order, weights, unit, **more):
        def g(t):
            return (moments_of(BOX).g(t / unit) * weights)[order]

        values, bounds = (
            (moments_of(BOX)._sample.values * weights)[:, order],
            np.c_[BOX.domain.lower, BOX.domain.upper] * unit[:, None],
        )
        if general:
            model = pid.MomentModel(lambda x, t: x + g(t), values, bounds=bounds)
        else:
            model = pid.SeparableModel(np.asarray, g, values, bounds=bounds)
        ci = pid.confidence_interval(model, 1, bootstrap=101, tol=TOL * unit[1], **more)
        return np.array([ci.lower, ci.upper]) / unit[1]

    order, weights, unit = [2, 0, 3, 1], np.array([1e-9, 1, 1e7, 3]), np.array([1e4, 1e-3])
    plain = [0, 1, 2, 3], np.ones(4), np.ones(2)
    assert interval(order, weights, unit, **arguments) == pytest.approx(
        interval(*plain, **arguments), abs=TOL
    )
    if "rho" in arguments:
        assert interval(order, weights, np.ones(2)) == pytest.approx(interval(*plain), abs=TOL)
        assert interval(order, weights, unit, rho=4 * unit) == pytest.approx(
            interval(*plain, rho=4), abs=TOL
        )


def test_a_tight_rho_box_is_pointed_out():
    model = pid.SeparableModel(
        np.asarray,
        lambda t: moments_of(BOX).g(t / [1e3, 1]),
        moments_of(BOX)._sample.values,
        bounds=[(-2e3, 2e3), (-4, 2)],
    )
    assert "units of x0" in str(pid.confidence_interval(model, 1, bootstrap=101))
    assert not pid.confidence_interval(model, 0, bootstrap=101).notes


def test_a_failing_critical_value_is_never_skirted():
    with pytest.raises(eamopt.BlackBoxError, match="finite everywhere"):
        pid.confidence_interval(BOX, 1, method=lambda theta: np.nan if theta[1] > 0 else 2.0)


@pytest.mark.parametrize("method", ["calibrated", "profiling"])
@pytest.mark.parametrize(
    "seed", [0, pytest.param(1, marks=pytest.mark.long), pytest.param(2, marks=pytest.mark.long)]
)
def test_generous_bounds_do_not_shorten_the_interval(method, seed):
    def interval(width):
        model = pid.MomentModel(
            lambda x, t: x * np.sqrt(1 + t[0] ** 2) + moments_of(BOX).g(t),
            moments_of(BOX)._sample.values,
            bounds=[(-width, width)] * 2,
        )
        ci = pid.confidence_interval(model, 0, method=method, bootstrap=101, seed=seed)
        return ci.lower, ci.upper

    assert interval(1e6) == pytest.approx(interval(4), abs=TOL)


def test_a_plateau_around_the_set_does_not_make_it_look_empty():
    narrow = pid.designs.set2(3).simulate(0)
    wide = pid.SeparableModel(
        np.asarray,
        moments_of(narrow).g,
        moments_of(narrow)._sample.values,
        n_equalities=8,
        pairs=moments_of(narrow).layout.pairs,
        jacobian=moments_of(narrow).jacobian,
        bounds=[(-20, 20)] * 4 + [(-40, 0)] * 4 + [(0, 0.95)],
    )
    one, other = (pid.confidence_interval(model, 0, bootstrap=101) for model in (narrow, wide))
    assert (other.lower, other.upper) == pytest.approx((one.lower, one.upper), abs=TOL)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(k, marks=pytest.mark.long) for k in range(2, 6))]
)
def test_the_outermost_of_many_islands_is_found(seed):
    model = pid.SeparableModel(
        np.asarray,
        lambda t: [t[0] ** 2 - 4, np.sin(t[1]) + 0.1 * t[0], t[2] - t[1]],
        np.random.default_rng(0).standard_normal((2000, 3)),
        bounds=[(-5, 5), (-10, 10), (-10, 10)],
        n_equalities=3,
    )
    ci = pid.confidence_interval(model, 2, bootstrap=101, seed=seed)
    outermost = 3 * np.pi + np.arcsin(0.2)
    assert ci.lower < -outermost < outermost < ci.upper
