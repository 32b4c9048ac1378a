import json
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

import eamopt
from eamopt.research import PROBLEMS

GRAMACY = PROBLEMS["gramacy"]


def run(journal, max_evals, c=GRAMACY.c, **changes):
    arguments = {"objective": [1, 1], "bounds": GRAMACY.bounds, "tol": 1e-6} | changes
    return eamopt.minimize(c=c, journal=journal, max_evals=max_evals, **arguments)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"strategy": "kms"},
        {"strategy": "epsilon_greedy"},
        {"noise": 0.01},
        {"g": lambda x: [40 * np.sum((x - 0.6) ** 2)], "c": lambda x: 2 + 0.3 * np.sin(20 * x[0])},
    ],
)
def test_a_resumed_run_equals_an_uninterrupted_one(tmp_path, changes):
    changes, calls = dict(changes), []
    c = changes.pop("c", GRAMACY.c)
    whole = run(None, 34, c, **changes)
    for budget in (1, 4, 10, 20, 23, 34):
        resumed = run(tmp_path / "j", budget, lambda x: calls.append(x) or c(x), **changes)
    assert np.array_equal(resumed.history.x, whole.history.x)
    assert np.array_equal(calls, whole.history.x)
    shown = eamopt.read_journal(tmp_path / "j")
    assert (shown.status, shown.fun) == (whole.status, whole.fun)


def test_a_kill_in_the_middle_of_any_line_loses_nothing_finished(tmp_path):
    path = tmp_path / "j"
    whole, content = run(path, 7), path.read_bytes()
    ends = [k + 1 for k, byte in enumerate(content) if byte == ord("\n")]
    for size in [0, 5, *ends, *(end - 1 for end in ends), *(end - 9 for end in ends)]:
        path.write_bytes(content[:size])
        (tmp_path / "j.lock").write_text("stale")
        calls = []
        resumed = run(path, 7, lambda x, calls=calls: calls.append(x) or GRAMACY.c(x))
        lines = content[:size].splitlines()
        assert len(calls) == 7 - sum(b'"tell"' in x and x.endswith(b"}") for x in lines)
        assert np.array_equal(resumed.history.x, whole.history.x)
        assert all(json.loads(line) for line in path.read_text().splitlines())


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"objective": [1, 2]}, "objective"),
        ({"bounds": [(0, 1), (0, 2)]}, "bounds"),
        ({"g": lambda x: x}, "differ: g"),
        ({"name": "finer mesh"}, "name"),
        ({"seed": 1}, "seed"),
    ],
)
def test_another_problems_journal_is_refused_untouched(tmp_path, change, reason):
    path = tmp_path / "j"
    run(path, 3)
    path.write_bytes(before := path.read_bytes() + b'{"event": "as')
    with pytest.raises(eamopt.JournalError, match=reason):
        run(path, 5, **change)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"x,y\n1,2\n", "not a file of the format"),
        (b"notes without a newline", "not a file of the format"),
        (b'{"format": "eamopt-journal", "version": 99}\n', "Upgrade"),
    ],
)
def test_foreign_files_are_refused_untouched(tmp_path, content, reason):
    (tmp_path / "j").write_bytes(content)
    with pytest.raises(eamopt.JournalError, match=reason):
        run(tmp_path / "j", 5)
    assert (tmp_path / "j").read_bytes() == content


def test_damage_before_the_last_line_is_reported(tmp_path):
    run(tmp_path / "j", 3)
    (tmp_path / "j").write_text((tmp_path / "j").read_text().replace('"tell"', "?", 1))
    with pytest.raises(eamopt.JournalError, match="Line 3"):
        run(tmp_path / "j", 5)


def test_a_journal_in_use_is_refused(tmp_path):
    problem = eamopt.Problem([1, 1], bounds=GRAMACY.bounds, sense="min")
    with eamopt.Optimizer(problem, journal=tmp_path / "j"):
        before = (tmp_path / "j").read_bytes()
        with pytest.raises(eamopt.JournalError, match="in use"):
            run(tmp_path / "j", 5)
        assert (tmp_path / "j").read_bytes() == before
    assert run(tmp_path / "j", 5).nfev == 5


def test_points_failed_by_a_broken_black_box_are_tried_again(tmp_path):
    with pytest.raises(eamopt.BlackBoxError):
        run(tmp_path / "j", 50, lambda x: 1 / 0)
    result = run(tmp_path / "j", 50)
    assert not any(e.error for e in result.history)
    assert result.fun == pytest.approx(GRAMACY.optimum, abs=1e-3)


def test_ctrl_c_returns_the_best_so_far_and_resumes(tmp_path):
    calls = []

    def c(x):
        if len(calls) == 12:
            raise KeyboardInterrupt
        return calls.append(x) or GRAMACY.c(x)

    result = run(tmp_path / "j", 20, c)
    assert (result.status, result.nfev) == ("interrupted", 12)
    assert (GRAMACY.c(result.x) >= 0).all()
    assert np.array_equal(run(tmp_path / "j", 20).history.x, run(None, 20).history.x)


def test_version_1_opens_whole_and_resumes(tmp_path, root):
    path = shutil.copy(root / "tests/fixtures/journal-v1.jsonl", tmp_path)
    stored = eamopt.read_journal(path)
    assert (stored.nfev, stored.status) == (10, "max_evals")
    assert all(np.allclose(e.c, GRAMACY.c(e.x)) for e in stored.history)
    resumed = run(path, 60)
    assert np.array_equal(resumed.history.x[:10], stored.history.x)
    assert resumed.fun == pytest.approx(GRAMACY.optimum, abs=1e-3)


CHILD = """
import sys, time, eamopt
from eamopt.research import PROBLEMS

def c(x):
    print(x.tolist(), flush=True)
    time.sleep(0.02)
    return PROBLEMS["gramacy"].c(x)

eamopt.minimize([1, 1], c=c, bounds=[(0, 1)] * 2, tol=1e-6, max_evals=90, journal=sys.argv[1],
                strategy="epsilon_greedy")
"""


@pytest.mark.parametrize("kills", [2, pytest.param(20, marks=pytest.mark.long)])
def test_kills_at_random_moments(tmp_path, kills):
    path, rng, finished = tmp_path / "j", np.random.default_rng(0), []
    for _ in range(kills):
        with subprocess.Popen([sys.executable, "-c", CHILD, path], stdout=subprocess.PIPE) as child:
            started = [child.stdout.readline()]
            time.sleep(rng.uniform(0, 0.09))
            child.kill()
            started = [json.loads(line) for line in started + child.stdout.readlines()]
        assert not [x for x in started if x in finished]
        now = eamopt.read_journal(path).history.x.tolist()
        assert now in (finished + started, finished + started[:-1])
        finished = now
    assert len(finished) > kills / 2
    resumed, whole = (run(journal, 90, strategy="epsilon_greedy") for journal in (path, None))
    assert np.array_equal(resumed.history.x, whole.history.x)


def test_version_1_with_its_optional_fields_opens_whole(root):
    path = root / "tests/fixtures/journal-v1-notes.jsonl"
    stored, records = (
        eamopt.read_journal(path),
        list(map(json.loads, path.read_text().splitlines())),
    )
    assert list(stored.notes) == records[-1]["notes"] != []
    predicted = [r["predicted_objective"] for r in records if "predicted_objective" in r]
    assert [e.predicted_objective for e in stored.history if e.window] == predicted != []
