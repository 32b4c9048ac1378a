import json

import numpy as np
import pytest

import eamopt


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


@pytest.mark.parametrize(
    ("setting", "count"),
    [(lambda x: x.round(3), 1), (lambda x: np.round(x / 0.005) * 0.005, 3), (np.float32, 1)],
)
def test_a_rounded_setting_replaces_the_point_asked_for(setting, count):
    optimizer = eamopt.Optimizer(eamopt.Problem([1, 1], bounds=[(0, 1)] * 2))
    told = []
    while not optimizer.done and len(told) < 60:
        batch = setting(optimizer.ask(count)).astype(float)
        optimizer.tell(batch, [disc(x) for x in batch])
        told += batch.tolist()
        assert not len(optimizer.pending)
    result = optimizer.result()
    assert (result.success, result.notes) == (True, ())
    assert sorted(result.history.x.tolist()) == sorted(told)
    assert result.fun == pytest.approx(1 + 0.4 * 2**0.5, abs=0.01)


def test_whole_numbers_match_and_a_point_of_ones_own_does_not():
    problem = eamopt.Problem([1, 1], bounds=[(1, 5), (150, 250)])
    optimizer = eamopt.Optimizer(problem, x0=[2.4, 203.0])
    optimizer.ask()
    optimizer.tell([2.9, 203.0], 1.0)
    assert len(optimizer.pending) == 1
    optimizer.tell([2, 200], 1.0)
    assert [e.origin for e in optimizer.result().history] == ["x0", "told"]


def test_the_command_line_takes_the_setting_used(cli, tmp_path):
    path = tmp_path / "p.toml"
    path.write_text(
        "maximize = 'x'\nx0 = {x = 0.123, y = 0.5}\n[parameters]\nx = [0, 1]\ny = [0, 1]"
    )
    cli("ask", path)
    for wrong in ("z=1", "x=0,1", "x=7"):
        assert cli("tell", path, 0, 1.0, "--at", wrong)[0] == 2
    result = json.loads(cli("tell", path, 0, 1.0, "--at", "x=0.1", "--json")[1])
    assert (result["x"], result["fun"]) == ({"x": 0.1, "y": 0.5}, 0.1)
