import numpy as np
import pandas as pd
import pytest

import eamopt
import partial_id as pid

BOUNDS = {"a": (0, 1), "b": (0, 1)}
FRAME = pd.DataFrame({"b": [0.9, 0.8], "a": [0.1, 0.2]}, index=[7, 3])
POINTS = [[0.1, 0.9], [0.2, 0.8]]


def optimizer(bounds=BOUNDS, **arguments):
    return eamopt.Optimizer(eamopt.Problem([1, 0], bounds=bounds), **arguments)


@pytest.mark.parametrize(
    "batch",
    [
        FRAME,
        FRAME.assign(remark="fine"),
        FRAME.add_prefix("x."),
        FRAME.to_dict("records"),
        [row for _, row in FRAME.iterrows()],
        pd.DataFrame(POINTS),
    ],
)
def test_tell_and_x0_match_by_name(batch):
    told = optimizer()
    told.tell(batch, [1.0, 2.0])
    assert told.result().history.x.tolist() == POINTS
    assert optimizer(x0=batch).ask(2).tolist() == POINTS


def test_values_are_paired_by_index_and_read_by_row():
    told = optimizer()
    told.tell(FRAME, pd.DataFrame({"stress": [2.0, 1.0], "fits": [False, True]}, index=[3, 7]))
    told.tell(FRAME.iloc[0], [3.0, 3.0])
    assert [e.c.tolist() for e in told.result().history] == [[1, 1], [2, -1], [3, 3]]
    assert told.result().history[2].x.tolist() == POINTS[0]


def test_labels_that_match_in_part_are_refused():
    with pytest.raises(eamopt.InputError, match="only in part"):
        optimizer().tell(pd.Series({"b": 0.9, "width": 0.1}), 1.0)


@pytest.mark.parametrize(
    "form",
    [
        lambda result: result,
        lambda result: result.history[:2],
        lambda result: [(row, 1.0) for _, row in FRAME.iterrows()],
        lambda result: [(row, 1.0) for row in FRAME.to_dict("records")],
    ],
)
def test_a_warm_start_matches_by_name(form):
    earlier = optimizer({"b": (0, 1), "a": (0, 1)})
    earlier.tell(FRAME, [1.0, 1.0])
    assert optimizer(warm_start=form(earlier.result())).result().history.x.tolist() == POINTS


def test_earlier_points_outside_the_bounds_are_reported():
    pairs = [(x, 1.0) for x in ([0.1, 0.1], [1.5, 0.1], [0.2, -1])]
    (note,) = optimizer(warm_start=pairs).result().notes
    assert "2 of the 3 points" in note


def test_a_series_as_an_objective_a_target_or_a_point():
    p = pd.Series({"b": 0.0, "a": 1.0})
    result = eamopt.maximize(p, c=lambda x: 1.0, bounds=BOUNDS, x0=[0.3, 0.6], max_evals=1)
    assert result.fun == 0.3
    model = pid.SeparableModel(np.asarray, np.negative, np.eye(3)[:, :2], bounds=BOUNDS)
    assert model.studentized(p).tolist() == model.studentized([1, 0]).tolist()
    assert pid.confidence_interval(model, p, x0=FRAME, method=lambda _: 1.0).target == "a"
