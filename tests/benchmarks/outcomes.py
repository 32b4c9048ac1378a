"""Pass/fail constraints, and noise that is inferred against declared (about twenty minutes)."""

import argparse

import numpy as np

import eamopt
from eamopt.research import PROBLEMS, KnownProblem

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seeds", type=int, nargs="+", default=range(10))
parser.add_argument("--only", choices=["pass", "noise"])
options = parser.parse_args()


def ball(dim, radius):
    return KnownProblem(
        "disc" if dim == 2 else f"ball, d = {dim}",
        lambda x: -x.sum(),
        lambda x: np.array([radius**2 - np.sum((x - 0.5) ** 2)]),
        [(0, 1)] * dim,
        -dim / 2 - radius * dim**0.5,
        0.02,
    )


def solve(problem, c, **arguments):
    return eamopt.minimize(
        problem.objective, c=c, bounds=problem.bounds, progress=False, **arguments
    )


def pass_or_fail(problem):
    def passes(x):
        return bool((problem.c(x) >= 0).all())

    results = [solve(problem, passes, max_evals=120, seed=seed) for seed in options.seeds]
    gaps = np.array([np.inf if r.fun is None else r.fun - problem.optimum for r in results])
    near, claimed = gaps <= problem.tolerance, np.array([r.success for r in results])
    print(
        f"{problem.name:12} within {problem.tolerance}: {near.sum()} of {len(near)}; median gap "
        f"{np.median(gaps):.4f}; successes {claimed.sum()}, wrong {(claimed & ~near).sum()}",
        flush=True,
    )


def noisy(problem, share):
    """Noise of this share of each output's interquartile range. Gives the runs' two tables."""
    low, high = np.transpose(problem.bounds)
    draws = np.random.default_rng(0).uniform(low, high, (2000, len(low)))
    sd = share * np.ptp(np.quantile(list(map(problem.c, draws)), [0.25, 0.75], axis=0), axis=0)
    feasible, regrets = np.zeros((2, 2, len(options.seeds)))
    for row, noise in enumerate((sd, "infer")):
        for column, seed in enumerate(options.seeds):
            rng = np.random.default_rng(seed)

            def c(x, rng=rng):
                return problem.c(x) + rng.normal(0, sd)

            result = solve(problem, c, noise=noise, max_evals=60, seed=seed)
            found = result.x is not None
            feasible[row, column] = found and (problem.c(result.x) >= 0).all()
            regrets[row, column] = abs(result.fun - problem.optimum) if found else np.inf
    declared, inferred = regrets.mean(axis=1)
    print(
        f"{problem.name:12} noise {share:.0%}: truly feasible {feasible[0].sum():.0f} declared, "
        f"{feasible[1].sum():.0f} inferred; mean regret {declared:.4g} and {inferred:.4g}, "
        f"ratio {inferred / declared:.2f}",
        flush=True,
    )
    return feasible[1].mean(), inferred / declared


DISC = ball(2, 0.4)
if options.only != "noise":
    for problem in (DISC, PROBLEMS["gramacy"], ball(4, 0.45)):
        pass_or_fail(problem)
if options.only != "pass":
    cases = [(DISC, 0.02), (DISC, 0.1), (PROBLEMS["gramacy"], 0.03), (PROBLEMS["g24"], 0.03)]
    shares, ratios = np.transpose([noisy(*case) for case in [*cases, (ball(4, 0.45), 0.03)]])
    print(
        f"Inferred: {shares.mean():.0%} feasible; regret ratio {np.exp(np.log(ratios).mean()):.2f}"
    )
