"""The public results: one interval, or a table of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eamopt import InputError
from eamopt.plugins import read_text
from partial_id.common.types import FilePath
from partial_id.reports.data import IntervalData
from partial_id.reports.frames import as_csv, as_frame
from partial_id.reports.latex import as_latex
from partial_id.reports.storage import INTERVALS, as_json, from_json
from partial_id.reports.text import as_text

if TYPE_CHECKING:
    import pandas as pd


class Exports:
    """Each `to_` method with a `path` returns the text, and writes it there if one is given."""

    def _intervals(self) -> list["Interval"]:
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        return as_frame(self._intervals())

    def to_text(self, path: FilePath | None = None, *, binding: bool = False) -> str:
        """As it prints. With `binding`, also the moments and bounds that hold each end."""
        return _write(self._text(binding), path)

    def to_csv(self, path: FilePath | None = None) -> str:
        return _write(as_csv(self.to_frame()), path)

    def to_latex(self, path: FilePath | None = None) -> str:
        return _write(self._latex(), path)

    def to_json(self, path: FilePath | None = None) -> str:
        """Everything, in a form that `load_intervals` or `load_comparison` reads back."""
        return _write(self._json(), path)

    def _latex(self) -> str:
        return as_latex(self._intervals())

    def _json(self) -> str:
        return as_json(self._intervals(), INTERVALS)

    def _text(self, binding: bool) -> str:
        return as_text(self._intervals(), binding)

    def __repr__(self) -> str:
        return self.to_text()


def _write(text: str, path: FilePath | None) -> str:
    if path is not None:
        try:
            Path(path).expanduser().write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Check the path.") from None
    return text


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Interval(Exports, IntervalData):
    """A confidence interval. An empty one has NaN ends; a one-sided one has an infinite end."""

    _request: Any = None  # how to compute it again: a `Request`, which is not saved

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_request": None}  # users' models seldom pickle

    def _intervals(self) -> list["Interval"]:
        return [self]


class IntervalTable(Exports, Mapping[str, Interval]):
    """Intervals by the name of their target. A position works as a key too."""

    def __init__(self, intervals: list[Interval]) -> None:
        self._by_name = {interval.target: interval for interval in intervals}

    def __getitem__(self, key: str | int) -> Interval:
        return self._by_name[key] if isinstance(key, str) else self._intervals()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def _intervals(self) -> list[Interval]:
        return list(self._by_name.values())


def intervals_of(result: Interval | IntervalTable) -> list[Interval]:
    if not isinstance(result, Interval | IntervalTable):
        raise InputError('Pass the intervals of one method, such as comparison["calibrated"].')
    return [result] if isinstance(result, Interval) else list(result.values())


def request_of(interval: Interval) -> Any:
    request = interval._request  # noqa: SLF001
    if request is None:
        raise InputError("A loaded interval does not carry its model. Compute it again first.")
    return request


def load_intervals(path: FilePath) -> IntervalTable:
    """The intervals that `to_json` wrote."""
    return IntervalTable(read_intervals(path, INTERVALS))


def read_intervals(path: FilePath, kind: str) -> list[Interval]:
    text = read_text(path)
    try:
        return [Interval(**fields) for fields in from_json(text, kind, path)]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or was not written by to_json ({error!r}).") from None
