import warnings

import numpy as np
import pytest
import torch

import eamopt
import partial_id as pid
from eamopt.research import PROBLEMS
from eamopt.strategy import Sample
from eamopt.surrogate import likelihood
from eamopt.surrogate.gpytorch_fit import gpytorch_cost
from eamopt.surrogate.hyperparameters import closed_form_cost

RNG = np.random.default_rng(0)
X = RNG.random((20, 3))
Y = np.sin(5 * X[:, 0]) + X[:, 1] ** 2


@pytest.mark.parametrize("nu", [1.5, 2.5, np.inf])
@pytest.mark.parametrize(
    ("warped", "noise", "precision"), [(False, 0.0, 0.0), (True, 0.0, 0.3), (False, 0.1, 0.3)]
)
@pytest.mark.parametrize("local", [False, True])
def test_the_closed_form_equals_the_gpytorch_model(nu, warped, noise, precision, local):
    points = np.array([[-1, -0.3, 0.5, 1, 0, -1, -4, -1], [0.3, -1, 0, -2, 3, 1, -9, 1]])
    here, there = points if local else np.delete(points, range(3, 6), axis=1)
    matrix = precision * (np.eye(len(here)) + 0.1)
    model = Sample(X, Y, noise, local=local), warped, np.full(len(here), 0.2), matrix
    results = []
    for cost in (closed_form_cost(*model), gpytorch_cost(*model)):
        results.append([cost(here, nu)[0] - cost(there, nu)[0], *cost(here, nu)[1]])
    assert results[0] == pytest.approx(results[1], rel=1e-6, abs=1e-8)


@pytest.fixture
def no_closed_form(monkeypatch):
    monkeypatch.delattr(likelihood.Likelihood, "__call__")


@pytest.mark.usefixtures("no_closed_form")
def test_a_run_is_quiet_leaves_no_trace_and_resumes(tmp_path, capfd):
    problem = PROBLEMS["g06"]

    def run(**arguments):
        return eamopt.minimize(
            problem.objective, c=problem.c, bounds=problem.bounds, strategy="gpytorch", **arguments
        )

    def state():
        return torch.random.get_rng_state().tolist(), torch.get_num_threads(), warnings.filters[:]

    with warnings.catch_warnings(action="error"), torch.no_grad():
        before, whole = state(), run(max_evals=18)
        assert state() == before
    assert capfd.readouterr() == ("", "")
    assert whole.fun == pytest.approx(problem.optimum, abs=problem.tolerance)
    run(max_evals=5, journal=tmp_path / "j")
    assert np.array_equal(run(max_evals=8, journal=tmp_path / "j").history.x, whole.history.x[:8])


def test_an_interval_is_the_defaults():
    model = pid.designs.rotated_box(n=300).simulate()
    default, ours = (
        pid.confidence_interval(model, 0, bootstrap=51, side="upper", strategy=strategy)
        for strategy in ("default", "gpytorch")
    )
    assert ours.converged
    assert ours.settings["strategy"] == "gpytorch"
    assert ours.upper == pytest.approx(default.upper, abs=2 * default.settings["tol"])
