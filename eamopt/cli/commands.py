"""run, ask, tell and show."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from eamopt.api import maximize, minimize, read_journal
from eamopt.cli.problem_file import ProblemFile
from eamopt.errors import InputError
from eamopt.optimizer import Optimizer
from eamopt.problem.problem import Problem
from eamopt.record.history import Evaluation
from eamopt.record.journal import plain
from eamopt.record.result import Result, Status

File = Annotated[Path, typer.Argument(help="The problem, as TOML.")]
JournalPath = Annotated[Path | None, typer.Option(help="Use this journal, not the file's.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

_EXIT_CODES = {Status.MAX_EVALS: 3, Status.NO_FEASIBLE_POINT: 4, Status.INTERRUPTED: 130}


def run(
    file: File,
    workers: Annotated[int | None, typer.Option(help="Evaluations at once.")] = None,
    max_evals: Annotated[
        int | None, typer.Option(help="The budget, resumed part included.")
    ] = None,
    journal: JournalPath = None,
    as_json: AsJson = False,
) -> None:
    """Solve a problem, resuming its journal if there is one."""
    with redirect_stdout(sys.stderr):  # users' code may print
        spec = ProblemFile(file, journal)
        overrides = {"workers": workers, "max_evals": max_evals}
        loop = spec.loop | {key: value for key, value in overrides.items() if value is not None}
        if spec.journal.exists():
            print(f"Resuming {spec.journal}.")
        solve = maximize if spec.sense == "max" else minimize
        result = solve(spec.objective, c=spec.black_box(), **spec.problem, **spec.search, **loop)
    print(_dump(_summary(result)) if as_json else result)
    raise typer.Exit(_EXIT_CODES.get(result.status, 0))


def ask(
    file: File,
    count: Annotated[int, typer.Option("--count", "-n", min=0, help="New points wanted.")] = 1,
    journal: JournalPath = None,
    as_json: AsJson = False,
) -> None:
    """Propose points to try by hand, and list those still waiting."""
    with _optimizer(file, journal) as optimizer:
        waiting, done = optimizer._ledger.pending, optimizer.done
        points = [optimizer._ask() for _ in range(count)]
    names = optimizer.problem.domain.names
    if as_json:
        listed = {"points": points, "pending": waiting}
        print(
            _dump(
                {k: [{"id": e.id, "x": _named(e, names)} for e in v] for k, v in listed.items()}
                | {"done": done}
            )
        )
        return
    if done:
        print("A stopping rule is already met; further points are optional.")
    for point in (*waiting, *points):
        values = "  ".join(f"{name}={value!r}" for name, value in _named(point, names).items())
        print(f"id {point.id}: {values}" + ("  (still waiting)" if point in waiting else ""))


def tell(
    file: File,
    id: Annotated[int, typer.Argument(help="The point's id, from ask.")],
    values: Annotated[list[float] | None, typer.Argument(help="The value or values of c.")] = None,
    objective: Annotated[float | None, typer.Option(help="The objective, if expensive.")] = None,
    failed: Annotated[str | None, typer.Option(help="The experiment failed, and why.")] = None,
    journal: JournalPath = None,
    as_json: AsJson = False,
) -> None:
    """Record the outcome of a point from ask."""
    if bool(values) == (failed is not None):
        raise InputError("Give either the values of c, or --failed with a reason.")
    with _optimizer(file, journal) as optimizer:
        if id not in (waiting := [e.id for e in optimizer._ledger.pending]):
            raise InputError(f"No point with id {id} is waiting. The waiting ids are {waiting}.")
        if values and (objective is not None) != optimizer._definition.expensive_objective:
            raise InputError('Give --objective if, and only if, the objective is "expensive".')
        outcome = {"c": values, "objective": objective} if values else RuntimeError(failed)
        optimizer._ledger.finish(id, outcome)
        result = optimizer.result()
        optimizer._ledger.conclude(result)
    print(_dump(_summary(result)) if as_json else result)


def show(
    journal: Annotated[Path, typer.Argument(help="A journal, finished or not.")],
    history: Annotated[bool, typer.Option("--history", help="List every evaluation.")] = False,
    as_json: AsJson = False,
) -> None:
    """Print the result so far in a journal."""
    result = read_journal(journal)
    rows = [
        {"id": e.id, "origin": e.origin, "x": _named(e, result.history.names), "objective": e.fun}
        | {"c": e.c, "feasible": e.feasible, "error": e.error}
        for e in (result.history if history else ())
    ]
    if as_json:
        print(_dump(_summary(result) | ({"history": rows} if history else {})))
        return
    for e in result.history if history else ():
        state = f"failed: {e.error}" if e.error else "feasible" if e.feasible else "infeasible"
        point = " ".join(f"{value:11.6g}" for value in e.x)
        print(f"{e.id:4} {e.origin:11} {point}  objective {e.fun:11.6g}  {state}")
    print(result)


def _optimizer(file: Path, journal: Path | None) -> Optimizer:
    spec = ProblemFile(file, journal)
    return Optimizer(Problem(spec.objective, sense=spec.sense, **spec.problem), **spec.search)


def _named(point: Evaluation | None, names: tuple[str, ...]) -> Any:
    return None if point is None else dict(zip(names, point.x.tolist(), strict=True))


def _summary(result: Result) -> dict[str, Any]:
    return {
        "status": result.status.value,
        "success": result.success,
        "message": result.message,
        "x": _named(result.history.best, result.history.names),
        "fun": result.fun,
        "nfev": result.nfev,
        "least_violating": _named(result.least_violating, result.history.names),
    }


def _dump(value: Any) -> str:
    return json.dumps(plain(value), indent=2)
