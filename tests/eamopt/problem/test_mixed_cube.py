import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, approx_fprime

import eamopt
from eamopt import Choice, Domain, Integer, Real
from eamopt.problem.domain import cube_of, read_points
from eamopt.problem.interpolation import interpolated

MIXED = {
    "width": (0.2, 3),
    "rate": Real(1e-8, 1, log=True),
    "layers": Integer(1, 12),
    "alloy": Choice(["steel", "brass", "zinc"]),
    "gauge": Choice([0.5, 2, 3.5]),
}


def random_discrete_domain(seed):
    """With every design that its rows allow, by brute force."""
    rng = np.random.default_rng(seed)
    kinds = [Integer(-2, 4), Real(0, 1.5, step=0.25), Choice([1, 2, 4, 8]), Integer(1, 9, step=2)]
    grids = [range(-2, 5), np.arange(7) / 4, [1, 2, 4, 8], range(1, 10, 2)]
    designs = np.array(list(itertools.product(*grids)), dtype=float)
    A, inside = rng.integers(-3, 4, (2, 4)), designs[rng.integers(len(designs))]
    low = np.where([seed % 2, seed % 4 == 3], A @ inside, -np.inf)
    high = A @ inside + np.where(np.isfinite(low), 0, rng.random(2))
    allowed = designs[((designs @ A.T >= low) & (designs @ A.T <= high)).all(axis=1)]
    return Domain(kinds, LinearConstraint(A, low, high)), allowed


@pytest.mark.parametrize("seed", range(12))
def test_designs_samples_and_extremes_match_brute_force(seed):
    domain, allowed = random_discrete_domain(seed)
    cube, rng, truth = cube_of(domain), np.random.default_rng(0), set(map(tuple, allowed))
    assert sorted(map(tuple, cube.to_theta(cube.designs))) == sorted(truth)
    assert set(map(tuple, domain.sample(20, rng))) <= truth
    assert tuple(cube.to_theta(cube.nearest_valid(rng.random(cube.dim)))) in truth
    p = rng.standard_normal(4)
    assert cube.to_theta(cube.furthest(p)) @ p == pytest.approx((allowed @ p).max())


def test_samples_are_even_on_each_parameters_scale():
    x = Domain(MIXED).sample(6000, np.random.default_rng(0))
    assert np.mean(x[:, 1] < 1e-6) == pytest.approx(0.25, abs=0.02)
    for column, levels in ((2, range(1, 13)), (3, range(3)), (4, [0.5, 2, 3.5])):
        values, counts = np.unique(x[:, column], return_counts=True)
        assert values.tolist() == list(levels)
        assert counts / len(x) == pytest.approx(1 / len(values), abs=0.02)


def test_an_equality_over_all_kinds_holds_at_every_sample():
    domain = Domain(MIXED, LinearConstraint([[1, 2, 0.25, 0, 1]], 5, 5))
    x = domain.sample(200, np.random.default_rng(0))
    assert x @ [1, 2, 0.25, 0, 1] == pytest.approx(5, abs=1e-10)
    assert all(map(domain.contains, x))
    assert x[:, 1].min() < 1e-6


@pytest.mark.parametrize(("low", "high"), [(3, 3), (4.2, 5.8)])
def test_rows_that_miss_every_level_are_refused(low, high):
    with pytest.raises(eamopt.InputError, match="linear leaves no point"):
        Domain([Integer(0, 5)] * 2, LinearConstraint([[2, 2]], low, high))


def test_a_row_that_just_misses_a_level_excludes_it():
    cube = cube_of(Domain([Integer(0, 9)] * 2, LinearConstraint([[1, 1]], ub=10 - 1e-7)))
    assert cube.to_theta(cube.furthest(np.ones(2))).sum() == 9
    assert cube.to_theta(cube.nearest_valid(np.ones(2))).sum() <= 9


def test_points_are_read_with_labels_or_indices():
    domain, theta = Domain(MIXED), [1, 1e-3, 4, 1, 3.5]
    named = {"width": 1.0, "rate": 1e-3, "layers": 4, "alloy": "brass", "gauge": 3.5}
    for given in (theta, named, list(named.values()), pd.Series(named), pd.DataFrame([named])):
        assert read_points(given, domain, "x")[0].tolist() == theta
    assert domain.named(theta) == named
    assert type(domain.named(theta)["layers"]) is int


def test_a_number_among_labels_is_a_label_by_name_and_an_index_by_position():
    domain = Domain({"depth": Choice([None, 2, 1])})
    assert (domain.point({"depth": 1})[0], domain.point([1.0])[0]) == (2, 1)
    assert domain.point({"depth": None})[0] == 0


@pytest.mark.parametrize(
    "change", [{"layers": 2.5}, {"layers": 13}, {"alloy": "gold"}, {"alloy": 3}, {"gauge": 1}]
)
def test_a_value_that_is_not_allowed_is_named(change):
    point = {"width": 1, "rate": 1e-3, "layers": 4, "alloy": "brass", "gauge": 3.5} | change
    assert not Domain(MIXED).contains(point)
    with pytest.raises(eamopt.InputError, match=f"sets {next(iter(change))} to"):
        Domain(MIXED).point(point)


@pytest.mark.parametrize("bounds", [{"alloy": ["steel", "brass"]}, [Integer(1, 2), (1, 2, 4)]])
def test_a_bare_list_of_values_is_pointed_to_choice(bounds):
    with pytest.raises(eamopt.InputError, match="goes in eamopt"):
        Domain(bounds)


def test_cheap_functions_are_interpolated_from_levels_only():
    domain = Domain(MIXED)

    def table(x):
        assert domain.contains(x)
        return [{0.5: 1, 2: 7, 3.5: 2}[x[4]] * x[0] + x[2] ** 2, np.log(x[1]) + x[3]]

    function, at = interpolated(eamopt.Smooth(table), domain), np.array([1, 1e-7, 2.5, 1, 0.8])
    assert function(at)[0] == pytest.approx(1 + 0.2 * 6 + (4 + 9) / 2)
    slopes = function.jacobian(at, domain)
    for k in (0, 2, 4):
        line = approx_fprime(at[[k]], lambda t, k=k: function(np.where(np.arange(5) == k, t, at)))
        assert slopes[:, k] == pytest.approx(line[:, 0], abs=1e-5)
    assert slopes[1, 1] == pytest.approx(1e7, rel=1e-5)
