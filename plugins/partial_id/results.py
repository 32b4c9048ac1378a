"""Confidence intervals as data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from partial_id import checks
from partial_id.checks import Array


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
class Interval:
    """A confidence interval. An empty one has NaN ends; a one-sided one has an infinite end."""

    target: str
    method: str
    lower_end: Endpoint | None
    upper_end: Endpoint | None
    parameters: tuple[str, ...]
    dropped: tuple[str, ...]
    settings: Mapping[str, Any]
    notes: tuple[str, ...] = ()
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
        return all(end.converged for end in self.ends.values())

    @property
    def flags(self) -> tuple[str, ...]:
        """What a reader of the interval should know."""
        flags = ["empty"] if self.empty else []
        for side, end in self.ends.items():
            if end.at_boundary or not end.converged:
                flags.append(f"{side} {'at boundary' if end.at_boundary else 'not converged'}")
        return tuple(flags)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_request": None}  # users' models seldom pickle

    def __repr__(self) -> str:
        return repr(IntervalTable([self]))


class IntervalTable(Mapping[str, Interval]):
    """Intervals by the name of their target. An index works as a key too."""

    def __init__(self, intervals: list[Interval]) -> None:
        self._intervals = {interval.target: interval for interval in intervals}

    def __getitem__(self, key: str | int) -> Interval:
        return list(self.values())[key] if isinstance(key, int) else self._intervals[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._intervals)

    def __len__(self) -> int:
        return len(self._intervals)

    def __repr__(self) -> str:
        return "\n".join(f"{k} {v.lower:.4f} {v.upper:.4f} {v.flags}" for k, v in self.items())
