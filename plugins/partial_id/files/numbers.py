"""Numbers as people write them."""

import re
from collections.abc import Sequence
from string import ascii_lowercase

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from eamopt import InputError
from partial_id.common.types import Array

_GAPS = ("", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none", "<na>")
_STATA_GAPS = tuple(f".{letter}" for letter in ascii_lowercase)
_WORDS = dict.fromkeys(_GAPS + _STATA_GAPS, np.nan)
_WORDS |= {
    sign + word: float(sign + word) for sign in ("", "+", "-") for word in ("inf", "infinity")
}
_WORDS |= {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_EITHER_MARK = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"


def _pattern(decimal: str) -> str:
    thousands = ("," if decimal == "." else ".") + " '’\u00a0\u202f"
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}([{thousands}][0-9]{{3}})+"
    return f"^[+-]?(({whole})([{decimal}][0-9]*)?|[{decimal}][0-9]+)(e[+-]?[0-9]+)?$"


_NUMBER = {mark: _pattern(mark) for mark in ".,"}


def is_number(cell: object) -> bool:
    if not isinstance(cell, str):
        return True
    tidy = cell.strip().lower().replace("−", "-")
    return any(re.match(pattern, tidy) for pattern in _NUMBER.values())


def is_value(cell: object) -> bool:
    """A number, a gap, or a word for 0 or 1."""
    return is_number(cell) or str(cell).strip().lower() in _WORDS


def parse(text: pa.Array, decimal: str) -> tuple[Array, Array]:
    """The cells' numbers, with NaN for gaps and for text; and which cells are text."""
    if decimal == "." and (plain := _plain(text)) is not None:
        return plain, np.zeros(len(text), dtype=bool)
    tidy = _tidy(text)
    numeric = pc.match_substring_regex(tidy, _NUMBER[decimal])
    digits = pc.replace_substring_regex(pc.if_else(numeric, tidy, None), f"[^0-9e+{decimal}-]", "")
    word = pc.index_in(tidy, pa.array(_WORDS.keys()))
    values = pc.coalesce(
        pc.cast(pc.replace_substring(digits, ",", "."), pa.float64()),
        pc.take(pa.array(_WORDS.values()), word),
    )
    return np.asarray(values), np.asarray(values.is_null())


def first_number(text: pa.Array) -> int | None:
    tidy = _tidy(text)
    found = (pc.index(pc.match_substring_regex(tidy, p), True).as_py() for p in _NUMBER.values())
    return min((index for index in found if index >= 0), default=None)


def decimal_mark(columns: Sequence[pa.Array], delimiter: str | None, source: object) -> str:
    """The mark that the cells settle on. "1,234" alone settles nothing, and is never guessed.

    Nor is "1.234" in a semicolon file, or beside whole numbers, unless commas part the cells.
    """
    if not any(_has(text, ",") for text in columns) and delimiter == ",":
        return "."
    proof: dict[str, str] = {}
    unsure = None
    for text in map(_tidy, columns):
        either = pc.match_substring_regex(text, _EITHER_MARK)
        clear, unclear = text.filter(pc.invert(either)), text.filter(either)
        for mark, pattern in _NUMBER.items():
            marked = clear.filter(pc.match_substring(clear, mark))
            if (cell := _first(marked, pattern)) is not None:
                proof.setdefault(mark, cell)
        if len(unclear):
            beside_whole = delimiter != "," and _first(clear, r"^[+-]?[0-9]{1,3}$") is not None
            unsure = unsure or _first(unclear, "." if delimiter == ";" or beside_whole else ",")
    if len(proof) > 1:
        raise InputError(
            f"{source} mixes decimal marks: {proof['.']!r} and {proof[',']!r}. Use one."
        )
    if not proof and unsure is not None:
        raise InputError(
            f"In {source}, {unsure!r} may have a decimal or a thousands mark. "
            'Set decimal = "," or decimal = ".".'
        )
    return next(iter(proof), ".")


def plain_columns(head: Sequence[Sequence[str]], delimiter: str, decimal: str | None) -> list[int]:
    """Those that can be parsed at once as numbers, since their first cells settle on a point."""
    numbers = [[cell for cell in column if is_number(cell)] for column in head]
    marked = [cell.strip() for column in numbers for cell in column if "." in cell or "," in cell]
    if decimal == "," or any("," in cell for cell in marked):
        return []
    proven = any(not re.match(_EITHER_MARK, cell) and cell.count(".") == 1 for cell in marked)
    settled = proven or delimiter == "," or decimal == "."
    return [k for k, column in enumerate(numbers) if column and settled]


def _plain(text: pa.Array) -> Array | None:
    """Most columns need no patterns."""
    try:
        return np.asarray(pc.cast(text, pa.float64()))
    except pa.ArrowInvalid:
        return None


def _tidy(text: pa.Array) -> pa.Array:
    trimmed = pc.utf8_trim_whitespace(text.fill_null(""))
    return pc.replace_substring(pc.ascii_lower(trimmed), "−", "-")


def _has(text: pa.Array, mark: str) -> bool:
    return bool(pc.any(pc.match_substring(text, mark)).as_py())


def _first(text: pa.Array, pattern: str) -> str | None:
    index = pc.index(pc.match_substring_regex(text, pattern), True).as_py()
    return None if index < 0 else str(text[index].as_py())
