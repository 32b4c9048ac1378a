"""A sample of each benchmark, small enough to run once for each part of the search.

A run gives rows, each with a `value` to maximize. An optimization ends at its first good point,
except in "stopping", "valleys" and "reactors".
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

import partial_id as pid
from bbob_problems import FUNCTIONS, bbob_problem
from common import airline
from eamopt.research import PROBLEMS, random_problem
from equalities import NAMES, cec_problem
from generated_mixed import reactor, valley
from generated_models import FAMILIES, generated
from mixed_problems import MIXED
from our_runs import is_solved, ours, whole_run
from smooth_problems import smooth_problem

BUDGET, DRAWS, WIDENING = 100, 301, 100


class Suite(NamedTuple):
    run: Callable
    cases: Sequence[tuple]


def row_of(evaluations, solved, success):
    value = 0 if solved else -np.inf
    return {"evaluations": evaluations, "value": value, "tolerance": 1, "success": success}


def solve(problem, seed, **arguments):
    count, wrong = ours(problem, seed, BUDGET, **arguments)
    return [row_of(count or BUDGET, count, wrong)]


def to_the_end(problem, seed):
    result = whole_run(problem, seed)
    return [row_of(result.nfev, is_solved(problem, result), result.success)]


@cache
def with_islands(number):
    return random_problem(2 + number % 3, (1.5, 2.5, np.inf)[number // 3 % 3], seed=500 + number)


def among_specks(number):
    """Short length scales, so that the best part of the set is small and easily missed."""
    return solve(random_problem(2, 2.5, seed=700 + number, lengthscale=0.07), 0)


def bbob(function, seed):
    problem, start = bbob_problem(function, 5, instance=1)
    return solve(problem, seed, expensive=True, x0=start)


def with_equalities(name, seed):
    problem, equalities = cec_problem(name)
    return solve(problem, seed, equalities=equalities)


def ends_of(interval):
    values = np.nan_to_num([-interval.lower, interval.upper], nan=-np.inf)
    shared = {"tolerance": interval.settings["tol"], "success": interval.converged}
    return [
        shared | {"value": value, "evaluations": end and end.evaluations}
        for value, end in zip(values, (interval.lower_end, interval.upper_end), strict=True)
    ]


def generated_interval(family, seed):
    model = generated(family, seed, WIDENING)
    return ends_of(pid.confidence_interval(model, 1, bootstrap=DRAWS, progress=False))


def set_1_interval(target, seed):
    model = pid.designs.set1().simulate(seed)
    return ends_of(pid.confidence_interval(model, target, bootstrap=DRAWS, progress=False))


def airline_intervals(seed):
    model, options, _ = airline()
    table = pid.confidence_intervals(model, seed=seed, progress=False, **options)
    return [row for name in model.names for row in ends_of(table[name])]


WITH_STEPS = ("simulated game", "quantile")
SUITES = {
    "published": Suite(
        lambda name, seed: solve(PROBLEMS[name], seed), list(product(PROBLEMS, range(2)))
    ),
    "stopping": Suite(
        lambda name, seed: to_the_end(PROBLEMS[name], seed), list(product(PROBLEMS, range(2)))
    ),
    "islands": Suite(
        lambda number, seed: solve(with_islands(number), seed), list(product(range(18), range(2)))
    ),
    "specks": Suite(among_specks, [(number,) for number in range(60)]),
    "smooth": Suite(
        lambda number, seed: solve(smooth_problem(number), seed),
        list(product(range(10), range(2))),
    ),
    "bbob": Suite(bbob, list(product(FUNCTIONS[:-4], range(2)))),
    "mixed": Suite(lambda name, seed: solve(MIXED[name], seed), list(product(MIXED, range(2)))),
    "valleys": Suite(lambda number: to_the_end(valley(number), 0), list(product(range(24)))),
    "reactors": Suite(lambda number: to_the_end(reactor(number), 0), list(product(range(30, 60)))),
    "equalities": Suite(with_equalities, list(product(NAMES, range(2)))),
    "intervals": Suite(
        generated_interval, [(f, s) for f in FAMILIES if f not in WITH_STEPS for s in range(1, 8)]
    ),
    "steps": Suite(generated_interval, list(product(WITH_STEPS, range(1, 4)))),
    "set 1": Suite(set_1_interval, list(product(("delta1", "delta2"), range(50)))),
    "airline": Suite(airline_intervals, list(product(range(3)))),
}
