"""When to draw a uniform point. The convergence theorem rests on these draws covering all of Θ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eamopt.common.checks import whole_number
from eamopt.errors import InputError


class Exploration(Protocol):
    def plan(self, iteration: int, rng: np.random.Generator) -> Sequence[str]:
        """The points of an iteration, each "acquisition" or "uniform"."""


@dataclass(frozen=True)
class EpsilonUniform:
    """With probability ε, a uniform point takes the place of the M-step.

    The first `after` iterations have none. The theorem needs only those that follow.
    """

    epsilon: float = 0.05
    after: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.epsilon <= 1:
            raise InputError(f"epsilon must lie in [0, 1], not {self.epsilon}.")
        whole_number(self.after, "after", 0)

    def plan(self, iteration: int, rng: np.random.Generator) -> Sequence[str]:
        is_uniform = iteration > self.after and rng.random() < self.epsilon
        return ("uniform",) if is_uniform else ("acquisition",)


@dataclass(frozen=True)
class UniformEveryIteration:
    """One uniform point beside every M-step, as in the MATLAB package."""

    def plan(self, iteration: int, rng: np.random.Generator) -> Sequence[str]:
        return ("acquisition", "uniform")
