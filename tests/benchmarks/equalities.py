"""Five problems of CEC 2006 with equalities, as pymoo gives them (about five minutes)."""

import argparse

import numpy as np
from pymoo.problems import get_problem

import eamopt
from common import timed
from eamopt.research import KnownProblem

NAMES, BUDGET, SHARE, EQUALITY_TOL = ("g3", "g5", "g11", "g13", "g15"), 200, 0.01, 1e-4


def cec_problem(name):
    """The problem, with a tolerance of 1%, and how many of the last outputs of c are equalities."""
    known = get_problem(name)

    def outputs(x):
        found = {"G": np.empty((1, 0)), "H": np.empty((1, 0))}
        known._evaluate(x[None], found)
        return found["F"].item(), np.r_[-np.ravel(found["G"]), np.ravel(found["H"])]

    optimum = known.pareto_front().item()
    problem = KnownProblem(
        name,
        lambda x: outputs(x)[0],
        lambda x: outputs(x)[1],
        np.c_[known.xl, known.xu],
        optimum,
        SHARE * abs(optimum),
    )
    return problem, known.n_eq_constr or known.n_ieq_constr  # pymoo writes g11's as an inequality


def run(name, seed, expensive):
    """Evaluations until a point is within 1% and meets the constraints, or None; and the result."""
    problem, equalities = cec_problem(name)
    result = eamopt.minimize(
        "expensive" if expensive else problem.objective,
        c=(lambda x: (problem.objective(x), problem.c(x))) if expensive else problem.c,
        bounds=problem.bounds,
        equalities=equalities,
        equality_tol=EQUALITY_TOL,
        max_evals=BUDGET,
        seed=seed,
        progress=False,
    )
    for count, x in enumerate(result.history.x, 1):
        c = problem.c(x)
        holds = (c[:-equalities] >= 0).all() and np.abs(c[-equalities:]).max() <= EQUALITY_TOL
        if holds and problem.objective(x) <= problem.optimum + problem.tolerance:
            return count, result
    return None, result


def report(name, seeds, expensive):
    """Gives the number of runs that solved the problem."""
    seconds, runs = timed(lambda: [run(name, seed, expensive) for seed in seeds])
    reached = [count for count, _ in runs if count]
    wrong = sum(result.success and not count for count, result in runs)
    print(
        f"{name:4} solved {len(reached)} of {len(runs)}, at a median of "
        f"{np.median([count or BUDGET for count, _ in runs]):.0f}; stopped at "
        f"{np.median([result.nfev for _, result in runs]):.0f}; wrong successes {wrong}; "
        f"{seconds / len(runs):.0f} s a run",
        flush=True,
    )
    return len(reached)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10))
    parser.add_argument("--problems", nargs="+", default=NAMES)
    parser.add_argument("--expensive", action="store_true", help="take the objective from c too")
    options = parser.parse_args()
    solved = sum(report(name, options.seeds, options.expensive) for name in options.problems)
    print(f"Solved {solved} of {len(options.problems) * len(options.seeds)}")
