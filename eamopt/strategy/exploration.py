"""When to draw a uniform point. The convergence theorem rests on these draws covering all of Θ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eamopt.errors import InputError


class Exploration(Protocol):
    def plan(self, iteration: int, rng: np.random.Generator) -> Sequence[str]:
        """The points of an iteration, each "acquisition" or "uniform"."""


@dataclass(frozen=True)
class EpsilonUniform:
    """With probability ε, a uniform point takes the place of the M-step."""

    epsilon: float = 0.05

    def __post_init__(self) -> None:
        if not 0 <= self.epsilon <= 1:
            raise InputError(f"epsilon must lie in [0, 1], not {self.epsilon}.")

    def plan(self, iteration: int, rng: np.random.Generator) -> Sequence[str]:
        return ("uniform",) if rng.random() < self.epsilon else ("acquisition",)


@dataclass(frozen=True)
class UniformEveryIteration:
    """One uniform point beside every M-step, as in the MATLAB package."""

    def plan(self, iteration: int, rng: np.random.Generator) -> Sequence[str]:
        return ("acquisition", "uniform")
