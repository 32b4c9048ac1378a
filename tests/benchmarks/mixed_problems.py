"""Problems with integers and choices, as: minimize f(x) subject to c(x) ≥ 0.

The pressure vessel, gear train and coil spring are Sandgren's (1990), the speed reducer is
Golinski's (1973), the process synthesis is from Yuan et al. (1988), and the concrete beam from Amir
and Hasegawa (1989). The others are ours. Run this file to find each optimum again, by a local solve
from many starts for each discrete design.
"""

import itertools

import numpy as np
from scipy.optimize import minimize

from eamopt import Choice, Integer, Real
from eamopt.research import PROBLEMS, KnownProblem


def vessel_cost(x):
    shell, head, radius, length = x
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius


def vessel_margins(x):
    shell, head, radius, length = x
    volume = np.pi * radius**2 * (length + 4 * radius / 3)
    return np.array([shell - 0.0193 * radius, head - 0.00954 * radius, volume - 1_296_000])


def gear_error(x):
    return (1 / 6.931 - x[0] * x[1] / (x[2] * x[3])) ** 2


def synthesis_cost(x):
    flows, units = x[:3], x[3:]
    fixed = np.sum((units[:3] - [1, 2, 1]) ** 2) - np.log(units[3] + 1)
    return fixed + np.sum((flows - [1, 2, 3]) ** 2)


def synthesis_margins(x):
    a, b, c, y1, y2, y3, y4 = x
    used = [y1 + y2 + y3 + a + b + c, y3**2 + a**2 + b**2 + c**2, y1 + a, y2 + b, y3 + c, y4 + a]
    used += [y2**2 + b**2, y3**2 + c**2, y2**2 + c**2]
    return np.array([5, 5.5, 1.2, 1.8, 2.5, 1.2, 1.64, 4.25, 4.64]) - used


# Price per volume, stiffness and strength; then area and inertia as shares of a solid rectangle's.
MATERIALS = {
    "titanium": (9.0, 115, 800),
    "steel": (2.4, 210, 250),
    "magnesium": (1.5, 45, 150),
    "aluminium": (1.3, 70, 240),
    "brass": (5.0, 100, 200),
}
SECTIONS = {"ellipse": (0.785, 0.589), "box": (0.36, 0.59), "solid": (1, 1), "tee": (0.4, 0.35)}


def _beam(x):
    return *list(MATERIALS.values())[int(x[2])], *list(SECTIONS.values())[int(x[3])]


def beam_cost(x):
    price, _, _, area, _ = _beam(x)
    return price * area * x[0] * x[1] / 1000


def beam_margins(x):
    _, stiffness, strength, _, share = _beam(x)
    inertia = share * x[0] * x[1] ** 3 / 12
    deflection, stress = 4e3 * 1e9 / (3e3 * stiffness * inertia), 4e6 * x[1] / (2 * inertia)
    return np.array([1 - deflection / 8, 1 - stress / strength, 3 - x[1] / x[0]])


# Each label moves a bowl and the disc that confines it, in no order.
SHIFTS = np.array([[0.2, 0.7], [0.8, 0.3], [0.35, 0.25], [0.6, 0.8]])
OFFSETS, RADII = np.array([0.3, 0.55, 0.1, 0.4]), np.array([0.3, 0.45, 0.2])


def bowls_cost(x):
    centre, stage = SHIFTS[int(x[2])], int(x[3])
    layers = 0.02 * (x[4] - 4 - stage) ** 2
    return 3 * np.sum((x[:2] - centre) ** 2) + OFFSETS[int(x[2])] + (0.1, 0.25, 0)[stage] + layers


def bowls_margins(x):
    return np.array([RADII[int(x[3])] - np.hypot(x[0] - 0.7, x[1] - 0.55) - 0.01 * x[4]])


# Price, log rate at 350 K, activation, and the share lost to a side reaction; then rate and price.
CATALYSTS = {
    "nickel": (1.0, -3.0, 16, 0.05),
    "platinum": (3.0, 0.5, 12, 0.02),
    "iron": (0.6, -4.5, 20, 0.08),
    "cobalt": (1.4, -1.2, 15, 0.03),
    "copper": (0.9, -2.0, 10, 0.06),
}
SOLVENTS = {"water": (0.5, 0.1), "toluene": (1.6, 0.9), "ethanol": (1.1, 0.3)}


def reactor_cost(x):
    kelvin, hours, tanks, catalyst, solvent = x
    prices = list(CATALYSTS.values())[int(catalyst)][0] + list(SOLVENTS.values())[int(solvent)][1]
    return prices + (kelvin - 300) / 100 + 0.4 * np.sqrt(hours) + 0.15 * tanks


def reactor_margins(x):
    kelvin, hours, tanks, catalyst, solvent = x
    _, log_rate, activation, side = list(CATALYSTS.values())[int(catalyst)]
    rate = list(SOLVENTS.values())[int(solvent)][0] * np.exp(
        log_rate + activation * (1 - 350 / kelvin)
    )
    conversion = 1 - (1 + rate * hours / tanks) ** -tanks
    return np.array([conversion - 0.9, 0.08 - side * np.exp((kelvin - 350) / 60)])


