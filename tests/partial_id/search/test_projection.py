import numpy as np
import pytest

import partial_id as pid
from partial_id.search.end_search import EndSearch


@pytest.mark.parametrize(("slope", "visits"), [(10, [0]), (0.2, [0, 1, 2])])
def test_only_an_end_on_a_ridge_is_searched_again(monkeypatch, slope, visits):
    def g(theta):
        return np.array([2 + slope * (theta[0] - 1), -10 * theta[0]])

    seen, run = [], EndSearch.run
    monkeypatch.setattr(EndSearch, "run", lambda job, setup: seen.append(job) or run(job, setup))
    model = pid.EstimateModel([0, 0], np.eye(2), g, bounds=[(-5, 5)])
    interval = pid.confidence_interval(model, 0, method=lambda theta: 2.0)
    assert interval.upper == pytest.approx(1, abs=interval.settings["tol"])
    assert [job.visit for job in seen if job.sign > 0] == visits
    assert [job.visit for job in seen if job.sign < 0] == [0]


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 8, 11])
def test_an_airline_end_on_a_ridge_is_reached(airline, seed):
    """With these draws the best known end is −1.010, and another arm ends at −1.067."""
    model = airline[0]
    rows = np.random.RandomState(1).randint(0, model.n, (1001, model.n))
    counts = np.array([np.bincount(row, minlength=model.n) for row in rows])
    options = {"bootstrap": counts, "selection": "linear", "seed": seed}
    assert pid.confidence_interval(model, "oa_delta", **options).upper > -1.02
