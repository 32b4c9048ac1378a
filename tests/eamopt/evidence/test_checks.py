from types import SimpleNamespace

import numpy as np
import pytest

import eamopt
from eamopt.evidence.checks import stall_is_evidence
from eamopt.research import PROBLEMS
from eamopt.search.progress import Findings, Iteration

GRAMACY = PROBLEMS["gramacy"]
SQUARE = [(0, 1), (0, 1)]


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


@pytest.mark.parametrize(
    ("workers", "seed"),
    [
        (4, 0),
        pytest.param(8, 2, marks=pytest.mark.long),
        pytest.param(32, 3, marks=pytest.mark.long),
    ],
)
def test_batches_are_as_reliable_as_one_worker(workers, seed):
    result = eamopt.minimize(
        [1, 1], c=GRAMACY.c, bounds=SQUARE, workers=workers, seed=seed, max_evals=128
    )
    assert result.fun == pytest.approx(GRAMACY.optimum, abs=1e-3)
    assert result.notes == ()


@pytest.mark.parametrize("strategy", ["default", "kms"])
def test_one_wide_batch_proves_nothing(strategy):
    optimizer = eamopt.Optimizer(eamopt.Problem([1, 1], bounds=SQUARE), strategy=strategy)
    start = np.vstack([np.random.default_rng(0).random((4, 2)), np.full(2, 0.5 + 0.0799**0.5)])
    optimizer.tell(start, [disc(x) for x in start])
    batch = optimizer.ask(40)
    assert not optimizer.done
    optimizer.tell(batch, [disc(x) for x in batch])
    assert not optimizer.done


@pytest.mark.parametrize("strategy", ["default", "kms"])
def test_failures_prove_nothing(strategy):
    optimizer = eamopt.Optimizer(eamopt.Problem([1, 1], bounds=SQUARE), strategy=strategy)
    for call in range(45):
        x = optimizer.ask()
        optimizer.tell(x, disc(x) if call < (6 if strategy == "default" else 22) else np.nan)
        assert not optimizer.result().success


def test_a_surrogate_whose_predictions_do_not_come_true_certifies_nothing_early():
    def told_until_done(c):
        optimizer = eamopt.Optimizer(eamopt.Problem([1, 1], bounds=SQUARE, noise=0), tol=1e-3)
        while not optimizer.done:
            x = optimizer.ask()
            optimizer.tell(x, c(x))
        return optimizer.result()

    def wild_outside(x):
        return disc(x) * (1 + 0.6 * np.sin(90 * x[0] * x[1]) * (disc(x) < -0.02))

    calm, wild = told_until_done(disc), told_until_done(wild_outside)
    assert wild.fun == pytest.approx(calm.fun, abs=1e-3)
    assert sum((e.doubt or 1) > 1 for e in wild.history) > sum(
        (e.doubt or 1) > 1 for e in calm.history
    )


@pytest.mark.parametrize(
    ("story", "counts"),
    [
        ("G" * 10 + "g" * 30, True),
        ("g" * 25 + "G" * 15, False),
        ("G" * 25 + "g" * 15, False),
        ("lllG" * 10, False),
        ("lllg" * 10, True),
    ],
)
def test_a_long_stall_is_no_evidence_if_it_was_mostly_promises_in_vain(story, counts):
    """A letter for each step: local or global, and a capital if it promised over tol."""
    steps = [
        SimpleNamespace(
            id=k,
            origin="acquisition",
            c=[-1],
            doubt=1,
            radius=0.01 if letter == "l" else None,
            expected_improvement=5 if letter.isupper() else 0.5,
        )
        for k, letter in enumerate(story)
    ]
    progress = SimpleNamespace(
        stalled=[Iteration([step], 0, 0) for step in steps],
        answered=steps,
        failures=[],
        findings=Findings(),
        regime=SimpleNamespace(guide=None),
        dim=2,
        tol=1,
    )
    assert stall_is_evidence(progress) == counts
