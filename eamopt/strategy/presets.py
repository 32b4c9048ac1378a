"""A strategy is a choice of parts. The named ones are made from the same stock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from eamopt.acquisition.forecast import Acquisition
from eamopt.acquisition.improvement import ExpectedImprovement, PredictedSlack
from eamopt.common.checks import whole_number
from eamopt.errors import InputError
from eamopt.strategy import tuning
from eamopt.strategy.contraction import (
    AdaptiveContraction,
    Contraction,
    CounterContraction,
    NoContraction,
)
from eamopt.strategy.exploration import EpsilonUniform, Exploration, UniformEveryIteration
from eamopt.strategy.feasibility import Basins, LeastG
from eamopt.strategy.follow_up import FollowUp, HoldLevel, Neighbours
from eamopt.strategy.opening import Opening, SmallDesign, UniformDesign
from eamopt.strategy.stopping import BudgetOnly, GlobalCheck, ManualConditions, Stopping
from eamopt.strategy.survey import Islands, RelaxedSurvey
from eamopt.surrogate.kriging import Kriging
from eamopt.surrogate.sample import Surrogate

# Journals store a position in this list, so add new stages at its end.
_OPENING: Sequence[Opening] = (
    SmallDesign(),
    Basins(),
    Basins(effort=tuning.RETRY_EFFORT),
    RelaxedSurvey(),
    Islands(),
    *[Islands(again=True)] * tuning.ISLAND_RETRIES,
)
_EXPLORATION = EpsilonUniform(after=tuning.ITERATIONS_BEFORE_UNIFORM)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The parts of a strategy that users cannot replace."""

    name: str = "default"  # as journals record it
    opening: Sequence[Opening] = _OPENING
    feasibility: Acquisition = field(default_factory=ExpectedImprovement)  # without an incumbent
    follow_up: FollowUp | None = field(default_factory=HoldLevel)
    focused: bool = True  # fit the surrogate to the points that matter, and not to all
    tests_in_stalls: bool = True  # for noise and other labels, and not only before a success


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """The parts of an E-A-M run. `Strategy()` is the default; `dataclasses.replace` swaps a part.

    `starts` is the number of local solves in each M-step.
    """

    surrogate: Surrogate = field(default_factory=Kriging)
    acquisition: Acquisition = field(default_factory=ExpectedImprovement)
    exploration: Exploration = _EXPLORATION
    contraction: Contraction = field(default_factory=AdaptiveContraction)
    stopping: Stopping = field(default_factory=GlobalCheck)
    starts: int = 3
    _recipe: Recipe = field(default_factory=Recipe)

    def __post_init__(self) -> None:
        whole_number(self.starts, "starts", 1)
        for part, method in _METHODS.items():
            if not callable(getattr(getattr(self, part), method, None)):
                raise InputError(f"A strategy's {part} needs a method `{method}`.")

    @classmethod
    def gpytorch(cls) -> "Strategy":
        """The default search, with the model, its priors, its warp and its fit in GPyTorch."""
        return cls(surrogate=Kriging(gpytorch=True), _recipe=Recipe(name="gpytorch"))

    @classmethod
    def kms(cls, *, stringent: bool = False) -> "Strategy":
        """The MATLAB manual's algorithm. Its stringent settings go with `tol=1e-4`."""
        return cls(
            surrogate=_plain_kriging(np.inf),
            exploration=UniformEveryIteration(),
            contraction=CounterContraction(1.25 if stringent else 1.8),
            stopping=ManualConditions(max_iterations=50 if stringent else 20),
            starts=20 if stringent else 10,
            _recipe=Recipe(
                name="kms",
                opening=(LeastG(), UniformDesign()),
                feasibility=PredictedSlack(),
                follow_up=Neighbours(1.15 if stringent else 1.25),
                focused=False,
                tests_in_stalls=False,
            ),
        )

    @classmethod
    def epsilon_greedy(cls, *, epsilon: float = 0.1, nu: float = 2.5) -> "Strategy":
        """Algorithm A.1: uniform points, then EI or, with probability ε, a uniform point."""
        return cls(
            surrogate=_plain_kriging(nu),
            exploration=EpsilonUniform(epsilon),
            contraction=NoContraction(),
            stopping=BudgetOnly(),
            starts=5,
            _recipe=Recipe(
                name="epsilon_greedy",
                opening=(UniformDesign(),),
                follow_up=None,
                focused=False,
                tests_in_stalls=False,
            ),
        )


_METHODS = {
    "surrogate": "fit",
    "acquisition": "score",
    "exploration": "plan",
    "contraction": "windows",
    "stopping": "verdict",
}


def _plain_kriging(nu: float) -> Kriging:
    """The paper's interpolating model: maximum likelihood, and a nugget only against rounding."""
    return Kriging(
        nu=nu,
        lengthscales=(0.02, 5.0),
        nugget=(1e-10, 1e-10),
        penalized=False,
        warp=False,
        trend=False,
    )


StrategyLike: TypeAlias = Literal["default", "gpytorch", "kms", "epsilon_greedy"] | Strategy

_PRESETS: dict[str, Callable[[], Strategy]] = {
    "default": Strategy,
    "gpytorch": Strategy.gpytorch,
    "kms": Strategy.kms,
    "epsilon_greedy": Strategy.epsilon_greedy,
}


def as_strategy(strategy: StrategyLike) -> Strategy:
    if isinstance(strategy, Strategy):
        return strategy
    if not isinstance(strategy, str) or strategy not in _PRESETS:
        raise InputError(
            f"strategy must be one of {list(_PRESETS)} or a Strategy, not {strategy!r}."
        )
    return _PRESETS[strategy]()


def recipe_of(strategy: Strategy) -> Recipe:
    return strategy._recipe  # noqa: SLF001
