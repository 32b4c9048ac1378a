"""Confidence intervals as data."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from eamopt import InputError
from eamopt.plugins import plain, read_text
from partial_id.common.types import Array
from partial_id.reports import tables

if TYPE_CHECKING:
    import pandas as pd

_KIND, _VERSION = "partial-id-intervals", 1
Destination = str | os.PathLike[str] | None


class _Exports:
    """Each `to_` method with a `path` returns the text, and writes it there if one is given."""

    def _intervals(self) -> list["Interval"]:
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        return tables.as_frame(self._intervals())

    def to_csv(self, path: Destination = None) -> str:
        return _write(tables.as_csv(self.to_frame()), path)

    def to_latex(self, path: Destination = None) -> str:
        return _write(tables.as_latex(self._intervals()), path)

    def to_json(self, path: Destination = None) -> str:
        """Everything, in a form that `load_intervals` reads back."""
        intervals = [
            {f.name: getattr(interval, f.name) for f in fields(interval) if f.name != "_request"}
            | {f"{side}_end": asdict(end) for side, end in interval.ends.items()}
            for interval in self._intervals()
        ]
        document = {"format": _KIND, "version": _VERSION, "intervals": intervals}
        return _write(json.dumps(plain(document), indent=1) + "\n", path)

    def __repr__(self) -> str:
        return tables.as_text(self._intervals())


def _write(text: str, path: Destination) -> str:
    if path is not None:
        try:
            Path(path).write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Check the path.") from None
    return text


@dataclass(frozen=True, kw_only=True, eq=False)
class Endpoint:
    """One end of an interval: a point where `statistic` ≤ `critical_value` was verified.

    `status` is the optimizer's. `binding` names the moments at the critical value, and
    `on_bounds` the parameters that sit on a bound of Θ.
    """

    value: float
    theta: Array
    statistic: float
    critical_value: float
    binding: tuple[str, ...]
    on_bounds: tuple[str, ...]
    status: str
    evaluations: int

    @property
    def at_boundary(self) -> bool:
        """Whether Θ, and not the data, stopped the interval here."""
        return self.status == "at_boundary"

    @property
    def converged(self) -> bool:
        """If not, the interval may be too short at this end."""
        return self.status in ("converged", "at_boundary")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Interval(_Exports):
    """A confidence interval. An empty one has NaN ends; a one-sided one has an infinite end."""

    target: str
    method: str
    lower_end: Endpoint | None
    upper_end: Endpoint | None
    parameters: tuple[str, ...]
    dropped: tuple[str, ...]
    settings: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    cut_short: bool = False  # empty, but only because the budget ended
    _request: Any = field(default=None)  # how to compute it again; not saved

    @property
    def empty(self) -> bool:
        return self.lower_end is None and self.upper_end is None

    @property
    def lower(self) -> float:
        return self.lower_end.value if self.lower_end else np.nan if self.empty else -np.inf

    @property
    def upper(self) -> float:
        return self.upper_end.value if self.upper_end else np.nan if self.empty else np.inf

    @property
    def theta_lower(self) -> Array | None:
        return None if self.lower_end is None else self.lower_end.theta

    @property
    def theta_upper(self) -> Array | None:
        return None if self.upper_end is None else self.upper_end.theta

    @property
    def ends(self) -> dict[str, Endpoint]:
        """The finite ends, under "lower" and "upper"."""
        both = {"lower": self.lower_end, "upper": self.upper_end}
        return {side: end for side, end in both.items() if end is not None}

    @property
    def converged(self) -> bool:
        return not self.cut_short and all(end.converged for end in self.ends.values())

    @property
    def flags(self) -> tuple[str, ...]:
        """What a reader of the interval should know."""
        flags = ["empty"] * self.empty + ["not converged"] * self.cut_short
        for side, end in self.ends.items():
            if end.at_boundary or not end.converged:
                flags.append(f"{side} {'at boundary' if end.at_boundary else 'not converged'}")
        return tuple(flags)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_request": None}  # users' models seldom pickle

    def _intervals(self) -> list["Interval"]:
        return [self]


class IntervalTable(_Exports, Mapping[str, Interval]):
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


def load_intervals(path: str | os.PathLike[str]) -> IntervalTable:
    """The intervals that `to_json` wrote."""
    text = read_text(path)
    try:
        document = json.loads(text)
        kind, version = document["format"], document["version"]
        if (kind, version) == (_KIND, _VERSION):
            return IntervalTable([_restore(saved) for saved in document["intervals"]])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or was not written by to_json ({error!r}).") from None
    raise InputError(
        f"{path} is {kind} version {version}; this release reads {_KIND} version {_VERSION}. "
        "Check the path, or upgrade eamopt."
    )


def _restore(saved: dict[str, Any]) -> Interval:
    def with_tuples(record: dict[str, Any]) -> dict[str, Any]:
        return {key: tuple(v) if isinstance(v, list) else v for key, v in record.items()}

    saved = with_tuples(saved)
    for key in ("lower_end", "upper_end"):
        if (end := saved[key]) is not None:
            end["theta"] = np.array(end["theta"], dtype=float)
            end |= {name: float(end[name]) for name in ("value", "statistic", "critical_value")}
            saved[key] = Endpoint(**with_tuples(end))
    if (rho := saved["settings"].get("rho", "unit-free")) != "unit-free":
        saved["settings"]["rho"] = np.array(rho, dtype=float).tolist()  # ∞ is stored as text
    return Interval(**saved)
