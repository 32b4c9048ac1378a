import numpy as np
import pytest

from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.observed import Observed
from partial_id.moments.sampling import SamplingOptions
from partial_id.moments.weights import weighted_sums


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


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("shape", [(1, 1), (4, 2), (7, 5), (9, 41)])
def test_sums_over_compact_weights_are_the_matrix_product(dtype, shape):
    rng = np.random.default_rng(0)
    weights, terms = rng.integers(9, size=(shape[0], 37)), rng.normal(size=(37, shape[1]))
    np.testing.assert_allclose(weighted_sums(weights.astype(dtype), terms), weights @ terms)
