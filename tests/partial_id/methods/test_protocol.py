"""A method is one class and one line in the registry."""

import sys
import types

import numpy as np
import pytest
from scipy.stats import chi2

import partial_id as pid
from eamopt import Smooth
from partial_id.methods.protocol import PointTest, Procedure
from partial_id.methods.registry import METHODS

DATA = np.random.default_rng(0).standard_normal((400, 2))
MODEL = pid.SeparableModel(np.asarray, np.negative, DATA, bounds=[(-1, 1)] * 2, n_equalities=2)


class Wald(Procedure):
    """A statistic of its own: the sum of squares, against a chi-squared quantile."""

    has_draws = False

    def test(self, target, sign):
        level = chi2.isf(self.question.settings.alpha, 2)
        statistic = Smooth(lambda theta: [(self.moments.h(theta) ** 2).sum()])
        return PointTest(statistic, lambda _: level, lambda x, _: self.moments.h_rows(x) > 1)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(sys.modules, "wald", types.SimpleNamespace(Wald=Wald))
    monkeypatch.setitem(METHODS, "wald", "wald:Wald")


def test_a_new_method_gives_its_closed_form_and_is_reported_and_checked():
    table = pid.confidence_intervals(MODEL, method="wald", alpha=0.1, tol=1e-4)
    half = chi2.isf(0.1, 2) ** 0.5 * DATA.std(axis=0) / 20
    assert [ci.lower for ci in table.values()] == pytest.approx(DATA.mean(axis=0) - half, abs=1e-4)
    assert [ci.upper for ci in table.values()] == pytest.approx(DATA.mean(axis=0) + half, abs=1e-4)
    assert table[1].upper_end.binding == ("moment 1",)
    assert "90% confidence intervals (wald)" in str(table)
    assert pid.check_endpoints(table[0], effort=1).feasible.all()


def test_a_new_method_works_in_a_study():
    study = pid.monte_carlo(pid.designs.rotated_box(n=100), [0], replications=1, methods=["wald"])
    assert study.records["method"].tolist() == ["wald"]
    assert study.records["error"].isna().all()
