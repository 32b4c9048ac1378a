"""Evaluations against COBYLA and COBYQA on bbob-constrained, and BoTorch on smooth problems."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import NonlinearConstraint, minimize
from threadpoolctl import threadpool_limits

from bbob_problems import BUDGET_PER_DIMENSION, FUNCTIONS, bbob_problem
from our_runs import ours
from peers import PEERS, evaluations_to_solve, peer_counts
from smooth_problems import smooth_problem

FIRST_RADIUS = {
    "COBYLA": {"rhobeg": 2.0},
    "COBYQA": {"initial_tr_radius": 2.0},
}  # a fifth of the box
SMOOTH, SMOOTH_SEEDS, SMOOTH_BUDGET = range(100, 110), range(3), 100  # 0 to 9 were used for tuning


def powell(method, start, problem, c, seed, budget):
    """The objective and the constraints at one point are one evaluation."""

    def objective(x):
        c(x)
        return problem.objective(x)

    holds = NonlinearConstraint(c, 0, np.inf)
    settings = {"bounds": problem.bounds, "constraints": holds, "options": FIRST_RADIUS[method]}
    with warnings.catch_warnings(action="ignore"):
        minimize(objective, start, method=method, **settings)


def bbob_case(case):
    instance, d, function = case
    (problem, start), budget = bbob_problem(function, d, instance), BUDGET_PER_DIMENSION * d
    row = {"instance": instance, "d": d, "function": function, "budget": budget}
    row["eamopt"], row["wrong"] = ours(problem, function, budget, expensive=True, x0=start)
    for method in FIRST_RADIUS:
        row[method] = evaluations_to_solve(partial(powell, method, start), problem, 0, budget)
    print(*row.values(), flush=True)
    return row


def report_bbob(frame):
    """An unsolved problem counts as its budget."""
    solvers = ["eamopt", *FIRST_RADIUS]
    counts = frame[solvers].apply(lambda column: column.fillna(frame.budget))
    frame["log_ratio"] = np.log(counts.eamopt / counts[list(FIRST_RADIUS)].min(axis=1))
    frame["constraints"] = np.where(frame.function % 6 == 1, "one", "many")
    groups = [("all", frame)]
    for key in ("instance", "d", "constraints"):
        groups += [(f"{key} {value}", part) for value, part in frame.groupby(key)]
    groups.append(("solved by a peer", frame.dropna(subset=list(FIRST_RADIUS), how="all")))
    for label, part in groups:
        solved = part[solvers].count().to_dict()
        print(f"{label:17} of {len(part)}: ratio {np.exp(part.log_ratio.mean()):.2f}, {solved}")
    print(f"Converged away from the optimum: {frame.wrong.sum()} of {len(frame)}")


def report_smooth(peer_count):
    ratios, wrong = [], 0
    for problem in map(smooth_problem, SMOOTH):
        runs = [ours(problem, seed, SMOOTH_BUDGET) for seed in SMOOTH_SEEDS]
        theirs = [peer_count("botorch", problem, seed) for seed in SMOOTH_SEEDS]
        counts = [[n or SMOOTH_BUDGET for n in row] for row in ([n for n, _ in runs], theirs)]
        ratios.append(np.divide(*np.median(counts, axis=1)))
        wrong += sum(claimed for _, claimed in runs)
        print(f"{problem.name}, d = {len(problem.bounds)}: eamopt, BoTorch {counts}", flush=True)
    print(
        f"Ratio of medians to BoTorch: {np.exp(np.log(ratios).mean()):.2f}; wrong successes {wrong}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, nargs="*", default=[2, 3], help="1 is for tuning")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument(
        "--peers", type=Path, help="a file that keeps BoTorch's counts between runs"
    )
    options = parser.parse_args()
    threadpool_limits(1)
    cases = [(i, d, f) for i in options.instances for d in (5, 10) for f in FUNCTIONS]
    if cases:
        with ProcessPoolExecutor(options.processes) as pool:
            report_bbob(pd.DataFrame(pool.map(bbob_case, cases)))
    report_smooth(peer_counts(PEERS, SMOOTH_BUDGET, options.peers))
