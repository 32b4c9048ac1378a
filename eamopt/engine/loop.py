"""The closed loop: ask, evaluate and tell until a rule or the budget says stop."""

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from eamopt.errors import BlackBoxError
from eamopt.evaluation.workers import Workers
from eamopt.optimizer import Optimizer
from eamopt.record.history import Evaluation
from eamopt.record.result import Result, Status, Stop, summarize

_FAILURES_AT_START = 6  # exceptions in a row, before c has ever answered
_FAILURES = 30  # failures in a row of any kind


class Loop:
    def __init__(
        self,
        optimizer: Optimizer,
        workers: Workers,
        max_evals: int,
        asynchronous: bool,
        max_failures: int | None,
    ) -> None:
        self._optimizer, self._workers, self._ledger = optimizer, workers, optimizer._ledger
        self._max_evals, self._asynchronous = max_evals, asynchronous
        self._max_failures = max_failures
        self._backlog = self._ledger.pending  # asked for by a run that was cut short
        self._failures: list[tuple[Evaluation, BaseException | None]] = []

    def run(self, callback: Callable[[Result], Any] | None, progress: bool | None) -> Result:
        try:
            with closing(self._workers), _progress_bar(self._max_evals, progress) as show:
                stop = self._evaluate_all(callback, show)
        except KeyboardInterrupt:
            stop = Stop(Status.INTERRUPTED, "Interrupted; this is the best point so far.")
        except Exception as error:
            reason = Stop(Status.INTERRUPTED, f"Ended by {type(error).__name__}.")
            error.result = summarize(self._optimizer._history(), reason)  # type: ignore[attr-defined]
            raise
        result = summarize(self._optimizer._history(), stop)
        self._ledger.conclude(result)
        return result

    def _evaluate_all(
        self, callback: Callable[[Result], Any] | None, show: Callable[[Result], None] | None
    ) -> Stop:
        workers, stop = self._workers, None
        while True:
            if stop is None and (self._asynchronous or not workers.busy):
                batch, stop = self._next_batch(workers.capacity - workers.busy)
                for point in batch:
                    workers.start(point)
            if not workers.busy:
                assert stop is not None
                if stop.status is Status.INTERRUPTED:
                    return stop
                # Late results may have changed the verdict.
                batch, stop = self._next_batch(1)
                if stop is not None:
                    return stop
                workers.start(batch[0])
            self._note_failure(*workers.wait())
            if callback is not None or show is not None:
                so_far = summarize(self._optimizer._history(), None)
                if show is not None:
                    show(so_far)
                if callback is not None and callback(so_far):
                    stop = Stop(Status.INTERRUPTED, "The callback asked to stop.")

    def _next_batch(self, size: int) -> tuple[list[Evaluation], Stop | None]:
        batch: list[Evaluation] = []
        while len(batch) < size:
            counted = sum(e.origin != "warm_start" for e in self._ledger.evaluations)
            if self._backlog and counted - len(self._backlog) < self._max_evals:
                batch.append(self._backlog.pop(0))
            elif not batch and (stop := self._optimizer._verdict()) is not None:
                return batch, stop
            elif counted >= self._max_evals:
                spent = f"The budget of {self._max_evals} evaluations is spent; raise max_evals."
                return batch, Stop(Status.MAX_EVALS, spent)
            else:
                batch.append(self._optimizer._ask())
        return batch, None

    def _note_failure(self, evaluation: Evaluation, error: BaseException | None) -> None:
        if evaluation.error is None:
            self._failures.clear()
            return
        self._failures.append((evaluation, error))
        never_ran = all(raised for _, raised in self._failures) and not any(
            e.c is not None and e.origin != "warm_start" for e in self._ledger.evaluations
        )
        limit = self._max_failures or (_FAILURES_AT_START if never_ran else _FAILURES)
        if len(self._failures) >= limit or (never_ran and len(self._failures) >= self._max_evals):
            self._ledger.reopen([failed.id for failed, _ in self._failures])
            raise BlackBoxError(
                f"c failed {len(self._failures)} time(s) in a row, last at θ = "
                f"{evaluation.x.tolist()}: {evaluation.error}\nMend c, give an x0 where it works, "
                "or raise max_failures. With a journal, these points will be tried again."
            ) from error


@contextmanager
def _progress_bar(total: int, wanted: bool | None) -> Iterator[Callable[[Result], None] | None]:
    if not (sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted):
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
