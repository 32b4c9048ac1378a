"""The public protocol: what a method may bring, and what it is given."""

import sys
import types
from importlib.metadata import EntryPoint, EntryPoints

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, norm

import eamopt
import partial_id as pid

RNG = np.random.default_rng(0)
DATA = RNG.standard_normal((400, 2)) @ [[1, 0.5], [0, 2]]
MODEL = pid.SeparableModel(np.asarray, np.negative, DATA, bounds=[(-1, 1)] * 2, n_equalities=2)


class Wald(pid.Method):
    name = "wald"

    def statistic(self, at):
        return at.mean @ np.linalg.pinv(at.covariance, rtol=1e-10) @ at.mean

    def critical_value(self, at):
        return chi2.isf(at.alpha, 2)

    def notes(self, at):
        return ["Equalities only."]


def test_a_statistic_of_ones_own_gives_its_closed_form_and_is_reported_and_checked():
    table = pid.confidence_intervals(MODEL, method=Wald(), alpha=0.1, tol=1e-4)
    half = chi2.isf(0.1, 2) ** 0.5 * DATA.std(axis=0) / 20
    assert [ci.lower for ci in table.values()] == pytest.approx(DATA.mean(axis=0) - half, abs=1e-4)
    assert [ci.upper for ci in table.values()] == pytest.approx(DATA.mean(axis=0) + half, abs=1e-4)
    end = table[1].upper_end
    assert [end.statistic, end.critical_value] == pytest.approx([chi2.isf(0.1, 2)] * 2, abs=0.01)
    assert "90% confidence intervals (wald)" in str(table)
    assert table[0].notes == ("Equalities only.",)
    assert pid.check_endpoints(table[0], effort=0.2).feasible.all()
    with pytest.raises(eamopt.InputError, match="no draws"):
        pid.bootstrap_variation(table)


class Largest(pid.Method):
    def critical_value(self, at):
        return at.quantile(at.draws.max(axis=0), 1 - at.alpha)


def test_the_draws_are_those_of_the_built_in_methods():
    ours, built_in = (
        pid.confidence_interval(MODEL, 0, method=method, bootstrap=60, seed=3)
        for method in (Largest, "uncalibrated")
    )
    assert (ours.lower, ours.upper) == (built_in.lower, built_in.upper)
    assert (ours.method, ours.settings["bootstrap"]) == ("Largest", 60)
    assert (pid.bootstrap_variation(ours, repeats=1).sd > 0).all()


def test_a_method_works_in_a_study():
    design = pid.designs.rotated_box(n=100)
    study = pid.monte_carlo(design, [0], replications=1, methods=[Largest()], bootstrap=40)
    assert study.records["method"].tolist() == ["Largest"]
    assert study.records["error"].isna().all()


def factory(model, target, *, alpha, seed):
    return lambda theta: 3.0


@pytest.mark.parametrize(("thing", "level"), [(factory, 3), (Wald, chi2.isf(0.05, 2))])
def test_an_installed_method_keeps_a_name_that_is_now_built_in(monkeypatch, thing, level):
    monkeypatch.setitem(sys.modules, "theirs", types.SimpleNamespace(thing=thing))
    installed = EntryPoints([EntryPoint("rsw", "theirs:thing", "partial_id.critical_values")])
    monkeypatch.setattr("partial_id.methods.registry.entry_points", lambda group: installed)
    ci = pid.confidence_interval(MODEL, 0, method="rsw", side="upper", tol=0.1)
    assert (ci.method, ci.upper_end.critical_value) == ("rsw", pytest.approx(level))


class ByTarget(pid.Method):
    uses_target = True

    def critical_value(self, at):
        return 1 + at.target[1]


def test_a_method_that_uses_the_target_has_a_test_for_each():
    table = pid.confidence_intervals(MODEL, method=ByTarget())
    assert [ci.upper_end.critical_value for ci in table.values()] == [1, 2]
    with pytest.raises(eamopt.InputError, match="jointly"):
        pid.confidence_intervals(MODEL, method=ByTarget(), joint=True)


def seen_at(model, theta, **options):
    """What a method is given."""

    class Seen(eamopt.EamoptError):
        pass

    class Spy(pid.Method):
        def critical_value(self, at):
            raise Seen(at)

    with pytest.raises(Seen) as caught:
        pid.confidence_interval(model, 0, method=Spy(), x0=theta, tol=1, **options)
    return caught.value.args[0]


