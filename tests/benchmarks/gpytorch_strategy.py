"""The strategy "gpytorch" against the default and BoTorch's loop (about half an hour)."""

import argparse
import warnings

import numpy as np
import torch

from common import timed
from eamopt.research import PROBLEMS
from our_runs import is_solved, until_solved
from peers import botorch

BUDGET = 100

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seeds", type=int, default=5)
seeds = range(parser.parse_args().seeds)
torch.set_num_threads(1)
warnings.simplefilter("ignore")


def measure(problem, strategy, seed):
    """Evaluations to a feasible point within the tolerance, how many it chose, and the seconds."""
    seconds, result = timed(until_solved, problem, seed, BUDGET, strategy=strategy)
    count = result.nfev if is_solved(problem, result) else BUDGET
    return count, sum(e.origin != "initial" for e in result.history), seconds


botorch(PROBLEMS["g24"], PROBLEMS["g24"].c, 0, 7)  # imports and first calls are not timed
measure(PROBLEMS["g24"], "gpytorch", 0)
ratios = []
for name, problem in PROBLEMS.items():
    default, ours = (
        np.array([measure(problem, strategy, seed) for seed in seeds])
        for strategy in ("default", "gpytorch")
    )
    chosen = round(np.median(ours[:, 1]))
    theirs = timed(botorch, problem, problem.c, 0, 2 * len(problem.bounds) + 1 + chosen)[0] / chosen
    counts, each = (
        np.median([default[:, 0], ours[:, 0]], axis=1),
        ours[:, 2].sum() / ours[:, 1].sum(),
    )
    ratios.append([counts[1] / counts[0], each / theirs])
    print(
        f"{name:14} evaluations {counts[0]:4.1f} and {counts[1]:4.1f}; ms a point: default "
        f"{1e3 * default[:, 2].sum() / default[:, 1].sum():4.0f}, gpytorch {1e3 * each:4.0f}, "
        f"BoTorch {1e3 * theirs:4.0f}",
        flush=True,
    )
means, largest = np.exp(np.log(ratios).mean(axis=0)), np.max(ratios, axis=0)
print(f"Evaluations over the default's: geometric mean {means[0]:.2f}, largest {largest[0]:.2f}")
print(f"Time over BoTorch's: geometric mean {means[1]:.2f}, largest {largest[1]:.2f}")
