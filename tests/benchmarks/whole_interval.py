"""A whole interval against the paper's recipe: the "kms" strategy with root finding on HiGHS."""

import partial_id as pid
from common import airline, timed


def compare(label, model, target, **options):
    fast, ours = timed(pid.confidence_interval, model, target, progress=False, repeats=2, **options)
    recipe = {"strategy": "kms", "solver": "root", "tol": 0.005, "progress": False}
    slow, paper = timed(pid.confidence_interval, model, target, **recipe, **options)
    shorter = max(ours.lower - paper.lower, paper.upper - ours.upper)
    print(
        f"{label:10} {fast:5.2f} s against {slow:4.0f} s, ratio {slow / fast:3.0f}; "
        f"[{ours.lower:.4f}, {ours.upper:.4f}] against [{paper.lower:.4f}, {paper.upper:.4f}], "
        f"shorter by at most {max(shorter, 0):.4f}",
        flush=True,
    )
    return fast


for seed in range(3):
    model = pid.designs.set1().simulate(seed)
    calibrated = compare(f"Set 1 #{seed}", model, "delta1")
    profiled, _ = timed(
        pid.confidence_interval, model, "delta1", method="profiling", progress=False
    )
    print(f"{'':10} profiling {profiled:.1f} s, {profiled / calibrated:.1f} times calibrated")
compare("Set 2", pid.designs.set2(2).simulate(0), "zeta1_const")
model, options, _ = airline()
compare("airline", model, "lcc_delta", **options)
