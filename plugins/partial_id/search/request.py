"""One call for intervals: a question, the method that answers it, and how to search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from eamopt import Strategy
from eamopt.strategy import GlobalCheck
from partial_id.common import checks
from partial_id.common.types import Array, Record
from partial_id.geometry.target import Target, TargetsLike, as_targets
from partial_id.methods.protocol import Method, PointTest, Question, tests_of
from partial_id.methods.registry import MethodLike, make_method
from partial_id.methods.settings import Coverage, Settings
from partial_id.moments.model import Model, moments_of
from partial_id.reports.data import Endpoint
from partial_id.reports.results import Interval
from partial_id.search.effort import Effort, SearchOptions
from partial_id.search.inversion import invert
from partial_id.search.projection import project

_LEAST_LENGTH_IN_TOLS = 4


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

    def method(self) -> Method:
        """Set up afresh, so that a result does not keep the bootstrap draws in memory."""
        return make_method(self.chosen, self.question)

    def starts(self) -> list[Array]:
        x0, domain = self.search.x0, self.question.model.domain
        if x0 is None:
            return []
        return [domain.point(row, "x0") for row in checks.rows(x0, "x0")]

    def run(self, patience: float = 1.0, search_seed: int = 0) -> list[Interval]:
        method, search = self.method(), self.search
        default = search.strategy == "default"
        effort = Effort(
            tol=search.tol,
            seed=self.question.settings.seed + search_seed,
            strategy=Strategy(stopping=GlobalCheck(patience)) if default else search.strategy,
            max_evals=method.budget() if search.max_evals is None else search.max_evals,
            show_bar=search.progress,
            share_history=default,
        )
        ends, spent = _find_ends(method, effort, self.starts())
        return [self._interval(method, t, ends[t], t in spent) for t in self.question.targets]

    def _interval(
        self, method: Method, target: Target, ends: Mapping[int, Endpoint], spent: bool
    ) -> Interval:
        if len(ends) < len(self.question.coverage.signs):
            ends = {}
        cut_short = spent and not ends
        return Interval(
            target=target.name,
            method=method.name,
            lower_end=ends.get(-1),
            upper_end=ends.get(1),
            parameters=self.question.model.names,
            dropped=self.question.model.dropped,
            settings=self._report(method),
            notes=() if cut_short else self._notes(method, target, list(ends.values())),
            cut_short=cut_short,
            _request=self,
        )

    def _report(self, method: Method) -> Record:
        question, strategy = self.question, self.search.strategy
        return {
            "n": question.model.n,
            "side": question.coverage.side,
            **method.report(),
            "strategy": strategy if isinstance(strategy, str) else "custom",
            "tol": float(self.search.tol),
            "seed": int(question.settings.seed),
        }

    def _notes(self, method: Method, target: Target, ends: Sequence[Endpoint]) -> tuple[str, ...]:
        if not ends:
            return ("No θ passed the test: the data reject the model, or Θ misses the set.",)
        notes = []
        if 0 < np.ptp([end.value for end in ends]) < _LEAST_LENGTH_IN_TOLS * self.search.tol:
            notes.append(f"tol is large beside the length of {target.name}; lower it.")
        return (*notes, *method.notes(target, [end.theta for end in ends]))


def _find_ends(
    method: Method, effort: Effort, x0: Sequence[Array]
) -> tuple[dict[Target, dict[int, Endpoint]], set[Target]]:
    """Each target's ends by sign, and the targets on which every search spent its whole budget."""
    tests, layout = tests_of(method), method.moments.layout
    searches = project({k: t for k, t in tests.items() if isinstance(t, PointTest)}, effort, x0)
    ends, spent = {}, set()
    for target in method.question.targets:
        of_value = {
            sign: test
            for (owner, sign), test in tests.items()
            if owner is target and not isinstance(test, PointTest)
        }
        ends[target] = invert(target, of_value, layout, effort)
        own = [search for search in searches if search.target is target]
        for search in own:
            if (found := search.describe(layout)) is not None:
                ends[target][search.sign] = found
        if own and all(search.evaluations >= effort.max_evals for search in own):
            spent.add(target)
    return ends, spent
