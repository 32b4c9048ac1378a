"""Wrong successes on generated problems with integers and labels, against a grid (half an hour)."""

import argparse

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

import eamopt
from common import timed

BUDGET, TOLERANCE = 150, 0.01  # the objective spans about one
# How many reals, integers and lists of labels.
SHAPES = [(1, 1, 1), (2, 0, 1), (0, 3, 1), (1, 0, 2), (0, 4, 0), (2, 2, 0), (1, 2, 1), (0, 2, 2)]


class Generated:
    """A wavy ball, which each label moves, resizes and prices. Functions take rows of points."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        reals, integers, lists = SHAPES[seed % len(SHAPES)]
        highs, counts = rng.integers(4, 16, integers), rng.integers(2, 7, lists)
        self.bounds = [(0, 1)] * reals + [eamopt.Integer(0, int(high)) for high in highs]
        self.bounds += [eamopt.Choice(list("abcdef"[:count])) for count in counts]
        self.widths, d = np.r_[np.ones(reals), highs], reals + integers
        self.slope = rng.uniform(0.2, 1, d) / d
        self.waves = rng.normal(0, 4, d)
        self.effects = [rng.normal(0, 0.08, (count, d + 2)) for count in counts]
        axes = [np.linspace(0, 1, 2000 if reals == 1 else 150)] * reals
        axes += [np.arange(size) for size in (*(highs + 1), *counts)]
        self.grid = np.stack(np.meshgrid(*axes, copy=False), axis=-1).reshape(-1, len(axes))

    def _parts(self, x):
        d = len(self.widths)
        effects = [table[x[..., d + k].astype(int)] for k, table in enumerate(self.effects)]
        return x[..., :d] / self.widths, sum(effects, np.zeros(d + 2))

    def objective(self, x):
        z, effect = self._parts(x)
        return z @ self.slope + effect[..., -1]

    def size(self, x):
        z, effect = self._parts(x)
        return ((z - 0.45 - effect[..., :-2]) ** 2).sum(axis=-1) - 0.5 * effect[..., -2]

    def limit(self, x):
        return 0.18 + 0.04 * np.sin(self._parts(x)[0] @ self.waves)

    def margin(self, x):
        return self.limit(x) - self.size(x)


def arguments_for(problem, condition):
    """And which points of the grid are feasible."""
    arguments = {"objective": problem.objective, "c": problem.margin}
    holds = problem.margin(problem.grid) >= 0
    if condition == "expensive objective":
        arguments = {"objective": "expensive"}
        arguments["c"] = lambda x: (problem.objective(x), problem.margin(x))
    if condition == "g leads":
        arguments |= {"g": lambda x: [problem.size(x)], "c": problem.limit}
    if condition == "4 workers":
        arguments["workers"] = 4
    if condition == "cheap limits":
        row = np.zeros(len(problem.bounds))
        row[0] = 1 / problem.widths[0]
        row[len(problem.widths) - 1] += 0.5 / problem.widths[-1]
        arguments["linear"] = LinearConstraint([row], ub=0.95)
        arguments["constraints"] = NonlinearConstraint(problem.size, -np.inf, 0.19)
        holds &= (problem.grid @ row <= 0.95) & (problem.size(problem.grid) <= 0.19)
    return arguments, holds


CONDITIONS = ("plain", "expensive objective", "g leads", "cheap limits", "4 workers")
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seeds", type=int, nargs=2, default=(0, 32), help="the first, and the end")
parser.add_argument("--conditions", nargs="+", default=CONDITIONS)
options = parser.parse_args()
for condition in options.conditions:
    rows = []
    for seed in range(*options.seeds):
        problem = Generated(seed)
        arguments, holds = arguments_for(problem, condition)
        best = problem.objective(problem.grid[holds]).max()
        seconds, result = timed(
            eamopt.maximize, **arguments, bounds=problem.bounds, max_evals=BUDGET, progress=False
        )
        near = result.fun is not None and result.fun >= best - TOLERANCE
        if not near:
            print(f"  seed {seed}: {result.status} at {result.fun}, against {best}", flush=True)
        rows.append([result.success and not near, near, result.success, result.nfev, seconds])
    wrong, near, successes, _, _ = np.sum(rows, axis=0).astype(int)
    evaluations, seconds = np.median(rows, axis=0)[-2:]
    print(
        f"{condition:20} runs {len(rows)}, wrong successes {wrong}, at the optimum {near}, "
        f"successes {successes}; median evaluations {evaluations:.0f}, seconds {seconds:.1f}",
        flush=True,
    )
