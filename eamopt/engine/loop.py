"""The closed loop: ask, evaluate and tell until a rule or the budget says stop."""

import math
import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import NamedTuple, TypeAlias

from eamopt.common.checks import positive_number, whole_number
from eamopt.engine.bar import progress_bar
from eamopt.engine.run import Run, RunOptions
from eamopt.errors import BlackBoxError, Exhausted, InputError, JournalError
from eamopt.evaluation.command import for_domain, shared_folder
from eamopt.evaluation.folders import FolderWatch
from eamopt.evaluation.pools import ExecutorLike
from eamopt.evaluation.workers import Finished, Workers
from eamopt.problem.definition import Definition
from eamopt.problem.outputs import BlackBox
from eamopt.record.history import Evaluation
from eamopt.record.result import Result, Status, Stop

MAX_EVALS = 20_000  # each step reads the whole history, so longer runs crawl
_FAILURES_AT_START = 6  # exceptions in a row, before c has ever answered
_FAILURES = 30  # failures in a row of any kind
_POLL_SECONDS = 1.0  # a cluster may grow while one long evaluation runs

Callback: TypeAlias = Callable[[Result], object]


class LoopOptions(NamedTuple):
    """The arguments of `maximize` that `Optimizer` does not take."""

    max_evals: int
    executor: ExecutorLike | None
    workers: int | None
    asynchronous: bool
    max_failures: int | None
    callback: Callback | None
    show_bar: bool | None
    max_seconds: float | None


def solve(problem: Definition, c: BlackBox, search: RunOptions, options: LoopOptions) -> Result:
    if not callable(c):
        raise InputError(f"c must be a function of θ, not {c!r:.80}.")
    if whole_number(options.max_evals, "max_evals", 1) > MAX_EVALS:
        raise InputError(f"max_evals is {options.max_evals}; the limit is {MAX_EVALS}.")
    if options.max_failures is not None:
        whole_number(options.max_failures, "max_failures", 1)
    c, deadline = for_domain(c, problem.domain), math.inf
    if options.max_seconds is not None:
        deadline = time.monotonic() + positive_number(options.max_seconds, "max_seconds")
    with closing(Run(problem, search)) as run:
        return _Loop(run, c, options, deadline).finish()


class _Loop:
    def __init__(self, run: Run, c: BlackBox, options: LoopOptions, deadline: float) -> None:
        self._run, self._ledger, self._options = run, run.ledger, options
        self._deadline = deadline
        self._workers = Workers(c, run.ledger, options.executor, options.workers)
        self._backlog = run.ledger.pending  # asked for by a run that was cut short
        self._failures: list[Finished] = []
        self._under_way: set[int] = set()
        folder = shared_folder(c)
        self._watch = None if folder is None else FolderWatch(folder, run.ledger.path)

    def finish(self) -> Result:
        bar = progress_bar(self._options.max_evals, self._options.show_bar)
        try:
            with closing(self._workers), bar as show:
                stop = self._evaluate_all(show)
        except KeyboardInterrupt:
            stop = Stop(Status.INTERRUPTED, "Interrupted; this is the best point so far.")
        except Exception as error:
            reason = Stop(Status.INTERRUPTED, f"Ended by {type(error).__name__}.")
            error.result = so_far = self._result(reason)  # type: ignore[attr-defined]
            with suppress(JournalError):  # which may be the very error
                self._ledger.conclude(so_far)
            raise
        result = self._result(stop)
        self._ledger.conclude(result)
        return result

    def _result(self, stop: Stop) -> Result:
        if self._watch is not None and self._workers.most_at_once > 1:
            for note in self._watch.notes():
                self._ledger.warn(note)
        return self._run.result(stop)

    def _evaluate_all(self, show: Callable[[Result], None] | None) -> Stop:
        workers, callback, stop = self._workers, self._options.callback, None
        while True:
            if stop is None and (self._options.asynchronous or not workers.busy):
                batch, stop = self._next_batch(workers.capacity() - workers.busy)
                for point in batch:
                    self._start(point)
            if not workers.busy:
                assert stop is not None
                if stop.status is Status.INTERRUPTED:
                    return stop
                # Late results may have changed the verdict.
                batch, stop = self._next_batch(1)
                if stop is not None:
                    return stop
                self._start(batch[0])
            finished = workers.wait(_POLL_SECONDS)
            if finished is None:
                continue
            self._under_way.remove(finished.evaluation.id)
            self._note_failure(finished)
            if callback is not None or show is not None:
                so_far = self._run.result(None)
                if show is not None:
                    show(so_far)
                if callback is not None and callback(so_far):
                    stop = Stop(Status.INTERRUPTED, "The callback asked to stop.")

    def _start(self, point: Evaluation) -> None:
        self._under_way.add(point.id)
        self._workers.start(point)

    def _next_batch(self, size: int) -> tuple[list[Evaluation], Stop | None]:
        batch: list[Evaluation] = []
        budget = self._options.max_evals
        while len(batch) < size:
            counted = sum(e.origin != "warm_start" for e in self._ledger.evaluations)
            late = time.monotonic() > self._deadline
            if self._backlog and not late and counted - len(self._backlog) < budget:
                batch.append(self._backlog.pop(0))
            elif not batch and (stop := self._run.verdict()) is not None:
                return batch, stop
            elif counted >= budget:
                spent = f"The budget of {budget} evaluations is spent; raise max_evals."
                return batch, Stop(Status.MAX_EVALS, spent)
            elif late:
                spent = f"The time limit of {self._options.max_seconds:g} s has passed"
                return batch, Stop(Status.MAX_EVALS, f"{spent}; raise max_seconds, or resume.")
            else:
                confirming = not batch and self._run.is_confirming()
                try:
                    batch.append(self._run.ask())
                except Exhausted:
                    return batch, Stop(Status.MAX_EVALS, "No further design could be found.")
                if confirming:
                    break  # more points would be wasted
        return batch, None

    def _note_failure(self, finished: Finished) -> None:
        evaluation = finished.evaluation
        if evaluation.error is None:
            self._failures.clear()
            return
        self._failures.append(finished)
        if len(self._failures) >= self._failure_limit():
            self._workers.close()  # so that no failure is recorded after those reopened here
            streak = self._under_way.union(failed.id for failed, _ in self._failures)
            failed_ids = [e.id for e in self._ledger.evaluations if e.error and e.id in streak]
            self._ledger.reopen(failed_ids)
            raise BlackBoxError(
                f"c failed {len(self._failures)} time(s) in a row, last at θ = "
                f"{evaluation.x.tolist()}: {evaluation.error}\nMend c, give an x0 where it works, "
                "or raise max_failures. With a journal, these points will be tried again.",
                theta=evaluation.x.tolist(),
                reason=evaluation.error,
            ) from finished.raised

    def _failure_limit(self) -> int:
        answered = any(
            e.c is not None and e.origin != "warm_start" for e in self._ledger.evaluations
        )
        if answered or not all(raised for _, raised in self._failures):
            return self._options.max_failures or _FAILURES
        return min(self._options.max_failures or _FAILURES_AT_START, self._options.max_evals)
