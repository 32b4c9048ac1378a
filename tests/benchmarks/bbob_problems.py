"""Problems of COCO's bbob-constrained suite, from the package coco-experiment."""

import contextlib
import tempfile
from pathlib import Path

import cocoex
import numpy as np

from eamopt.research import KnownProblem

# Each of the nine objectives, with one constraint and with 9 + 3d/4. The last four are Rastrigin's.
FUNCTIONS = range(1, 55, 3)
GAP_LEFT, BUDGET_PER_DIMENSION = 1e-3, 30


def bbob_problem(function, d, instance):
    """The problem, and the suite's own starting point, which is feasible."""
    chosen = f"dimensions:{d} function_indices:{function}"
    found = cocoex.Suite("bbob-constrained", f"instances:{instance}", chosen)[0]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        found._best_parameter("print")  # to a file, which is the only way that COCO tells it
        optimum = found(np.loadtxt(next(Path().iterdir())))
    start = found.initial_solution
    bounds = list(zip(found.lower_bounds, found.upper_bounds, strict=True))
    tolerance = GAP_LEFT * (found(start) - optimum)
    problem = KnownProblem(
        found.id, found, lambda x: -found.constraint(x), bounds, optimum, tolerance
    )
    return problem, start
