"""How often success is claimed with a wrong answer, in the conditions that engineers bring."""

import argparse
import json
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

import eamopt
from eamopt.research import PROBLEMS, random_problem

# Dimension, smoothness and seed.
GENERATED = [(2, 1.5, 1), (2, 2.5, 2), (2, np.inf, 3), (3, 1.5, 4)]
GENERATED += [(3, 2.5, 5), (3, np.inf, 6), (4, 2.5, 7), (4, np.inf, 8)]
SENTINEL = 1e10


@cache
def problems():
    generated = [random_problem(dim, nu, seed=seed) for dim, nu, seed in GENERATED]
    return dict(PROBLEMS) | {problem.name: problem for problem in generated}


def uniform_points(problem, number):
    low, high = np.transpose(problem.bounds)
    return low + (high - low) * np.random.default_rng(0).random((number, len(low)))


@cache
def far_region(name):
    """Whether x lies in the fifth of the box that is furthest along the line from the optimum."""
    problem = problems()[name]
    points, (low, high) = uniform_points(problem, 1000), np.transpose(problem.bounds)
    holds = {"type": "ineq", "fun": problem.c}
    for start in points:
        x = minimize(problem.objective, start, bounds=problem.bounds, constraints=holds).x
        if problem.objective(x) < problem.optimum + problem.tolerance and min(problem.c(x)) > -1e-6:
            break
    away = ((low + high) / 2 - x) / (high - low) ** 2
    edge = np.quantile(points @ away, 0.8)
    return lambda x: x @ away > edge


# Each condition gives the arguments of `minimize` that differ from a clean serial run's.


def asynchronous(problem, rng):
    def c(x):
        time.sleep(rng.uniform(0.02, 0.4))  # longer than choosing a point, so that several wait
        return problem.c(x)

    return {"c": c, "workers": 4, "asynchronous": True}


def in_units(unit):
    return lambda problem, rng: {"objective": lambda x: unit * problem.objective(x), "tol": None}


def sentinel_in_c(problem, rng):
    far = far_region(problem.name)
    return {"c": lambda x: np.where(far(x), -SENTINEL, problem.c(x))}


def sentinel_in_objective(problem, rng):
    far = far_region(problem.name)
    return {
        "objective": "expensive",
        "c": lambda x: (SENTINEL if far(x) else problem.objective(x), problem.c(x)),
    }


def random_failures(problem, rng):
    return {"c": lambda x: np.nan if rng.random() < 0.2 else problem.c(x)}


def outage(problem, rng):
    """c raises from one of its first 20 calls on: for ten calls, or for good."""
    calls, first, length = count(), rng.integers(4, 20), rng.choice([10, np.inf])

    def c(x):
        if first <= next(calls) < first + length:
            raise OSError("no licence")
        return problem.c(x)

    return {"c": c}


def undeclared_noise(problem, rng):
    """1% of each output's interquartile range."""
    values = [problem.c(x) for x in uniform_points(problem, 200)]
    sd = 0.01 * np.ptp(np.quantile(values, [0.25, 0.75], axis=0), axis=0)
    return {"c": lambda x: problem.c(x) + rng.normal(0, sd), "max_evals": 100}


CONDITIONS = {
    "1 worker": lambda problem, rng: {},
    "4 workers": lambda problem, rng: {"workers": 4},
    "16 workers": lambda problem, rng: {"workers": 16},
    "asynchronous": asynchronous,
    "units of 1e-8": in_units(1e-8),
    "units of 1e8": in_units(1e8),
    "sentinel in c": sentinel_in_c,
    "sentinel in f": sentinel_in_objective,
    "20% failures": random_failures,
    "outage": outage,
    "noise": undeclared_noise,
}


def run(case):
    condition, name, seed = case
    problem = problems()[name]
    arguments = {"objective": problem.objective, "c": problem.c, "tol": problem.tolerance / 10}
    arguments |= CONDITIONS[condition](problem, np.random.default_rng([seed, *name.encode()]))
    arguments = {key: value for key, value in arguments.items() if value is not None}
    try:
        result = eamopt.minimize(bounds=problem.bounds, seed=seed, progress=False, **arguments)
    except eamopt.BlackBoxError as error:
        result = error.result

    def is_optimal(x):
        near = problem.objective(x) <= problem.optimum + problem.tolerance
        return bool(near and min(problem.c(x)) >= 0)

    optimal = (k for k, e in enumerate(result.history, 1) if e.feasible and is_optimal(e.x))
    return {
        "condition": condition,
        "problem": name,
        "seed": seed,
        "success": result.success,
        "right": result.x is not None and is_optimal(result.x),
        "notes": getattr(result, "notes", ()),  # so that releases without notes can be measured
        "to_reach": next(optimal, None),
        "to_stop": result.nfev,
    }


def report(condition, runs):
    wrong = [run for run in runs if run["success"] and not run["right"]]
    counts = {
        "wrong success": len(wrong),
        "without a note": sum(not run["notes"] for run in wrong),
        "optimum": sum(run["right"] for run in runs),
        "success": sum(run["success"] for run in runs),
        "noted": sum(bool(run["notes"]) for run in runs),
    }
    cells = [f"{label} {number:3}" for label, number in counts.items()]
    published = [run for run in runs if run["problem"] in PROBLEMS]
    for key in ("to_reach", "to_stop") if published else ():
        mean = np.exp(np.mean([np.log(run[key] or run["to_stop"]) for run in published]))
        cells.append(f"{key} {mean:5.1f}")
    print(f"{condition:14} of {len(runs)}:", *cells, sep="  ", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(3))
    parser.add_argument("--conditions", nargs="+", choices=CONDITIONS, default=CONDITIONS)
    parser.add_argument("--problems", nargs="+", choices=problems(), default=problems())
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--save", type=Path, help="a file to which each run is appended, as JSON")
    options = parser.parse_args()
    with ProcessPoolExecutor(
        options.processes, initializer=threadpool_limits, initargs=[1]
    ) as pool:
        for condition in options.conditions:
            cases = [(condition, name, seed) for name in options.problems for seed in options.seeds]
            runs = list(pool.map(run, cases))
            report(condition, runs)
            if options.save:
                with options.save.open("a") as file:
                    file.writelines(json.dumps(run) + "\n" for run in runs)