def test_rows_are_the_moments_that_vary_with_equalities_twice():
    values = np.c_[DATA[:, 0], np.zeros(400), DATA[:, 1]]
    model = pid.MomentModel(lambda v, t: v + t - 1, values, bounds=[(-2, 2)], n_equalities=1)
    at, rows = seen_at(model, [0.5]), np.c_[DATA - 0.5, 0.5 - DATA[:, 1]]
    assert at.is_equality.tolist() == [False, True, True]
    assert at.mean == pytest.approx(rows.mean(axis=0))
    assert at.covariance == pytest.approx(np.cov(rows.T, ddof=0) / 400)
    assert at.slopes[:, 0] == pytest.approx([1, 1, -1] / at.se)
    assert at.draws.shape == at.resamples.se.shape == (3, 1001)


@pytest.mark.parametrize("clustered", [False, True])
@pytest.mark.parametrize("conditional", [False, True])
def test_a_resample_is_the_model_on_the_resampled_units(clustered, conditional):
    rng = np.random.default_rng(1)
    data = pd.DataFrame(DATA).assign(z=np.arange(400) % 3, w=rng.uniform(1, 3, 400))
    data["unit"] = np.sort(rng.integers(40, size=400)) if clustered else np.arange(400)

    def at(data, **options):
        shared = {"bounds": [(-1, 1)], "cluster": "unit", "weights": "w"}
        shared |= {"instruments": ["z"]} if conditional else {}
        kind = pid.ConditionalModel if conditional else pid.MomentModel
        values = data[[0, 1]].to_numpy()
        return seen_at(kind(lambda _, t: values + t, data, **shared), [0.3], **options)

    n = data.unit.nunique()
    counts = rng.multinomial(n, np.full(n, 1 / n), 20)
    whole = at(data, bootstrap=counts)
    picks = [
        data[data.unit == k].assign(unit=i) for i, k in enumerate(np.repeat(range(n), counts[5]))
    ]
    again = at(pd.concat(picks).sort_values("z", kind="stable"))
    assert whole.resamples.error[:, 5] == pytest.approx(again.mean - whole.mean)
    assert whole.resamples.se[:, 5] == pytest.approx(again.se)

    # With one draw for each unit, the draws' products are the covariance.
    single = at(data, bootstrap=n * np.eye(n)).draws / n
    apart = ~np.eye(len(single), dtype=bool)
    assert whole.correlation[apart] == pytest.approx((single @ single.T)[apart])


def test_restrictions_are_enforced_for_a_statistic_of_ones_own():
    class Squares(pid.Method):
        def statistic(self, at):
            return (at.h.clip(0) ** 2).sum()

        def critical_value(self, at):
            return norm.isf(at.alpha) ** 2

    def g(theta):
        return [-theta[0], theta[0] - 0.5, 1.0 * (theta[0] > 0.4)]

    values = np.c_[DATA[:, 0], np.zeros((400, 2))]
    model = pid.SeparableModel(np.asarray, g, values, bounds=[(-1, 1)])
    ci = pid.confidence_interval(model, 0, method=Squares, tol=0.002)
    lower = DATA[:, 0].mean() - norm.isf(0.05) * DATA[:, 0].std() / 20
    assert [ci.lower, ci.upper] == pytest.approx([lower, 0.4], abs=0.002)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({}, "Cannot make a Mine .*critical_value"),
        ({"critical_value": lambda _, at: at.h}, "must give one number"),
        ({"critical_value": lambda _, at: at.target[0]}, "uses_target"),
        ({"critical_value": lambda _, at: at.quantile(at.draws, 0.9)}, "one number for each draw"),
        ({"critical_value": lambda *_: 2, "statistic": lambda *_: np.nan}, "must give one number"),
        ({"critical_value": lambda *_: -1, "statistic": lambda *_: 0}, "neither may be negative"),
        ({"critical_value": lambda *_: 2, "switches": lambda *_: [0]}, "for each row"),
    ],
)
def test_mistakes_in_a_method(members, message):
    with pytest.raises(eamopt.InputError, match=message):
        pid.confidence_interval(MODEL, 0, method=type("Mine", (pid.Method,), members))
