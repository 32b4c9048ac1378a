"""Intervals as a data frame and as CSV."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from partial_id.reports.data import IntervalData

if TYPE_CHECKING:
    import pandas as pd


def as_frame(intervals: Sequence[IntervalData]) -> "pd.DataFrame":
    import pandas as pd

    rows = []
    for interval in intervals:
        row: dict[str, Any] = {
            key: getattr(interval, key) for key in ("target", "method", "lower", "upper", "empty")
        }
        row |= {"flags": ", ".join(interval.flags), "dropped": "; ".join(interval.dropped)}
        for side, end in (("lower", interval.lower_end), ("upper", interval.upper_end)):
            row[f"critical_value_{side}"] = end and end.critical_value
            row[f"status_{side}"] = end and end.status
            row[f"binding_{side}"] = end and "; ".join(end.binding)
        rows.append(row | {key: interval.settings.get(key) for key in ("alpha", "seed")})
    return pd.DataFrame(rows).set_index("target")


def as_csv(frame: "pd.DataFrame") -> str:
    """With an apostrophe before any text that a spreadsheet would run as a formula."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    return str(frame.reset_index().map(inert).to_csv(index=False, lineterminator="\n"))
