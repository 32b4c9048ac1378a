"""Families of random moment models, each made in a snug box or in a wider one."""

from itertools import product

import numpy as np
from scipy.special import expit, ndtr

import partial_id as pid


def box(low, high, widening):
    """Widened about a point off the center, so that neither that nor zero gives the set away."""
    low, high = np.array(low, float), np.array(high, float)
    pivot = low + 0.37 * (high - low)
    return np.c_[pivot + widening * (low - pivot), pivot + widening * (high - pivot)]


def equilibria(firms):
    """Which outcomes are equilibria, for each way of saying how many firms each can live with."""
    capacities = np.array(list(product(range(firms + 1), repeat=firms)))
    outcomes = np.array(list(product((False, True), repeat=firms)))
    crowd = outcomes.sum(axis=1, keepdims=True) + ~outcomes  # if the firm is in the market
    return capacities, ((capacities[:, None] >= crowd) == outcomes).all(axis=2)


def game(rng, widening, simulated):
    """Entry with a constant, a rival's effect and perhaps a size effect; any equilibrium."""
    firms, sizes, n = rng.choice([2, 3]), range(rng.choice([1, 2])), rng.choice([1000, 3000])
    truth = rng.uniform([0.2, -0.9, 0.3], [0.7, -0.4, 0.7])[: 1 + len(sizes)]
    correlation = rng.uniform(0, 0.5) if simulated else 0
    capacities, possible = equilibria(firms)
    limits = np.c_[-1.0 * possible, possible & (possible.sum(axis=1) == 1)[:, None]]
    digits = (firms + 1) ** np.arange(firms)[::-1]

    def shocks(count):
        common, own = rng.standard_normal((count, 1)), rng.standard_normal((count, firms))
        return correlation**0.5 * common + (1 - correlation) ** 0.5 * own

    def cutoffs(theta, size):
        return -(theta[0] + theta[1] * np.arange(firms) + theta[-1] * size)

    def kinds(theta, size, errors):
        return sum(errors > cutoff for cutoff in cutoffs(theta, size)) @ digits

    def chances(theta, size):
        if simulated:
            return np.bincount(kinds(theta, size, draws), minlength=len(possible)) / len(draws)
        return np.diff(ndtr(cutoffs(theta, size)), prepend=0, append=1)[capacities].prod(axis=1)

    size, errors = rng.choice(sizes, n), shocks(n)
    options = possible[np.choose(size, [kinds(truth, s, errors) for s in sizes])]
    played = np.eye(2**firms)[(options * rng.random(options.shape)).argmax(axis=1)]
    frequencies = [
        np.c_[played, -played] * ((size == s) / np.mean(size == s))[:, None] for s in sizes
    ]
    draws = shocks(rng.choice([1000, 3000]))
    bounds = box([-1, -2.5, -1], [2, 0, 2], widening)[: len(truth)]
    bounds[1, 1] = 0
    return pid.SeparableModel(
        np.hstack,
        lambda theta: np.concatenate([chances(theta, s) @ limits for s in sizes]),
        frequencies,
        bounds=bounds,
    )


def regression_sample(rng):
    """A regressor with a few values, its cells, and an index."""
    n, values = rng.choice([300, 600]), rng.integers(2, 5)
    x = rng.integers(values, size=n)
    return x, x[:, None] == np.arange(values), rng.uniform(-0.3, 0.8) + rng.uniform(-0.3, 0.4) * x


def quantile(rng, widening):
    """A conditional quantile of a bracketed outcome, or of an observed one with an instrument."""
    (x, cells, index), level = regression_sample(rng), rng.choice([0.25, 0.5, 0.7])
    bounds, bracketed = box([-4, -3], [4, 3], widening), rng.random() < 0.6
    if bracketed:
        y = index + rng.standard_normal(len(x))
        low, high = y - rng.uniform(0, 0.6, len(x)), y + rng.uniform(0, 0.6, len(x))

        def moments(x, theta):
            fit = (theta[0] + theta[1] * x)[:, None]
            above, below = (high[:, None] <= fit) - level, level - (low[:, None] <= fit)
            return np.hstack([above * cells, below * cells])

        return pid.MomentModel(moments, x, bounds=bounds)
    noise = rng.standard_normal(len(x))
    w, z = x + 0.3 * noise, np.c_[np.ones(len(x)), x - x.mean()]
    y = index + 0.2 * w + noise
    return pid.MomentModel(
        lambda z, theta: z * ((y <= theta[0] + theta[1] * w) - level)[:, None],
        z,
        bounds=bounds,
        n_equalities=2,
    )


def odds(rng, widening):
    """A logit in odds form, with some outcomes missing."""
    x, cells, index = regression_sample(rng)
    y, missing = rng.random(len(x)) < expit(index), rng.random(len(x)) < rng.uniform(0.02, 0.15)
    least, most = (y & ~missing)[:, None], (y | missing)[:, None]

    def moments(x, theta):
        odds = np.exp(theta[0] + theta[1] * x)[:, None]
        return np.hstack([(least - ~least * odds) * cells, (~most * odds - most) * cells])

    return pid.MomentModel(moments, x, bounds=box([-4, -3], [4, 3], widening))


def exponential(rng, widening):
    """Poisson regression, with an additive or a multiplicative error."""
    x, _, index = regression_sample(rng)
    y, z, additive = rng.poisson(np.exp(index)), np.c_[np.ones(len(x)), x], rng.random() < 0.5

    def moments(z, theta):
        errors = y - np.exp(z @ theta) if additive else y * np.exp(-z @ theta) - 1
        return z * errors[:, None]

    return pid.MomentModel(moments, z, bounds=box([-3, -2], [3, 2], widening), n_equalities=2)


def pieces(rng, widening):
    """Two or three separate pieces, at the roots of a polynomial; kinked in half of the models."""
    roots, kinked = np.cumsum(rng.uniform(0.9, 1.5, rng.integers(2, 4))) - 2.2, rng.random() < 0.5
    turn = np.linalg.qr(rng.standard_normal((2, 2)))[0]
    width, bend = rng.uniform(0, 0.1), rng.uniform(-0.3, 0.3)

    def g(theta):
        along, across = turn @ theta
        first, second = np.prod(along - roots), across - bend * along**2
        if kinked:
            return np.array([abs(first), abs(second), abs(first) + abs(second) - width]) - width
        return np.array([first, -first, second, -second]) - width

    noise = rng.standard_normal((2000, 3 if kinked else 4))
    return pid.SeparableModel(np.asarray, g, noise, bounds=box([-4, -4], [4, 4], widening))


FAMILIES = {
    "smooth game": lambda rng, widening: game(rng, widening, simulated=False),
    "simulated game": lambda rng, widening: game(rng, widening, simulated=True),
    "quantile": quantile,
    "odds": odds,
    "exponential": exponential,
    "pieces": pieces,
}


def generated(family, seed, widening=1):
    return FAMILIES[family](np.random.default_rng([seed, *family.encode()]), widening)
