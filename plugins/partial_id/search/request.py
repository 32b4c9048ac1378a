"""One call for intervals: a question, the method that answers it, and how to search."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from eamopt import InputError, Strategy
from eamopt.plugins import Journal, single_thread
from eamopt.strategy import GlobalCheck
from partial_id.common import checks
from partial_id.common.types import Array, ExecutorLike, Record
from partial_id.geometry.target import Target, TargetsLike, as_targets
from partial_id.methods.protocol import Procedure, Question, Test, tests_of
from partial_id.methods.registry import MethodLike, make_procedure
from partial_id.methods.settings import Coverage, Settings
from partial_id.moments.model import Model, moments_of
from partial_id.moments.stand_in import Misfit
from partial_id.reports.data import Endpoint
from partial_id.reports.results import Interval
from partial_id.search.effort import Effort, SearchOptions
from partial_id.search.inversion import Inversion
from partial_id.search.jobs import RunJobs, Setup
from partial_id.search.notes import moment_notes, notes_on_emptiness, recentering_note
from partial_id.search.projection import End, project
from partial_id.search.workshop import Workshop

_LEAST_LENGTH_IN_TOLS = 4
_TOL_WITHOUT_A_SCALE = 1e-6  # of the target's span, where at most one value was accepted


@dataclass(frozen=True, eq=False)
class Request:
    question: Question
    chosen: MethodLike  # the `method` argument
    search: SearchOptions

    def __post_init__(self) -> None:
        self.starts()  # refuses an x0 outside Θ

    @classmethod
    def of(
        cls, model: Model, targets: TargetsLike | None, method: MethodLike, **options: Any
    ) -> Self:
        """From the arguments of `confidence_intervals`. Options left out have their defaults."""

        def among(kind: type) -> Record:
            return {f.name: options[f.name] for f in fields(kind) if f.name in options}

        found = as_targets(targets, moments_of(model).domain)
        question = Question(model, found, Coverage(**among(Coverage)), Settings(**among(Settings)))
        return cls(question, method, SearchOptions(**among(SearchOptions)))

    def with_settings(self, **changes: Any) -> Self:
        settings = replace(self.question.settings, **changes)
        return replace(self, question=replace(self.question, settings=settings))

    def with_search(self, **changes: Any) -> Self:
        return replace(self, search=replace(self.search, **changes))

    def method(self) -> Procedure:
        """Set up afresh, so that a result does not keep the bootstrap draws in memory."""
        return make_procedure(self.chosen, self.question)

    def starts(self) -> list[Array]:
        x0, domain = self.search.x0, self.question.model.domain
        if x0 is None:
            return []
        return [domain.point(row, "x0") for row in checks.rows(x0, "x0")]

    def run(
        self,
        patience: float = 1.0,
        search_seed: int = 0,
        executor: ExecutorLike | None = None,
        journal: Journal | None = None,
    ) -> list[Interval]:
        def attempt(quick: bool) -> list[Interval]:
            shop = Workshop(partial(self._set_up, quick, patience, search_seed), executor, journal)
            found, method = _find_ends(shop.setup, self.starts(), shop.run), shop.setup.method
            report = shop.report | method.report()  # only a worker may have made the draws
            return [self._interval(method, report, t, found[t.name]) for t in self.question.targets]

        try:
            return attempt(quick=True)
        except Misfit:
            return attempt(quick=False)

    @single_thread()
    def _set_up(self, quick: bool, patience: float, search_seed: int) -> Setup:
        method = make_procedure(self.chosen, replace(self.question, quick=quick))
        search = self.search
        strategy, default = search.strategy, search.strategy in ("default", "gpytorch")
        if default:
            preset = Strategy.gpytorch() if strategy == "gpytorch" else Strategy()
            strategy = replace(preset, stopping=GlobalCheck(patience))
        effort = Effort(
            tol=search.tol,
            seed=self.question.settings.seed + search_seed,
            strategy=strategy,
            max_evals=method.budget() if search.max_evals is None else search.max_evals,
            show_bar=search.progress,
            is_default=default,
        )
        tests = {(target.name, sign): test for (target, sign), test in tests_of(method).items()}
        return Setup(method, tests, effort)

    def _interval(
        self, method: Procedure, report: Record, target: Target, found: "_Found"
    ) -> Interval:
        ends = found.ends if len(found.ends) == len(self.question.coverage.signs) else {}
        cut_short = found.spent and not ends
        tol = found.tol or _TOL_WITHOUT_A_SCALE * target.span
        notes: Sequence[str] = ()
        if ends:
            notes = self._notes(method, target, list(ends.values()), found.test.shift)
        elif not cut_short:
            notes = notes_on_emptiness(
                method.moments, found.closest(), self.question.coverage.recenter
            )
        return Interval(
            target=target.name,
            method=method.name,
            lower_end=ends.get(-1),
            upper_end=ends.get(1),
            parameters=self.question.model.names,
            dropped=(),
            settings=self._settings(method, report, tol),
            notes=tuple(notes),
            cut_short=cut_short,
            _request=self,
        )

    def _settings(self, method: Procedure, report: Record, tol: float) -> Record:
        question, strategy = self.question, self.search.strategy
        return {
            **method.moments.report(),
            "side": question.coverage.side,
            **report,
            **({"recenter": True} if question.coverage.recenter else {}),
            "strategy": strategy if isinstance(strategy, str) else "custom",
            "tol": float(tol),
            "seed": int(question.settings.seed),
        }

    def _notes(
        self, method: Procedure, target: Target, ends: Sequence[Endpoint], shift: float
    ) -> list[str]:
        notes, points = [recentering_note(shift)] if shift else [], [end.theta for end in ends]
        length = np.ptp([end.value for end in ends])
        if 0 < length < _LEAST_LENGTH_IN_TOLS * (self.search.tol or 0.0):
            notes.append(f"tol is large beside the length of {target.name}; lower it.")
        return [*notes, *method.notes(target, points), *moment_notes(method.moments, points)]


def requests_by_method(
    model: Model,
    targets: TargetsLike | None,
    methods: Sequence[MethodLike],
    options: Mapping[str, Any],
) -> dict[str, Request]:
    """By name. Each is set up once here, so that a bad one is refused before any of them runs."""
    listed = methods if np.iterable(methods) and not isinstance(methods, str) else [methods]
    requests = [Request.of(model, targets, method, **options) for method in listed]
    by_name = {request.method().name: request for request in requests}
    if not requests or len(by_name) < len(requests):
        raise InputError("methods must list at least one method, and each under its own name.")
    return by_name


class _Found(NamedTuple):
    """What the searches found for one target."""

    ends: Mapping[int, Endpoint]  # by sign
    test: Test  # of one of them
    closest: Callable[[], Array]  # finds the θ at which its statistic is least
    tol: float | None
    spent: bool = False  # whether every search used its whole budget


def _find_ends(setup: Setup, x0: Sequence[Array], run: RunJobs) -> dict[str, _Found]:
    searches, found = project(setup, x0, run), {}
    for name, target in setup.targets.items():
        if own := [search for search in searches if search.target is target]:
            found[name] = _projected(own, setup.method, setup.effort)
    inversions = [Inversion(name) for name in setup.targets if name not in found]
    for job, outcome in zip(inversions, run(inversions), strict=True):
        test, *_ = job.tests(setup).values()
        found[job.target] = _Found(job.ends(setup, outcome), test, test.closest, outcome["tol"])
    return found


def _projected(searches: Sequence[End], method: Procedure, effort: Effort) -> _Found:
    described = {search.sign: search.describe(method.moments) for search in searches}
    return _Found(
        ends={sign: end for sign, end in described.items() if end is not None},
        test=searches[0].test,
        closest=partial(searches[0].closest, method.moments.rows()),
        tol=max(search.tol or 0.0 for search in searches),
        spent=all(search.evaluations >= effort.max_evals for search in searches),
    )
