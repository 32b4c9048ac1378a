import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import eamopt

SETUP = """
import sys, time, eamopt

BOUNDS = {
    "rate": eamopt.Real(1e-4, 1, log=True),
    "layers": eamopt.Integer(1, 9),
    "alloy": eamopt.Choice(["steel", "brass", None]),
}

def margin(x):
    return (3, 4, 2)[int(x[2])] - x[1] * x[0] ** 0.2 - 0.3 * x[1]

def run(journal, max_evals=14, c=margin, **changes):
    arguments = {"bounds": BOUNDS, "journal": journal, "max_evals": max_evals} | changes
    return eamopt.maximize({"rate": 50, "layers": 1}, c=c, **arguments)
"""
CHILD = SETUP + "run(sys.argv[1], c=lambda x: print(flush=True) or time.sleep(0.02) or margin(x))"
exec(SETUP, script := {})
run, BOUNDS = script["run"], script["BOUNDS"]


def test_a_mixed_run_that_is_killed_resumes_exactly(tmp_path):
    path = tmp_path / "j"
    for calls, delay in ((5, 0.0), (3, 0.04)):  # amid an evaluation, and amid a choice
        with subprocess.Popen([sys.executable, "-c", CHILD, path], stdout=subprocess.PIPE) as child:
            for _ in range(calls):
                child.stdout.readline()
            time.sleep(delay)
            child.kill()
    resumed, whole = run(path), run(None)
    assert np.array_equal(resumed.history.x, whole.history.x)
    assert eamopt.read_journal(path).parameters == whole.parameters


@pytest.mark.parametrize(
    "change",
    [
        {"layers": (1, 9)},
        {"rate": (1e-4, 1)},
        {"alloy": eamopt.Choice(["brass", "steel", None])},
        {"rate": (1e-4, 1), "layers": (1, 9), "alloy": (0, 2)},
    ],
)
def test_other_kinds_of_parameter_are_another_problem(tmp_path, change):
    run(tmp_path / "j", 2)
    with pytest.raises(eamopt.JournalError, match="kinds"):
        run(tmp_path / "j", bounds=BOUNDS | change)


def test_only_a_run_that_needs_version_2_gets_it(tmp_path):
    run(tmp_path / "mixed", 1)
    eamopt.maximize([1], c=lambda x: 1, bounds=[eamopt.Real(0, 1)], journal=tmp_path / "plain")
    headers = [(tmp_path / name).read_text().splitlines()[0] for name in ("mixed", "plain")]
    assert [json.loads(header)["version"] for header in headers] == [2, 1]


def stored_problem(most_layers):
    """That of fixtures/journal-v2.jsonl, which was widened from 4 layers to 9."""
    bounds = BOUNDS | {"layers": eamopt.Integer(1, most_layers)}
    return eamopt.Problem([50, 1, 0], bounds=bounds, equalities=1, noise="infer")


def test_the_stored_sample_opens_whole_and_resumes(tmp_path, root):
    path = shutil.copy(root / "tests/fixtures/journal-v2.jsonl", tmp_path)
    records = list(map(json.loads, Path(path).read_text().splitlines()))[1:]
    assert {"cancel", "retry", "widen"} <= {record["event"] for record in records}
    told = {record["id"]: record["c"] for record in records if record["event"] == "tell"}
    stored = eamopt.read_journal(path)
    assert {e.id: e.c.tolist() for e in stored.history} == told
    assert any(e.restores is not None for e in stored.history)
    assert abs(script["margin"](stored.x)) <= 1e-4
    with eamopt.Optimizer(stored_problem(9), journal=path) as optimizer:
        assert optimizer.result().parameters == stored.parameters
        assert optimizer.problem.domain.contains(optimizer.ask())
