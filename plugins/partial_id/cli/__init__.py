"""eamopt partial-id."""

import json
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from eamopt import InputError
from eamopt.plugins import plain
from partial_id.api import compare_methods, confidence_intervals, specification_test
from partial_id.cli.specification import Specification
from partial_id.common import checks
from partial_id.reports.comparison import Comparison
from partial_id.reports.results import Exports, IntervalTable
from partial_id.search.diagnostics import bootstrap_variation, check_endpoints
from partial_id.studies.montecarlo import monte_carlo

app = typer.Typer(help="Confidence intervals in moment inequality models.", no_args_is_help=True)

Spec = Annotated[Path, typer.Argument(help="The specification, as TOML.")]
DataFile = Annotated[Path | None, typer.Argument(help="The data, if the TOML names none.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Workers = Annotated[int, typer.Option(min=1, help="Processes to use.")]

_NOT_CONVERGED, _EMPTY = 3, 4  # exit codes
_PICTURES = (".png", ".pdf", ".svg")
_EXPORTS = {".csv": Exports.to_csv, ".json": Exports.to_json, ".tex": Exports.to_latex}


@app.command()
def intervals(
    specification: Spec,
    data: DataFile = None,
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", help="Write .csv, .json, .tex, .png, .pdf or .svg."),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Verify the ends; search further.")
    ] = False,
    repeats: Annotated[int, typer.Option(min=0, help="Repeat with other bootstrap draws.")] = 0,
    as_json: AsJson = False,
    binding: Annotated[
        bool, typer.Option("--binding", help="Print the moments that bind at each end.")
    ] = False,
    workers: Workers = 1,
    journal: Annotated[
        Path | None, typer.Option(help="Keep finished ends in this file, and resume from it.")
    ] = None,
) -> None:
    """Compute intervals from a data file, by one method or several."""
    with redirect_stdout(sys.stderr):  # users' code may print
        spec = Specification(specification, "model", "data")
        model = spec.model(data)
        for path in output or ():
            _check_destination(path, spec.data_path(data))
        compute: Callable[..., IntervalTable | Comparison]
        compute = compare_methods if "methods" in spec.arguments else confidence_intervals
        with _processes(workers, partial(_import_code, specification)) as executor:
            table = compute(model, **spec.arguments, executor=executor, journal=journal)
    if not as_json:
        print(table.to_text(binding=binding), flush=True)
    for path in output or ():
        _export(table, path)
    reports = {}
    if check:
        reports["check"] = _for_each_method(check_endpoints, table)
    if repeats:
        reports["variation"] = _for_each_method(
            partial(bootstrap_variation, repeats=repeats), table, only_drawn=True
        )
    if as_json:
        extras = {name: _records(report) for name, report in reports.items()}
        print(json.dumps(json.loads(table.to_json()) | extras, indent=1))
    else:
        for report in reports.values():
            print(f"\n{report.to_string(float_format='{:.4g}'.format)}")
    tables = table.values() if isinstance(table, Comparison) else [table]
    found = [interval for each in tables for interval in each.values()]
    if not all(interval.converged for interval in found):
        raise typer.Exit(_NOT_CONVERGED)
    raise typer.Exit(_EMPTY if any(interval.empty for interval in found) else 0)


@app.command("test")
def test_model(
    specification: Spec,
    data: DataFile = None,
    method: Annotated[
        str, typer.Option(help="The name of a test of the whole of θ.")
    ] = "uncalibrated",
    as_json: AsJson = False,
) -> None:
    """Test whether any θ fits the data, and show where it comes closest."""
    with redirect_stdout(sys.stderr):
        spec = Specification(specification, "model", "data")
        outcome = specification_test(spec.model(data), method=method, **spec.test_arguments())
    print(json.dumps(plain(asdict(outcome)), indent=1) if as_json else outcome)
    raise typer.Exit(_NOT_CONVERGED if not outcome.converged else _EMPTY if outcome.reject else 0)


@app.command()
def study(
    specification: Spec,
    workers: Workers = 1,
    as_json: AsJson = False,
) -> None:
    """Run or resume a Monte Carlo study."""
    with redirect_stdout(sys.stderr):
        arguments = _read_study(specification)
        with _processes(workers, partial(_read_study, specification)) as executor:
            result = monte_carlo(**arguments, executor=executor)
    summary = result.summary()
    print(json.dumps(_records(summary), indent=1) if as_json else result)
    raise typer.Exit(1 if summary["failed"].any() else 0)


def _read_study(specification: Path) -> dict[str, Any]:
    return Specification(specification, "study").study()


def _import_code(specification: Path) -> None:
    Specification(specification, "model", "data").import_model()


def _processes(workers: int, read: Callable[[], object]) -> AbstractContextManager[Executor | None]:
    """Each first reads the specification, so that it can unpickle what the user's code defines."""
    if workers == 1:
        return nullcontext()
    return ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(read,))


def _start_worker(read: Callable[[], object]) -> None:
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    sys.stdout = sys.stderr  # users' code may print
    read()


def _end_with_the_parent() -> None:
    """A pool's workers would otherwise wait for ever once the command has been killed."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _for_each_method(
    report: Callable[[IntervalTable], Any],
    result: IntervalTable | Comparison,
    only_drawn: bool = False,
) -> Any:
    import pandas as pd

    if isinstance(result, IntervalTable):
        return report(result)
    drawn = [name for name, table in result.items() if "bootstrap" in table[0].settings]
    names = drawn if only_drawn and drawn else list(result)
    return pd.concat({name: report(result[name]) for name in names}, names=["method"])


def _records(frame: Any) -> Any:
    return plain(frame.reset_index().to_dict("records"))


def _check_destination(path: Path, data: Path) -> None:
    checks.one_of(path.suffix.lower(), "The suffix of --output", (*_EXPORTS, *_PICTURES))
    if not path.parent.is_dir():
        raise InputError(f"The folder of {path} does not exist. Create it first.")
    if path.exists() and path.samefile(data):
        raise InputError(f"{path} is the data file. Choose another name for the output.")


def _export(table: IntervalTable | Comparison, path: Path) -> None:
    if path.suffix.lower() in _EXPORTS:
        _EXPORTS[path.suffix.lower()](table, path)
        return
    from matplotlib.figure import Figure

    from partial_id.plots import plot_intervals

    figure = Figure(layout="constrained")
    plot_intervals(table, figure.subplots())
    figure.savefig(path, dpi=150)
