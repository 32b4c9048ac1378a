"""Changing one's mind during a run."""

import json
import shutil

import numpy as np
import pytest

import eamopt
from eamopt.research import PROBLEMS

SQUARE = [(0, 1), (0, 1)]
PROBLEM = eamopt.Problem([1, 1], bounds=SQUARE)


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


def finish(optimizer, c=disc):
    for x in optimizer.pending:
        optimizer.tell(x, c(x))
    while not optimizer.done:
        optimizer.tell(x := optimizer.ask(), c(x))
    return optimizer.result()


def version(path):
    return json.loads(path.read_text().splitlines()[0])["version"]


def test_cancelled_points_leave_no_trace_and_hold_nothing_up(tmp_path):
    with eamopt.Optimizer(PROBLEM, journal=tmp_path / "j") as optimizer:
        for _ in range(6):
            kept, *dropped = optimizer.ask(3)
            optimizer.cancel(dropped)
            optimizer.tell(kept, disc(kept))
        assert (len(optimizer.pending), optimizer.result().nfev) == (0, 6)
    with eamopt.Optimizer(PROBLEM, journal=tmp_path / "j") as optimizer:
        result = finish(optimizer)
    assert result.fun == pytest.approx(1 + 0.4 * 2**0.5, abs=1e-3)
    assert np.array_equal(eamopt.read_journal(tmp_path / "j").history.x, result.history.x)


def test_a_cancelled_design_is_still_to_be_tried():
    optimizer = eamopt.Optimizer(eamopt.Problem("expensive", bounds=[eamopt.Integer(1, 3)]))
    optimizer.cancel(optimizer.ask(3))
    assert finish(optimizer, lambda x: (x[0], 1)).history.x.ravel().sum() == 6


def test_a_wrong_reading_is_corrected_and_convergence_is_checked_again():
    optimizer = eamopt.Optimizer(eamopt.Problem([1, 1], bounds=SQUARE, noise=0))
    best = finish(optimizer).history.best
    optimizer.retry(best.x)
    assert optimizer.pending.tolist() == [best.x.tolist()]
    optimizer.tell(best.x, -1e-6)
    assert not optimizer.done
    assert optimizer.result().fun < best.fun


def test_only_what_version_1_cannot_say_upgrades_a_released_journal(tmp_path, root):
    path, gramacy = tmp_path / "j", PROBLEMS["gramacy"]
    shutil.copy(root / "tests/fixtures/journal-v1.jsonl", path)
    problem, before = eamopt.Problem([1, 1], bounds=gramacy.bounds, sense="min"), path.read_text()
    with eamopt.Optimizer(problem, journal=path) as optimizer:
        optimizer.tell(x := optimizer.ask(), np.nan)
        optimizer.retry(x)
        assert version(path) == 1
        optimizer.cancel(x)
        optimizer.tell([0.5, 0.5], gramacy.c([0.5, 0.5]))
    assert version(path) == 2
    assert path.read_text().startswith(before.replace('"version": 1', '"version": 2'))
    assert eamopt.read_journal(path).nfev == 11


@pytest.mark.parametrize("action", ["cancel", "retry"])
def test_a_point_that_is_not_there_changes_nothing(action):
    optimizer = eamopt.Optimizer(PROBLEM, x0=[0.2, 0.2])
    optimizer.tell([0.8, 0.8], 1.0)
    with pytest.raises(eamopt.InputError, match="point is at"):
        getattr(optimizer, action)([optimizer.ask(), [0.8, 0.8]])
    assert (len(optimizer.pending), optimizer.result().nfev) == (1, 1)


@pytest.mark.parametrize("strategy", ["default", "kms"])
def test_wider_bounds_keep_the_data_and_reopen_the_search(tmp_path, strategy):
    def run(high, **arguments):
        bounds, journal = [(0, high), (0, high)], tmp_path / "j"
        return eamopt.maximize(
            [1, 1], c=disc, bounds=bounds, journal=journal, strategy=strategy, **arguments
        )

    narrow = run(0.85)
    assert narrow.success
    with pytest.raises(eamopt.JournalError, match="widen=True"):
        run(2)
    untouched = run(2, widen=True, max_evals=narrow.nfev)
    assert (untouched.fun, untouched.success) == (narrow.fun, False)
    wide = run(2, max_evals=narrow.nfev + 5)
    assert np.array_equal(wide.history.x[: narrow.nfev], narrow.history.x)
    assert eamopt.read_journal(tmp_path / "j").nfev == wide.nfev


def mixed(journal, layers=3, alloys="ab", objective=(1, 0), **arguments):
    return eamopt.maximize(
        objective,
        c=lambda x: 4 + 2 * x[1] - x[0],
        bounds={"layers": eamopt.Integer(1, layers), "alloy": eamopt.Choice(list(alloys))},
        journal=journal,
        **arguments,
    )


def test_more_levels_and_labels_are_searched(tmp_path):
    assert mixed(tmp_path / "j").fun == 3
    assert mixed(tmp_path / "j", 12, "abc", widen=True).parameters == {"layers": 8, "alloy": "c"}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"layers": 2}, "outside the new bounds"),
        ({"alloys": "cab"}, "must come last"),
        ({"layers": 5, "objective": (2, 0)}, "has changed"),
        ({"layers": 5, "objective": "expensive"}, "has changed"),
        ({"layers": 5, "seed": 1}, "seed"),
    ],
)
def test_widening_changes_nothing_else(tmp_path, changes, reason):
    mixed(tmp_path / "j")
    before = (tmp_path / "j").read_bytes()
    with pytest.raises(eamopt.JournalError, match=reason):
        mixed(tmp_path / "j", widen=True, **changes)
    assert (tmp_path / "j").read_bytes() == before
