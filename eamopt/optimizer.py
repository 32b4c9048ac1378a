"""Ask and tell: the one place where E, A and M meet."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from eamopt.acquisition.maximizer import frame, maximize_acquisition
from eamopt.acquisition.relaxed import summits
from eamopt.common.arrays import Array
from eamopt.common.checks import as_floats, positive_number, whole_number
from eamopt.common.threads import single_thread
from eamopt.errors import InputError
from eamopt.problem.problem import Problem, definition_of
from eamopt.record.history import Evaluation, History
from eamopt.record.ledger import Ledger
from eamopt.record.result import Result, Stop, summarize
from eamopt.record.warm_start import warm_start_pairs
from eamopt.search.landscape import Landscape
from eamopt.search.progress import Progress, Proposal
from eamopt.strategy.opening import next_opening_point
from eamopt.strategy.presets import Strategy, as_strategy
from eamopt.strategy.stopping import nothing_to_gain
from eamopt.surrogate.approximate import Approximator, denoise


class Optimizer:
    """E-A-M with the E-step left to the caller: `ask` for a point, evaluate c there, and `tell`.

    The arguments are those of `maximize`. With a journal, `close` the optimizer or use `with`.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        strategy: str | Strategy = "default",
        tol: float = 1e-3,
        seed: int = 0,
        x0: Any = None,
        warm_start: Iterable[Any] | Result | None = None,
        journal: str | os.PathLike[str] | None = None,
    ) -> None:
        self._definition = definition = definition_of(problem)
        self.problem, self._strategy = problem, as_strategy(strategy)
        self._tol, self._seed = positive_number(tol, "tol"), whole_number(seed, "seed", 0)
        self._x0 = [] if x0 is None else self._points(x0, "x0")
        earlier = warm_start_pairs(warm_start, definition)
        with single_thread():
            self._landscape = Landscape(definition, self._rng("cloud", 0))
            self._summits = summits(self._landscape)
        self._ceiling = self._landscape.value(self._summits[0]) if len(self._summits) else np.inf
        self._standing: tuple[Sequence[Evaluation], Progress] | None = None
        self._ledger = Ledger(definition)
        if journal is not None:
            self._ledger.attach(journal, {"strategy": self._strategy._name, "seed": self._seed})
        known = {e.x.tobytes() for e in self._ledger.evaluations}
        for x, output in earlier:
            if x.tobytes() not in known:
                self._ledger.add(x, output, "warm_start")

    # The algorithm

    def _propose(self, progress: Progress, memory: dict[str, Any]) -> Proposal:
        """After the opening points, each iteration is an M-step or a uniform draw, or both."""
        rng = self._rng("point", len(progress.evaluations))
        opening = next_opening_point(self._strategy._opening, progress, memory, rng)
        if opening is not None:
            return opening
        iteration, step = self._unfinished(progress)
        if step is None:
            iteration, step = iteration + 1, self._plan(iteration + 1)[0]
        if isinstance(step, Proposal):
            return step
        if step == "uniform":
            return Proposal(self._landscape.uniform(rng), "uniform", iteration)
        return self._approximate_and_maximize(progress, memory, iteration, rng)

    def _approximate_and_maximize(
        self, progress: Progress, memory: dict[str, Any], iteration: int, rng: np.random.Generator
    ) -> Proposal:
        strategy = self._strategy
        acquisition = strategy.acquisition if progress.incumbent else strategy._feasibility
        approximator = Approximator(
            progress, strategy.surrogate, self._definition.noise, strategy._focused, memory
        )
        for window in strategy.contraction.windows(progress):
            belief = approximator.belief(window.radius)  # A: krige c on the points evaluated
            search = frame(progress, belief, window)  # contract, as in the manual's (8)
            u = maximize_acquisition(  # M: expected improvement, (3.13)
                acquisition, search, progress, self._summits, strategy.starts, rng
            )
            details = search.describe(u)
            if details["expected_improvement"] >= window.worthwhile * self._tol:
                break
        details |= {"radius": window.radius, "doubt": window.doubt}
        return Proposal(u, "acquisition", iteration, details)

    def _unfinished(self, progress: Progress) -> tuple[int, str | Proposal | None]:
        """The latest iteration's number, and what it still has to do."""
        current, follow_up = progress.current, self._strategy._follow_up
        if not current:
            return 0, None
        iteration = current[0].iteration
        if remaining := self._plan(iteration)[len(current) :]:
            return iteration, remaining[0]
        if follow_up is None:
            return iteration, None
        u = progress.remember("follow_up", lambda: follow_up.point(progress, current))
        return iteration, None if u is None else Proposal(u, follow_up.origin, iteration)

    def _plan(self, iteration: int) -> Sequence[str]:
        return self._strategy.exploration.plan(iteration, self._rng("plan", iteration))

    def _verdict(self) -> Stop | None:
        with single_thread():
            progress = self._progress()
            stop = nothing_to_gain(progress, self._summits)
            if stop is None and progress.current and self._unfinished(progress)[1] is None:
                return self._strategy.stopping.verdict(progress)
            return stop

    # Ask and tell

    def ask(self, count: int | None = None) -> Array:
        """The next point, or `count` distinct points of shape (count, d). They become pending."""
        if count is None:
            return self._ask().x.copy()
        return np.array([self._ask().x for _ in range(whole_number(count, "count", 1))])

    def _ask(self) -> Evaluation:
        memory = dict(self._ledger.memory)
        if (given := memory.get("x0", 0)) < len(self._x0):
            return self._ledger.ask(self._x0[given], memory | {"x0": given + 1}, origin="x0")
        with single_thread():
            proposal = self._propose(self._progress(), memory)
        x = self._landscape.cube.to_theta(proposal.u)
        return self._ledger.ask(
            x, memory, origin=proposal.origin, iteration=proposal.iteration, **proposal.details
        )

    def tell(self, x: Any, value: Any) -> None:
        """Report c(x), for any x in Θ or for a batch. NaN, or an exception, marks a failure."""
        points = self._points(x, "x")
        batch = np.ndim(x) == 2
        if batch and not (hasattr(value, "__len__") and len(value) == len(points)):
            raise InputError(f"x has {len(points)} rows, so value needs one entry for each.")
        domain = self.problem.domain
        for point, output in zip(points, value if batch else [value], strict=True):
            nearest = min(self._ledger.pending, key=lambda e: abs(e.x - point).sum(), default=None)
            if nearest and (abs(nearest.x - point) <= 1e-6 * (domain.upper - domain.lower)).all():
                self._ledger.finish(nearest.id, output, point)
            else:
                self._ledger.add(point, output, "told")

    @property
    def pending(self) -> Array:
        """The points asked for and not yet told, shape (m, d)."""
        return np.reshape([e.x for e in self._ledger.pending], (-1, len(self.problem.domain.names)))

    @property
    def done(self) -> bool:
        """Whether a stopping rule is met. Asking on is allowed."""
        return self._verdict() is not None

    def result(self) -> Result:
        return summarize(self._history(), self._verdict())

    def close(self) -> None:
        """Release the journal."""
        self._ledger.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _progress(self) -> Progress:
        evaluations, noise = self._ledger.evaluations, self._definition.noise
        if self._standing is None or self._standing[0] is not evaluations:
            progress = Progress(evaluations, self._landscape, self._tol, self._ceiling)
            if noise.any() and progress.answered:
                judged = denoise(progress, self._strategy.surrogate, noise)
                progress = Progress(judged, self._landscape, self._tol, self._ceiling)
            self._standing = evaluations, progress
        return self._standing[1]

    def _history(self) -> History:
        with single_thread():
            finished = [e for e in self._progress().evaluations if not e.pending]
        return History(finished, self.problem.domain.names, self.problem.sense)

    def _rng(self, purpose: str, index: int) -> np.random.Generator:
        """A stream that depends on no earlier draw, so that a resumed run repeats it."""
        return np.random.default_rng([self._seed, index, *purpose.encode()])

    def _points(self, x: Any, name: str) -> list[Array]:
        many = not isinstance(x, dict) and as_floats(x, name).ndim == 2
        return [self.problem.domain.point(row, name) for row in (x if many else [x])]
