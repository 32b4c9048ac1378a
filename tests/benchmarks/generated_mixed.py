"""Generated problems with discrete parameters, for the ablation. Optima come from enumeration."""

from itertools import product

import numpy as np

from eamopt import Choice, Integer, Real
from eamopt.research import KnownProblem


def valley(number):
    """Integers alone, in a narrow valley that lies askew to them."""
    rng = np.random.default_rng(number)
    d, top = ((4, 24), (5, 12), (6, 8))[number % 3]
    axes = np.linalg.qr(rng.normal(size=(d, d)))[0] * np.geomspace(1, 8, d)
    bottom, weights = rng.uniform(0.3, 0.7, d) * top, rng.uniform(0.5, 1.5, d)
    limit = bottom**2 @ weights * (0.8 if number % 2 else 3)  # c binds in every other problem

    def height(x):
        return (((x - bottom) @ axes) ** 2).sum(axis=-1)

    def c(x):
        return 1 - x**2 @ weights / limit

    designs = np.indices([top + 1] * d).reshape(d, -1).T
    optimum = height(designs[c(designs) >= 0]).min()
    return KnownProblem("valley", height, c, [Integer(0, top)] * d, optimum, 1.0)


def reactor(number):
    """As in `mixed_problems`, with random catalysts and solvents. Dearer ones are mostly faster."""
    rng = np.random.default_rng([number, 7])
    prices = rng.uniform(0.5, 3, 5)
    log_rates = -4 + 1.3 * prices + rng.normal(0, 0.7, 5)
    activations, sides = rng.uniform(10, 20, 5), rng.uniform(0.02, 0.08, 5)
    speeds = rng.uniform(0.5, 1.6, 3)
    extras = 0.5 * speeds + rng.normal(0, 0.12, 3)

    def cost(x):
        kelvin, hours, tanks, catalyst, solvent = x
        price = prices[int(catalyst)] + extras[int(solvent)]
        return price + (kelvin - 300) / 100 + 0.4 * np.sqrt(hours) + 0.15 * tanks

    def rate(kelvin, catalyst, solvent):
        exponent = log_rates[catalyst] + activations[catalyst] * (1 - 350 / kelvin)
        return speeds[solvent] * np.exp(exponent)

    def c(x):
        kelvin, hours, tanks, catalyst, solvent = *x[:3], int(x[3]), int(x[4])
        left = (1 + rate(kelvin, catalyst, solvent) * hours / tanks) ** -tanks
        return np.array([0.1 - left, 0.08 - sides[catalyst] * np.exp((kelvin - 350) / 60)])

    def least_cost(tanks, catalyst, solvent):
        kelvin = np.linspace(300, min(420, 350 + 60 * np.log(0.08 / sides[catalyst])), 2000)
        hours = np.maximum(tanks * (10 ** (1 / tanks) - 1) / rate(kelvin, catalyst, solvent), 0.1)
        return cost([kelvin, hours, tanks, catalyst, solvent])[hours <= 100].min(initial=np.inf)

    optimum = min(least_cost(*design) for design in product(range(1, 7), range(5), range(3)))
    bounds = [Real(300, 420), Real(0.1, 100, log=True), Integer(1, 6)]
    bounds += [Choice(list("abcde")), Choice(list("xyz"))]
    return KnownProblem("reactor", cost, c, bounds, optimum, 0.01 * optimum)
