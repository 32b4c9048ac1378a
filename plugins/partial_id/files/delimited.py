"""Delimited text. Arrow parses a regular file; any other is read row by row."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from eamopt.plugins import read_text
from partial_id.files.dialect import sniff
from partial_id.files.header import HEAD_ROWS, TAIL_ROWS, find_header, refuse_totals
from partial_id.files.numbers import plain_columns
from partial_id.files.rows import gather
from partial_id.files.source import Source
from partial_id.files.table import Body, Column, Row, Table, Wanted

_CHUNK = 2**20  # bytes


def delimited_table(
    source: Source, wanted: Wanted, delimiter: str | None, decimal: str | None, encoding: str | None
) -> Table:
    opener: Callable[[], IO[bytes]] = partial(_open_bytes, source)
    census = _census(opener)
    if not census.is_plain or encoding is not None:
        opener = partial(io.BytesIO, read_text(source, encoding).encode())
        census = _census(opener)
    file = _File(opener, census, source, wanted, delimiter)
    return Table(file.header.labels, partial(file.read, decimal), delimiter=file.dialect.delimiter)


def _open_bytes(source: Source) -> IO[bytes]:
    return source.file.open("rb")


class _Census(NamedTuple):
    is_plain: bool  # UTF-8, with lines that end in a newline
    lines: int = 0  # up to the last that is not empty
    comments: int = 0  # lines that start with #
    last_bytes: bytes = b""


def _chunks(opener: Callable[[], IO[bytes]]) -> Iterator[bytes]:
    """Whole lines."""
    with opener() as file:
        while chunk := file.read(_CHUNK):
            yield chunk + file.readline()


def _census(opener: Callable[[], IO[bytes]]) -> _Census:
    newlines, comments, last = 0, 0, (b"", b"")
    for chunk in _chunks(opener):
        if not _is_plain(chunk):
            return _Census(is_plain=False)
        newlines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        comments += (b"\n" + chunk).count(b"\n#") if b"#" in chunk else 0
        last = last[1], chunk
    ending = b"".join(last)
    text = ending.rstrip(b"\r\n")
    return _Census(True, newlines + 1 - ending.count(b"\n", len(text)), comments, text)


def _is_plain(chunk: bytes) -> bool:
    if b"\0" in chunk or chunk.endswith(b"\x1a"):
        return False
    if b"\r" in chunk:
        codes = np.frombuffer(chunk + b"\n", np.uint8)
        if (codes[np.flatnonzero(codes == ord("\r")) + 1] != ord("\n")).any():
            return False
    return chunk.isascii() or len(chunk.decode(errors="ignore").encode()) == len(chunk)


class _File:
    def __init__(
        self,
        opener: Callable[[], IO[bytes]],
        census: _Census,
        source: Source,
        wanted: Wanted,
        delimiter: str | None,
    ) -> None:
        self._open, self._census, self._source, self._wanted = opener, census, source, wanted
        self._first_lines = list(islice(self._lines(), HEAD_ROWS))
        self.dialect = sniff(self._first_lines, delimiter)
        self._head = list(islice(self._rows(), HEAD_ROWS))
        self.header = find_header(self._head, wanted, source, self._has_row_names())

    def _lines(self) -> Iterator[str]:
        with io.TextIOWrapper(self._open(), encoding="utf-8-sig") as file:
            yield from file

    def _rows(self) -> Iterator[Row]:
        return self.dialect.rows(self._lines(), self._source)

    def _has_row_names(self) -> bool:
        """Whether each row starts with a name of its own: in quotes, or a rising number."""
        firsts = [row.cells[0] for row in self._head[1:]]
        quoted = all(line[0] == '"' for line in self._first_lines[1:] if line.strip())
        rising = all(map(str.isdecimal, firsts)) and firsts == sorted(firsts, key=int)
        rising = rising and self.dialect.delimiter != ","  # which may be a decimal comma
        return len(set(firsts)) == len(firsts) and (quoted or rising)

    def read(self, decimal: str | None, positions: list[int]) -> Body:
        body = self._by_arrow(positions, decimal)
        if body is not None:
            return body
        aligned = self.dialect.delimiter == " "
        cells, lines = gather(
            self._rows(), self._head, self.header, positions, self._source, aligned
        )
        return Body([Column(pa.array(column, pa.string())) for column in cells], lines)

    def _by_arrow(self, positions: list[int], decimal: str | None) -> Body | None:
        """None unless each line below the header is one row, and all have the same cells."""
        data = [row for row in self._head if row.line >= self.header.first_line]
        width = len(self.header.labels)
        if not data or len(data[0].cells) < width or not self._looks_regular(data[0].line):
            return None
        lines, count = range(data[0].line, self._census.lines + 1), len(data[0].cells)
        beyond = range(width, count)
        as_text = {str(k): pa.string() for k in (*positions, *beyond)}
        head = [[str(row.cells[k]) for row in data if k < len(row.cells)] for k in positions]
        is_text = [self._wanted.is_text(self.header.labels[k]) for k in positions]
        head = [[] if text else cells for text, cells in zip(is_text, head, strict=True)]
        plain = plain_columns(head, self.dialect.delimiter, decimal)
        types = as_text | {str(positions[k]): pa.float64() for k in plain}
        table = self._parse(lines.start, count, types)
        if table is None and plain:
            table = self._parse(lines.start, count, as_text)
        if table is None or table.num_rows != len(lines):
            return None
        if not all(pc.all(pc.equal(table[str(k)], "")).as_py() for k in beyond):
            return None
        if _has_an_empty_row(table) and self._has_a_line_of_delimiters(count):
            return None
        last = self._census.last_bytes.rsplit(b"\n", TAIL_ROWS)[-min(TAIL_ROWS, len(lines)) :]
        tail = self.dialect.rows(map(bytes.decode, last), self._source, lines.stop - len(last))
        refuse_totals(data, list(tail), positions, self._source)
        return Body([_column(table[str(k)]) for k in positions], lines)

    def _looks_regular(self, first_line: int) -> bool:
        """Without comments among the data, or spaces before quotes, which Arrow would keep."""
        above = sum(line.startswith("#") for line in self._first_lines[: first_line - 1])
        padded = any(f'{self.dialect.delimiter} "' in line for line in self._first_lines)
        return self._census.comments == above and not padded and self.dialect.delimiter.isascii()

    def _parse(self, first_line: int, count: int, types: dict[str, pa.DataType]) -> pa.Table | None:
        with self._open() as file:
            for _ in range(first_line - 1):
                file.readline()
            try:
                return pyarrow.csv.read_csv(  # on one thread, since more take twice the memory
                    file,
                    pyarrow.csv.ReadOptions(
                        column_names=[*map(str, range(count))], use_threads=False
                    ),
                    pyarrow.csv.ParseOptions(delimiter=self.dialect.delimiter),
                    pyarrow.csv.ConvertOptions(
                        include_columns=list(types), column_types=types, null_values=["", "NA", "."]
                    ),
                )
            except pa.ArrowInvalid:
                return None

    def _has_a_line_of_delimiters(self, count: int) -> bool:
        """That is how a spreadsheet saves a blank row."""
        blank = b"\n" + self.dialect.delimiter.encode() * (count - 1)
        return any(blank in b"\n" + chunk for chunk in _chunks(self._open))


def _column(cells: pa.ChunkedArray) -> Column:
    return Column(cells) if cells.type == pa.string() else Column(numbers=np.asarray(cells))


def _has_an_empty_row(table: pa.Table) -> bool:
    empty = np.ones(table.num_rows, dtype=bool)
    for column in table.columns:
        empty &= np.asarray(
            pc.equal(column, "") if column.type == pa.string() else column.is_null()
        )
    return bool(empty.any())
