"""Calls that run one by one, or side by side on an executor."""

import sys
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import as_completed
from contextlib import closing
from typing import TypeAlias, TypeVar

from eamopt.plugins import as_executor
from partial_id.common.types import ExecutorLike, Record

Key = TypeVar("Key")
Calls: TypeAlias = Mapping[Key, Callable[[], Record]]


def as_they_finish(
    calls: Calls[Key], executor: ExecutorLike | None, show_bar: bool | None
) -> Generator[tuple[Key, Record | BaseException]]:
    """What each returned, or on an executor what it raised. Closing it cancels those that wait."""
    from rich.console import Console
    from rich.progress import track

    if show_bar is None:
        show_bar = sys.stderr is not None and sys.stderr.isatty()
    with closing(_outcomes(calls, executor)) as outcomes:
        if show_bar:
            yield from track(outcomes, "", len(calls), console=Console(stderr=True), transient=True)
        else:
            yield from outcomes


def _outcomes(
    calls: Calls[Key], executor: ExecutorLike | None
) -> Generator[tuple[Key, Record | BaseException]]:
    if executor is None:
        yield from ((key, call()) for key, call in calls.items())
        return
    pool = as_executor(executor)[0]
    futures = {pool.submit(call): key for key, call in calls.items()}
    try:
        for future in as_completed(futures):
            yield futures[future], future.exception() or future.result()
    finally:
        for future in futures:
            future.cancel()
