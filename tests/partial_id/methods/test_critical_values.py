import numpy as np
import pytest
from scipy.optimize import brentq, linprog
from scipy.stats import norm

import partial_id as pid
from partial_id.methods.calibration import default_rho
from partial_id.moments.model import moments_of

TRUTH = np.array([0.4, 0.6, 0.1, 0.2, 0.3])
SET1 = pid.designs.set1().simulate(0)
NEAR = TRUTH + 0.02 * np.random.default_rng(0).standard_normal((6, 5))


def resampling(n, draws=100):
    return np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), draws)


def test_the_airline_records(airline):
    model, counts, records = airline
    for record in records:
        c = pid.CalibratedCriticalValue(model, record["name"], bootstrap=counts, selection="linear")
        assert c(record["theta"]) == pytest.approx(record["critical_value"], abs=1e-6)
        assert model.studentized(record["theta"]).max() == pytest.approx(
            record["max_studentized"], abs=1e-6
        )


def test_default_rho():
    assert default_rho(10, 3) == pytest.approx(4.2, abs=0.05)
    assert default_rho(32, 9) == pytest.approx(6.6055, abs=1e-4)
    assert default_rho(100, 10) == pytest.approx(8.4, abs=0.05)
    assert default_rho(1, 2) == pytest.approx(-norm.ppf((1 - 0.99**0.5) / 2))
    assert 30 < default_rho(5000, 100) < 40


@pytest.mark.parametrize("selection", ["hard", "linear", lambda xi: np.minimum(xi + 1, 0) * 3])
@pytest.mark.parametrize("pair_rule", ["package", "weighted"])
def test_calibration_only_ever_lowers_the_uncalibrated_value(selection, pair_rule):
    options = {"selection": selection, "pair_rule": pair_rule, "bootstrap": 201}
    plain = pid.UncalibratedCriticalValue(SET1, **options)
    ordered = [
        pid.CalibratedCriticalValue(SET1, 0, **options, **variant)
        for variant in ({"side": "upper"}, {}, {"joint": [1]}, {"joint": [1], "rho": 0.5})
    ]
    for theta in NEAR:
        values = [c(theta) for c in (*ordered, plain)]
        assert np.diff(values).min() >= -1e-9
        assert values[1] < values[-1]
        assert pid.CalibratedCriticalValue(SET1, 0, rho=0, **options)(theta) == pytest.approx(
            values[-1]
        )


@pytest.mark.parametrize("multiplier", [False, True])
def test_a_separable_model_written_as_non_separable(multiplier):
    general = pid.MomentModel(
        lambda f, theta: f + moments_of(SET1).g(theta),
        moments_of(SET1)._sample.values,
        bounds=SET1.domain,
        n_equalities=4,
        pairs=[(k, k + 4) for k in range(4)],
    )
    one, other = (
        pid.CalibratedCriticalValue(m, 1, multiplier=multiplier, bootstrap=201)
        for m in (SET1, general)
    )
    for theta in NEAR:
        assert other(theta) == pytest.approx(one(theta), abs=1e-7)
        assert general.studentized(theta) == pytest.approx(SET1.studentized(theta))


