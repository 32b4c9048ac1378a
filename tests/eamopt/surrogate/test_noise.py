import numpy as np
import pytest

import eamopt
from eamopt.problem.problem import definition_of
from eamopt.search.landscape import Landscape
from eamopt.search.progress import Progress
from eamopt.strategy import Kriging
from eamopt.surrogate.noise import infer_noise

SQUARE = [(0, 1), (0, 1)]


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


def test_each_outputs_level_is_found_whatever_its_units():
    rng, problem = np.random.default_rng(0), eamopt.Problem("expensive", bounds=SQUARE)
    optimizer, x = eamopt.Optimizer(problem), rng.random((80, 2))
    optimizer.tell(
        x,
        [
            (1e6 * u[0] + rng.normal(0, 3e4), [*rng.normal(disc(u), [0.01, 0]), disc(u) > 0])
            for u in x
        ],
    )
    landscape = Landscape(definition_of(problem), rng)
    progress = Progress(optimizer.result().history, landscape, 1.0, np.inf)
    levels = infer_noise(progress, Kriging(), np.array(False))
    assert levels == pytest.approx([3e4, 0.01, 0, 0], rel=0.25, abs=1e-4)


def test_the_recommendation_is_cautious_and_the_journal_repeats_it(tmp_path):
    rng = np.random.default_rng(0)
    result = eamopt.maximize(
        [1, 1],
        c=lambda x: [disc(x) + rng.normal(0, 0.01), 0.7 - x[0]],
        bounds=SQUARE,
        noise="infer",
        max_evals=30,
        journal=tmp_path / "j",
    )
    best = result.history.best
    assert disc(result.x) > 0
    assert result.fun == pytest.approx(0.7 + 0.5 + 0.12**0.5, abs=0.04)
    assert best.cautious_c[1] == best.c[1]  # the exact output costs no margin
    assert result.notes == ()
    assert eamopt.read_journal(tmp_path / "j").fun == result.fun


def test_an_exact_c_loses_nothing():
    result = eamopt.maximize([1, 1], c=disc, bounds=SQUARE, noise="infer")
    assert result.success
    assert result.fun == pytest.approx(1 + 0.4 * 2**0.5, abs=1e-3)


def test_a_misspelt_word_is_refused():
    with pytest.raises(eamopt.InputError, match='"infer"'):
        eamopt.Problem([1, 1], bounds=SQUARE, noise="inferred")


def with_declared_noise(**options):
    """The result, and its distance from the optimum."""
    rng = np.random.default_rng(0)
    result = eamopt.maximize(
        [1, 0],
        c=lambda x: disc(x) + rng.normal(0, 0.01),
        bounds=SQUARE,
        noise=0.01,
        max_evals=70,
        **options,
    )
    return result, 0.9 - result.fun


def test_a_tol_finer_than_the_noise_allows_is_never_claimed():
    result, gap = with_declared_noise(tol=1e-4)
    assert gap > 1e-4
    assert (result.status, result.nfev) == ("max_evals", 70)
    assert "noise hides" in result.notes[0]


def test_a_tol_that_the_noise_allows_is_met():
    result, gap = with_declared_noise(tol=0.03)
    assert (result.status, result.notes) == ("converged", ())
    assert 0 <= gap < 0.03


def test_without_a_tol_the_message_says_how_much_the_noise_hides():
    result, gap = with_declared_noise()
    assert (result.status, result.notes) == ("converged", ())
    hidden = float(result.message.removesuffix(".").split()[-1])
    assert gap / 5 < hidden < 5 * gap


def test_nor_is_too_fine_a_tol_claimed_where_g_leads():
    rng = np.random.default_rng(5)
    result = eamopt.maximize(
        [1, 1],
        g=lambda x: [5 * x @ x - 1],
        c=lambda x: 0.3 - x @ x + rng.normal(0, 0.01),
        bounds=[(0, 1)] * 2,
        noise=0.01,
        tol=1e-5,
        max_evals=60,
    )
    assert (2 * 1.3 / 6) ** 0.5 - result.fun > 1e-5
    assert result.status == "max_evals"


@pytest.mark.parametrize("tol", [0.1, None])
def test_better_designs_that_only_the_margin_rules_out_are_reported(tol):
    rng = np.random.default_rng(0)
    result = eamopt.maximize(
        [1, 1],
        c=lambda x: 0.525 - x.sum() / 20 + rng.normal(0, 0.1),
        bounds=[eamopt.Integer(0, 6)] * 2,
        noise=0.1,
        tol=tol,
    )
    assert result.fun < 10
    assert "noise hides" in result.message
    assert ["noise hides" in note for note in result.notes] == [True] * (tol is not None)


def among_twelve_designs(spread, noise, seed):
    rng, values = np.random.default_rng(seed), np.linspace(0, spread, 12)
    return eamopt.maximize(
        "expensive",
        c=lambda x: (values[int(x[0])] + rng.normal(0, noise), 1.0),
        bounds=[eamopt.Integer(0, 11)],
        noise=[noise, 0],
        tol=0.005,
        seed=seed,
    )


@pytest.mark.parametrize("seed", range(3))
def test_designs_that_a_noisy_objective_cannot_rank_are_reported(seed):
    result = among_twelve_designs(spread=0.3, noise=0.2, seed=seed)
    assert "noise hides" in result.message
    assert "noise hides" in result.notes[0]


def test_designs_that_it_can_rank_need_no_note():
    result = among_twelve_designs(spread=11, noise=0.02, seed=0)
    assert (result.x[0], result.status, result.notes) == (11, "converged", ())
    assert "noise" not in result.message
