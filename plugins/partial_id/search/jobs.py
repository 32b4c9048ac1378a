"""A request is worked off in jobs. Each depends only on its fields, so it can run anywhere."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from partial_id.common.types import Record
from partial_id.geometry.target import Target
from partial_id.methods.protocol import Procedure, Test
from partial_id.search.effort import Effort

_AGREEMENT = 1e-6  # in standard errors; two machines may round differently


@dataclass(frozen=True, eq=False)
class Setup:
    """What all the jobs of a request need. Each worker makes its own."""

    method: Procedure
    tests: Mapping[tuple[str, int], Test]  # by the target's name and the end's sign
    effort: Effort

    @cached_property
    def targets(self) -> dict[str, Target]:
        return {target.name: target for target in self.method.question.targets}


class Job(Protocol):
    @property
    def name(self) -> str:
        """No other job of the request has it."""

    def run(self, setup: Setup) -> Record:
        """Gives its outcome, as data that JSON can hold."""

    def still_holds(self, setup: Setup, outcome: Record) -> bool:
        """Whether the test says now what it said when this outcome was saved."""


RunJobs: TypeAlias = Callable[[Sequence[Job]], list[Record]]


def agree(now: ArrayLike, saved: ArrayLike) -> bool:
    return bool(np.allclose(now, saved, rtol=_AGREEMENT, atol=_AGREEMENT))