@pytest.mark.parametrize("pair_rule", ["package", "weighted"])
@pytest.mark.parametrize("with_jacobian", [False, True])
def test_non_separable_moments_against_the_definition(pair_rule, with_jacobian):
    def moments(x, t):
        return np.c_[
            t[0] * x[:, 0] - t[1], t[1] - 0.02 - t[0] * x[:, 1], np.exp(t[1] * x[:, 2]) - t[0] - 0.5
        ]

    def jacobian(x, t):
        one = np.ones(len(x))
        return np.moveaxis(
            [[x[:, 0], -one], [-x[:, 1], one], [-one, x[:, 2] * np.exp(t[1] * x[:, 2])]], 2, 0
        )

    def ratio(t):
        return moments(x, t).mean(0) / moments(x, t).std(0)

    n, theta, counts = 300, np.array([1.0, 0.9]), resampling(300)
    x = np.random.default_rng(1).normal([1, 0.7, 0.3], [1, 2, 0.5], (n, 3))
    m, h = moments(x, theta), n**0.5 * ratio(theta)
    G = (counts @ m / n - m.mean(0)).T * n**0.5 / m.std(0)[:, None]
    D = np.transpose([(ratio(theta + e) - ratio(theta - e)) / 2e-6 for e in 1e-6 * np.eye(2)])
    assert h[:2].min() > 0  # so both members of the pair have φ = 0
    weight = 1 if pair_rule == "package" else h[1] / (h[0] + h[1])
    mix = np.array([[weight, weight - 1, 0], [-weight, 1 - weight, 0], [0, 0, 1], [0, 0, -1]])
    rows, box = np.c_[mix @ D, -np.ones(4)], [(-2, 2), (-2, 2), (0, None)]
    values = [linprog([0, 0, 1], rows, -g, [[1, 2, 0]], [0], box).fun for g in (mix @ G).T]

    model = pid.MomentModel(
        moments,
        x,
        bounds=[(0, 2)] * 2,
        n_equalities=1,
        pairs=[(0, 1)],
        jacobian=jacobian if with_jacobian else None,
    )
    c = pid.CalibratedCriticalValue(
        model, [1, 2], bootstrap=counts, rho=2, selection="linear", pair_rule=pair_rule
    )
    assert c(theta) == pytest.approx(sorted(values)[94], abs=1e-7)
    assert model.studentized(theta) == pytest.approx([*h, -h[2]])
    if pair_rule == "weighted":
        pooled = weight * m.std(0)[0] + (1 - weight) * m.std(0)[1]
        assert c._calibration.constraint()(theta)[:2] == pytest.approx(
            n**0.5 * m.mean(0)[:2] / pooled
        )


def corner_model():
    """F.1: two inequalities that meet at the origin, with sample moments exactly N(0, I)'s."""
    x = np.random.default_rng(0).standard_normal((1000, 2))
    x = np.linalg.qr(x - x.mean(0))[0] * 1000**0.5
    return pid.SeparableModel(
        np.negative, lambda t: [t[1] - t[0], t[1] + t[0]], x, bounds=[(-1, 1)] * 2
    )


def test_the_closed_forms_of_f1():
    model, options = corner_model(), {"bootstrap": 20_000, "multiplier": True}
    error = 0.04  # three standard errors of these quantiles
    calibrated = pid.CalibratedCriticalValue(model, 1, side="upper", rho=np.inf, **options)
    assert calibrated([0, 0]) == pytest.approx(1.163, abs=error)
    assert pid.UncalibratedCriticalValue(model, **options)([0, 0]) == pytest.approx(
        1.955, abs=error
    )
    test = pid.Profile(model, 1, statistic="max", **options)
    tau = brentq(lambda tau: test.critical_value(tau) - test.statistic(tau), 0.04, 0.06, xtol=1e-4)
    assert test.statistic(tau) == pytest.approx(1.63, abs=error)


def test_nothing_selected_gives_zero():
    assert pid.CalibratedCriticalValue(corner_model(), 1)([0, -0.9]) == 0
    assert pid.UncalibratedCriticalValue(corner_model())([0, -0.9]) == 0


def test_lambda_stays_in_theta_unless_told_otherwise():
    edge = [1.0, 1.0]
    model = pid.SeparableModel(
        np.negative,
        lambda t: [1 - t[0], t[1] - 1],
        moments_of(corner_model())._sample.values,
        bounds=[(0, 1)] * 2,
    )
    kept, free = (
        pid.CalibratedCriticalValue(model, 1, local_space=flag)(edge) for flag in (True, False)
    )
    assert (kept, free) == pytest.approx((1.955, 1.645), abs=0.15)
