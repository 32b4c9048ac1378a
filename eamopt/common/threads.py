"""One BLAS thread for small matrices, which is faster and gives the same digits everywhere."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from threadpoolctl import OpenBLASController, ThreadpoolController


class _SharedLimit:
    """The limit is process-wide, so only the last of several threads may restore it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._blas: ThreadpoolController | None = None
        self._restore: Callable[[], None] = lambda: None

    @contextmanager
    def hold(self) -> Iterator[None]:
        with self._lock:
            if self._holders == 0:
                self._blas = self._blas or ThreadpoolController().select(user_api="blas")
                self._restore = self._blas.limit(limits=1).restore_original_limits
                _give_up_control()
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if self._holders == 0:
                    self._restore()
                    _give_up_control()


def _give_up_control() -> None:
    """Recent threadpoolctl obeys only the thread that set a limit, and another may restore ours."""
    getattr(OpenBLASController, "clear_controlling_thread", lambda: None)()


single_thread = _SharedLimit().hold
