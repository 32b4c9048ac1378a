"""How a text file parts its cells, and its rows as that reads them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from eamopt import InputError
from partial_id.files.table import Row

_DELIMITERS = "\t;|, "  # commas and spaces come last, since numbers hold them
_QUOTED = re.compile(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"')
_EXCEL_HINT = re.compile(r"sep=(.)\n?", re.IGNORECASE)


class Dialect(NamedTuple):
    delimiter: str
    usual_count: int  # of delimiters in a line
    hinted: bool  # whether the first line only names the delimiter

    def rows(self, lines: Iterable[str], source: object, first_line: int = 1) -> Iterator[Row]:
        """Those that are not blank."""
        spanned: list[str] = []

        def remembered() -> Iterator[str]:
            for line in lines:
                spanned.append(line.strip().replace("\t", " ") if self.delimiter == " " else line)
                yield spanned[-1]

        number = first_line
        try:
            for cells in csv.reader(remembered(), delimiter=self.delimiter, skipinitialspace=True):
                if len(spanned) > 1 and self._swallows_rows(spanned):
                    raise csv.Error
                is_quoted_gap = len(cells) == 1 and '"' in spanned[0]
                if (is_quoted_gap or any(map(str.strip, cells))) and number > self.hinted:
                    yield Row(number, cells)
                number += len(spanned)
                spanned.clear()
        except csv.Error:
            raise InputError(
                f"Line {number} of {source} opens a quotation mark that runs on over other rows. "
                "Close it, or remove it."
            ) from None

    def _swallows_rows(self, lines: Sequence[str]) -> bool:
        """A cell may hold line breaks, but not lines that are whole rows themselves."""
        is_whole = [line.count(self.delimiter) >= self.usual_count for line in lines]
        return is_whole[0] and any(is_whole[1:])


def sniff(head: Sequence[str], delimiter: str | None) -> Dialect:
    """From a file's first lines."""
    if delimiter is not None and len(delimiter) != 1:
        raise InputError(f'delimiter must be one character, like ";" or "\\t", not {delimiter!r}.')
    hint = _EXCEL_HINT.fullmatch(head[0]) if head else None
    bare = [_QUOTED.sub("q", line).strip(" \n") for line in head[bool(hint) :]]
    bare = [re.sub(" +", " ", line) for line in bare if line.strip() and line[:2] != "# "] or [""]
    delimiter = delimiter or (hint[1] if hint else _guess(bare))
    counts = Counter(line.count(delimiter) for line in bare)
    return Dialect(delimiter, max(counts, key=lambda n: (counts[n], n)), bool(hint))


def _guess(lines: Sequence[str]) -> str:
    """The first that is in most lines, unless the header lacks it and another splits all alike."""
    likely = [mark for mark in _DELIMITERS if 2 * sum(mark in line for line in lines) >= len(lines)]
    if likely == [" "] and " " not in lines[0] and not re.search(r"\d", "".join(lines)):
        return ","  # one column of text
    if likely and likely[0] not in lines[0]:
        for mark in likely:
            if mark != " " and len({line.count(mark) for line in lines}) == 1:
                return mark
    return likely[0] if likely else ","
