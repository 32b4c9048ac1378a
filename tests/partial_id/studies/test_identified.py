import numpy as np
import pytest
from scipy.optimize import linprog

import partial_id as pid

SET1 = [(0.3872, 0.4239), (0.5834, 0.6084), (0.0996, 0.1006), (0.1994, 0.2010), (0.2992, 0.3014)]
TABLE_4 = {0: (0.405, 0.589), 1: (0.236, 0.266), 4: (-1.158, -0.832), 5: (-0.790, -0.716)}
TABLE_5 = {
    0: (0.465, 0.533),
    1: (0.240, 0.261),
    4: (-1.069, -0.927),
    5: (-0.782, -0.720),
    8: (0.4998, 0.5),
}


@pytest.mark.parametrize(
    ("design", "published"),
    [
        (pid.designs.set1(), dict(enumerate(SET1))),
        (pid.designs.set2(1), {0: (0.5, 0.5), 5: (-1, -1)}),
        (pid.designs.set2(2), TABLE_4),
        pytest.param(pid.designs.set2(3), TABLE_5, marks=pytest.mark.long),
        (pid.designs.rotated_box(1), {0: (-1, 1), 1: (-2, 0)}),
        (pid.designs.rotated_box(2, n=100), {1: (-1.1, -0.9)}),
        (pid.designs.rotated_box(3, n=100), {1: (-0.1, 0.1)}),
        (pid.designs.rotated_box(4), {1: (-2, 0)}),
    ],
)
def test_identified_sets(design, published):
    for target, expected in published.items():
        assert pid.identified_set(design, target) == pytest.approx(expected, abs=0.002)


def test_sample_identified_sets_of_the_interval_models(brackets, mean_model):
    data, columns = brackets, {"lower": "low", "upper": "high", "regressors": ["z"]}
    assert pid.identified_set(mean_model, 0) == pytest.approx(
        (data.low.mean(), data.high.mean()), abs=1e-6
    )

    cells, support = data.groupby("z").mean(), np.c_[np.ones(3), range(3)]
    limits = np.r_[-support, support], np.r_[-cells.low, cells.high]
    slopes = [s * linprog([0, s], *limits, bounds=(None, None)).fun for s in (1, -1)]
    regression = pid.models.interval_regression(data, **columns)
    assert pid.identified_set(regression, "z") == pytest.approx(slopes, abs=1e-5)

    data["w"] = np.arange(len(data)) % 2 * (data.z > 0)
    predictor = pid.models.best_linear_predictor(data, **columns | {"regressors": ["z", "w"]})
    weights = np.linalg.pinv(np.c_[np.ones(len(data)), data.z, data.w])[1]
    products = np.sort([weights * data.low, weights * data.high], axis=0).sum(axis=1)
    assert pid.identified_set(predictor, "z") == pytest.approx(products, abs=1e-5)

    for model, (low, high) in ((regression, slopes), (predictor, products)):
        ci = pid.confidence_interval(model, "z", bootstrap=201)
        assert low - 0.2 < ci.lower < low - 0.03
        assert high + 0.03 < ci.upper < high + 0.2


def test_an_empty_sample_set_warns():
    with pytest.warns(UserWarning, match="slack"):
        assert np.isnan(pid.identified_set(pid.designs.set2(1).simulate(0), 0)).all()
