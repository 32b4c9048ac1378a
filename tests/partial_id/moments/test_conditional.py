"""Conditional moments, against the (n, J) array that the model never forms."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import eamopt
import partial_id as pid

RNG, ROWS = np.random.default_rng(0), 300
DATA = pd.DataFrame(
    {
        "x": RNG.uniform(-2, 2, ROWS),
        "v": RNG.exponential(50, ROWS),
        "kind": RNG.choice(["a", "b"], ROWS),
        "state": RNG.integers(90, size=ROWS),
        "w": RNG.uniform(0.5, 2, ROWS),
    }
)
DATA["low"] = -(DATA.x**2) + RNG.standard_normal(ROWS)
DATA["high"] = 1 + DATA.x**2 + RNG.standard_normal(ROWS)
LOW, HIGH = DATA.low.to_numpy(), DATA.high.to_numpy()


def moments(data, theta):
    return np.c_[LOW - theta[0], theta[0] - HIGH]


def model(instruments="x", function=moments, **options):
    return pid.ConditionalModel(
        function, DATA, instruments=instruments, bounds=[(-9, 9)], **options
    )


def by_definition(theta, continuous, discrete=(), cluster=None, weights=None):
    """h, and each unit's term of the bootstrap process."""
    w = DATA[weights].to_numpy() if weights else np.ones(ROWS)
    units = DATA[cluster] if cluster else DATA.index.to_series()
    centered = DATA[continuous] - np.average(DATA[continuous], axis=0, weights=w)
    u = norm.cdf(centered / np.average(centered**2, axis=0, weights=w) ** 0.5)
    cells = [DATA[name] == level for name in discrete for level in DATA[name].unique()] or [True]
    finest = np.ceil(units.nunique() ** (1 / (2 * len(continuous))) / 2)
    cubes = [
        ((np.array(corner) / (2 * r) < u) & (u <= (np.array(corner) + 1) / (2 * r))).all(1) & cell
        for r in range(1, int(finest) + 1)
        for corner in product(range(2 * r), repeat=len(continuous))
        for cell in cells
    ]

    def summed(column):
        mean = np.average(column, weights=w)
        return mean, pd.Series(w * (column - mean)).groupby(units, sort=False).sum() / w.sum()

    h, terms = [], []
    for column, inside in product(moments(DATA, theta).T, filter(np.any, cubes)):
        mean, sums = summed(column * inside)
        se = np.sqrt(sums @ sums + 0.05 * (summed(column)[1] ** 2).sum())
        h.append(mean / se)
        terms.append(sums / se)
    return np.array(h), np.array(terms)


@pytest.mark.parametrize(
    ("continuous", "discrete", "sampling"),
    [
        (["x"], [], {}),
        (["x", "v"], ["kind"], {"weights": "w"}),
        (["v"], ["kind"], {"cluster": "state", "weights": "w"}),
    ],
)
def test_h_and_the_critical_value_are_those_of_the_definition(continuous, discrete, sampling):
    ours = model([*continuous, *discrete], **sampling)
    h, terms = by_definition([-0.5], continuous, discrete, **sampling)
    assert np.sort(ours.studentized(-0.5)) == pytest.approx(np.sort(h))
    counts = np.random.default_rng(0).multinomial(ours.n, np.full(ours.n, 1 / ours.n), 100)
    largest = (terms @ counts.T)[h >= -(np.log(ours.n) ** 0.5)].max(axis=0)
    value = pid.UncalibratedCriticalValue(ours, bootstrap=counts)
    assert value([-0.5]) == pytest.approx(np.sort(largest)[94])


@pytest.mark.parametrize("method", ["calibrated", "profiling"])
def test_conditioning_shortens_the_interval(method):
    options = {"method": method, "bootstrap": 101, "statistic": "max"}
    ci = pid.confidence_interval(model(cluster="state"), 0, **options)
    assert LOW.mean() + 0.3 < ci.lower < 0 < 1 < ci.upper < HIGH.mean() - 0.3
    assert (ci.settings["cubes"], ci.settings["resolution"]) == (30, 5)


