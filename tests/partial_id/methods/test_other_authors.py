"""Each test as its recipe states it, on the raw moments, inverted on a grid."""

import runpy
from itertools import combinations

import numpy as np
import pytest
from scipy.special import chdtri, ndtr, ndtri

import eamopt
import partial_id as pid

ALPHA, N, B = 0.05, 200, 199
RNG = np.random.default_rng(0)
COUNTS = RNG.multinomial(N, np.full(N, 1 / N), B)


def quantile(values, level):
    return np.sort(values)[int(np.ceil(level * B)) - 1]


def cck(m):
    def bound(count, level):
        q = ndtri(1 - level / count)
        return q / np.sqrt(1 - q**2 / N)

    h = N**0.5 * m.mean(0) / m.std(0)
    count = (h > -2 * bound(len(h), ALPHA / 50)).sum()
    return h.max() <= (bound(count, ALPHA - ALPHA / 25) if count else 0)


def cck_bootstrap(m):
    h, draws = N**0.5 * m.mean(0) / m.std(0), COUNTS @ (m - m.mean(0)) / m.std(0) / N**0.5
    kept = h > -2 * quantile(draws.max(1), 1 - ALPHA / 50)
    return h.max() <= (quantile(draws[:, kept].max(1), 1 - ALPHA + ALPHA / 25) if kept.any() else 0)


def rsw(m):
    mean, se, means = m.mean(0), m.std(0) / N**0.5, COUNTS @ m / N
    ses = np.sqrt((COUNTS @ m**2 / N - means**2) / N)
    upper = mean + se * quantile(((mean - means) / ses).max(1), 1 - ALPHA / 10)
    largest = ((means - mean + np.minimum(upper, 0)) / ses).max(1)
    return (upper <= 0).all() or (mean / se).max() <= quantile(largest, 1 - ALPHA + ALPHA / 10)


def cox_shi(m):
    """By trying every set of active rows, fewest first, for the one that is optimal."""
    mean, V = m.mean(0), np.cov(m.T, ddof=0) / N
    se = np.sqrt(np.diag(V))
    if mean.max() <= 0 or (mean / se).max() > 5:
        return mean.max() <= 0
    for rank in range(1, np.linalg.matrix_rank(V) + 1):
        for active in map(list, combinations(range(len(mean)), rank)):
            if np.linalg.matrix_rank(V[np.ix_(active, active)]) < rank:
                continue
            multipliers = np.linalg.solve(V[np.ix_(active, active)], mean[active])
            mu = mean - V[:, active] @ multipliers
            if multipliers.min() >= 0 and mu.max() <= 1e-12:
                gaps = se[active[0]] * se - V[active[0]]
                taus = [-se[active[0]] * x / g for x, g in zip(mu, gaps, strict=True) if g > 1e-12]
                level = 2 * ALPHA * ndtr(min(taus, default=np.inf)) if rank == 1 else ALPHA
                return mean[active] @ multipliers <= chdtri(rank, level)
    return False


PLAIN = {"cck": cck, "cck-bootstrap": cck_bootstrap, "rsw": rsw, "cox-shi": cox_shi}


def problem(dim, seed):
    """Correlated moments, some nearly binding, whose variances move with θ. On odd seeds the last
    is an equality in two dimensions."""
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal((N, 4)) @ (np.eye(4) + 0.4 * rng.standard_normal((4, 4)))
    angles = np.arange(4) * np.pi / 2 + rng.uniform(0.2, 1.3, 4)
    slopes, room = np.c_[np.cos(angles), np.sin(angles)][:, :dim], rng.uniform(0.05, 0.4, 4)
    equalities = int(dim == 2 and seed % 2)
    room[-1] *= not equalities

    def moments(noise, theta):
        return noise * np.sqrt(1 + 0.1 * theta @ theta) + (slopes @ theta - room)

    def rows(theta):
        m = moments(noise, np.array(theta))
        return np.c_[m, -m[:, 4 - equalities :]]

    return pid.MomentModel(moments, noise, bounds=[(-3, 3)] * dim, n_equalities=equalities), rows


def cases(*quick):
    return [
        pytest.param(dim, seed, marks=[] if (dim, seed) in quick else [pytest.mark.long])
        for dim in (1, 2)
        for seed in range(6)
    ]


@pytest.mark.parametrize(("dim", "seed"), cases((1, 0), (2, 1)))
@pytest.mark.parametrize("method", PLAIN)
def test_each_end_passes_the_plain_test_and_no_grid_point_beyond_it_does(method, dim, seed):
    model, rows = problem(dim, seed)
    ci = pid.confidence_interval(model, 0, method=method, bootstrap=COUNTS, tol=0.002)
    assert ci.converged
    beyond = np.geomspace(0.002, 0.5, 12) if dim == 2 else np.arange(0.002, 1, 0.002)
    for sign, end in ((-1, ci.lower_end), (1, ci.upper_end)):
        inside = [end.theta - sign * shift * np.eye(dim)[0] for shift in (0, 1e-6, -1e-6)]
        assert any(PLAIN[method](rows(theta)) for theta in inside)
        others = np.linspace(-0.6, 0.6, 121)[:, None] + end.theta[1:] if dim == 2 else [[]]
        grid = np.array([[end.value + sign * x, *rest] for x in beyond for rest in others])
        assert [t for t in grid if np.abs(t).max() <= 3 and PLAIN[method](rows(t))] == []


def at_one_point(estimates, covariance):
    model = pid.EstimateModel(
        estimates, covariance, lambda t: t.repeat(len(estimates)), bounds=[(0, 1e-9)]
    )
    return pid.confidence_interval(model, 0, method="cox-shi", alpha=0.05, side="upper").upper_end


def test_cox_and_shis_refinement():
    assert at_one_point([2, -1], np.eye(2)) is None
    end = at_one_point([1.7, -1], np.eye(2))
    assert [end.statistic, end.critical_value] == pytest.approx([1.7**2, 2.98317], abs=1e-5)


def test_cox_and_shi_with_a_singular_covariance():
    end = at_one_point([1, 1, -9], [[1, 1, -1], [1, 1, -1], [-1, -1, 1]])  # one row, stated twice
    assert [end.statistic, end.critical_value] == pytest.approx([1, chdtri(1, 0.1 * ndtr(4))])
    assert at_one_point([0.1, -0.09], [[1, -1], [-1, 1]]) is None  # their sum is exactly positive


def test_cck_refuses_a_sample_that_is_too_small():
    model = pid.SeparableModel(
        np.asarray, lambda t: t.repeat(9), np.eye(5, 9) + np.eye(5, 9, 4), bounds=[(-1, 1)]
    )
    with pytest.raises(eamopt.InputError, match="n = 5 is too small"):
        pid.confidence_interval(model, 0, method="cck")


@pytest.mark.parametrize(("firm", "published"), [(1, (-14.3, 22.6)), (2, (-40, 35.9))])
def test_the_published_portfolio_intervals(root, shared, firm, published):
    build = runpy.run_path(root / "examples/portfolio.py")["portfolio_model"]
    ci = pid.confidence_interval(build(shared / "data/portfolio", firm, 500), 0, method="cck")
    assert (ci.lower, ci.upper) == pytest.approx(published, abs=0.1)
