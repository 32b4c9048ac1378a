"""The body of a table that is read row by row: a sheet, or text that is not regular."""

from collections import deque
from collections.abc import Iterable, Sequence

from eamopt import InputError
from partial_id.files.header import TAIL_ROWS, Header, is_comment, refuse_totals
from partial_id.files.table import Row


def gather(
    rows: Iterable[Row],
    head: Sequence[Row],
    header: Header,
    positions: Sequence[int],
    source: object,
    aligned: bool = False,
) -> tuple[list[list[object]], list[int]]:
    """The cells at these positions, and the rows' numbers. Every row is used, or refused.

    In an `aligned` file, spaces part the cells, so a short row cannot say which one is missing.
    """
    width, lines = len(header.labels), []
    columns: list[list[object]] = [[] for _ in positions]
    tail: deque[Row] = deque(maxlen=TAIL_ROWS)
    for row in rows:
        line, cells = row
        if line < header.first_line or is_comment(row):
            continue
        if len(cells) != width:
            if max(row.filled, default=0) >= width or (aligned and len(cells) < width):
                raise InputError(
                    f"Row {line} of {source} has {len(cells)} cells for {width} columns. Mend it, "
                    "or set delimiter or header."
                )
            cells = cells + [""] * (width - len(cells))
        for column, k in zip(columns, positions, strict=True):
            column.append(cells[k])
        lines.append(line)
        tail.append(row)
    if tail:
        refuse_totals(
            [row for row in head if row.line >= header.first_line], tail, positions, source
        )
    return columns, lines
