"""An entry game of three firms with correlated shocks, whose bounds must be simulated.

A firm's profit is const + size · (the market is large) + delta · rivals + its shock. Any pure
equilibrium may be played, so an outcome's probability lies between the chance that it is the only
equilibrium and the chance that it is one (Ciliberto and Tamer, 2009). Simulated with fixed draws,
both are step functions of θ, which needs no option.
"""

import argparse
from itertools import product

import numpy as np

import partial_id as pid

TRUTH = {"const": 0.3, "size": 0.6, "delta": -0.7, "r": 0.4}
OUTCOMES = np.array(list(product((False, True), repeat=3)))
RIVALS = OUTCOMES.sum(axis=1, keepdims=True) - OUTCOMES


def equilibria(theta, large, normals):
    """Which outcomes are equilibria, shape (8, m), given (4, m) independent standard normals."""
    const, size, delta, r = theta
    alone = const + size * large + np.sqrt(r) * normals[0] + np.sqrt(1 - r) * normals[1:]
    profits = alone + delta * RIVALS[:, :, None] > 0
    return (profits == OUTCOMES[:, :, None]).all(axis=1)


def markets(n, rng):
    """Whether each market is large, and the outcome that was played there."""
    large = rng.integers(2, size=n)
    possible = equilibria(TRUTH.values(), large, rng.standard_normal((4, n)))
    return large, (possible * rng.random(possible.shape)).argmax(axis=0)


def three_firm_model(data, draws, rng):
    normals = rng.standard_normal((4, draws))  # fixed, so that h is a function of θ

    def frequencies(data):
        large, outcome = data
        played = outcome[:, None] == np.arange(8)
        shares = [played * (large == k)[:, None] / np.mean(large == k) for k in (0, 1)]
        return np.hstack([sign * share for share in shares for sign in (1, -1)])

    def bounds_on_them(theta):
        parts = []
        for large in (0, 1):
            possible = equilibria(theta, large, normals)
            unique = possible & (possible.sum(axis=0) == 1)
            parts += [-possible.mean(axis=1), unique.mean(axis=1)]
        return np.concatenate(parts)

    box = {"const": (-3, 3), "size": (-3, 3), "delta": (-3, 0), "r": (0, 0.9)}
    return pid.SeparableModel(frequencies, bounds_on_them, data, bounds=box)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", type=int, default=2000)
    parser.add_argument("--draws", type=int, default=10_000, help="keep it well above --markets")
    arguments, rng = parser.parse_args(), np.random.default_rng(0)
    model = three_firm_model(markets(arguments.markets, rng), arguments.draws, rng)
    print(f"The true delta is {TRUTH['delta']}.")
    print(pid.confidence_interval(model, "delta"))
