import numpy as np
import pytest

from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.observed import Observed
from partial_id.moments.sampling import SamplingOptions


@pytest.mark.parametrize("multiplier", [False, True])
def test_bootstrap_draws_have_the_right_law_across_tiles(multiplier):

    n = 9000
    values = np.c_[np.arange(n) < 4096, np.arange(n) % 2].astype(float)
    bootstrap = Bootstrap(2000, n, multiplier, 0)
    process = Observed(values, SamplingOptions().read(values, n)).draws(bootstrap)
    assert np.cov(process) == pytest.approx(np.eye(2), abs=0.1)
    bootstrap.store()
    one = bootstrap.weights(1500) @ (values - values.mean(0)) / values.std(0) / n**0.5
    assert one == pytest.approx(process[:, 1500])
