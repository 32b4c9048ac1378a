"""Compilation by numba, once for each installation."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered for speed, but infinities and NaN keep their meaning.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "nogil": True, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no directory can hold the cache, so compile in each process
        return numba.njit(**_OPTIONS)(function)
    if cache := getattr(dispatcher, "_cache", None):  # there is none if compiling is switched off
        _forgive_damage(cache)
    return dispatcher


def _forgive_damage(cache: Any) -> None:
    """A kill or a full disk can leave a file of the cache cut short. numba then raises for good."""
    load = cache.load_overload

    def load_or_start_afresh(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # unpickling rubbish can raise anything
            cache.flush()
            return None

    cache.load_overload = load_or_start_afresh
