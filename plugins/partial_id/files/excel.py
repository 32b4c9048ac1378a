"""Workbooks."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from eamopt import InputError
from partial_id.files.header import HEAD_ROWS, find_header
from partial_id.files.rows import gather
from partial_id.files.source import Source
from partial_id.files.table import Body, Column, Row, Table, Wanted


def excel_table(source: Source, wanted: Wanted, sheet: str | None) -> Table:
    rows = _chosen_sheet(source, wanted, sheet)
    head = rows[:HEAD_ROWS]
    header = find_header(head, wanted, source)

    def read(positions: list[int]) -> Body:
        cells, lines = gather(rows, head, header, positions, source)
        return Body(list(map(_column, cells)), lines)

    return Table(header.labels, read)


def _chosen_sheet(source: Source, wanted: Wanted, sheet: str | None) -> list[Row]:
    """By default the only one with data, or with the columns that are wanted."""
    with source.file.open("rb") as file:
        frames = pd.read_excel(
            file, None, header=None, dtype=object, keep_default_na=False, engine="calamine"
        )
    sheets = {name: _rows(frame) for name, frame in frames.items()}
    filled = [name for name, rows in sheets.items() if rows]
    fitting = [
        name for name in filled if any(wanted.is_among(r.cells) for r in sheets[name][:HEAD_ROWS])
    ]
    if sheet is None and len(fitting or filled) == 1:
        sheet = (fitting or filled)[0]
    if sheet not in sheets:
        raise InputError(f"{source} has data in the sheets {filled}. Set sheet to one of them.")
    return sheets[sheet]


def _rows(frame: pd.DataFrame) -> list[Row]:
    """Those that are not blank. A cell with an error is a gap."""
    cells = frame.where(frame.notna(), "#N/A").to_numpy().tolist()
    rows = (
        Row(line, [cell if isinstance(cell, int | float) else str(cell) for cell in row])
        for line, row in enumerate(cells, 1)
    )
    return [row for row in rows if row.filled]


def _column(cells: list[Any]) -> Column:
    text = pa.array([cell if isinstance(cell, str) else None for cell in cells], pa.string())
    return Column(text, np.array([np.nan if isinstance(c, str) else c for c in cells], dtype=float))
