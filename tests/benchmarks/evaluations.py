"""Evaluations of c to a feasible point near the optimum, against peers (about two hours)."""

import argparse
from pathlib import Path

import numpy as np
import torch

from eamopt.research import PROBLEMS
from our_runs import count_of, whole_run
from peers import PEERS, peer_counts

HELD_OUT = ("g08", "g09", "speed_reducer", "spring")  # never used for tuning
SEEDS, BUDGET = range(10), 100

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--peers", type=Path, help="a file that keeps the peers' counts between runs")
peer_count = peer_counts(PEERS, BUDGET, parser.parse_args().peers)
torch.set_num_threads(1)

ratios, false_claims = {}, 0
print(f"Median evaluations (runs solved of {len(SEEDS)}); an unsolved run counts as {BUDGET}")
for name, problem in PROBLEMS.items():
    results = [whole_run(problem, seed) for seed in SEEDS]
    ours, wrong = zip(*(count_of(problem, result, BUDGET) for result in results), strict=True)
    counts = {"eamopt": ours} | {s: [peer_count(s, problem, seed) for seed in SEEDS] for s in PEERS}
    medians = {s: np.median([n or BUDGET for n in runs]) for s, runs in counts.items()}
    ratios[name] = medians["eamopt"] / min(medians[solver] for solver in PEERS)
    false_claims += sum(wrong)
    cells = [f"{s} {medians[s]:5.1f} ({sum(map(bool, runs)):2})" for s, runs in counts.items()]
    print(f"{name:14}", *cells, f"ratio {ratios[name]:.2f}", sep="  ", flush=True)
for label, names in (
    ("tuning", set(PROBLEMS) - set(HELD_OUT)),
    ("held out", HELD_OUT),
    ("all", PROBLEMS),
):
    print(f"Geometric mean, {label}: {np.exp(np.mean([np.log(ratios[n]) for n in names])):.2f}")
print(f"Converged away from the optimum: {false_claims} of {len(PROBLEMS) * len(SEEDS)}")
