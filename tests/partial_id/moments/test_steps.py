"""Moments that are step functions of θ: indicators, and simulated bounds."""

import numpy as np
import pytest
from scipy.special import ndtr

import eamopt
import partial_id as pid

RNG = np.random.default_rng(0)
LOW = RNG.normal(10, 2, 400)
HIGH = LOW + RNG.uniform(0, 2, 400)


def median(_, theta):
    return np.c_[(theta[0] >= HIGH) - 0.5, 0.5 - (theta[0] >= LOW)]


def with_slack_moments(_, theta):
    return np.c_[median(_, theta), LOW - 3 - theta[0], theta[0] - HIGH - 3]


@pytest.mark.parametrize(
    ("moments", "box"),
    [(median, (0, 20)), (median, (-3e4, 2e5)), (with_slack_moments, (0, 200))],
)
def test_a_median_ends_at_its_order_statistics_in_every_box(moments, box):
    model = pid.MomentModel(moments, LOW, bounds=[box])
    ci = pid.confidence_interval(model, 0, method=lambda theta: 1.65, tol=1e-3)
    # 16 rows from the middle give h = 1.605, and 17 give 1.706.
    assert (ci.lower, ci.upper) == pytest.approx((np.sort(LOW)[183], np.sort(HIGH)[216]), abs=1e-3)
    assert ci.converged


@pytest.mark.parametrize("seed", range(3))
def test_a_medians_sample_set_reaches_the_edges_of_its_plateau(seed):
    model = pid.MomentModel(median, LOW, bounds=[(0, 20)])
    expected = np.sort(LOW)[199], np.sort(HIGH)[200]
    assert pid.identified_set(model, 0, seed=seed) == pytest.approx(expected, abs=2e-7)


def test_a_medians_profiled_interval():
    model = pid.MomentModel(median, LOW, bounds=[(0, 20)])
    ci = pid.confidence_interval(model, 0, method="profiling", bootstrap=301)
    assert (ci.lower, ci.upper) == pytest.approx((np.sort(LOW)[183], np.sort(HIGH)[216]), abs=0.05)


SHOCKS, DRAWS = RNG.standard_normal((1000, 2)), np.sort(RNG.standard_normal(20_000))
MIX = np.array([[1, 1], [1, -0.5]])


def probits(share, **options):
    """Two probabilities, each of which depends on both parameters."""
    return pid.SeparableModel(
        lambda e: e < 0,
        lambda t: -share(MIX @ t),
        SHOCKS,
        bounds=[(-40, 30)] * 2,
        n_equalities=2,
        **options,
    )


def simulated(index):
    return np.searchsorted(DRAWS, index) / len(DRAWS)


def trend(theta):
    return -MIX * np.exp(-((MIX @ theta)[:, None] ** 2) / 2) / (2 * np.pi) ** 0.5


@pytest.mark.parametrize("options", [{}, {"steps": True}, {"steps": True, "jacobian": trend}])
def test_simulation_does_not_switch_calibration_off(options):
    exact, stepped = (
        pid.CalibratedCriticalValue(model, 0)([0.01, 0.02])
        for model in (probits(ndtr), probits(simulated, **options))
    )
    assert stepped == pytest.approx(exact, abs=0.03)
    assert exact < pid.UncalibratedCriticalValue(probits(ndtr))([0.01, 0.02]) - 0.5


def test_a_trend_as_the_jacobian_needs_the_steps_stated():
    with pytest.raises(eamopt.InputError, match="steps=True"):
        pid.SeparableModel(
            np.asarray, np.floor, SHOCKS, bounds=[(-1, 1)] * 2, jacobian=lambda t: np.eye(2)
        )


@pytest.mark.parametrize(
    "method", ["calibrated", pytest.param("profiling", marks=pytest.mark.long)]
)
def test_many_draws_give_the_exact_interval(method):
    exact, stepped = (
        pid.confidence_interval(probits(share), 1, method=method, bootstrap=41)
        for share in (ndtr, simulated)
    )
    assert (stepped.lower, stepped.upper) == pytest.approx((exact.lower, exact.upper), abs=0.01)
    assert not exact.notes
    assert "few draws lower the coverage" in stepped.notes[0]
