"""Keyword arguments that `help()` shows, and whose misspelling gets a hint."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar, get_args

from partial_id.common import checks

P = ParamSpec("P")
R = TypeVar("R")


def checked_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse an unknown keyword with an `InputError` that names the nearest one."""
    names = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        for name in keywords:
            checks.one_of(name, "An option", names)
        return function(*arguments, **keywords)

    return checked


def options_of(source: Callable[..., object]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """For a function that passes `**options: Unpack[...]` on: list them in its signature, with the
    types and defaults that they have in `source`."""

    def spell_out(function: Callable[P, R]) -> Callable[P, R]:
        signature, known = inspect.signature(function), inspect.signature(source).parameters
        *own, options = signature.parameters.values()
        (typed_dict,) = get_args(options.annotation)
        passed = [
            known[name].replace(kind=options.KEYWORD_ONLY) for name in typed_dict.__annotations__
        ]
        function.__signature__ = signature.replace(parameters=own + passed)  # type: ignore[attr-defined]
        return checked_keywords(function)

    return spell_out
