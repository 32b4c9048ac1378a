"""One run: the algorithm, joined to the ledger that holds all of its state."""

from collections.abc import Sequence
from typing import NamedTuple

from eamopt.common.arrays import Array
from eamopt.common.checks import positive_number, whole_number
from eamopt.common.threads import single_thread
from eamopt.common.types import FilePath
from eamopt.engine.algorithm import Algorithm
from eamopt.engine.assessment import Assessment
from eamopt.errors import Exhausted, InputError
from eamopt.problem.definition import Definition
from eamopt.problem.domain import PointsLike, read_points
from eamopt.record.history import Evaluation, History
from eamopt.record.ledger import Answer, Ledger
from eamopt.record.matching import match
from eamopt.record.result import Result, Stop, summarize
from eamopt.record.warm_start import WarmStart, warm_start_pairs
from eamopt.strategy.presets import StrategyLike, as_strategy, recipe_of


class RunOptions(NamedTuple):
    """The arguments of `Optimizer`."""

    strategy: StrategyLike = "default"
    tol: float | None = None
    seed: int = 0
    x0: PointsLike | None = None
    warm_start: WarmStart | None = None
    journal: FilePath | None = None
    widen: bool = False


class Run:
    def __init__(self, problem: Definition, options: RunOptions) -> None:
        strategy = as_strategy(options.strategy)
        tol = None if options.tol is None else positive_number(options.tol, "tol")
        seed = whole_number(options.seed, "seed", 0)
        self.problem = problem
        self._x0 = [] if options.x0 is None else read_points(options.x0, problem.domain, "x0")
        earlier, self._notes = warm_start_pairs(options.warm_start, problem)
        with single_thread():
            self._algorithm = Algorithm(problem, strategy, tol, seed)
        self._latest: Assessment | None = None
        self.ledger = Ledger(problem)
        if options.journal is not None:
            identity = {"strategy": recipe_of(strategy).name, "seed": seed}
            self.ledger.attach(options.journal, identity, options.widen)
        waiting = {e.x.tobytes(): e.id for e in self.ledger.pending if e.origin != "warm_start"}
        known = {e.x.tobytes() for e in self.ledger.evaluations}.difference(waiting)
        new = [
            Answer(waiting.pop(x.tobytes(), None), x, output)
            for x, output in earlier
            if x.tobytes() not in known
        ]
        try:
            self.ledger.tell(new, "warm_start")
        except BaseException:
            self.close()
            raise

    def ask(self) -> Evaluation:
        """The next point, now pending."""
        memory = dict(self.ledger.memory)
        served = memory.get("x0", 0)
        for index, x in enumerate(self._x0[served:], served):
            if not (self.problem.cube.discrete.any() and self._is_known(x)):
                return self.ledger.ask(x, memory | {"x0": index + 1}, origin="x0")
        with single_thread():
            proposal = self._algorithm.propose(self._assessment(), memory, self.ledger.next_id)
        x = self.problem.cube.to_theta(proposal.u)
        return self.ledger.ask(
            x, memory, origin=proposal.origin, iteration=proposal.iteration, **proposal.details
        )

    def ask_many(self, count: int) -> list[Evaluation]:
        """As many as Θ has left, if that is at least one."""
        points: list[Evaluation] = []
        try:
            while len(points) < count:
                points.append(self.ask())
        except Exhausted:
            if not points:
                raise
        return points

    def tell(self, points: Sequence[Array], outputs: Sequence[object]) -> None:
        """Each point answers a pending one within rounding of it, or else is the caller's own."""
        ids = match(points, self.ledger.pending, self.problem.domain)
        self.ledger.tell(list(map(Answer, ids, points, outputs)))

    def ids_of(self, x: PointsLike, among: Sequence[Evaluation], state: str) -> list[int]:
        points = read_points(x, self.problem.domain, "x")
        ids = match(points, among, self.problem.domain)
        for point, id in zip(points, ids, strict=True):
            if id is None:
                raise InputError(f"No {state} point is at x = {point.tolist()}. Pass it as it was.")
        return [id for id in ids if id is not None]

    def verdict(self) -> Stop | None:
        with single_thread():
            return self._algorithm.verdict(self._assessment())

    def is_confirming(self) -> bool:
        """Whether only a test of c stands between the run and its success."""
        with single_thread():
            return self._algorithm.claims_success(self._assessment())

    def result(self, stop: Stop | None) -> Result:
        """What has been found, in a run that ended for the reason `stop` or is still under way."""
        with single_thread():
            assessment = self._assessment()
            notes = self.ledger.warnings + self._notes + assessment.notes()
        history = History(assessment.finished(), self.problem.domain.names, self.problem.sense)
        return summarize(history, stop, notes)

    def close(self) -> None:
        self.ledger.close()

    def _is_known(self, x: Array) -> bool:
        return any((e.x == x).all() for e in self.ledger.evaluations)

    def _assessment(self) -> Assessment:
        evaluations = self.ledger.evaluations
        if self._latest is None or self._latest.evaluations is not evaluations:
            self._latest = self._algorithm.assess(evaluations, self.ledger.memory)
        return self._latest
