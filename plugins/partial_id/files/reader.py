"""From a data file, however it was saved, to a clean data frame."""

import difflib
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array, FilePath
from partial_id.files import numbers
from partial_id.files.formats import Sheet, read_sheet

if TYPE_CHECKING:
    import pandas as pd

_HEADER_ROWS = 100  # within which the header must lie
_SAMPLE_ROWS = 200  # from which the table's width is judged
_GAPS_SHOWN = 5


def read_data(
    path: FilePath,
    *,
    columns: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    header: int | None = None,
    missing: Literal["error", "drop"] = "error",
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
) -> "pd.DataFrame":
    """Read CSV, TSV, Excel, Stata, Parquet or MATLAB data. Most options are for ambiguous files.

    columns: the columns wanted, matched regardless of case and spacing. By default all.
    names: the names of all columns, in order, for a file without a header.
    header: the row that holds the names, counted from 1; or 0 if there is none.
    missing: "error" to report missing values, or "drop" to leave out their rows.
    sheet, variable: which sheet of a workbook, or which variable of a .mat file.
    """
    import pandas as pd

    checks.one_of(missing, "missing", ("error", "drop"))
    checks.one_of(decimal, "decimal", (None, ".", ","))
    path = Path(path).expanduser()
    table = _without_blanks(read_sheet(path, sheet, variable, delimiter, encoding))
    labels, first = _find_header(table, columns, names, header, path)
    rows, lines = table.rows[first:], np.array(table.numbers[first:])
    _check_rows(rows, lines, len(labels), path)
    wanted = {name: _locate(name, labels, path) for name in columns or filter(None, labels)}
    cells = {name: [row[k] if k < len(row) else "" for row in rows] for name, k in wanted.items()}
    distinct = (cell for column in cells.values() for cell in dict.fromkeys(column))
    mark = decimal or numbers.decimal_mark(distinct, table.delimiter != ";", path)
    frame = pd.DataFrame({name: _column(cells[name], mark, name, lines, path) for name in wanted})
    return _without_missing(frame, lines, missing, path)


def _key(name: Any) -> str:
    return re.sub(r"[\s_.\-\u200b]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def _filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


def _without_blanks(table: Sheet) -> Sheet:
    """Without comment lines, empty rows, and empty columns at the left."""

    def has_data(row: list[Any]) -> bool:
        filled = _filled(row)
        return bool(filled) and not (len(filled) == 1 and str(row[0]).startswith("# "))

    kept = [k for k, row in enumerate(table.rows) if table.has_names or has_data(row)]
    rows = [table.rows[k] for k in kept]
    while rows and not any(_filled(row[:1]) for row in rows):
        rows = [row[1:] for row in rows]
    return Sheet(rows, [table.numbers[k] for k in kept], table.has_names, table.delimiter)


def _find_header(
    table: Sheet,
    columns: Sequence[str] | None,
    names: Sequence[str] | None,
    header: int | None,
    path: Path,
) -> tuple[list[str], int]:
    """The columns' names, and the index of the first row of data."""
    rows, wanted = table.rows, {_key(name) for name in columns or ()}
    if len(rows) < 2:
        raise InputError(f"{path} has no data, or only a header.")
    naming = [
        k for k, row in enumerate(rows[:_HEADER_ROWS]) if wanted and wanted <= set(map(_key, row))
    ]
    if table.has_names:
        index = 0
    elif header:
        checks.one_of(header, "header", table.numbers[:_HEADER_ROWS])
        index = table.numbers.index(header)
    elif naming and header is None:
        index = naming[0]
    else:
        index = _below_titles(rows[:_SAMPLE_ROWS])
        if header == 0 or _is_data(rows[index]):
            width = max(len(_filled(row)) for row in rows[index : index + _SAMPLE_ROWS])
            if names is None or len(names) != width:
                raise InputError(
                    f"{path} has {width} columns and no header. Set names to a list of {width} "
                    "names, or header to the row that holds them."
                )
            return list(names), index
    return [str(cell).strip() for cell in rows[index]], index + 1


def _below_titles(rows: list[list[Any]]) -> int:
    """The first row that holds numbers or is as full as the later ones."""
    width = Counter(len(_filled(row)) for row in rows[len(rows) // 2 :]).most_common(1)[0][0]
    for index, row in enumerate(rows):
        unnamed_index = not _filled(row[:1])
        if _is_data(row) or len(_filled(row)) + unnamed_index >= width:
            return index
    return 0


def _is_data(row: list[Any]) -> bool:
    filled = _filled(row)
    mostly_values = 2 * sum(map(numbers.is_value, filled)) > len(filled)
    return mostly_values and any(map(numbers.is_number, filled))


def _check_rows(rows: list[list[Any]], lines: Array, width: int, path: Path) -> None:
    if not rows:
        raise InputError(f"{path} has a header but no data.")
    for row, line in zip(rows, lines, strict=True):
        if len(row) > width and _filled(row[width:]):
            raise InputError(
                f"Row {line} of {path} has {len(row)} cells for {width} columns. Mend it, or set "
                "delimiter or header."
            )
    if any(re.fullmatch(r"(grand)?(total|sum)s?:?", _key(cell)) for cell in rows[-1]):
        raise InputError(
            f"Row {lines[-1]} of {path} looks like a total, not an observation. Delete it."
        )


def _locate(name: str, labels: list[str], path: Path) -> int:
    matches = [k for k, label in enumerate(labels) if label == name]
    matches = matches or [k for k, label in enumerate(labels) if _key(label) == _key(name)]
    if len(matches) > 1:
        raise InputError(f"{path} has {len(matches)} columns named like {name!r}. Rename one.")
    if not matches:
        nearest = difflib.get_close_matches(name, labels, n=1, cutoff=0)[0]
        raise InputError(
            f"{path} has no column {name!r}; the nearest is {nearest!r}. Its header reads "
            f"{labels}. If that is wrong, set header, delimiter or encoding."
        )
    return matches[0]


def _column(cells: list[Any], decimal: str, name: str, lines: Array, path: Path) -> Any:
    """Floats, or text if no cell is a number."""
    parsed = {cell: numbers.parse(cell, decimal) for cell in set(cells)}
    if None not in parsed.values():
        return np.array([parsed[cell] for cell in cells])
    if not any(map(numbers.is_number, parsed)):
        return [cell.strip() or None for cell in cells]
    row = next(k for k, cell in enumerate(cells) if parsed[cell] is None)
    raise InputError(
        f"Row {lines[row]}, column {name!r} of {path} holds {cells[row]!r}, which is not a number. "
        "Correct it, or set columns to leave the column out."
    )


def _without_missing(
    frame: "pd.DataFrame", lines: Array, missing: str, path: Path
) -> "pd.DataFrame":
    gaps = frame.isna().to_numpy() | frame.isin([np.inf, -np.inf]).to_numpy()
    if not gaps.any():
        return frame
    shown = np.argwhere(gaps)[:_GAPS_SHOWN]
    places = [f"row {lines[row]} column {frame.columns[k]!r}" for row, k in shown]
    if gaps.sum() > _GAPS_SHOWN:
        places.append("...")
    report = f"{path} has {gaps.sum()} missing value(s): {', '.join(places)}."
    if missing == "error":
        raise InputError(f'{report} Fill them, or set missing = "drop" to leave out those rows.')
    warnings.warn(f"{report} Dropped {gaps.any(axis=1).sum()} row(s).", stacklevel=3)
    return frame[~gaps.any(axis=1)].reset_index(drop=True)
