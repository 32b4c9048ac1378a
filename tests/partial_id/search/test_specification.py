"""Empty sets: where they come closest, the specification test, and recentering."""

import re
import runpy

import numpy as np
import pytest
from scipy.stats import chi2, norm

import eamopt
import partial_id as pid
from partial_id.geometry.closest import closest_point
from partial_id.moments.model import moments_of

NAMES = ["floor", "ceiling", "slack"]


def crossed(gap, width=5):
    """gap ≤ θ ≤ 0, with standard errors of 0.1 and 0.3. Both are off by gap / 0.4 at 0.75 gap."""
    return pid.EstimateModel(
        [gap, 0, -50],
        np.diag([0.01, 0.09, 1]),
        lambda t: [-t[0], t[0], 0],
        bounds={"mean": (-width, width)},
        moment_names=NAMES,
    )


@pytest.mark.parametrize("width", [5, 1e6])
def test_a_rejection_says_where_and_by_how_much(width):
    test = pid.specification_test(crossed(2, width), bootstrap=2000)
    assert test.reject and test.converged
    assert test.theta == pytest.approx([1.5])
    assert test.violated == pytest.approx({"floor": 5, "ceiling": 5})
    assert [test.statistic, test.critical_value] == pytest.approx([5, 1.95], abs=0.1)
    assert "rejected at 5% (uncalibrated).\nClosest at mean = 1.5" in str(test)


@pytest.mark.parametrize("gap", [-1, 0.7])
def test_a_model_that_fits_or_nearly_does_is_not_rejected(gap):
    test = pid.specification_test(crossed(gap))
    assert not test.reject
    assert test.statistic == pytest.approx(gap / 0.4)
    assert len(test.violated) == 2 * (gap > 0)


def test_a_point_with_a_higher_critical_value_saves_the_model():
    test = pid.specification_test(crossed(2), method=lambda t: 2 + 20 * max(t[0] - 1.5, 0))
    assert not test.reject and test.theta[0] > 1.6 and test.statistic <= test.critical_value


@pytest.mark.parametrize("method", ["calibrated", "profiling"])
def test_a_test_of_the_target_is_no_specification_test(method):
    with pytest.raises(eamopt.InputError, match="tests a target"):
        pid.specification_test(crossed(2), method=method)


@pytest.mark.parametrize(
    ("method", "where"),
    [
        ("cck", "mean = 3. .* (floor|ceiling): 10.00; (floor|ceiling): 10.00."),
        ("profiling", "mean = 3.6. .* ceiling: 12.00; floor: 4.00."),  # the least sum of squares
    ],
)
def test_an_empty_interval_says_where_it_came_closest(method, where):
    ci = pid.confidence_interval(crossed(4), 0, method=method, bootstrap=40)
    assert ci.empty and re.search(where, ci.notes[1])


@pytest.mark.long
def test_the_closest_point_is_global():
    def g(t):
        return [1 + (t @ t - 4) ** 2 + 0.2 * t[0] + 0.1 * abs(t[1] - 0.3), t[1] - 9]

    model = pid.EstimateModel([0, 0], np.eye(2) / 100, g, bounds=[(-30, 40)] * 2)
    grid = np.stack(np.meshgrid(np.linspace(-2.1, -1.9, 201), [0.3]), -1)[0]
    least = 10 * min(g(t)[0] for t in grid)
    assert pid.specification_test(model, method="cck").statistic == pytest.approx(least, abs=0.01)


def test_a_moment_that_can_hold_is_not_called_violated():
    model = pid.EstimateModel(
        [1, 1, 0], np.eye(3) / 100, lambda t: [t[0], -t[0], t[1]], bounds=[(-5, 5)] * 2
    )
    rows = moments_of(model).rows()
    assert rows.h(closest_point(rows, np.array([[0, 0.8]]))).clip(0) == pytest.approx(
        [10, 10, 0], abs=0.01
    )


def test_a_speck_at_the_closest_point_is_not_called_empty():
    ci = pid.confidence_interval(crossed(2), 0, method=lambda t: 2 + 4 * (abs(t[0] - 1.5) < 1e-6))
    assert [ci.lower, ci.upper] == pytest.approx([1.5, 1.5], abs=1e-6)


def test_recentering_subtracts_the_least_statistic():
    ci = pid.confidence_interval(crossed(2), 0, method=lambda _: 2, recenter=True, tol=1e-3)
    assert [ci.lower, ci.upper] == pytest.approx([2 - 0.1 * 7, 0.3 * 7], abs=1e-3)
    assert [ci.upper_end.statistic, ci.upper_end.critical_value] == pytest.approx([2, 2], abs=0.01)
    assert "recentered" in ci.to_latex() and "over Θ, 5, was subtracted" in ci.notes[0]
    check = pid.check_endpoints(ci, effort=0.2)
    assert check.feasible.all() and check.moved.max() < 1e-3


def test_recentering_a_quadratic_statistic():
    """T = 40 + (θ − 1.8)² / 0.009 between the two estimates, where both rows are active."""
    ci = pid.confidence_interval(crossed(2), 0, method="cox-shi", recenter=True, tol=1e-3)
    assert ci.lower == pytest.approx(1.8 - (0.009 * chi2.isf(0.05, 2)) ** 0.5, abs=1e-3)
    ci = pid.confidence_interval(crossed(2), 0, method="profiling", recenter=True, bootstrap=40)
    level = ci.lower_end.critical_value
    assert ci.lower == pytest.approx(1.8 - (0.009 * level) ** 0.5, abs=ci.settings["tol"])


def test_recentering_changes_nothing_where_the_sample_set_is_not_empty():
    ci = pid.confidence_interval(crossed(-1), 0, method=lambda _: norm.isf(0.05), recenter=True)
    assert [ci.lower, ci.upper] == pytest.approx([-1.1645, 0.4935], abs=ci.settings["tol"])
    assert ci.notes == ()


def test_recentering_does_not_excuse_what_is_certain():
    model = pid.EstimateModel([0, 1], np.diag([1, 0]), lambda t: [t[0], 0], bounds=[(-5, 5)])
    ci = pid.confidence_interval(model, 0, method="cck", recenter=True, side="upper")
    assert ci.empty and "moment 1: inf" in ci.notes[1]


def test_the_published_recentered_portfolio_interval(root, shared):
    model = runpy.run_path(root / "examples/portfolio.py")["portfolio_model"](
        shared / "data/portfolio", 1, 0
    )
    assert pid.specification_test(model, method="cck").reject
    ci = pid.confidence_interval(model, 0, method="cck", recenter=True)
    assert [ci.lower, ci.upper] == pytest.approx([-35.4, 44.0], abs=0.1)
