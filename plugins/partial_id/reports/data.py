"""Confidence intervals as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from partial_id.common.types import Array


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
class IntervalData:
    """What is known of an interval. These fields are what `to_json` stores."""

    target: str
    method: str
    lower_end: Endpoint | None
    upper_end: Endpoint | None
    parameters: tuple[str, ...]
    dropped: tuple[str, ...]
    settings: Mapping[str, Any]
    notes: tuple[str, ...] = ()
    cut_short: bool = False  # empty, but only because the budget ended

    @property
    def empty(self) -> bool:
        return self.lower_end is None and self.upper_end is None

    @property
    def lower(self) -> float:
        if self.lower_end is None:
            return np.nan if self.empty else -np.inf
        return self.lower_end.value

    @property
    def upper(self) -> float:
        if self.upper_end is None:
            return np.nan if self.empty else np.inf
        return self.upper_end.value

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
        flags = ["empty"] if self.empty else []
        if self.cut_short:
            flags.append("not converged")
        for side, end in self.ends.items():
            if end.at_boundary:
                flags.append(f"{side} at boundary")
            elif not end.converged:
                flags.append(f"{side} not converged")
        return tuple(flags)
