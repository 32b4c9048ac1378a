"""A CSV file of earlier results, as a spreadsheet or a script saves it."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from eamopt.common.user_files import read_text
from eamopt.errors import InputError

_DELIMITERS = (",", ";", "\t", "|", " ")
_DECIMAL_COMMA, _DECIMAL_POINT = r"[-+−]?\d*,\d+([eE][-+]?\d+)?", r"[-+−]?\d*\.\d+([eE][-+]?\d+)?"
_THOUSANDS = r"[-+−]?[1-9]\d{0,2}[.,]\d{3}"


class Table(NamedTuple):
    columns: list[str]
    rows: dict[str, Sequence[Any]]  # by how a message names them
    delimiter: str = ""


def spelling(column: object) -> str:
    """What is left of a column's name when case and spacing do not matter."""
    return re.sub(r"[\s_]+", "_", str(column).strip().lstrip("#").strip().casefold())


def read_table(path: Path, names: Sequence[str]) -> Table:
    """The header is the first row with all the `names`. Below it, every row is data, blank, a
    # comment, or refused."""
    text, wanted = read_text(path), set(map(spelling, names))
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = {f"Line {reader.line_num} of {path}": row for row in reader}
        except csv.Error:
            continue
        for start, row in enumerate(rows.values(), 1):
            found = set(map(spelling, row))
            if all(name in found or f"x.{name}" in found for name in wanted):
                return Table(row, _data(dict(list(rows.items())[start:]), len(row)), delimiter)
    raise InputError(
        f"{path} has no row of column names with all of {list(names)}. Add one, or rename them."
    )


def _data(rows: dict[str, list[str]], width: int) -> dict[str, Sequence[Any]]:
    data: dict[str, Sequence[Any]] = {}
    for where, row in rows.items():
        text = "".join(row).strip()
        # A label such as #8, or a spreadsheet's #N/A, may begin a row of data.
        if not text or (text.startswith("#") and not any(map(str.strip, row[1:]))):
            continue
        if text.startswith("# ") and len(row) != width:
            continue
        if len(row) < width or any(map(str.strip, row[width:])):
            raise InputError(
                f"{where} has {len(row)} cells under {width} names. Mend or delete it."
            )
        data[where] = row[:width]
    return data


def uses_decimal_commas(table: Table, columns: Sequence[int]) -> bool:
    """Refuses marks in these columns that might stand for thousands."""
    cells = [(where, str(row[k]).strip()) for where, row in table.rows.items() for k in columns]
    commas, points = (
        [(where, cell) for where, cell in cells if re.fullmatch(pattern, cell)]
        for pattern in (_DECIMAL_COMMA, _DECIMAL_POINT)
    )
    doubtful = commas or (points if table.delimiter == ";" else [])
    all_like_thousands = all(re.fullmatch(_THOUSANDS, cell) for _, cell in doubtful)
    if doubtful and (all_like_thousands or (commas and points)):
        raise InputError(
            f"{doubtful[0][0]} has {doubtful[0][1]}, where the mark may be for thousands. Save the "
            "file with commas between cells, decimal points, and no marks for thousands."
        )
    return bool(commas)
