import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint

from eamopt import Domain, InputError, Problem


@pytest.mark.parametrize("dim", [2, 5, 12])
@pytest.mark.parametrize("size", [1, 1e-9])
def test_a_simplex_is_sampled_uniformly(dim, size):
    domain = Domain([(0, 1)] * dim, LinearConstraint(np.ones(dim), ub=size))
    points = domain.sample(1500, np.random.default_rng(0)) / size
    assert points.min() >= 0
    assert points.sum(axis=1).max() <= 1
    assert stats.kstest(points[:, 0], stats.beta(1, dim).cdf).pvalue > 1e-3


def test_equalities_leave_a_uniform_face():
    domain = Domain([(0, 1)] * 4, LinearConstraint(np.ones(4), 1, 1))
    points = domain.sample(1500, np.random.default_rng(0))
    assert points.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert stats.kstest(points[:, 3], stats.beta(1, 3).cdf).pvalue > 1e-3


def test_an_equality_that_only_three_rows_together_imply():
    cycle = LinearConstraint([[1, -1, 0], [0, 1, -1], [-1, 0, 1]], ub=0)
    points = Domain([(0, 1)] * 3, cycle).sample(300, np.random.default_rng(0))
    assert np.ptp(points, axis=1).max() < 1e-9
    assert stats.kstest(points[:, 0], "uniform").pvalue > 1e-3


@pytest.mark.parametrize("seed", range(20))
def test_samples_stay_inside_thin_and_unevenly_scaled_polytopes(seed):
    rng = np.random.default_rng(seed)
    dim = rng.integers(2, 8)
    scale, A = 10.0 ** rng.uniform(-6, 6, dim), rng.standard_normal((rng.integers(1, dim), dim))
    center, widths = A @ rng.uniform(0.3, 0.7, dim), 10.0 ** rng.uniform(-12, 0, len(A))
    domain = Domain(
        np.c_[0 * scale, scale], LinearConstraint(A / scale, center - widths, center + widths)
    )
    points = domain.sample(100, rng) / scale
    assert (np.abs(points @ A.T - center) <= widths + 1e-10).all()
    assert np.ptp(points, axis=0).max() > 0.1


@pytest.mark.parametrize(
    ("dim", "equality"), [(3000, False), (30_000, False), (300, True), (1000, True), (3000, True)]
)
def test_too_many_coordinates_are_refused_before_any_geometry(monkeypatch, dim, equality):
    monkeypatch.setattr("eamopt.problem.domain.UnitCube", None)
    linear = LinearConstraint(np.ones(dim), 1, 1) if equality else None
    with pytest.raises(InputError, match="limit is 100"):
        Problem(np.ones(dim), bounds=Domain([(0, 1)] * dim, linear))


def test_only_free_coordinates_count_against_the_limit():
    equal = LinearConstraint(np.eye(101)[:99] - np.eye(101)[1:100], 0, 0)
    domain = Problem(np.ones(101), bounds=[(0, 1)] * 101, linear=equal).domain
    assert np.ptp(domain.sample(1, np.random.default_rng(0))[0, :100]) < 1e-9
    assert Problem(np.ones(200), bounds=[(0, 1)] * 2 + [(1, 1)] * 198).domain.contains(np.ones(200))
