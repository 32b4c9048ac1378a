"""Evaluations of c on problems with integers and choices, against peers (about two hours)."""

import argparse
from pathlib import Path

import numpy as np
import torch

from common import timed
from mixed_peers import PEERS
from mixed_problems import HELD_OUT, MIXED
from our_runs import count_of, whole_run
from peers import peer_counts

SEEDS, BUDGET = range(5), 100

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--peers", type=Path, help="a file that keeps the peers' counts between runs")
peer_count = peer_counts(PEERS, BUDGET, parser.parse_args().peers)
torch.set_num_threads(1)


def our_run(problem, seed, expensive):
    """The count, whether success was claimed away from the optimum, and the seconds a point."""
    seconds, result = timed(whole_run, problem, seed, expensive, max_evals=BUDGET)
    return *count_of(problem, result, BUDGET), seconds / result.nfev


OURS = {"known objective": False, "expensive objective": True}
ratios, false_claims, times = {}, 0, []
print(f"Median evaluations (runs solved of {len(SEEDS)}); an unsolved run counts as {BUDGET}")
for name, problem in MIXED.items():
    counts = {}
    for label, expensive in OURS.items():
        runs = [our_run(problem, seed, expensive) for seed in SEEDS]
        counts[label], wrong, seconds = zip(*runs, strict=True)
        false_claims += sum(wrong)
        times += seconds
    counts |= {s: [peer_count(s, problem, seed) for seed in SEEDS] for s in PEERS}
    medians = {s: np.median([n or BUDGET for n in runs]) for s, runs in counts.items()}
    ratios[name] = np.array([medians[label] for label in OURS]) / min(map(medians.get, PEERS))
    cells = [f"{s} {medians[s]:3.0f} ({sum(map(bool, runs))})" for s, runs in counts.items()]
    print(f"{name:16}", *cells, f"ratios {ratios[name].round(2)}", sep="  ", flush=True)
for label, names in (
    ("tuning", set(MIXED) - set(HELD_OUT)),
    ("held out", HELD_OUT),
    ("all", MIXED),
):
    means = np.exp(np.mean([np.log(ratios[name]) for name in names], axis=0))
    print(f"Geometric means, {label}: {means.round(2)}")
print(f"Converged away from the optimum: {false_claims} of {len(times)}")
print(f"Seconds a point: median {np.median(times):.2f}, most {max(times):.2f}")
