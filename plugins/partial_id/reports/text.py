"""Intervals as printed text."""

import math
import textwrap
from collections.abc import Callable, Container, Sequence

from partial_id.common.types import Array
from partial_id.reports.data import IntervalData

_WIDTH = 100


def wrapped(line: str) -> str:
    return textwrap.fill(
        line, _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )


def aligned(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> str:
    """A plain table with a rule under its first row. The columns in `right` are flush right."""
    return "\n".join(_lines(rows, right))


def _lines(rows: Sequence[Sequence[str]], right: Container[int]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        cells = (
            c.rjust(widths[k]) if k in right else c.ljust(widths[k]) for k, c in enumerate(row)
        )
        return "  ".join(cells).rstrip()

    rule = ["-" * width for width in widths]
    return list(map(line, [rows[0], rule, *rows[1:]]))


def point_text(names: Sequence[str], theta: Array) -> str:
    return ", ".join(f"{name} = {value:.5g}" for name, value in zip(names, theta, strict=True))


def as_text(intervals: Sequence[IntervalData], binding: bool) -> str:
    first = intervals[0]
    header = ["target", "lower", "upper", "c(lower)", "c(upper)", "flags"]
    rows = [_row(interval, decimals(interval) + 1) for interval in intervals]
    lines = _binding_lines(intervals, lambda i: i.target) if binding else []
    if first.dropped:
        lines.append(f"Dropped moments: {'; '.join(first.dropped)}")
    lines += _warnings(intervals)
    notes = dict.fromkeys(note for interval in intervals for note in interval.notes)
    lines += [*(f"Note: {note}" for note in notes), f"Settings: {_settings(intervals)}"]
    return "\n".join([title([first]), _table([header, *rows], range(1, 5)), *map(wrapped, lines)])


def as_text_by_method(intervals: Sequence[IntervalData], binding: bool) -> str:
    rows = [["target", "method", "lower", "upper", "length", "flags"]]
    for interval in intervals:
        digits = 1 + max(decimals(other) for other in intervals if other.target == interval.target)
        numbers = (interval.lower, interval.upper, interval.upper - interval.lower)
        cells = ["" if interval.empty else f"{x:.{digits}f}" for x in numbers]
        rows.append([interval.target, interval.method, *cells, ", ".join(interval.flags)])
    lines = _binding_lines(intervals, lambda i: f"{i.target} ({i.method})") if binding else []
    lines += _warnings(intervals)
    for note in dict.fromkeys(note for interval in intervals for note in interval.notes):
        methods = dict.fromkeys(i.method for i in intervals if note in i.notes)
        is_shared = all(interval.method in methods for interval in intervals)
        lines.append(f"Note: {note}" if is_shared else f"Note ({', '.join(methods)}): {note}")
    return "\n".join([title(intervals), _table(rows, range(2, 5)), *map(wrapped, lines)])


def _table(rows: Sequence[Sequence[str]], right: Container[int]) -> str:
    """The last column holds flags. If it does not fit, they go under their rows."""
    whole = aligned(rows, right)
    if max(map(len, whole.splitlines())) <= _WIDTH:
        return whole
    header, rule, *lines = _lines([row[:-1] for row in rows], right)
    flagged = zip(lines, (row[-1] for row in rows[1:]), strict=True)
    return "\n".join([header, rule, *(f"{line}\n  {flags}".rstrip() for line, flags in flagged)])


def _warnings(intervals: Sequence[IntervalData]) -> list[str]:
    if all(interval.converged for interval in intervals):
        return []
    return ["Warning: an end that did not converge may be too short; raise max_evals."]


def _row(interval: IntervalData, digits: int) -> list[str]:
    limits = ["" if interval.empty else f"{x:.{digits}f}" for x in (interval.lower, interval.upper)]
    ends = (interval.lower_end, interval.upper_end)
    levels = ["" if end is None else f"{end.critical_value:.3f}" for end in ends]
    return [interval.target, *limits, *levels, ", ".join(interval.flags)]


def _binding_lines(
    intervals: Sequence[IntervalData], name: Callable[[IntervalData], str]
) -> list[str]:
    lines = [
        f"  {name(interval)} {side}: {'; '.join(end.binding) or 'none'}"
        + (f" (on a bound: {', '.join(end.on_bounds)})" if end.on_bounds else "")
        for interval in intervals
        for side, end in interval.ends.items()
    ]
    return ["Binding moments", *lines] if lines else []


def _settings(intervals: Sequence[IntervalData]) -> str:
    """Without the switches that are off by default, where they are off."""
    tols, settings = {i.settings["tol"] for i in intervals}, dict(intervals[0].settings)
    if len(tols) > 1:
        settings["tol"] = f"{min(tols):.5g} to {max(tols):.5g}"
    return ", ".join(
        f"{key}={value:.5g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in settings.items()
        if value is not None and (value is not False or key == "local_space")
    )


def title(intervals: Sequence[IntervalData]) -> str:
    """With the level and the method, where all have the same."""
    alpha, *others = {interval.settings.get("alpha") for interval in intervals}
    level = "Confidence" if alpha is None or others else f"{100 * (1 - alpha):g}% confidence"
    methods = {interval.method for interval in intervals}
    details = [*methods] if len(methods) == 1 else []
    if intervals[0].settings.get("recenter"):
        details.append("recentered")
    return f"{level} intervals" + (f" ({', '.join(details)})" if details else "")


def decimals(interval: IntervalData) -> int:
    """As many as `tol` makes meaningful."""
    return max(0, math.ceil(-math.log10(interval.settings["tol"])))
