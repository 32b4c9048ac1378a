import numpy as np
import pytest

import eamopt

SQUARE = [(0, 1), (0, 1)]


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


def noisy(function, sd, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: function(x) + rng.normal(0, sd)


# Noise as faint as the last goes unseen when the two readings agree by chance: one run in ten.
@pytest.mark.parametrize(("sd", "seed"), [(0.02, 0), (0.02, 1), (1e-6, 3)])
def test_undeclared_noise_gets_a_note_that_names_the_remedy(sd, seed, tmp_path):
    c = noisy(disc, sd, seed)
    result = eamopt.maximize([1, 1], c=c, bounds=SQUARE, max_evals=45, journal=tmp_path / "j")
    assert any("noise=" in note for note in result.notes)
    assert result.history.best.c >= 0
    assert disc(result.x) > -sd
    stored = eamopt.read_journal(tmp_path / "j")
    assert (stored.fun, stored.notes) == (result.fun, result.notes)


def test_a_lucky_reading_at_the_boundary_is_questioned_too():
    c = noisy(lambda x: -0.01, 0.05, seed=3)
    result = eamopt.maximize([1, 1], c=c, bounds=SQUARE, x0=[1, 1], max_evals=8)
    assert result.history[0].c > 0
    assert any("noise=" in note for note in result.notes)


def test_an_exact_c_at_the_boundary_is_not_taken_for_a_noisy_one():
    result = eamopt.maximize([1, 1], c=lambda x: 2 - x.sum(), bounds=SQUARE, x0=[1, 1])
    assert (result.status, result.nfev, result.notes) == ("at_boundary", 2, ())


@pytest.mark.parametrize(("noise", "repeats"), [(None, 1), (0, 0)])
def test_a_clean_run_pays_one_repeat_unless_c_is_declared_exact(noise, repeats):
    result = eamopt.maximize([1, 1], c=disc, bounds=SQUARE, noise=noise)
    assert (result.status, result.notes) == ("converged", ())
    assert sum(e.origin == "repeat" for e in result.history) == repeats


def test_the_repeat_does_not_cost_a_whole_batch():
    result = eamopt.maximize([1, 1], c=lambda x: 1 + x[0], bounds=SQUARE, x0=[1, 1], workers=8)
    assert (result.status, result.nfev) == ("at_boundary", 9)
