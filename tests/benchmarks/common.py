"""What the benchmarks share. They run one thread each, and time this process's CPU."""

import argparse
import json
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import partial_id as pid

threadpool_limits(1)


def timed(function, *arguments, repeats=1, **keywords):
    """The least CPU time over the repeats, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function(*arguments, **keywords)
        times.append(time.process_time() - start)
    return min(times), result


def run_studies(designs, target, replications, **arguments):
    """Print a Monte Carlo study of each design, with the mean lengths, as the command line asks."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--replications", type=int, default=replications)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--journals", type=Path, help="a folder, from which a study resumes")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        for design in designs:
            study = pid.monte_carlo(
                design,
                [target],
                replications=options.replications,
                executor=pool,
                journal=options.journals and options.journals / f"{design}.jsonl",
                **arguments,
            )
            lengths = study.records.eval("upper - lower").groupby(
                study.records["method"], sort=False
            )
            print(
                f"{design}\n{study}\nMean lengths: {lengths.mean().round(4).to_dict()}\n",
                flush=True,
            )


def airline(draws_seed=0):
    """The model, the options of Table I with the reference's kind of draws, and its records."""
    if "EAMOPT_DATA_DIR" not in os.environ:
        sys.exit("Set EAMOPT_DATA_DIR; docs/architecture.md says what it holds.")
    folder = Path(os.environ["EAMOPT_DATA_DIR"])
    model = pid.models.airline(folder / "data/airline/airlinedata.dat")
    rows = np.random.RandomState(draws_seed).randint(0, model.n, (1001, model.n))
    counts = np.array([np.bincount(row, minlength=model.n) for row in rows])
    records = json.loads((folder / "reference/airline-seed0.json").read_text())
    return model, {"bootstrap": counts, "selection": "linear"}, records


def linear_model(n, dim, moments, separable=True, watch=lambda function: function):
    """A polytope around the origin, seen through noise."""
    rng = np.random.default_rng(0)
    slopes, noise = rng.standard_normal((moments, dim)), rng.standard_normal((n, moments))
    bounds = [(-2, 2)] * dim
    if separable:
        return pid.SeparableModel(
            np.asarray, lambda t: slopes @ t - 0.1, noise, bounds=bounds, jacobian=lambda t: slopes
        )
    return pid.MomentModel(
        watch(lambda x, t: x * (1 + t @ t) + (slopes @ t - 0.1)), noise, bounds=bounds
    )
