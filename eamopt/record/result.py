"""What a run returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from eamopt.common.arrays import Array
from eamopt.problem.parameters import Value, as_text
from eamopt.record.history import Evaluation, History


class Status(StrEnum):
    """Why a run ended."""

    CONVERGED = "converged"
    AT_BOUNDARY = "at_boundary"
    MAX_EVALS = "max_evals"
    NO_FEASIBLE_POINT = "no_feasible_point"
    INTERRUPTED = "interrupted"


SUCCESSES = (Status.CONVERGED, Status.AT_BOUNDARY)


@dataclass(frozen=True)
class Stop:
    """A decision to end the run."""

    status: Status
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a run. At `x`, c was evaluated and the constraints held.

    `notes` says what was amiss and what to do about it. A clean run has none.
    """

    status: Status
    message: str
    history: History
    notes: tuple[str, ...] = ()

    @property
    def x(self) -> Array | None:
        best = self.history.best
        return None if best is None else best.x.copy()

    @property
    def parameters(self) -> dict[str, Value] | None:
        """`x` as {name: value}, with labels in place of their indices."""
        best = self.history.best
        return None if best is None else best.parameters

    @property
    def fun(self) -> float | None:
        best = self.history.best
        return None if best is None else best.fun

    @property
    def success(self) -> bool:
        return self.status in SUCCESSES

    @property
    def nfev(self) -> int:
        """Calls of c, which leaves out the evaluations that a warm start brought."""
        return sum(e.origin != "warm_start" for e in self.history)

    @property
    def least_violating(self) -> Evaluation | None:
        """The evaluation that came closest to feasible, when none was."""
        if self.history.best is not None:
            return None
        answered = (e for e in self.history if e.c is not None)
        return min(answered, key=lambda e: e.violation, default=None)

    def __repr__(self) -> str:
        failed = sum(e.error is not None for e in self.history)
        counts = f"{len(self.history)} ({self.history.feasible.sum()} feasible, {failed} failed)"
        rows = [("status", f"{self.status}: {self.message}"), ("evaluations", counts)]
        shown = self.history.best or self.least_violating
        if shown is not None:
            if shown.feasible:
                rows.append((f"{self.history.sense}imum", f"{shown.fun:.8g}"))
            else:
                rows.append(("least violation", f"{shown.violation:.6g}, at the infeasible point"))
            settings = shown.parameters or dict(zip(self.history.names, shown.x, strict=True))
            rows += [(f"  {name}", as_text(value, 8)) for name, value in settings.items()]
        rows += [("note", note) for note in self.notes]
        width = max(len(label) for label, _ in rows)
        return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)


def summarize(history: History, stop: Stop | None, notes: Iterable[str]) -> Result:
    """The result of a run that ended for the reason `stop`, or that is still under way."""
    spent = "" if stop is None or stop.status in SUCCESSES else f" {stop.message}"
    stop = stop or Stop(Status.MAX_EVALS, "No stopping rule is met yet; evaluate more points.")
    if history.best is None and stop.status not in (Status.INTERRUPTED, Status.NO_FEASIBLE_POINT):
        message = f"None of {len(history)} evaluations was feasible.{spent}"
        stop = Stop(Status.NO_FEASIBLE_POINT, message)
    return Result(stop.status, stop.message, history, tuple(notes))
