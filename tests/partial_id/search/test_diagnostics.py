import numpy as np
import pytest

import partial_id as pid
from partial_id.moments.model import moments_of
from partial_id.search.request import Request
from partial_id.search.sweep import sweep_points

TOL = 0.005


@pytest.mark.long
def test_the_endpoint_check_finds_an_interval_that_was_cut_short():
    model = pid.designs.set1().simulate(0)
    good, short = (pid.confidence_interval(model, 0, bootstrap=101, max_evals=n) for n in (None, 4))
    sound, unsound = (pid.check_endpoints(ci, effort=2) for ci in (good, short))
    assert sound.feasible.all()
    assert sound.moved.max() <= TOL < unsound.moved.max()
    assert unsound.searched.tolist() == pytest.approx([good.lower, good.upper], abs=TOL)


@pytest.mark.long
def test_variation_falls_with_more_draws(mean_model):
    few, many = (
        pid.bootstrap_variation(
            pid.confidence_interval(mean_model, 0, bootstrap=draws, tol=1e-4), repeats=6
        )
        for draws in (40, 4000)
    )
    assert (few.sd > 3 * many.sd).all()
    assert ((many["min"] <= many.value) & (many.value <= many["max"])).all()


def test_the_check_recomputes_h_from_the_raw_moments(mean_model, monkeypatch):
    ci = pid.confidence_interval(mean_model, 0, bootstrap=101)
    moments = moments_of(mean_model)
    honest = moments._data_part
    monkeypatch.setattr(moments, "_data_part", honest._replace(sd=1.01 * honest.sd))
    report = pid.check_endpoints(ci, effort=0.5)
    assert (report.slack > 0).all()
    assert not report.feasible.any()
    assert report.h_error.tolist() == pytest.approx([0.01] * 2, rel=0.05)


def test_the_check_finds_a_patch_to_which_no_slope_leads():
    noise = np.random.default_rng(0).standard_normal((400, 1))
    model = pid.SeparableModel(
        np.asarray, lambda t: [t[0] + 0.02 * t[1:] @ t[1:]], noise, bounds=[(-1, 1)] * 3
    )

    def c(theta):
        return 2.5 if np.abs(theta[1:] - [0.5, -0.4]).max() < 0.1 else 2.0

    ci = pid.confidence_interval(model, 0, side="upper", method=c, tol=0.002)
    expected = 2.5 * noise.std() / 20 - noise.mean() - 0.02 * (0.4**2 + 0.3**2)
    assert pid.check_endpoints(ci).searched.item() == pytest.approx(expected, abs=0.002)


def test_ones_own_counts_are_not_swapped_in_silence(mean_model):
    counts = np.random.default_rng(0).multinomial(1000, np.full(1000, 1e-3), 40)
    ci = pid.confidence_interval(mean_model, 0, bootstrap=counts)
    with pytest.warns(UserWarning, match="resample single rows"):
        pid.bootstrap_variation(ci, repeats=1)


def test_a_patch_of_hard_selection_on_set_1_is_found_twice_over():
    """The MATLAB manual's algorithm reaches 0.4651 on this sample, where ĉ jumps up by 0.1."""
    model = pid.designs.set1().simulate(2613022947)
    options = {"seed": 1532590702, "rho": 5.04, "bootstrap": 301, "tol": 0.002}
    assert pid.confidence_interval(model, "delta1", **options).upper > 0.4651 - 0.001

    request = Request.of(model, ["delta1"], "calibrated", **options)
    method, (target,) = request.method(), request.question.targets
    outside = np.array([[0.4593, 0.56296, 0.05277, 0.19038, 0.29195]])
    found = sweep_points(
        method.test(target, 1), method.moments.rows(), target, 1, outside, 0.002, 5
    )
    assert found > 0.4651 - 0.002
