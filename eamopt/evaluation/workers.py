"""Calling c, in this thread or on an executor, and recording each outcome as it arrives."""

from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import NamedTuple

from eamopt.common.checks import whole_number
from eamopt.errors import WORKER_DIED, BlackBoxError
from eamopt.evaluation.pools import ExecutorLike, Pool, as_pool
from eamopt.problem.outputs import BlackBox, Output
from eamopt.record.history import Evaluation
from eamopt.record.ledger import Ledger


class Finished(NamedTuple):
    evaluation: Evaluation
    raised: BaseException | None  # by c


class _Lost(NamedTuple):
    """A point that was under way when the executor broke."""

    point: Evaluation
    cause: BaseException


class Workers:
    """Runs up to `capacity()` evaluations at once: in threads, unless there is an executor."""

    def __init__(
        self, c: BlackBox, ledger: Ledger, executor: ExecutorLike | None, count: int | None
    ) -> None:
        self._c, self._ledger = c, ledger
        self._count = None if count is None else whole_number(count, "workers", 1)
        self._threads = None
        if executor is None and self._count not in (None, 1):
            executor = self._threads = ThreadPoolExecutor(self._count)
        self._pool = None if executor is None else as_pool(executor)
        self._resumed = {e.id for e in ledger.pending}
        self._futures: list[Future[Output]] = []
        self._reports: SimpleQueue[Finished | _Lost | BaseException] = SimpleQueue()
        self._closed = False
        self.busy = 0
        self.most_at_once = 0

    def capacity(self) -> int:
        return self._count or (1 if self._pool is None else self._pool.size())

    def start(self, point: Evaluation) -> None:
        self.busy += 1
        self.most_at_once = max(self.most_at_once, self.busy)
        if self._pool is not None:
            self._submit(self._pool, point)
            return
        output: object
        try:
            output = self._c(point.x.copy())
        except Exception as error:
            output = error
        self._reports.put(self._record(point, output))

    def wait(self, timeout: float | None = None) -> Finished | None:
        """The next finished evaluation, or None if there is none in time."""
        try:
            report = self._next_report(timeout)
        except Empty:
            return None
        if isinstance(report, _Lost):
            self._recover(report)
            return None
        self.busy -= 1
        return report

    def close(self) -> None:
        """Abandon whatever is still running. Those points stay pending."""
        if self._closed:
            return
        self._closed = True
        for future in self._futures:
            future.cancel()
        if self.busy and hasattr(self._c, "cancel"):
            self._c.cancel()
            if self._pool is not None:
                self._pool.call_remotely(self._c.cancel)
        if self._pool is not None:
            self._pool.close()
        if self._threads is not None:
            self._threads.shutdown(wait=not self.busy)

    def _submit(self, pool: Pool, point: Evaluation) -> None:
        try:
            future = pool.submit(self._c, point.x.copy())
        except BrokenExecutor as error:
            self._reports.put(_Lost(point, error))
            return
        self._futures = [other for other in self._futures if not other.done()] + [future]
        # The callback journals at once, even while the main thread is busy choosing a point.
        future.add_done_callback(lambda done: self._collect(point, done))

    def _collect(self, point: Evaluation, future: Future[Output]) -> None:
        try:
            error = CancelledError() if future.cancelled() else future.exception()
            if self._closed:
                return
            if isinstance(error, BrokenExecutor | CancelledError):
                self._reports.put(_Lost(point, error))
            elif isinstance(error, KeyboardInterrupt):
                self._reports.put(error)
            else:
                self._reports.put(self._record(point, error or future.result()))
        except BaseException as fault:
            self._reports.put(fault)

    def _record(self, point: Evaluation, output: object) -> Finished:
        raised = output if isinstance(output, BaseException) else None
        return Finished(self._ledger.finish(point.id, output), raised)

    def _next_report(self, timeout: float | None = None) -> Finished | _Lost:
        report = self._reports.get(timeout=timeout)
        if isinstance(report, BaseException):
            raise report
        return report

    def _recover(self, first: _Lost) -> None:
        """Run each lost point again on its own, so that only one that kills a worker fails."""
        if isinstance(first.cause, CancelledError):
            raise _breakdown(first)
        reports = [first, *(self._next_report() for _ in range(self.busy - 1))]
        finished = [report for report in reports if isinstance(report, Finished)]
        lost = [report for report in reports if isinstance(report, _Lost)]
        assert self._pool is not None
        if not self._pool.revivable:
            for point, _ in lost:
                if point.id in self._resumed:  # lost twice, so the next resume must get past it
                    self._record(point, BlackBoxError(WORKER_DIED))
        if not self._pool.revive():
            raise _breakdown(first)
        for point, _ in lost:
            self._submit(self._pool, point)
            report = self._next_report()
            if isinstance(report, _Lost):
                report = self._record(point, BlackBoxError(WORKER_DIED))
                if not self._pool.revive():
                    raise _breakdown(first)
            finished.append(report)
        for report in finished:
            self._reports.put(report)


def _breakdown(lost: _Lost) -> BlackBoxError:
    error = BlackBoxError(
        f"The executor broke down ({lost.cause!r}). Run again with a new one.",
        theta=lost.point.x.tolist(),
        reason=repr(lost.cause),
    )
    error.__cause__ = lost.cause
    return error
