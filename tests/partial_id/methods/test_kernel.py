"""The kernel against HiGHS, and both against SciPy's linprog on the program as written."""

import numpy as np
import pytest
from scipy.optimize import linprog

from partial_id.methods.calibrated import programs as solvers
from partial_id.methods.calibrated.programs import Programs


def random_programs(seed, draws=60):
    """With opposite, duplicate and zero rows, ties, tight or absent bounds, and uneven scales."""
    rng = np.random.default_rng(seed)
    d, m = rng.integers(1, 9), rng.integers(1, 25)
    slopes, offsets = rng.standard_normal((m, d)), rng.standard_normal((m, draws))
    if rng.random() < 0.3:
        slopes, offsets = slopes.round(), offsets.round(1)
    slopes *= (rng.random((m, 1)) > 0.1) * (rng.random(d) > 0.1) * (rng.random((m, d)) > 0.2)
    for sign in (-1, 1):
        again = rng.random(len(slopes)) < rng.choice([0, 0.4, 1]) * (len(slopes) < 40)
        slopes, offsets = (np.vstack([a, sign * a[again]]) for a in (slopes, offsets))
    offsets += rng.choice([0, 1]) - rng.exponential(1, (len(slopes), 1)) * rng.integers(2)
    rho = rng.choice([0, 0.3, 5, 500, np.inf], p=[0.05, 0.2, 0.55, 0.1, 0.1])
    lower, upper = (np.where(rng.random(d) < 0.15, 0, side) for side in (-rho, rho))
    count = rng.choice([0, 0, 1, 4])
    A, b = rng.standard_normal((count, d)), rng.exponential(1, count) * rng.integers(2, size=count)
    equalities = np.vstack([np.eye(d)[:1], rng.standard_normal((2, d))])[rng.random(3) < 0.4]
    equalities = np.vstack([equalities, 2 * equalities[: rng.integers(2)]])
    unit = 10.0 ** (rng.uniform(-3, 3, d) * rng.integers(2))
    parts = slopes * unit, lower / unit, upper / unit, A * unit, b, equalities * unit
    return Programs(offsets, *parts), int(rng.integers(draws // 2, draws + 1)), unit


@pytest.mark.parametrize("block", range(10))
def test_the_kernel_equals_highs(block):
    for seed in range(100 * block, 100 * block + 100):
        programs, rank, _ = random_programs(seed)
        expected = solvers.by_highs(programs, rank)
        assert solvers.by_kernel(programs, rank) == pytest.approx(expected, abs=1e-7), seed


@pytest.mark.parametrize("seed", range(25))
def test_all_solvers_equal_linprog(seed):
    p, rank, unit = random_programs(seed, draws=20)
    rows = np.block([[p.slopes / unit, -np.ones((len(p.slopes), 1))], [p.A / unit, 0 * p.A[:, :1]]])
    values = [
        linprog(
            np.r_[0 * unit, 1],
            rows,
            np.r_[-offsets, p.b],
            np.c_[p.equalities / unit, 0 * p.equalities[:, :1]],
            np.zeros(len(p.equalities)),
            [*zip(p.lower * unit, p.upper * unit, strict=True), (0, None)],
        ).fun
        for offsets in p.offsets.T
    ]
    for name, solve in solvers.SOLVERS.items():
        assert solve(p, rank) == pytest.approx(
            sorted(values)[rank - 1], abs=3e-5 if name == "root" else 1e-7
        )


def test_doubtful_draws_go_to_highs(monkeypatch):
    def doubt_half(*arguments):
        values, doubtful = kernel(*arguments)
        values[::2], doubtful[::2] = 99.0, True
        return values, doubtful

    kernel, (programs, _, _) = solvers.top_values, random_programs(3)
    monkeypatch.setattr(solvers, "top_values", doubt_half)
    assert solvers.by_kernel(programs, 50) == pytest.approx(solvers.by_highs(programs, 50))


def test_the_kernel_compiles_once(execute):
    code = """if True:
        import partial_id as pid
        from partial_id.methods.calibrated.kernel import top_values
        from partial_id.designs import set1, set2
        for side in ("two-sided", "upper"):
            for design, target in ((set1(99), [1, 1, 0, 0, 0]), (set2(), 0)):
                model = design.simulate()
                pid.CalibratedCriticalValue(model, target, side=side)(model.domain.upper)
        print(len(top_values.signatures), len(top_values.stats.cache_misses))"""
    execute("python", "-c", code)
    assert execute("python", "-c", code).split() == ["1", "0"]


def test_compiling_works_where_no_cache_can_be_written(execute):
    code = """if True:
        from numba.core import caching
        def refuse(self):
            raise PermissionError
        caching._CacheLocator.ensure_cache_path = refuse
        from partial_id.models.probit_game import _cdf
        print(_cdf(0.0), _cdf.stats.cache_path)"""
    assert execute("python", "-c", code).split() == ["0.5", "None"]
