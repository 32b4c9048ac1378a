import numpy as np
import pandas as pd
import pytest

import eamopt
import partial_id as pid
from partial_id.designs import set2

X = np.random.default_rng(0).standard_normal((200, 2))
BOUNDS = {"a": (-1, 1), "b": (-1, 1)}


def moments(x, theta):
    return x - theta


MODEL = pid.MomentModel(moments, X, bounds=BOUNDS)


def spoiled(value):
    x = X.copy()
    x[17, 1] = value
    return x


def frame(**changes):
    return pd.DataFrame({"low": X[:, 0], "high": X[:, 0] + 1, "y": 0, "z": X[:, 1] > 0} | changes)


INTERVAL = {"lower": "low", "upper": "high"}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pid.MomentModel(moments, spoiled(np.nan), bounds=BOUNDS), "row 17, column 1"),
        (
            lambda: pid.MomentModel(
                moments, pd.DataFrame(spoiled(np.inf), columns=["u", "v"]), bounds=BOUNDS
            ),
            "inf in row 17, column 'v'",
        ),
        (
            lambda: pid.MomentModel(lambda x, t: spoiled(np.nan), X, bounds=BOUNDS),
            "θ = .* row 17, column 1",
        ),
        (lambda: pid.MomentModel(lambda x, t: (x - t).T, X, bounds=BOUNDS), r"shape \(200, J\)"),
        (
            lambda: pid.MomentModel(lambda x, t: (x - t).mean(0), X, bounds=BOUNDS),
            r"shape \(200, J\)",
        ),
        (lambda: pid.MomentModel(moments, X, bounds=BOUNDS, n_equalities=3), "n_equalities"),
        (lambda: pid.MomentModel(moments, X, bounds=BOUNDS, pairs=[(0, 2)]), "pairs"),
        (
            lambda: pid.MomentModel(
                moments, X, bounds=BOUNDS, jacobian=lambda x, t: np.tile(np.eye(2), (200, 1, 1))
            ),
            "moment 0 and parameter 'a'",
        ),
        (
            lambda: pid.SeparableModel(np.asarray, np.sin, X, bounds=BOUNDS, jacobian=np.diag),
            "jacobian is wrong",
        ),
        (lambda: pid.SeparableModel(np.asarray, np.sum, X, bounds=BOUNDS), "g.* has shape"),
        (
            lambda: pid.SeparableModel(lambda x: np.tile(x, 2501), np.sum, X, bounds=BOUNDS),
            "limit is 5000",
        ),
        (lambda: pid.models.interval_mean(frame(), lower="lo", upper="high"), "Did you mean 'low'"),
        (lambda: pid.models.interval_mean(frame(high=X[:, 0] - 1), **INTERVAL), "row 0"),
        (
            lambda: pid.models.interval_mean(frame(high="top"), **INTERVAL),
            "'top' in row 0, column 'high'",
        ),
        (
            lambda: pid.models.interval_regression(frame(z=X[:, 1]), regressors=["z"], **INTERVAL),
            "cell z=",
        ),
        (
            lambda: pid.models.interval_regression(frame(), regressors=["y"], **INTERVAL),
            "collinear",
        ),
        (lambda: pid.models.entry_game(frame(y=2), entry=["y", "z"]), "column 'y'.*0 or 1"),
        (
            lambda: set2().model(set2().sample().query("z1 + z2 > -2")),
            r"\(-1.0, -1.0\)\] are empty",
        ),
    ],
)
def test_bad_models(build, message):
    with pytest.raises(eamopt.InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alpha": 0.95}, "alpha"),
        ({"alpha": 0}, "alpha"),
        ({"alpha": 0.01, "bootstrap": 50}, "at least 100"),
        ({"bootstrap": 10**6}, "limit is 100000"),
        ({"bootstrap": np.ones((30, 7))}, "bootstrap"),
        ({"bootstrap": np.tile(np.arange(200), (30, 1))}, "Row 0 of bootstrap"),
        ({"target": "c"}, "target"),
        ({"target": 2}, "target"),
        ({"target": [0, 0]}, "target"),
        ({"method": "calibrate"}, "Did you mean 'calibrated'"),
        ({"selection": "soft"}, "selection"),
        ({"selection": lambda xi: np.nan * xi}, "selection"),
        ({"kappa": -1}, "kappa"),
        ({"rho": -1}, "rho"),
        ({"side": "both"}, "side"),
        ({"alfa": 0.1}, "Did you mean 'alpha'"),
        ({"method": "profiling", "target": np.prod}, "linear target"),
        ({"method": "uncalibrated", "shortcut": "once"}, "shortcut"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(eamopt.InputError, match=message):
        pid.confidence_interval(MODEL, **{"target": 0} | arguments)


def test_moments_that_turn_nan_during_the_search_stop_it():
    model = pid.MomentModel(lambda x, t: x - t + (np.nan if t[0] > 0.99 else 0), X, bounds=BOUNDS)
    with pytest.raises(eamopt.InputError, match="row 0, column 0"):
        pid.confidence_interval(model, 0)


def test_weights_too_large_to_store_are_refused_at_once():
    model = pid.MomentModel(moments, np.tile(X, (500, 1)), bounds=BOUNDS)
    with pytest.raises(eamopt.InputError, match="limit is 2,000,000,000"):
        pid.CalibratedCriticalValue(model, 0, bootstrap=50_000)
