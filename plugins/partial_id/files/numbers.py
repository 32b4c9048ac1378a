"""Numbers as people write them."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from eamopt import InputError

_WORDS = dict.fromkeys(("", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"), np.nan)
_WORDS |= {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}


def _pattern(decimal: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{',' if decimal == '.' else '.'} '’\u00a0\u202f]\d{{3}})+"
    return re.compile(rf"[+-]?(?=[{decimal}]?\d)(?:\d*|{grouped})(?:[{decimal}]\d*)?(?:e[+-]?\d+)?")


_NUMBER = {mark: _pattern(mark) for mark in ".,"}


def _tidy(cell: str) -> str:
    return cell.strip().lower().replace("−", "-")


def is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or any(p.fullmatch(_tidy(cell)) for p in _NUMBER.values())


def is_value(cell: Any) -> bool:
    return is_number(cell) or _tidy(cell) in _WORDS


def parse(cell: Any, decimal: str) -> float | None:
    """The cell's number, NaN if it marks a missing value, and None if it is text."""
    if not isinstance(cell, str):
        return float(cell)
    text = _tidy(cell)
    if _NUMBER[decimal].fullmatch(text):
        return float(re.sub(rf"[^\de+\-{decimal}]", "", text).replace(",", "."))
    return _WORDS.get(text)


def decimal_mark(cells: Iterable[Any], point_is_usual: bool, path: Any) -> str:
    """The mark that the cells settle on. "1,234" alone settles nothing, and is never guessed."""
    proof: dict[str, str] = {}
    unsure = None
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or ("." in cell and "." not in proof)):
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_tidy(cell))]
            if len(marks) == 1:
                proof.setdefault(marks[0], cell)
            elif marks and ("," in cell or not point_is_usual):
                unsure = cell
    remedy = 'Set decimal = "," or decimal = ".".'
    if len(proof) > 1:
        raise InputError(f"{path} mixes decimal marks: {proof['.']!r} and {proof[',']!r}. Use one.")
    if not proof and unsure is not None:
        raise InputError(f"In {path}, {unsure!r} may have a decimal or a thousands mark. {remedy}")
    return next(iter(proof), ".")
