"""Time and memory as the data, the draws and the run grow."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import eamopt
import partial_id as pid
from common import linear_model, timed
from eamopt.strategy import BudgetOnly


def interval(n, draws, separable):
    """Seconds, those outside the model's own function, and the process's peak memory in GB."""
    pid.confidence_interval(linear_model(100, 3, 32, separable), 0, progress=False)  # loads kernels
    inside = []

    def watch(function):
        def watched(*arguments):
            seconds, values = timed(function, *arguments)
            inside.append(seconds)
            return values

        return watched

    def work():
        model = linear_model(n, 3, 32, separable, watch)
        return pid.confidence_interval(model, 0, bootstrap=draws, progress=False)

    seconds, result = timed(work)
    assert result.converged
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return np.array(
        [seconds, seconds - sum(inside), peak / (1e9 if sys.platform == "darwin" else 1e6)]
    )


def in_a_fresh_process(*arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(interval, *arguments).result()


if __name__ == "__main__":
    for separable, small, large in (
        (True, (100_000, 1001), (1_000_000, 1001)),
        (True, (10_000, 1001), (10_000, 10_010)),
        (False, (10_000, 1001), (100_000, 1001)),
        (False, (10_000, 1001), (10_000, 10_010)),
    ):
        before, after = (in_a_fresh_process(*size, separable) for size in (small, large))
        total, own, _ = after / before
        print(
            f"{'separable' if separable else 'non-separable':14} (n, B) {small} to {large}: "
            f"{before[0]:.1f} s to {after[0]:.1f} s, ratio {total:.1f} "
            f"({own:.1f} outside the moment function), {after[2]:.2f} GB",
            flush=True,
        )
    for budget in (200, 2000):
        seconds, result = timed(
            eamopt.maximize,
            np.ones(5),
            c=lambda x: 0.2 - ((x - 0.5) ** 2).sum() + 0.01 * np.sin(30 * x[0]),
            bounds=[(0, 1)] * 5,
            strategy=eamopt.Strategy(stopping=BudgetOnly()),
            max_evals=budget,
            progress=False,
        )
        print(f"{result.nfev} evaluations, d = 5: {1e3 * seconds / budget:.0f} ms each")
