"""What was released keeps working: its names, its arguments, and the journals that it wrote."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import eamopt
import partial_id as pid
from eamopt.plugins import plain

RELEASED = Path(__file__).parent / "fixtures/released"
API = json.loads((RELEASED / "api.json").read_text())
# Defaults that gave wrong results: this one had the objective's units.
CORRECTED = {(f"eamopt.{name}", "tol") for name in ("maximize", "minimize", "Optimizer")}
CORRECTED |= {(f"partial_id.confidence_interval{s}", "tol") for s in ("", "s")}


@pytest.fixture(scope="module")
def today():
    describer = runpy.run_path(Path(__file__).parent / "released_api.py")
    return describer["describe"]() | describer["commands"]()


def test_every_released_name_exists(today):
    assert [name for name in API if name not in today] == []


def test_every_released_flag_exists(today):
    for command in (name for name in API if " " in name):
        assert set(API[command]) <= set(today[command]), command


def test_every_released_call_is_still_valid(today):
    for name, released in API.items():
        if " " in name or not released:
            continue
        by_position = [p[:2] for p in released if p[1] != "KEYWORD_ONLY"]
        assert [p[:2] for p in today[name][: len(by_position)]] == by_position, name
        defaults = {parameter: default for parameter, _, default in today[name]}
        for parameter, _, before in released:
            now = defaults.pop(parameter)
            if before != "required" and (name, parameter) not in CORRECTED:
                assert now == before or before == "optional" != now != "required", (name, parameter)
        assert "required" not in defaults.values(), name


def test_the_documented_attributes_of_instances():
    problem = eamopt.Problem([1], bounds=[(0, 1)])
    model = pid.designs.rotated_box(n=50).simulate()
    seen = []

    class Watch:
        def verdict(self, progress):
            seen.append(progress)

    strategy = eamopt.Strategy(stopping=Watch())
    result = eamopt.maximize(
        [1], c=lambda x: 0.5 - x, bounds=[(0, 1)], strategy=strategy, max_evals=5
    )
    for thing, names in [
        (problem, "domain sense name"),
        (problem.domain, "names lower upper A b"),
        (eamopt.Optimizer(problem), "problem"),
        (result.history, "names sense"),
        (seen[0], "best ceiling dim tol incumbent evaluations iterations"),
        (model, "n names domain n_inequalities n_equalities moment_names dropped"),
        (pid.Profile(model, 0, bootstrap=20), "range"),
    ]:
        assert [name for name in names.split() if not hasattr(thing, name)] == []


DISC = {"c": lambda x: 0.16 - np.sum((x - 0.5) ** 2)}
WITH_G = {"g": lambda x: [40 * np.sum((x - 0.6) ** 2)], "c": lambda x: 2 + 0.3 * np.sin(20 * x[0])}


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("in-the-opening", DISC),
        ("in-the-survey-of-g", WITH_G),
        ("with-g", WITH_G),
        ("pending", DISC),
        ("kms", DISC | {"strategy": "kms"}),
    ],
)
def test_a_journal_from_mid_run_resumes_with_every_evaluation_kept(tmp_path, name, arguments):
    path = Path(shutil.copy(RELEASED / f"{name}.jsonl", tmp_path))
    records = [json.loads(line) for line in path.read_text().splitlines()[1:]]
    asked = [record["x"] for record in records if record["event"] == "ask"]
    told = {record["id"]: record.get("c") for record in records if record["event"] == "tell"}
    calls = []

    def c(x):
        calls.append(x.tolist())
        return arguments["c"](x)

    result = eamopt.maximize([1, 1], bounds=[(0, 1)] * 2, journal=path, **arguments | {"c": c})
    assert result.history.x[: len(asked)].tolist() == asked
    assert {id: plain(result.history[id].c) for id in told} == told
    assert calls == result.history.x[len(told) :].tolist()

    grid = np.reshape(np.meshgrid(*[np.linspace(0, 1, 1001)] * 2), (2, -1))
    if "g" in arguments:
        holds = 40 * ((grid - 0.6) ** 2).sum(axis=0) <= arguments["c"](grid)
    else:
        holds = ((grid - 0.5) ** 2).sum(axis=0) <= 0.16
    assert result.success
    assert result.fun == pytest.approx(grid.sum(axis=0)[holds].max(), abs=3e-3)
