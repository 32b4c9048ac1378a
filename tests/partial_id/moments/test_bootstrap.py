import numpy as np
import pytest
from scipy.sparse import csr_array

import partial_id as pid
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.observed import Observed
from partial_id.moments.sampling import SamplingOptions
from partial_id.moments.weights import sums_of_nonzeros, transposed, weighted_sums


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


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("rows", [1, 4, 37])
def test_skipping_zeros_gives_the_matrix_product(dtype, rows):
    rng = np.random.default_rng(0)
    weights = rng.integers(9, size=(11, rows))
    terms = rng.normal(size=(rows, 9)) * (rng.random((rows, 9)) < np.linspace(0, 1, 9))
    found = sums_of_nonzeros(transposed(weights.astype(dtype)).T, terms)
    np.testing.assert_allclose(found, weights @ terms)


@pytest.mark.parametrize("multiplier", [False, True])
def test_weights_stored_for_sparse_terms_give_the_same_sums(multiplier):
    n, size, rng = 9000, 301, np.random.default_rng(0)
    rare, far_from_zero = rng.random(n) < 0.1, 1e12 + rng.normal(size=n)
    terms = np.c_[rare * rng.normal(3, size=n), np.zeros(n), far_from_zero, np.arange(n) > 0]
    plain, by_row = (Bootstrap(size, n, multiplier, 0) for _ in range(2))
    plain.store()
    by_row.store(sparse=True)
    weights, center = np.array([plain.weights(b) for b in range(size)], float), terms.mean(axis=0)
    np.testing.assert_array_equal(by_row.weights(300), weights[300])
    np.testing.assert_allclose(by_row.sums(terms, center), weights @ (terms - center), atol=1e-8)
    for form in (np.asarray, csr_array):
        np.testing.assert_allclose(by_row.sums(form(terms[:, :2])), weights @ terms[:, :2])


def test_moments_on_cells_have_the_interval_of_the_same_weights_given():
    n, size, rng = 7000, 301, np.random.default_rng(0)
    y, cells = rng.normal(size=n), np.eye(6)[rng.integers(6, size=n)]
    model = pid.MomentModel(lambda y, t: (y - t)[:, None] * cells, y, bounds=[(-1, 1)])
    drawn = Bootstrap(size, n, False, 0)
    drawn.store()
    counts = np.array([drawn.weights(b) for b in range(size)])
    skipping, given = (
        pid.confidence_interval(model, 0, bootstrap=draws, progress=False)
        for draws in (size, counts)
    )
    assert -0.1 < given.lower < 0.1
    assert skipping.lower == pytest.approx(given.lower, abs=1e-7)
