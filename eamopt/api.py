"""maximize and minimize, which differ only in their sense, and reading a journal."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint

from eamopt.common.arrays import Array
from eamopt.common.checks import whole_number
from eamopt.engine.loop import Loop
from eamopt.errors import InputError, JournalError
from eamopt.evaluation.workers import Workers
from eamopt.optimizer import Optimizer
from eamopt.problem.definition import Sense
from eamopt.problem.problem import Problem
from eamopt.record.journal import read_records
from eamopt.record.ledger import KIND, VERSION
from eamopt.record.result import Result, Status, Stop, summarize
from eamopt.strategy.presets import Strategy

MAX_EVALS = 20_000  # each step reads the whole history, so longer runs crawl


def _solver(sense: Sense) -> Callable[..., Result]:
    def solve(
        objective: Any,
        *,
        c: Callable[[Array], Any],
        bounds: Any,
        g: Any = None,
        linear: Any = None,
        constraints: Any = None,
        noise: Any = None,
        x0: Any = None,
        warm_start: Iterable[Any] | Result | None = None,
        max_evals: int = 200,
        tol: float = 1e-3,
        seed: int = 0,
        strategy: str | Strategy = "default",
        executor: Any = None,
        workers: int | None = None,
        asynchronous: bool = False,
        max_failures: int | None = None,
        journal: str | os.PathLike[str] | None = None,
        name: str = "",
        callback: Callable[[Result], Any] | None = None,
        progress: bool | None = None,
    ) -> Result:
        """Optimize the objective over Θ subject to g(θ) ≤ c(θ), calling c as seldom as possible.

        objective: a vector p, {name: weight}, a cheap smooth function of θ, or "expensive", in
            which case c returns (objective, values).
        c: the expensive function; one value shared by all g_j, or one for each.
        bounds, linear: Θ; see `Domain`.
        g: cheap, shape (J,); zero if omitted. Wrap it in `Smooth` to supply derivatives.
        constraints: cheap SciPy `NonlinearConstraint`s with fixed limits.
        noise: the standard deviation of c's readings; one, or one for each output.
        x0: a point or points to evaluate first.
        warm_start: earlier evaluations of the same c: a `Result`, a `History`, or (x, c(x)) pairs.
        max_evals: the most calls of c, counting those already in the journal.
        tol: a gain too small to matter, in the objective's units.
        strategy: "default", "kms", "epsilon_greedy", or a `Strategy`.
        executor, workers: a `concurrent.futures` executor or Dask client, and how many
            evaluations run at once. `workers` alone uses threads.
        asynchronous: refill each worker as it finishes. Whole batches are slower but reproducible.
        max_failures: failures in a row that end the run with a `BlackBoxError`.
        journal: a file that keeps every evaluation; an existing one is resumed.
        name: a label for c, which a resumed journal must match.
        callback: receives the result so far after each evaluation; return True to stop.
        progress: show a bar; by default only on a terminal.
        """
        problem = Problem(
            objective,
            bounds=bounds,
            g=g,
            linear=linear,
            constraints=constraints,
            noise=noise,
            sense=sense,
            name=name,
        )
        if not callable(c):
            raise InputError(f"c must be a function of θ, not {c!r:.80}.")
        if whole_number(max_evals, "max_evals", 1) > MAX_EVALS:
            raise InputError(f"max_evals is {max_evals}; the limit is {MAX_EVALS}.")
        if max_failures is not None:
            whole_number(max_failures, "max_failures", 1)
        with Optimizer(
            problem,
            strategy=strategy,
            tol=tol,
            seed=seed,
            x0=x0,
            warm_start=warm_start,
            journal=journal,
        ) as optimizer:
            pool = Workers(c, optimizer._ledger, executor, workers)
            return Loop(optimizer, pool, max_evals, asynchronous, max_failures).run(
                callback, progress
            )

    solve.__name__ = solve.__qualname__ = f"{sense}imize"
    return solve


maximize = _solver("max")
minimize = _solver("min")


def read_journal(path: str | os.PathLike[str]) -> Result:
    """The result so far of the run in a journal. Only reads, so the run may still be going."""
    records, _ = read_records(Path(path), KIND, VERSION)
    if not records:
        raise JournalError(f"{path} is empty; no run has written to it yet.")
    header = records[0]
    rows = np.array(header["linear"])
    # The records hold the values of the cheap functions, so any objective serves here.
    outline = Problem(
        "expensive" if header["objective"] == "expensive" else np.ones(len(header["bounds"])),
        bounds=dict(zip(header["parameters"], header["bounds"], strict=True)),
        linear=LinearConstraint(rows[:, :-1], ub=rows[:, -1]) if len(rows) else None,
        noise=header["noise"],
        sense=header["sense"],
    )
    optimizer = Optimizer(outline)
    optimizer._ledger.replay(records[1:])
    unfinished = Stop(Status.INTERRUPTED, "The run is still going, or was cut short.")
    return summarize(optimizer._history(), optimizer._ledger.stop or unfinished)
