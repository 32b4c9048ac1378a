"""Calling c, in this thread or on an executor, and recording each outcome as it arrives."""

from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any, Protocol, TypeAlias

from eamopt.common.checks import whole_number
from eamopt.errors import BlackBoxError, InputError
from eamopt.problem.outputs import BlackBox
from eamopt.record.history import Evaluation
from eamopt.record.ledger import Ledger


class DaskClient(Protocol):
    def get_executor(self, **options: Any) -> Executor: ...


ExecutorLike: TypeAlias = Executor | DaskClient


def as_executor(executor: ExecutorLike) -> tuple[Executor, int]:
    """A `concurrent.futures` executor or a Dask client, and how many calls it runs at once."""
    # Neither kind of pool tells its size through a public name.
    pool: Any = executor
    if hasattr(pool, "get_executor"):
        return pool.get_executor(pure=False), _dask_threads(pool)
    if (client := getattr(pool, "_client", None)) is not None:
        return pool, _dask_threads(client)
    if not callable(getattr(pool, "submit", None)):
        raise InputError("executor must be a concurrent.futures.Executor or a Dask Client.")
    return pool, getattr(pool, "_max_workers", 1)


def _dask_threads(client: Any) -> int:
    return max(1, sum(client.nthreads().values()))


class Workers:
    """Runs up to `capacity` evaluations at once. Several workers and no executor means threads."""

    def __init__(
        self, c: BlackBox, ledger: Ledger, executor: ExecutorLike | None, count: int | None
    ) -> None:
        self._c, self._ledger = c, ledger
        self._executor: Executor | None
        self._executor, capacity = (None, 1) if executor is None else as_executor(executor)
        self.capacity = capacity if count is None else whole_number(count, "workers", 1)
        self._own = None
        if executor is None and self.capacity > 1:
            self._executor = self._own = ThreadPoolExecutor(self.capacity)
        self._futures: list[Future[Any]] = []
        self._reports: SimpleQueue[tuple[Evaluation | None, BaseException | None]] = SimpleQueue()
        self._closed = False
        self.busy = 0

    def start(self, point: Evaluation) -> None:
        self.busy += 1
        if self._executor is None:
            output: object
            try:
                output = self._c(point.x.copy())
            except Exception as error:
                output = error
            self._record(point, output)
            return
        future = self._executor.submit(self._c, point.x.copy())
        self._futures = [other for other in self._futures if not other.done()] + [future]
        # The callback journals at once, even while the main thread is busy choosing a point.
        future.add_done_callback(lambda done: self._collect(point, done))

    def _collect(self, point: Evaluation, future: Future[Any]) -> None:
        try:
            error = CancelledError() if future.cancelled() else future.exception()
            if self._closed:
                return
            if isinstance(error, BrokenExecutor | CancelledError):
                raise BlackBoxError(
                    f"The executor broke down ({error!r}). Run again.",
                    theta=point.x.tolist(),
                    reason=repr(error),
                ) from error
            if isinstance(error, KeyboardInterrupt):
                raise error
            self._record(point, error or future.result())
        except BaseException as fault:
            self._reports.put((None, fault))

    def _record(self, point: Evaluation, output: Any) -> None:
        error = output if isinstance(output, BaseException) else None
        self._reports.put((self._ledger.finish(point.id, output), error))

    def wait(self) -> tuple[Evaluation, BaseException | None]:
        """The next finished evaluation, and the exception that c raised for it, if any."""
        evaluation, error = self._reports.get()
        self.busy -= 1
        if evaluation is None:
            assert error is not None
            raise error
        return evaluation, error

    def close(self) -> None:
        """Abandon whatever is still running. Those points stay pending."""
        self._closed = True
        for future in self._futures:
            future.cancel()
        if self.busy and hasattr(self._c, "cancel"):
            self._c.cancel()
        if self._own is not None:
            self._own.shutdown(wait=not self.busy)
