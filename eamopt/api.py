"""The front door: maximize, minimize, and reading a journal."""

from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from eamopt.common.types import FilePath
from eamopt.engine.loop import Callback, LoopOptions, solve
from eamopt.engine.run import Run, RunOptions
from eamopt.evaluation.pools import ExecutorLike
from eamopt.problem.definition import EQUALITY_TOL, Definition, NoiseLike, ObjectiveLike
from eamopt.problem.domain import BoundsLike, LinearLike, PointsLike
from eamopt.problem.limits import ConstraintsLike
from eamopt.problem.outputs import BlackBox
from eamopt.problem.smooth import CheapLike
from eamopt.record.ledger import stored_ledger
from eamopt.record.result import Result, Status, Stop
from eamopt.record.warm_start import WarmStart
from eamopt.strategy.presets import StrategyLike


def maximize(
    objective: ObjectiveLike,
    *,
    c: BlackBox,
    bounds: BoundsLike,
    g: CheapLike | None = None,
    linear: LinearLike | None = None,
    constraints: ConstraintsLike | None = None,
    equalities: int = 0,
    equality_tol: ArrayLike = EQUALITY_TOL,
    noise: NoiseLike | None = None,
    x0: PointsLike | None = None,
    warm_start: WarmStart | None = None,
    max_evals: int = 200,
    max_seconds: float | None = None,
    tol: float | None = None,
    seed: int = 0,
    strategy: StrategyLike = "default",
    executor: ExecutorLike | None = None,
    workers: int | None = None,
    asynchronous: bool = False,
    max_failures: int | None = None,
    journal: FilePath | None = None,
    widen: bool = False,
    name: str = "",
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """Maximize the objective over Θ subject to g(θ) ≤ c(θ), calling c as seldom as possible.

    objective: a vector p, {name: weight}, a cheap smooth function of θ, or "expensive", in
        which case c returns (objective, values).
    c: the expensive function; one value shared by all g_j, or one for each. Without g,
        True and False say whether a constraint holds.
    bounds, linear: Θ; see `Domain`. A bound may be a `Real`, an `Integer` or a `Choice`.
    g: cheap, shape (J,); zero if omitted. Wrap it in `Smooth` to supply derivatives.
    constraints: cheap SciPy `NonlinearConstraint`s with fixed limits.
    equalities: how many of c's last values must equal g, and not only reach it.
    equality_tol: how closely, in their units; one number, or one for each.
    noise: the standard deviation of c's readings; one, or one for each output; or "infer".
        If it is left out, one evaluation is repeated to see if there is any; 0 saves that.
    x0: a point or points to evaluate first. The search begins around a single one.
    warm_start: earlier evaluations of the same c: a `Result`, a `History`, (x, c(x)) pairs, a
        journal's path, or a data frame or CSV file with a column for each parameter, and c or
        c0, c1, ... (and objective, if that is expensive).
    max_evals: the most calls of c, counting those already in the journal.
    max_seconds: the time on the clock after which this call starts no more evaluations. Those
        under way are waited for.
    tol: a gain too small to matter, in the objective's units. By default a thousandth of the
        objective's scale, which is judged as the run goes.
    strategy: "default", "gpytorch", "kms", "epsilon_greedy", or a `Strategy`.
    executor, workers: a `concurrent.futures` executor or Dask client, and how many
        evaluations run at once. `workers` alone uses threads.
    asynchronous: refill each worker as it finishes. Whole batches are slower but reproducible.
    max_failures: failures in a row that end the run with a `BlackBoxError`.
    journal: a file that keeps every evaluation; an existing one is resumed.
    widen: let the journal go on with a larger Θ than it was begun with.
    name: a label for c, which a resumed journal must match.
    callback: receives the result so far after each evaluation; return True to stop.
    progress: show a bar; by default only on a terminal.
    """
    problem = Definition(
        objective, bounds, g, linear, constraints, noise, "max", name, equalities, equality_tol
    )
    search = RunOptions(strategy, tol, seed, x0, warm_start, journal, widen)
    loop = LoopOptions(
        max_evals, executor, workers, asynchronous, max_failures, callback, progress, max_seconds
    )
    return solve(problem, c, search, loop)


def minimize(
    objective: ObjectiveLike,
    *,
    c: BlackBox,
    bounds: BoundsLike,
    g: CheapLike | None = None,
    linear: LinearLike | None = None,
    constraints: ConstraintsLike | None = None,
    equalities: int = 0,
    equality_tol: ArrayLike = EQUALITY_TOL,
    noise: NoiseLike | None = None,
    x0: PointsLike | None = None,
    warm_start: WarmStart | None = None,
    max_evals: int = 200,
    max_seconds: float | None = None,
    tol: float | None = None,
    seed: int = 0,
    strategy: StrategyLike = "default",
    executor: ExecutorLike | None = None,
    workers: int | None = None,
    asynchronous: bool = False,
    max_failures: int | None = None,
    journal: FilePath | None = None,
    widen: bool = False,
    name: str = "",
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """Minimize the objective over Θ subject to g(θ) ≤ c(θ). `maximize` explains the arguments."""
    problem = Definition(
        objective, bounds, g, linear, constraints, noise, "min", name, equalities, equality_tol
    )
    search = RunOptions(strategy, tol, seed, x0, warm_start, journal, widen)
    loop = LoopOptions(
        max_evals, executor, workers, asynchronous, max_failures, callback, progress, max_seconds
    )
    return solve(problem, c, search, loop)


def read_journal(path: FilePath) -> Result:
    """The result so far of the run in a journal. Only reads, so the run may still be going."""
    ledger = stored_ledger(Path(path).expanduser())
    run = Run(ledger.problem, RunOptions())
    run.ledger = ledger
    unfinished = Stop(Status.INTERRUPTED, "The run is still going, or was cut short.")
    result = run.result(run.ledger.stop or unfinished)
    # Some notes rest on arguments that the journal does not hold.
    return result if run.ledger.notes is None else replace(result, notes=run.ledger.notes)
