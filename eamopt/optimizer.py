"""Ask and tell."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from eamopt.common.arrays import Array
from eamopt.common.checks import whole_number
from eamopt.common.types import FilePath
from eamopt.engine.run import Run, RunOptions
from eamopt.problem.domain import PointsLike, read_points
from eamopt.problem.labels import outputs_for, rows_of
from eamopt.problem.outputs import Output
from eamopt.problem.problem import Problem, definition_of
from eamopt.record.result import Result
from eamopt.record.warm_start import WarmStart
from eamopt.strategy.presets import StrategyLike


class Optimizer:
    """E-A-M with the E-step left to the caller: `ask` for a point, evaluate c there, and `tell`.

    The arguments are those of `maximize`. With a journal, `close` the optimizer or use `with`.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        strategy: StrategyLike = "default",
        tol: float | None = None,
        seed: int = 0,
        x0: PointsLike | None = None,
        warm_start: WarmStart | None = None,
        journal: FilePath | None = None,
        widen: bool = False,
    ) -> None:
        self.problem = problem
        options = RunOptions(strategy, tol, seed, x0, warm_start, journal, widen)
        self._run = Run(definition_of(problem), options)

    def ask(self, count: int | None = None) -> Array:
        """The next point, or `count` distinct points of shape (count, d). They become pending.

        A discrete Θ gives fewer as it runs out, and an `EamoptError` once it has.
        """
        if count is None:
            return self._run.ask().x.copy()
        return np.array([e.x for e in self._run.ask_many(whole_number(count, "count", 1))])

    def tell(self, x: PointsLike, value: Output | Exception | Sequence[Output | Exception]) -> None:
        """Report c(x), for any x in Θ or for a batch. NaN, or an exception, marks a failure.

        A rounded x takes the place of the point that was asked for. Labels are matched by name.
        """
        points = read_points(x, self.problem.domain, "x")
        is_batch = rows_of(x, self.problem.domain.names, "x") is not None
        self._run.tell(points, outputs_for(x, value, len(points)) if is_batch else [value])

    def cancel(self, x: PointsLike) -> None:
        """Withdraw a pending point, or a batch, at no cost to the budget.

        It may be proposed again. To keep the search away from it, tell NaN.
        """
        ledger = self._run.ledger
        ledger.cancel(self._run.ids_of(x, ledger.pending, "pending"))

    def retry(self, x: PointsLike) -> None:
        """Forget a failure or a wrong reading at x, or at a batch. It is then pending again."""
        ledger = self._run.ledger
        finished = [e for e in ledger.evaluations if not e.pending]
        ledger.reopen(self._run.ids_of(x, finished, "finished"))

    @property
    def pending(self) -> Array:
        """The points asked for and not yet told, shape (m, d)."""
        points = [e.x for e in self._run.ledger.pending]
        return np.reshape(points, (-1, len(self.problem.domain.names)))

    @property
    def done(self) -> bool:
        """Whether a stopping rule is met. Asking on is allowed."""
        return self._run.verdict() is not None

    def result(self) -> Result:
        return self._run.result(self._run.verdict())

    def close(self) -> None:
        """Release the journal."""
        self._run.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
