"""From a table's cells to a data frame of numbers and text, with every gap accounted for."""

import difflib
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from eamopt import InputError
from partial_id.common.types import Array
from partial_id.files import numbers
from partial_id.files.table import Column, Table, Wanted, key

_GAPS_SHOWN = 5
_GAPS_IN_TEXT = ("", "NA", "N/A", "#N/A", "n/a", "NaN", "nan", "NULL", "<NA>")
_CODE = r"^\s*[+-]?0[0-9]"  # a number would lose its leading zero


def as_frame(
    table: Table, wanted: Wanted, decimal: str | None, missing: str, source: object
) -> pd.DataFrame:
    names = list(dict.fromkeys(wanted.columns or filter(None, table.labels)))
    for name in wanted.text:
        _locate(name, table.labels, source)
    columns, lines = table.read([_locate(name, table.labels, source) for name in names])
    if not len(lines):
        raise InputError(f"{source} has a header but no data.")
    by_name = dict(zip(names, columns, strict=True))
    texts = [
        c.text for name, c in by_name.items() if c.text is not None and not wanted.is_text(name)
    ]
    decimal = decimal or numbers.decimal_mark(texts, table.delimiter, source)
    values = {}
    for name, column in by_name.items():
        if wanted.is_text(name):
            values[name] = _labels(column, table.typed)
            continue
        try:
            values[name] = _values(column, decimal, table.typed)
        except _NotANumber as error:
            row, cell = error.args
            raise InputError(
                f"Row {lines[row]}, column {name!r} of {source} holds {cell!r}, which is not a "
                "number. Correct it, set columns to leave the column out, or list it in text."
            ) from None
    return _without_gaps(values, lines, missing, source)


def _locate(name: str, labels: list[str], source: object) -> int:
    matches = [k for k, label in enumerate(labels) if label == name]
    matches = matches or [k for k, label in enumerate(labels) if key(label) == key(name)]
    if len(matches) > 1:
        raise InputError(f"{source} has {len(matches)} columns named like {name!r}. Rename one.")
    if not matches:
        nearest = difflib.get_close_matches(name, labels, n=1, cutoff=0)[0]
        raise InputError(
            f"{source} has no column {name!r}; the nearest is {nearest!r}. Its header reads "
            f"{labels}. If that is wrong, set header, delimiter or encoding."
        )
    return matches[0]


class _NotANumber(Exception):
    """Its arguments are the row's index and the cell."""


def _values(column: Column, decimal: str, typed: bool) -> Array:
    """Floats, or text if no cell is a number. Text that a format calls text may hold codes."""
    text, given = column
    if text is None:
        assert given is not None
        return given
    values, is_text = numbers.parse(text, decimal)
    if typed and (is_text.any() or pc.any(pc.match_substring_regex(text, _CODE)).as_py()):
        return _strings(text, gaps=[""])
    if not is_text.any():
        return values if given is None else np.where(np.asarray(text.is_null()), given, values)
    if text.null_count == 0 and numbers.first_number(text) is None:
        return _strings(text, _GAPS_IN_TEXT)
    row = int(is_text.argmax())
    raise _NotANumber(row, text[row].as_py())


def _labels(column: Column, typed: bool) -> Array:
    text, given = column
    if given is not None:
        written = pa.array(given, from_pandas=True).cast(pa.string())
        text = written if text is None else pc.coalesce(text, written)
    return _strings(text, [""] if typed else (*_GAPS_IN_TEXT, "."))


def _strings(text: pa.Array, gaps: Sequence[str]) -> Array:
    trimmed = pc.utf8_trim_whitespace(text)
    is_gap = pc.is_in(trimmed, pa.array(gaps, trimmed.type))
    return np.asarray(pc.if_else(is_gap, None, trimmed), dtype=object)


def _without_gaps(
    values: dict[str, Array], lines: Sequence[int], missing: str, source: object
) -> pd.DataFrame:
    gaps = np.array([pd.isna(v) if v.dtype == object else ~np.isfinite(v) for v in values.values()])
    if gaps.any() and missing != "keep":
        shown, names = np.argwhere(gaps.T)[:_GAPS_SHOWN], list(values)
        places = [f"row {lines[row]} column {names[k]!r}" for row, k in shown]
        if gaps.sum() > _GAPS_SHOWN:
            places.append("...")
        report = f"{source} has {gaps.sum()} missing value(s): {', '.join(places)}."
        if missing == "error":
            raise InputError(
                f'{report} Fill them, or set missing = "drop" to leave out those rows.'
            )
        incomplete = gaps.any(axis=0)
        warnings.warn(f"{report} Dropped {incomplete.sum()} row(s).", stacklevel=4)
        values = {name: column[~incomplete] for name, column in values.items()}
    own = {name: np.require(column, requirements="W") for name, column in values.items()}
    return pd.DataFrame(own, copy=False)
