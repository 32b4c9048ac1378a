"""How hard each end is searched for."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

import eamopt
from eamopt import Smooth, Strategy
from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.methods.settings import RUNS_PER_SEED, Shortcut, Side

StrategyLike: TypeAlias = Literal["default", "gpytorch", "kms", "epsilon_greedy"] | Strategy


@dataclass(frozen=True, eq=False)
class SearchOptions:
    """As the user gave them."""

    tol: float | None = None
    strategy: StrategyLike = "default"
    max_evals: int | None = None
    x0: ArrayLike | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.tol is not None:
            checks.between(self.tol, "tol", 0, np.inf)


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How the optimizer is run for each endpoint."""

    tol: float | None  # None until the interval's scale is known
    seed: int
    strategy: StrategyLike
    max_evals: int
    show_bar: bool | None
    # Other strategies keep to their authors' steps. Only the best feasible point carries over, as
    # in the MATLAB package: the cluster of points around another end spoils their surrogate.
    is_default: bool

    def solve(
        self, sign: int, objective: Array | Smooth | Literal["expensive"], run: int, **problem: Any
    ) -> eamopt.Result:
        optimize = eamopt.maximize if sign > 0 else eamopt.minimize
        try:
            result = optimize(
                objective,
                tol=self.tol,
                seed=RUNS_PER_SEED * self.seed + run,
                strategy=self.strategy,
                max_evals=self.max_evals,
                progress=self.show_bar,
                noise=0,  # the draws are fixed
                max_failures=1,  # skirting a failure could hide part of the confidence set
                **problem,
            )
        except eamopt.BlackBoxError as error:
            if isinstance(error.__cause__, eamopt.EamoptError):
                raise error.__cause__ from None
            raise eamopt.BlackBoxError(
                f"The critical value failed at θ = {error.theta}: {error.reason}\n"
                "It must be finite everywhere in Θ.",
                theta=error.theta,
                reason=error.reason,
            ) from error.__cause__
        if result.status == "interrupted":
            raise KeyboardInterrupt  # half an interval is too short
        return result


class SearchKeywords(TypedDict, total=False):
    """For functions that pass their options on to `confidence_intervals`."""

    side: Side
    shortcut: Shortcut | None
    recenter: bool
    tol: float | None
    strategy: StrategyLike
    max_evals: int | None
    x0: ArrayLike | None