def test_the_check_recomputes_h():
    ci = pid.confidence_interval(model(resolution=2, weights="w"), 0, method=lambda _: 2)
    mean = np.average(DATA.x, weights=DATA.w)
    low = mean + norm.ppf(0.25) * np.average((DATA.x - mean) ** 2, weights=DATA.w) ** 0.5
    assert ci.upper_end.binding == (f"moment 1 [{low:.2f} < x ≤ {mean:.2f}]",)
    assert 0 < pid.check_endpoints(ci, effort=0.2).h_error.max() < 1e-10


def test_every_way_to_give_an_instrument():
    expected = model("x").studentized(0)
    for given in (
        ["x"],
        DATA.x,
        DATA[["x"]],
        DATA.x.to_numpy(),
        list(DATA.x),
        {"x": 1e-200 * (9 + DATA.x)},
    ):
        assert model(given).studentized(0) == pytest.approx(expected)


def test_which_instruments_are_discrete():
    assert model(list(DATA.kind)).moment_names[0] == f"moment 0 [z0={DATA.kind[0]}]"
    assert model(DATA.state % 10).n_inequalities == 2 * 10
    assert model(DATA.state % 10, discrete=[], resolution=1).n_inequalities == 2 * 2
    assert model("state", discrete=["state"]).n_inequalities == 2 * DATA.state.nunique()
    assert model(DATA.state.astype("category")).n_inequalities == 2 * DATA.state.nunique()
    assert model("kind", n_equalities=1).n_equalities == 2


def test_a_moment_without_variance_is_a_restriction():
    restricted = model(
        function=lambda d, t: np.c_[moments(d, t), np.full(ROWS, t[0] - 0.5)], resolution=1
    )
    assert restricted.studentized(0.6)[4:].tolist() == [np.inf] * 2
    assert pid.confidence_interval(
        restricted, 0, bootstrap=101, side="upper", tol=1e-4
    ).upper == pytest.approx(0.5, abs=1e-4)


def test_the_default_resolution_keeps_to_the_limit_on_moments():
    z = np.random.default_rng(0).standard_normal(20_000)
    large = pid.ConditionalModel(
        lambda z, t: np.c_[z - t, t - z], z, instruments=z, bounds=[(0, 1)]
    )
    assert large.n_inequalities == 2 * 49 * 50


@pytest.mark.parametrize(
    ("instruments", "options", "message"),
    [
        ("xx", {}, "Did you mean 'x'"),
        (DATA.x.where(DATA.index != 4), {}, "instrument x is missing .* row 4"),
        (DATA.x.where(DATA.index != 4, np.inf), {}, "inf in row 4, column 'x'"),
        (DATA.x[:9], {}, "columns of 300 entries"),
        ([LOW, HIGH], {}, "column_stack"),
        (DATA[["x", "x"]], {}, "Rename"),
        (np.ma.masked_greater(DATA.x.to_numpy(), 1.9), {}, "is missing"),
        (np.zeros((ROWS, 2, 2)), {}, "one column"),
        ([], {}, "one or more columns"),
        ("kind", {"discrete": []}, "Recode it as a number"),
        ("x", {"discrete": ["v"]}, "An entry of discrete"),
        ("x", {"resolution": 0}, "resolution must be"),
        ("x", {"resolution": 10**6}, "Lower resolution"),
    ],
)
def test_bad_instruments(instruments, options, message):
    with pytest.raises(eamopt.InputError, match=message):
        model(instruments, **options)


@dataclass(frozen=True)
class Parabolas(pid.designs.Design):
    def sample(self, seed=0):
        return DATA

    def model(self, data):
        return model(resolution=2)

    def population(self, theta):
        x = np.linspace(-2, 2, 21)
        return np.c_[-(x**2) - theta, theta - 1 - x**2]


def test_a_design_gives_its_conditional_means_on_a_grid():
    assert pid.identified_set(Parabolas(), 0) == pytest.approx((0, 1), abs=1e-5)
