"""The conditioning variables of a conditional model: which are discrete, and their values."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array, Data

InstrumentsLike: TypeAlias = str | Sequence[str] | Mapping[str, ArrayLike] | ArrayLike

_MOST_LEVELS = 10  # of a numeric column that is taken as discrete


class Instrument(NamedTuple):
    name: str
    values: Array  # numbers; of a discrete one, the positions in `levels`
    levels: Array | None = None


class InstrumentOptions(NamedTuple):
    """As the user gave them."""

    instruments: InstrumentsLike
    discrete: Sequence[str | int] | None
    resolution: int | None

    def columns(self, data: Data) -> dict[Any, Array]:
        """By name or position, as they are now."""
        given: Any = [self.instruments] if isinstance(self.instruments, str) else self.instruments
        checks.same_order(data, given, "instruments")
        if hasattr(given, "to_frame"):
            given = given.to_frame()
        elif isinstance(given, list | tuple) and _are_names(given, data):
            given = {name: name for name in given}
        elif not hasattr(given, "keys"):
            array = checks.entries(given)
            given = dict(enumerate(array.T if array.ndim > 1 else [array]))
        if len(set(given.keys())) < len(given.keys()):
            raise InputError(f"instruments has the columns {list(given.keys())}. Rename the twins.")
        return {key: _entries(data, column) for key, column in given.items()}

    def read(self, data: Data, rows: int) -> list[Instrument]:
        columns = self.columns(data)
        lengths = {len(column) for column in columns.values()}
        if lengths != {rows}:
            raise InputError(
                f"instruments must be one or more columns of {rows} entries, as the moments have, "
                f"not {len(columns)} of {sorted(lengths)}. np.column_stack joins columns."
            )
        if isinstance(self.discrete, str):
            raise InputError(f"discrete must be a list, like [{self.discrete!r}].")
        for key in self.discrete or ():
            checks.one_of(key, "An entry of discrete", columns)
        return [self._instrument(key, column) for key, column in columns.items()]

    def _instrument(self, key: Any, column: Array) -> Instrument:
        name = key if isinstance(key, str) else f"z{key}"
        codes, levels = checks.codes(column, f"The instrument {name}")
        if self.discrete is None:
            discrete = len(levels) <= _MOST_LEVELS or any(isinstance(v, str) for v in levels)
        else:
            discrete = key in self.discrete or len(levels) == 1
        if discrete:
            return Instrument(name, codes, levels)
        return Instrument(name, checks.columns({name: column}, [name])[:, 0])


def _entries(data: Data, column: Any) -> Array:
    """Those of a pandas categorical become text, and so count as discrete."""
    values = checks.column(data, column, "instruments")
    source = data[column] if isinstance(column, str) else column
    if str(getattr(source, "dtype", "")) == "category":
        return np.asarray(source.map(str, na_action="ignore"), dtype=object)
    return values


def _are_names(entries: Sequence[Any], data: Data) -> bool:
    """Rather than one instrument's labels, of which there would be one for each row."""
    has_names = hasattr(data, "keys") or getattr(getattr(data, "dtype", None), "names", None)
    are_text = all(isinstance(entry, str) for entry in entries)
    return are_text and len(set(entries)) == len(entries) and bool(has_names or len(entries) == 1)
