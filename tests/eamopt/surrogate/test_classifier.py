import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import ndtr

import eamopt
from eamopt.strategy import Sample
from eamopt.surrogate import tuning
from eamopt.surrogate.classifier import Classifier, LatentPosterior
from eamopt.surrogate.kernels import correlation


def test_the_latent_mean_has_the_shape_of_the_prior_draws_with_the_right_signs():
    x, passed = np.array([[0.1], [0.35], [0.5], [0.9]]), np.array([True, True, False, False])
    points = np.vstack([x, [[0.0], [0.3], [0.7]]])
    prior = correlation((points - points.T) ** 2 / 0.4**2, tuning.CLASSIFIER_SMOOTHNESS)[0]
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(7), prior, 100_000)
    kept = draws[((draws[:, :4] > 0) == passed).all(axis=1)]
    mean, sd = LatentPosterior(x, passed, np.array([0.4])).predict(points)
    assert np.corrcoef(mean, kept.mean(axis=0))[0, 1] > 0.99
    assert ndtr(mean / sd) == pytest.approx((kept > 0).mean(axis=0), abs=0.1)


def test_it_learns_an_edge():
    x, unseen = np.random.default_rng(0).random((2, 80, 3))
    posterior = Classifier().fit(Sample(x, np.sign(x[:, 0] - x[:, 1] ** 2)), {})
    mean, sd = posterior.predict(unseen)
    assert np.mean((ndtr(mean / sd) > 0.5) == (unseen[:, 0] > unseen[:, 1] ** 2)) >= 0.93
    numeric = approx_fprime(unseen[0], lambda u: np.ravel(posterior.predict(u[None])), 1e-6)
    assert np.array(posterior.gradient(unseen[0])[2:]) == pytest.approx(numeric, abs=1e-3)


@pytest.mark.parametrize("noise", [None, 0.01])
def test_a_test_that_passes_by_chance_gives_no_point_that_failed(noise):
    rng = np.random.default_rng(0)

    def c(x):
        return [bool(x.sum() + rng.normal(0, 0.2) < 1), 0.8 - x[0]]

    result = eamopt.maximize([1, 1], c=c, bounds=[(0, 1)] * 2, noise=noise, max_evals=12)
    assert result.history.feasible.any()
    assert all(e.c[0] == 1 for e in result.history if e.feasible)
