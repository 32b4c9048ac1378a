import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize_scalar

import partial_id as pid


def resampling(n, draws=100):
    return np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), draws)


@pytest.mark.parametrize("statistic", ["sum", "max"])
@pytest.mark.parametrize("separable", [True, False])
def test_profiling_against_brute_force(statistic, separable):
    def g(t):
        return np.array([t[0] + t[1] ** 2 - 1, t[0] - t[1] - 0.5, t[1] - 0.6 + 0.1 * t[0]])

    def moments(x, t):
        return x * (1 if separable else 1 + t[1] ** 2) + g(t)

    def S(rows):
        rows = np.stack([np.maximum(rows[0], 0), np.maximum(rows[1], 0), abs(rows[2])])
        return (rows**2).sum(0) if statistic == "sum" else rows.max(0)

    def parts(free):
        m = moments(x, np.array([tau, free]))
        return 20 * m.mean(0) / m.std(0), (counts @ (m - m.mean(0)) / m.std(0) / 20).T

    x, counts, tau = np.random.default_rng(2).standard_normal((400, 3)), resampling(400), 0.85
    kappa, grid = np.log(400) ** 0.5, np.linspace(-1, 1, 4001)
    best = minimize_scalar(lambda free: S(parts(free)[0]), bounds=(0, 1), options={"xatol": 1e-9})
    h, v = parts(best.x)
    discard = S(v + np.where((h / kappa < -1) & [True, True, False], -np.inf, 0)[:, None])
    penalize = np.min([S(v + h[:, None] / kappa) for h, v in map(parts, grid)], axis=0)

    shape = {"bounds": [(-1, 2), (-1, 1)], "n_equalities": 1}
    model = (
        pid.SeparableModel(np.asarray, g, x, **shape)
        if separable
        else pid.MomentModel(moments, x, **shape)
    )
    test = pid.Profile(model, 0, bootstrap=counts, statistic=statistic)
    assert test.statistic(tau) == pytest.approx(best.fun, abs=1e-4)
    assert test.critical_value(tau) == pytest.approx(
        np.sort(np.minimum(discard, penalize))[94], abs=3e-3
    )


@pytest.mark.parametrize("unit", [1e9, 1e-12])
def test_the_range_respects_a_linear_row_in_any_units(unit):
    model = pid.SeparableModel(
        np.asarray,
        lambda t: [t[1] - 2],
        np.random.default_rng(0).standard_normal(100),
        bounds=[(0, 10 * unit), (0, 1)],
        linear=LinearConstraint([[1 / unit, 1]], ub=1),
    )
    ci = pid.confidence_interval(model, 0, method="profiling", bootstrap=41)
    assert (ci.lower / unit, ci.upper / unit) == pytest.approx((0, 1))
    assert model.domain.contains(ci.theta_upper)
