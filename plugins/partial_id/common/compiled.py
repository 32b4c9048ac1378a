"""Compilation by numba, once for each installation."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    return _compiled(function, {"contract"})


def compiled_in_any_order(function: Function) -> Function:
    """Its sums may be reordered for speed. Only Python may call it: where compiled code does, the
    order differs between a fresh compilation and the cache, and so would a seed's result."""
    return _compiled(function, {"contract", "reassoc", "nsz"})


def _compiled(function: Function, liberties: set[str]) -> Function:
    options = {"fastmath": liberties, "nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no directory can hold the cache, so compile in each process
        return numba.njit(**options)(function)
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
