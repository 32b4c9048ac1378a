import numpy as np
import pytest

import partial_id as pid
from partial_id.search import projection
from partial_id.search.end_search import EndSearch

X = np.random.default_rng(0).standard_normal((400, 2))


def interval(unit, half_width, **options):
    def g(theta):
        return np.r_[-theta, theta] / unit - half_width

    model = pid.SeparableModel(np.asarray, g, X, bounds=[(-900 * unit, 1000 * unit)])
    return pid.confidence_interval(model, 0, bootstrap=101, **options)


@pytest.mark.parametrize("method", ["uncalibrated", "profiling"])
def test_the_default_tol_has_the_targets_units(method):
    plain, tiny = (interval(unit, 0.1, method=method) for unit in (1, 1e-7))
    assert tiny.settings["tol"] == pytest.approx(1e-7 * plain.settings["tol"], rel=0.1)
    assert plain.settings["tol"] < 0.02 * (plain.upper - plain.lower)
    assert 1e7 * tiny.upper == pytest.approx(plain.upper, abs=plain.settings["tol"])


def test_a_wide_set_keeps_its_ends_sharp():
    assert interval(1, 300).settings["tol"] < 0.2 / 400**0.5


def test_a_given_tol_is_kept():
    assert interval(1, 0.1, tol=0.02).settings["tol"] == 0.02


def test_an_end_that_was_searched_without_a_scale_is_searched_again(monkeypatch):
    monkeypatch.setattr(projection, "_scout", lambda *_: [])
    tols, run = [], EndSearch.run
    monkeypatch.setattr(
        EndSearch, "run", lambda job, setup: tols.append(job.tol) or run(job, setup)
    )
    interval(1, 0.1)
    assert [tol is None for tol in tols] == [True, True, False, False]