WIRES = [0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331, 0.362, 0.394, 0.4375, 0.5]


def coil_volume(x):
    turns, coil, wire = x
    return np.pi**2 * coil * wire**2 * (turns + 2) / 4


def coil_margins(x):
    turns, coil, wire = x
    index, stiffness = coil / wire, 11.5e6 * wire**4 / (8 * turns * coil**3)
    stress = ((4 * index - 1) / (4 * index - 4) + 0.615 / index) * 8000 * coil / (np.pi * wire**3)
    length = 1000 / stiffness + 1.05 * (turns + 2) * wire
    return np.array(
        [189_000 - stress, 14 - length, index - 3, 6 - 300 / stiffness, 700 / stiffness - 1.25]
    )


_PLATE = Real(0.0625, 6.1875, step=0.0625)
_REDUCER = PROBLEMS["speed_reducer"]
_TABLE = {
    "pressure_vessel": (
        vessel_cost,
        vessel_margins,
        [_PLATE, _PLATE, Real(10, 200), Real(10, 200)],
        6059.714,
        60.6,
    ),
    "gear_train": (gear_error, lambda x: np.ones(1), [Integer(12, 60)] * 4, 2.7e-12, 1e-6),
    "speed_reducer": (
        _REDUCER.objective,
        _REDUCER.c,
        [Integer(*b) if k == 2 else Real(*b) for k, b in enumerate(_REDUCER.bounds)],
        _REDUCER.optimum,
        _REDUCER.tolerance,
    ),
    "synthesis": (
        synthesis_cost,
        synthesis_margins,
        [Real(0, 1.2), Real(0, 1.8), Real(0, 2.5), *[Integer(0, 1)] * 4],
        4.579582,
        0.046,
    ),
    "beam": (
        beam_cost,
        beam_margins,
        [Real(20, 80), Real(40, 160), Choice(list(MATERIALS)), Choice(list(SECTIONS))],
        1.880292,
        0.019,
    ),
    "bowls": (
        bowls_cost,
        bowls_margins,
        [Real(0, 1), Real(0, 1), Choice(list("abcd")), Choice(list("xyz")), Integer(1, 10)],
        0.321176,
        0.0032,
    ),
    "coil_spring": (
        coil_volume,
        coil_margins,
        [Integer(1, 70), Real(0.6, 3), Choice(WIRES)],
        2.658559,
        0.027,
    ),
    "concrete_beam": (
        lambda x: 29.4 * x[0] + 0.6 * x[1] * x[2],
        lambda x: np.array([4 - x[1] / x[2], x[0] * x[1] - 180 - 7.375 * x[0] ** 2 / x[2]]),
        [
            Choice([6, 6.16, 6.32, 6.6, 7, 7.11, 7.2, 7.8, 7.9, 8, 8.4]),
            Integer(28, 40),
            Real(5, 10),
        ],
        359.208,
        3.6,
    ),
    "reactor": (
        reactor_cost,
        reactor_margins,
        [
            Real(300, 420),
            Real(0.1, 100, log=True),
            Integer(1, 6),
            Choice(list(CATALYSTS)),
            Choice(list(SOLVENTS)),
        ],
        3.564678,
        0.036,
    ),
}
MIXED = {name: KnownProblem(name, *row) for name, row in _TABLE.items()}
HELD_OUT = ("concrete_beam", "reactor")  # never used for tuning


def levels(parameter):
    """The values that θ can hold, or None for a continuous parameter."""
    if isinstance(parameter, Choice):
        labelled = isinstance(parameter.values[0], str)
        return np.arange(len(parameter.values)) if labelled else np.array(parameter.values)
    if parameter.step is None:
        return None
    return np.arange(parameter.low, parameter.high + parameter.step / 2, parameter.step)


def brute_force(problem, starts=3):
    grids = [levels(parameter) for parameter in problem.bounds]
    real = np.array([grid is None for grid in grids])
    low, high = np.array([(p.low, p.high) for p in np.array(problem.bounds)[real]]).T
    x, rng, best = np.zeros(len(real)), np.random.default_rng(0), np.inf

    def at(u):
        x[real] = low + u * (high - low)
        return x

    for x[~real] in itertools.product(*(grid for grid in grids if grid is not None)):
        for start in rng.random((starts, real.sum())):
            size = np.maximum(np.abs(problem.c(at(start))), 1)
            found = minimize(
                lambda u: problem.objective(at(u)) / problem.optimum,
                start,
                method="SLSQP",
                bounds=[(0, 1)] * real.sum(),
                constraints={"type": "ineq", "fun": lambda u, size=size: problem.c(at(u)) / size},
                tol=1e-10,
            )
            if (problem.c(at(found.x)) / size > -1e-8).all():
                best = min(best, problem.objective(x))
    return best


if __name__ == "__main__":
    for name, problem in MIXED.items():
        if name == "gear_train":
            found = gear_error(np.ix_(*map(levels, problem.bounds))).min()
        else:
            found = brute_force(problem)
        print(f"{name:16} stated {problem.optimum:.7g}, found {found:.7g}", flush=True)
