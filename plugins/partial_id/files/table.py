"""What every format is read into, before any text is taken for a number."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from partial_id.common.types import Array

if TYPE_CHECKING:
    import pyarrow as pa


class Wanted(NamedTuple):
    """The arguments of `read_data` that say which part of a file holds what."""

    columns: Sequence[str] | None
    names: Sequence[str] | None
    header: int | None
    text: Sequence[str] = ()

    def is_text(self, label: object) -> bool:
        return key(label) in map(key, self.text)

    def is_among(self, labels: Sequence[object]) -> bool:
        """Whether columns were chosen, and all of them have one of these labels."""
        return bool(self.columns) and {*map(key, self.columns or ())} <= {*map(key, labels)}


class Row(NamedTuple):
    line: int  # by which the user would find it
    cells: list[Any]

    @property
    def filled(self) -> list[int]:
        """The positions of the cells that are not blank."""
        return [k for k, cell in enumerate(self.cells) if str(cell).strip()]


class Column(NamedTuple):
    """Each cell is in `text` or, where that is null, in `numbers`. Either may be absent."""

    text: "pa.Array | pa.ChunkedArray | None" = None
    numbers: Array | None = None


class Body(NamedTuple):
    columns: list[Column]
    lines: Sequence[int]


@dataclass(frozen=True, eq=False)
class Table:
    """`read` gives the columns at these positions. One with an empty label has no name."""

    labels: list[str]
    read: Callable[[list[int]], Body]
    typed: bool = False  # whether the format itself tells text from numbers and from gaps
    delimiter: str | None = None


def key(name: object) -> str:
    """What is left of a name without its case and spacing."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"^#(?=.)|[\s_.\-\u200b]+", "", text)
