"""Which of a file's first rows are titles, which holds the names, and where the data begin."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple, NoReturn

from eamopt import InputError
from partial_id.common import checks
from partial_id.files.numbers import is_number, is_value
from partial_id.files.table import Row, Wanted, key

HEAD_ROWS = 300  # from which the layout is judged
TAIL_ROWS = 1000  # which hold the table's end, and any notes below it
_CLOSING_ROWS = 5  # the last with numbers, among which a total may stand
_HEADER_ROWS = 100  # within which the header must lie
_ROWS_FOR_TYPES = 50


class Header(NamedTuple):
    labels: list[str]
    first_line: int  # of the data


def find_header(
    head: Sequence[Row], wanted: Wanted, source: object, row_names: bool = False
) -> Header:
    """From the first rows that are not blank. With `row_names`, they may have no label, as in R."""
    rows = [row for row in head if not is_comment(row)]
    if not rows or len(head) < 2:
        raise InputError(f"{source} has no data, or only a header.")
    shape = _Shape(rows)
    header = _header_row(head, shape, wanted, source)
    if header is None:
        first = next((row for row in rows if shape.may_be_data(row)), rows[0])
        return Header(shape.labels_from(wanted.names, source), first.line)
    labels = [str(cell).strip() for cell in shape.uncommented(header).cells]
    if row_names and len(labels) == shape.width - 1:
        labels.insert(0, "")
    has_no_names = shape.is_data(header) or bool(wanted.columns)
    if wanted.header and wanted.names and has_no_names and not wanted.is_among(labels):
        labels = shape.labels_from(wanted.names, source)
    return Header(labels, header.line + 1)


def is_comment(row: Row) -> bool:
    """It starts with # and a space, unless that is only how a row of data is labelled."""
    first, others = str(row.cells[0]), row.cells[1:]
    if not re.match(r"#+( |$)", first):
        return False
    return first == "#" or not (all(map(is_value, others)) and any(map(is_number, others)))


def refuse_totals(
    head: Sequence[Row], tail: Sequence[Row], positions: Sequence[int], source: object
) -> None:
    """A label such as "total" at the table's end, unless it is one of its column's usual values."""
    earlier = [row for row in head if row.line < tail[0].line]
    with_numbers = (row for row in reversed(tail) if any(map(is_number, row.cells)))
    # Notes can hold numbers too, but seldom in the columns that are read.
    read = (
        row
        for row in reversed(tail)
        if any(is_number(row.cells[k]) for k in positions if k < len(row.cells))
    )
    for row in (*islice(with_numbers, _CLOSING_ROWS), *islice(read, _CLOSING_ROWS)):
        for k, cell in enumerate(row.cells):
            if re.fullmatch(r"(grand|sub)?(total|sum)s?:?", key(cell)) and not any(
                other.cells[k : k + 1] == [cell] for other in (*earlier, *tail) if other is not row
            ):
                raise InputError(
                    f"Row {row.line} of {source} looks like a total, not an observation. Delete it."
                )


def _header_row(head: Sequence[Row], shape: "_Shape", wanted: Wanted, source: object) -> Row | None:
    candidates = head[:_HEADER_ROWS]
    if wanted.header == 0:
        return None
    if wanted.header is not None:
        lines = [row.line for row in candidates]
        checks.one_of(wanted.header, "header", lines)
        return candidates[lines.index(wanted.header)]
    sought = wanted._replace(columns=wanted.columns or wanted.names)
    naming = [row for row in candidates if sought.is_among(shape.uncommented(row).cells)]
    for row in naming:
        if not is_comment(row) or shape.is_full(shape.uncommented(row)):
            return row

    rows = [row for row in candidates if not is_comment(row)]
    if wanted.names and not shape.numeric:  # only numbers could tell a header from data
        _ask(rows[0], source)
    start = next((k for k, row in enumerate(rows) if shape.is_data(row)), len(rows))
    above, full = rows[:start], [row for row in rows[:start] if shape.is_full(row)]
    header = next((row for row in full if not any(map(is_number, row.cells))), None)
    if wanted.names:
        if header is None and full:
            _ask(full[0], source)  # it mixes text and numbers
        if header is None and start < len(rows) and shape.is_counting(rows[start]):
            _ask(rows[start], source)
        return header
    if full:
        return header or full[0]
    if above and (len(above[-1].filled) > 1 or len(above[-1].cells) == shape.width - 1):
        return above[-1]  # some columns have no name
    comments = [row for row in candidates if is_comment(row) and row.line < rows[0].line]
    if above or not comments:
        return None
    cells = shape.uncommented(comments[-1]).cells  # as NumPy writes a header
    fits = len(cells) == shape.width and (cells[0] != "#" or len(comments) == 1)
    return comments[-1] if fits else None


def _ask(row: Row, source: object) -> NoReturn:
    raise InputError(
        f"Row {row.line} of {source}, {row.cells!r:.100}, may be a header or data. Set "
        f"header = {row.line} if it is a header, and header = 0 if the file has none."
    )


class _Shape:
    """The table as its later rows show it: columns `start` to `width`, some of them `numeric`."""

    def __init__(self, rows: Sequence[Row]) -> None:
        later = rows[len(rows) // 2 :]
        self.start = min(row.filled[0] for row in rows if row.filled)
        usual = Counter(len(row.cells) for row in later).most_common(1)[0][0]
        filled = [k for row in later if len(row.cells) == usual for k in row.filled]
        self.width = max(filled, default=0) + 1
        votes: Counter[int] = Counter()
        for row in later[-_ROWS_FOR_TYPES:]:
            votes.update({k: 1 if is_value(row.cells[k]) else -1 for k in row.filled})
        self.numeric = {k for k, vote in votes.items() if vote >= 0 and k < self.width}
        self._fullness = Counter(len(row.filled) for row in later).most_common(1)[0][0]

    def is_full(self, row: Row) -> bool:
        unnamed_index = 0 not in row.filled and self.start == 0
        return len(row.filled) + unnamed_index >= self._fullness

    def is_data(self, row: Row) -> bool:
        """It has a value, and no text, where the later rows have numbers."""
        cells = [row.cells[k] for k in row.filled if k in self.numeric]
        return bool(cells) and all(map(is_value, cells))

    def is_counting(self, row: Row) -> bool:
        """0, 1, 2 and so on, as pandas labels columns without names, perhaps beside its index."""
        cells = [str(cell).strip() for cell in row.cells[self.start : self.width]]
        counting = [str(k) for k in range(len(cells))]
        return cells in (counting, ["", *counting[:-1]])

    def may_be_data(self, row: Row) -> bool:
        """A title is short, or stands where numbers belong."""
        only_gaps = len(row.cells) >= self.width and self.numeric.isdisjoint(row.filled)
        return self.is_data(row) or self.is_full(row) or only_gaps

    def uncommented(self, row: Row) -> Row:
        """Without the # before a header, unless that is a column's name, or begins one."""
        first, *others = row.cells
        if not str(first).startswith("#") or re.match(r"#+ of ", first):
            return row
        if name := first.lstrip("# "):
            return Row(row.line, [name, *others])
        return row if len(row.filled) == self.width else Row(row.line, others)

    def labels_from(self, names: Sequence[str] | None, source: object) -> list[str]:
        count = self.width - self.start
        if names is None or len(names) != count:
            raise InputError(
                f"{source} has {count} columns and no header. Set names to a list of {count} "
                "names, or header to the row that holds them."
            )
        return [""] * self.start + list(names)
