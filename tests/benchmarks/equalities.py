"""Five problems of CEC 2006 with equalities, as pymoo gives them (about fifteen minutes)."""

import argparse

import numpy as np
from pymoo.problems import get_problem

import eamopt
from common import timed

NAMES, BUDGET, SHARE, EQUALITY_TOL = ("g3", "g5", "g11", "g13", "g15"), 200, 0.01, 1e-4

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seeds", type=int, nargs="+", default=range(10))
parser.add_argument("--problems", nargs="+", default=NAMES)
parser.add_argument("--expensive", action="store_true", help="take the objective from c too")
options = parser.parse_args()


def run(name, seed):
    """Evaluations until a point is within 1% and meets the constraints, or None; and the result."""
    known = get_problem(name)
    # pymoo writes g11's equality as an inequality.
    equalities = known.n_eq_constr or known.n_ieq_constr

    def outputs(x):
        found = {"G": np.empty((1, 0)), "H": np.empty((1, 0))}
        known._evaluate(x[None], found)
        return found["F"].item(), np.r_[-np.ravel(found["G"]), np.ravel(found["H"])]

    result = eamopt.minimize(
        "expensive" if options.expensive else lambda x: outputs(x)[0],
        c=outputs if options.expensive else lambda x: outputs(x)[1],
        bounds=np.c_[known.xl, known.xu],
        equalities=equalities,
        equality_tol=EQUALITY_TOL,
        max_evals=BUDGET,
        seed=seed,
        progress=False,
    )
    optimum = known.pareto_front().item()
    for count, x in enumerate(result.history.x, 1):
        value, c = outputs(x)
        holds = (c[:-equalities] >= 0).all() and np.abs(c[-equalities:]).max() <= EQUALITY_TOL
        if holds and value <= optimum + SHARE * abs(optimum):
            return count, result
    return None, result


solved = 0
for name in options.problems:
    seconds, runs = timed(lambda name=name: [run(name, seed) for seed in options.seeds])
    reached = [count for count, _ in runs if count]
    wrong = sum(result.success and not count for count, result in runs)
    solved += len(reached)
    print(
        f"{name:4} solved {len(reached)} of {len(runs)}, at a median of "
        f"{np.median([count or BUDGET for count, _ in runs]):.0f}; stopped at "
        f"{np.median([result.nfev for _, result in runs]):.0f}; wrong successes {wrong}; "
        f"{seconds / len(runs):.0f} s a run",
        flush=True,
    )
print(f"Solved {solved} of {len(options.problems) * len(options.seeds)}")
