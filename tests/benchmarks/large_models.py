"""Intervals in large models, against commit 49d1998 of this repository (about twenty minutes)."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import partial_id as pid
from common import timed
from large_cases import CASES, bracketed

BASELINE, ROOT = "49d1998", Path(__file__).parents[2]
REPEATS, LONG_RUN = 3, 100  # in seconds; a longer run averages out what else the machine does


def measure(name):
    """In this process, with whichever version it has imported. Building the model is timed too."""
    for rows in (200, 3000):  # so that compiled code is loaded
        pid.confidence_interval(bracketed(np.exp, rows, 8, dim=1)[0], 0, progress=False)

    def work():
        model, options = CASES[name]()
        return pid.confidence_interval(model, 0, progress=False, **options)

    seconds, interval = timed(work)
    return [seconds, interval.lower, interval.upper, interval.settings["tol"], interval.converged]


def measured_in(folder, name):
    paths = {"PYTHONPATH": os.pathsep.join([str(folder), str(Path(folder, "plugins"))])}
    command = [sys.executable, __file__, "--measure", name]
    return json.loads(subprocess.check_output(command, env=os.environ | paths))


def quickest(old, name):
    """Each version's quickest run. They take turns, so that both meet the same load."""
    pairs = [(measured_in(old, name), measured_in(ROOT, name))]
    while len(pairs) < REPEATS and pairs[0][0][0] < LONG_RUN:
        pairs.append((measured_in(old, name), measured_in(ROOT, name)))
    return map(min, zip(*pairs, strict=True))


def compare(names):
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "archive", BASELINE], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", old], input=archive, check=True)
        for name in names:
            (before, low, high, *_), (now, lower, upper, tol, converged) = quickest(old, name)
            print(
                f"{name:22} {before:6.1f} s to {now:4.1f} s, ratio {before / now:4.1f}; shorter by "
                f"at most {max(lower - low, high - upper, 0) / tol:.2f} tol; converged {converged}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--measure", choices=CASES, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps(measure(options.measure)))
    else:
        compare(options.cases)
