"""The record of a run: every point, why it was chosen, and what c said."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from eamopt.common.arrays import Array
from eamopt.problem.parameters import Parameter, Value, value_of

if TYPE_CHECKING:
    import pandas as pd

_NO_COLUMN = ("x", "names", "kinds", "equality_tol", "asked_x", "blind_to")


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """One point. It is pending until it has either `c` or an `error`."""

    id: int
    x: Array
    names: tuple[str, ...] = ()  # of x's coordinates
    kinds: tuple[Parameter, ...] = ()
    origin: str
    iteration: int = 0  # 0 for the opening points
    objective: float | None = None
    g: Array
    excess: float | None = None  # over the cheap constraints' limits
    c: Array | None = None
    equality_tol: tuple[float, ...] = ()  # for the last values of c
    error: str | None = None
    restores: int | None = None  # the id of the point that was moved here to meet the equalities
    # What the M-step expected, for the points that it chose.
    expected_improvement: float | None = None
    predicted_mean: Array | None = None
    predicted_sd: Array | None = None
    predicted_objective: float | None = None  # if it is expensive
    window: tuple[float, float] | None = None  # the objective's range that was searched
    radius: float | None = None
    doubt: float | None = None
    # With noise, the surrogate's cautious estimates replace the readings.
    cautious_c: Array | None = None
    estimated_objective: float | None = None
    asked_x: Array | None = None  # where another point was told in its place
    # The points that were still pending when this one was chosen.
    blind_to: frozenset[int] = frozenset()

    @property
    def parameters(self) -> dict[str, Value]:
        """{name: value}, with labels in place of their indices."""
        return dict(zip(self.names, _values(self), strict=False))

    @property
    def pending(self) -> bool:
        return self.c is None and self.error is None

    @cached_property
    def violation(self) -> float:
        """The most by which any constraint, cheap ones too, fails; infinite where c is unknown."""
        if self.c is None:
            return np.inf
        c = self.c if self.cautious_c is None else self.cautious_c
        largest = 0.0 - slacks(c - self.g, self.equality_tol).min()
        largest = largest if self.excess is None else np.maximum(largest, self.excess)
        return float(largest) if not np.isnan(largest + self.fun) else np.inf

    @property
    def feasible(self) -> bool:
        return self.violation <= 0

    @property
    def fun(self) -> float:
        """The objective as results report it; NaN where it is unknown."""
        value = self.objective if self.estimated_objective is None else self.estimated_objective
        return np.nan if value is None else value


def _values(e: Evaluation) -> list[Any]:
    return list(map(value_of, e.kinds, e.x.tolist())) if e.kinds else e.x.tolist()


def slacks(gaps: Array, equality_tol: Sequence[float] | Array) -> Array:
    """From c − g, along the last axis: by how much each constraint holds."""
    if not len(equality_tol):
        return gaps
    first = gaps.shape[-1] - len(equality_tol)
    return np.concatenate([gaps[..., :first], equality_tol - np.abs(gaps[..., first:])], axis=-1)


def values_of_c(answered: Iterable[Evaluation]) -> Array:
    """Shape (evaluations, outputs)."""
    return np.array([e.c for e in answered])


class History(Sequence[Evaluation]):
    """The finished evaluations of a run, in the order in which they were asked for."""

    def __init__(self, evaluations: Iterable[Evaluation], names: Sequence[str], sense: str) -> None:
        self._evaluations = tuple(evaluations)
        self.names, self.sense = tuple(names), sense

    @overload
    def __getitem__(self, index: int) -> Evaluation: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Evaluation]: ...
    def __getitem__(self, index: int | slice) -> Evaluation | Sequence[Evaluation]:
        return self._evaluations[index]

    def __len__(self) -> int:
        return len(self._evaluations)

    def __repr__(self) -> str:
        return f"History({len(self)} evaluations, {self.feasible.sum()} feasible)"

    @property
    def x(self) -> Array:
        return np.array([e.x for e in self._evaluations]).reshape(len(self), len(self.names))

    @property
    def objective(self) -> Array:
        return np.array([e.fun for e in self._evaluations])

    @property
    def feasible(self) -> Array:
        return np.array([e.feasible for e in self._evaluations], dtype=bool)

    @property
    def incumbent(self) -> Array:
        """The best feasible objective after each evaluation; NaN until there is one."""
        better = np.fmax if self.sense == "max" else np.fmin
        return better.accumulate(np.where(self.feasible, self.objective, np.nan))

    @property
    def best(self) -> Evaluation | None:
        choose = max if self.sense == "max" else min
        return choose(
            (e for e in self._evaluations if e.feasible), key=lambda e: e.fun, default=None
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row an evaluation. The parameters, with labels, are the columns `x.<name>`."""
        import pandas as pd

        others = [f.name for f in fields(Evaluation) if f.name not in _NO_COLUMN]
        others += ["violation", "feasible"]
        rows = [_values(e) for e in self._evaluations]
        columns = {f"x.{name}": [row[k] for row in rows] for k, name in enumerate(self.names)}
        columns |= {name: [getattr(e, name) for e in self._evaluations] for name in others}
        return pd.DataFrame(columns).set_index("id")
