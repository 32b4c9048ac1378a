"""The built-in commands."""

import json
import sys
from contextlib import closing, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from eamopt.api import maximize, minimize, read_journal
from eamopt.cli.problem_file import ProblemFile
from eamopt.common.arrays import Array
from eamopt.common.numbers import read_value
from eamopt.common.types import Record
from eamopt.engine.run import Run, RunOptions
from eamopt.errors import Exhausted, InputError
from eamopt.problem.definition import Definition
from eamopt.problem.domain import Domain
from eamopt.problem.parameters import as_text, from_text
from eamopt.record.history import Evaluation
from eamopt.record.journal import plain
from eamopt.record.ledger import Answer
from eamopt.record.result import Result, Status

File = Annotated[Path, typer.Argument(help="The problem, as TOML.")]
JournalPath = Annotated[Path | None, typer.Option(help="Use this journal, not the file's.")]
Ids = Annotated[list[int], typer.Argument(help="The points' ids, from ask or show --history.")]
Widen = Annotated[bool, typer.Option("--widen", help="Let the journal take on wider bounds.")]
Earlier = Annotated[Path | None, typer.Option(help="Earlier results: CSV, or another journal.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

_EXIT_CODES = {Status.MAX_EVALS: 3, Status.NO_FEASIBLE_POINT: 4, Status.INTERRUPTED: 130}


def run(
    file: File,
    workers: Annotated[int | None, typer.Option(help="Evaluations at once.")] = None,
    max_evals: Annotated[
        int | None, typer.Option(help="The budget, resumed part included.")
    ] = None,
    max_seconds: Annotated[float | None, typer.Option(help="Start nothing after this.")] = None,
    journal: JournalPath = None,
    widen: Widen = False,
    warm_start: Earlier = None,
    as_json: AsJson = False,
) -> None:
    """Solve a problem, resuming its journal if there is one."""
    with redirect_stdout(sys.stderr):  # users' code may print
        spec = ProblemFile(file, journal, widen=widen, warm_start=warm_start)
        overrides = {"workers": workers, "max_evals": max_evals, "max_seconds": max_seconds}
        loop: Record = spec.loop | {k: v for k, v in overrides.items() if v is not None}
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
    widen: Widen = False,
    warm_start: Earlier = None,
    as_json: AsJson = False,
) -> None:
    """Propose points to try by hand, and list those still waiting."""
    with _opened(file, journal, widen=widen, warm_start=warm_start) as run:
        waiting, done = run.ledger.pending, run.verdict() is not None
        try:
            points = run.ask_many(count)
        except Exhausted as nothing_left:
            points = []
            print(nothing_left, file=sys.stderr)
    if as_json:
        print(_dump({"points": _listed(points), "pending": _listed(waiting), "done": done}))
        return
    if done:
        print("A stopping rule is already met; further points are optional.")
    _list_waiting(waiting, as_json=False)
    for point in points:
        print(_line(point))


def tell(
    file: File,
    id: Annotated[int, typer.Argument(help="The point's id, from ask.")],
    values: Annotated[
        list[str] | None, typer.Argument(help="c's numbers, or true or false.")
    ] = None,
    objective: Annotated[float | None, typer.Option(help="The objective, if expensive.")] = None,
    failed: Annotated[str | None, typer.Option(help="The experiment failed, and why.")] = None,
    at: Annotated[
        list[str] | None, typer.Option(help="NAME=VALUE as really set, if not as asked.")
    ] = None,
    journal: JournalPath = None,
    as_json: AsJson = False,
) -> None:
    """Record the outcome of a point from ask."""
    if bool(values) == (failed is not None):
        raise InputError("Give either the values of c, or --failed with a reason.")
    with _opened(file, journal) as run:
        asked = run.ledger.waiting(id)
        if values and (objective is not None) != run.problem.expensive_objective:
            raise InputError('Give --objective if, and only if, the objective is "expensive".')
        outputs = list(map(_output, values or ()))
        outcome = {"c": outputs, "objective": objective} if values else RuntimeError(failed)
        x = _as_set(asked, at or [], run.problem.domain)
        run.ledger.tell([Answer(id, x, outcome)])
        result = run.result(run.verdict())
        run.ledger.conclude(result)
    print(_dump(_summary(result)) if as_json else result)


def cancel(file: File, ids: Ids, journal: JournalPath = None, as_json: AsJson = False) -> None:
    """Withdraw points that are waiting and will not be tried."""
    with _opened(file, journal) as run:
        run.ledger.cancel(ids)
    _list_waiting(run.ledger.pending, as_json)


def retry(file: File, ids: Ids, journal: JournalPath = None, as_json: AsJson = False) -> None:
    """Forget failures or wrong readings, so that run or tell supplies them again."""
    with _opened(file, journal) as run:
        run.ledger.reopen(ids)
    _list_waiting(run.ledger.pending, as_json)


def show(
    journal: Annotated[Path, typer.Argument(help="A journal, finished or not.")],
    history: Annotated[bool, typer.Option("--history", help="List every evaluation.")] = False,
    as_json: AsJson = False,
) -> None:
    """Print the result so far in a journal."""
    result = read_journal(journal)
    listed = result.history if history else ()
    if as_json:
        rows = [_row(e) for e in listed]
        print(_dump(_summary(result) | ({"history": rows} if history else {})))
        return
    for e in listed:
        state = f"failed: {e.error}" if e.error else "feasible" if e.feasible else "infeasible"
        point = " ".join(f"{as_text(value, 6):>11}" for value in e.parameters.values())
        print(f"{e.id:4} {e.origin:11} {point}  objective {e.fun:11.6g}  {state}")
    print(result)


def _output(word: str) -> float | bool:
    value = read_value(word.replace("_", ""))
    if value is None:
        raise InputError(f"A value of c must be a number like -1.5, true or false, not {word!r}.")
    return value


def _listed(points: list[Evaluation]) -> list[Record]:
    return [{"id": e.id, "x": e.parameters} for e in points]


def _line(point: Evaluation) -> str:
    return f"id {point.id}: " + "  ".join(f"{n}={x!r}" for n, x in point.parameters.items())


def _list_waiting(waiting: list[Evaluation], as_json: bool) -> None:
    if as_json:
        print(_dump({"pending": _listed(waiting)}))
        return
    for point in waiting:
        print(f"{_line(point)}  (still waiting)")


def _as_set(asked: Evaluation, settings: list[str], domain: Domain) -> Array:
    point, kinds = asked.parameters, dict(zip(domain.names, domain.parameters, strict=True))
    for setting in settings:
        name = max((n for n in point if setting.startswith(f"{n}=")), key=len, default=None)
        if name is None:
            raise InputError(f"--at needs NAME=VALUE with one of {list(point)}, not {setting!r}.")
        point[name] = from_text(kinds[name], setting[len(name) + 1 :], f"--at {name}")
    return domain.point(point, "The setting")


def _opened(file: Path, journal: Path | None, **flags: Any) -> closing[Run]:
    spec = ProblemFile(file, journal, **flags)
    problem = Definition(spec.objective, sense=spec.sense, **spec.problem)
    return closing(Run(problem, RunOptions(**spec.search)))


def _row(e: Evaluation) -> Record:
    return {
        "id": e.id,
        "origin": e.origin,
        "x": e.parameters,
        "objective": e.fun,
        "c": e.c,
        "feasible": e.feasible,
        "error": e.error,
    }


def _summary(result: Result) -> Record:
    return {
        "status": result.status.value,
        "success": result.success,
        "message": result.message,
        "notes": result.notes,
        "x": result.parameters,
        "fun": result.fun,
        "nfev": result.nfev,
        "least_violating": result.least_violating and result.least_violating.parameters,
    }


def _dump(value: Any) -> str:
    return json.dumps(plain(value), indent=2)
