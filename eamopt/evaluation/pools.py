"""The kinds of executor, and what each needs beyond `submit`.

None of them tells its size or its settings through a public name, so the peeking is all here.
"""

import pickle
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import suppress
from typing import Any, Protocol, TypeAlias

from eamopt.common.arrays import Array
from eamopt.errors import BlackBoxError, InputError
from eamopt.problem.outputs import BlackBox, Output

_AHEAD_OF_AN_ADAPTIVE_CLUSTER = 4  # it grows only while tasks are waiting


class DaskClient(Protocol):
    def get_executor(self, **options: Any) -> Executor: ...


ExecutorLike: TypeAlias = Executor | DaskClient


class Pool:
    """Any `concurrent.futures` executor."""

    revivable = False

    def __init__(self, executor: Executor) -> None:
        self.executor = executor

    def size(self) -> int:
        """How many calls it can run at once, as of now."""
        return int(getattr(self.executor, "_max_workers", 1))

    def submit(self, c: BlackBox, x: Array) -> Future[Output]:
        return self.executor.submit(c, x)

    def revive(self) -> bool:
        """After a worker's death has broken the pool: whether it works again."""
        return False

    def call_remotely(self, function: Callable[[], object]) -> None:
        """Call it in each worker that may not be a child of this process."""

    def close(self) -> None:
        """Shut down what was started here. The caller's own executor stays the caller's."""


class _Processes(Pool):
    revivable = True

    def __init__(self, executor: ProcessPoolExecutor) -> None:
        super().__init__(executor)
        self._given = executor

    def submit(self, c: BlackBox, x: Array) -> Future[Output]:
        return self.executor.submit(_with_portable_errors, c, x)

    def revive(self) -> bool:
        self.close()
        names = ("max_workers", "mp_context", "initializer", "initargs", "max_tasks_per_child")
        settings = {name: getattr(self._given, f"_{name}") for name in names}
        self.executor = ProcessPoolExecutor(**settings)
        return not isinstance(self.executor.submit(int).exception(), BrokenExecutor)

    def close(self) -> None:
        if self.executor is not self._given:
            self.executor.shutdown(wait=False, cancel_futures=True)


def _with_portable_errors(c: BlackBox, x: Array) -> Output:
    """An exception that cannot be unpickled would break the whole pool."""
    try:
        return c(x)
    except Exception as error:
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            raise BlackBoxError(f"{type(error).__name__}: {error}") from error
        raise


class _Dask(Pool):
    def __init__(self, client: Any, options: dict[str, Any]) -> None:
        # Otherwise Dask answers a repeated point from its cache, noise and all.
        super().__init__(client.get_executor(**options | {"pure": False}))
        self._client = client

    def size(self) -> int:
        threads = self._client.nthreads()
        cluster, workers = self._client.cluster, len(threads)
        expected = max(workers, len(getattr(cluster, "plan", ())))
        adaptive = getattr(cluster, "_adaptive", None)
        if getattr(adaptive, "periodic_callback", None) is not None:
            most = getattr(adaptive, "maximum", expected)
            expected = max(expected, int(min(most, workers + _AHEAD_OF_AN_ADAPTIVE_CLUSTER)))
        return max(1, sum(threads.values()) + expected - workers)

    def call_remotely(self, function: Callable[[], object]) -> None:
        with suppress(Exception):  # the cluster may be gone, and its programs with it
            self._client.run(function, on_error="ignore")


def as_pool(executor: ExecutorLike) -> Pool:
    given: Any = executor
    if hasattr(given, "get_executor"):
        return _Dask(given, {})
    if hasattr(client := getattr(given, "_client", None), "get_executor"):
        return _Dask(client, getattr(given, "_kwargs", {}))
    if type(given) is ProcessPoolExecutor:
        return _Processes(given)
    if not callable(getattr(given, "submit", None)):
        raise InputError("executor must be a concurrent.futures.Executor or a Dask Client.")
    return Pool(given)


def as_executor(executor: ExecutorLike) -> tuple[Executor, int]:
    """A `concurrent.futures` executor or a Dask client, and how many calls it runs at once."""
    pool = as_pool(executor)
    return pool.executor, pool.size()
