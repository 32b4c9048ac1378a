"""The options that a method may use, checked once. `confidence_intervals` explains them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike

from eamopt import InputError
from partial_id.common import checks
from partial_id.moments.selection import PairRule, Selection

RUNS_PER_SEED = 1000  # runs of the optimizer, numbered from 0, have seeds of their own

Kappa: TypeAlias = float | Callable[[int], float]
Rho: TypeAlias = ArrayLike | Literal["unit-free"]
Solver: TypeAlias = Literal["kernel", "highs", "root"]
Statistic: TypeAlias = Literal["sum", "max"]
Side: TypeAlias = Literal["two-sided", "upper", "lower"]
Shortcut: TypeAlias = Literal["one-sided", "once", "once-unbounded"]


@dataclass(frozen=True, eq=False)
class Settings:
    """How a critical value is computed."""

    alpha: float = 0.05
    bootstrap: int | ArrayLike = 1001
    multiplier: bool | None = None
    selection: Selection = "hard"
    kappa: Kappa | None = None
    rho: Rho | None = None
    pair_rule: PairRule = "package"
    local_space: bool = True
    solver: Solver = "kernel"
    statistic: Statistic = "sum"
    seed: int = 0

    def __post_init__(self) -> None:
        checks.between(self.alpha, "alpha", 0, 0.5)
        checks.count(self.seed, "seed", 0)
        checks.one_of(self.multiplier, "multiplier", (None, True, False))
        checks.one_of(self.local_space, "local_space", (True, False))
        checks.one_of(self.pair_rule, "pair_rule", get_args(PairRule))
        checks.one_of(self.solver, "solver", get_args(Solver))
        checks.one_of(self.statistic, "statistic", get_args(Statistic))
        if self.multiplier and np.ndim(self.bootstrap):
            raise InputError("multiplier=True draws its own weights; give bootstrap as a number.")


class UnseededOptions(TypedDict, total=False):
    """The fields of `Settings` as keywords, but for the seed, which a study takes for itself."""

    alpha: float
    bootstrap: int | ArrayLike
    multiplier: bool | None
    selection: Selection
    kappa: Kappa | None
    rho: Rho | None
    pair_rule: PairRule
    local_space: bool
    solver: Solver
    statistic: Statistic


class Options(UnseededOptions, total=False):
    seed: int


@dataclass(frozen=True)
class Coverage:
    """What the intervals must cover, and under which of the paper's simplifications."""

    side: Side = "two-sided"
    joint: bool = False
    shortcut: Shortcut | None = None
    recenter: bool = False

    def __post_init__(self) -> None:
        checks.one_of(self.side, "side", get_args(Side))
        checks.one_of(self.shortcut, "shortcut", (None, *get_args(Shortcut)))
        checks.one_of(self.recenter, "recenter", (True, False))

    @property
    def direction(self) -> int:
        """1 for an upper bound alone, −1 for a lower one, and 0 for both."""
        return {"two-sided": 0, "upper": 1, "lower": -1}[self.side]

    @property
    def signs(self) -> tuple[int, ...]:
        """The ends to find."""
        return (self.direction,) if self.direction else (-1, 1)
