"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from eamopt.record.result import Result


@contextmanager
def progress_bar(total: int, wanted: bool | None) -> Iterator[Callable[[Result], None] | None]:
    """A function that shows the result so far, or None. By default only a terminal gets a bar."""
    if wanted is None:
        wanted = sys.stderr is not None and sys.stderr.isatty()
    if not wanted:
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    with progress.Progress(
        *columns,
        "{task.description}",
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task("", total=total)

        def show(result: Result) -> None:
            best = "nothing feasible yet" if result.fun is None else f"best {result.fun:.6g}"
            bar.update(task, completed=result.nfev, description=best)

        yield show
