import numpy as np
import pytest

import eamopt
from eamopt.strategy import NoContraction


def progress_after(points, **problem):
    seen = []

    class Watch:
        def windows(self, progress):
            seen.append(progress)
            return NoContraction().windows(progress)

    strategy = eamopt.Strategy(contraction=Watch())
    eamopt.maximize([1, 0], bounds=[(0, 1)] * 2, strategy=strategy, max_evals=points, **problem)
    return seen[-1]


@pytest.mark.parametrize("g", [None, lambda x: [0.01 * x[0]]])
def test_where_c_draws_the_set_every_point_and_all_of_theta_matter(g):
    progress = progress_after(12, g=g, c=lambda x: 0.16 - np.sum((x - 0.5) ** 2))
    assert not progress.g_leads
    assert progress.relevant == progress.answered
    assert progress.extent.tolist() == [1, 1]


def test_where_g_draws_the_set_the_search_narrows_to_it():
    progress = progress_after(30, g=lambda x: [1e4 * np.sum((x - 0.5) ** 2)], c=lambda x: 1 + x[1])
    assert progress.g_leads
    assert len(progress.relevant) < len(progress.answered)
    assert progress.extent.max() < 0.05  # the set's diameter is about 0.025
