from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import eamopt
from eamopt.search.progress import Iteration
from eamopt.strategy.contraction import _radius


@pytest.fixture(scope="module")
def steps():
    """c is rough, so that local steps stay worthwhile and often miss."""

    def c(x):
        return 0.5 - x @ x + 0.01 * np.sin(1e4 * x @ [1, 2])

    result = eamopt.maximize([1, 1], c=c, bounds=[(0, 1)] * 2, tol=1e-6, max_evals=40, noise=0)
    return steps_of(result)


def steps_of(result):
    chosen = [k for k, e in enumerate(result.history) if e.origin == "acquisition"]
    best = np.nan_to_num(result.history.incumbent, nan=-np.inf)
    return [(result.history[k].radius, best[k] > best[k - 1]) for k in chosen]


def story_of(steps):
    """An x for each local step in vain."""
    return "".join("." if radius is None or gained else "x" for radius, gained in steps)


def test_a_gain_is_followed_up_locally(steps):
    assert all(radius is not None for (_, gained), (radius, _) in pairwise(steps) if gained)


def test_all_of_theta_is_searched_after_at_most_2d_local_steps_in_vain(steps):
    story = story_of(steps)
    assert "xx" in story
    assert "xxxxx" not in story


def test_a_trust_region_that_was_passed_over_starts_afresh():
    def radius_after(radii):
        def step(radius):
            proposal = SimpleNamespace(origin="acquisition", radius=radius)
            return Iteration([proposal], before=1.0, after=1.0)

        return _radius(SimpleNamespace(iterations=list(map(step, radii)), tol=0.1))

    assert radius_after([1e-3]) == radius_after([1e-3, None]) == 5e-4
    assert radius_after([1e-3, None, None]) == radius_after([]) == 0.3


def test_with_noise_every_local_step_in_vain_is_followed_by_a_global_one():
    rng = np.random.default_rng(0)
    result = eamopt.maximize(
        [1, 1, 1],
        c=lambda x: 0.5 - x @ x + rng.normal(0, 0.01),
        bounds=[(0, 1)] * 3,
        noise=0.01,
        max_evals=40,
    )
    late = [e for e in result.history[20:] if e.origin == "acquisition"]
    assert sum(e.radius is None for e in late) >= len(late) / 3


def test_with_discrete_parameters_no_two_local_steps_in_a_row_are_in_vain():
    def c(x):
        return 0.5 - x[:2] @ x[:2] - 0.02 * x[2] ** 2 + 0.01 * np.sin(1e4 * x[:2] @ [1, 2])

    bounds = [(0, 1), (0, 1), eamopt.Integer(0, 4)]
    result = eamopt.maximize([1, 1, 0.1], c=c, bounds=bounds, tol=1e-6, max_evals=25, noise=0)
    story = story_of(steps_of(result))
    assert "x" in story
    assert "xx" not in story
