"""The outcome of a specification test."""

from collections.abc import Mapping
from dataclasses import dataclass

from partial_id.common.types import Array
from partial_id.reports.text import aligned, point_text, wrapped

_VIOLATIONS_SHOWN = 10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SpecificationTest:
    """`reject` says that no θ in Θ passes the test.

    `theta` then comes closest, and otherwise passes. `violated` holds the moments that fail in the
    sample there, worst first, each with its excess in standard errors. Unless `converged`, the
    search for a θ was cut short, and a rejection is not to be trusted.
    """

    reject: bool
    theta: Array
    statistic: float
    critical_value: float
    violated: Mapping[str, float]
    converged: bool
    method: str
    alpha: float | None
    parameters: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        level = "" if self.alpha is None else f" at {100 * self.alpha:g}%"
        verdict, place = ("rejected", "Closest") if self.reject else ("not rejected", "Passes")
        lines = [
            f"The model is {verdict}{level} ({self.method}).",
            wrapped(f"{place} at {point_text(self.parameters, self.theta)}"),
            f"Statistic {self.statistic:.3f}, critical value {self.critical_value:.3f}",
        ]
        rows = [[name, f"{h:.2f}"] for name, h in self.violated.items()]
        if rows:
            header = ["violated moment", "standard errors"]
            lines.append(aligned([header, *rows[:_VIOLATIONS_SHOWN]], right=[1]))
        if len(rows) > _VIOLATIONS_SHOWN:
            lines.append(f"and {len(rows) - _VIOLATIONS_SHOWN} more")
        if not self.converged:
            lines.append("Warning: the search did not converge; raise max_evals.")
        return "\n".join([*lines, *(wrapped(f"Note: {note}") for note in self.notes)])
