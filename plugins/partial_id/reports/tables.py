"""Intervals as printed text, a data frame, CSV and LaTeX. Users' names stay plain text in each."""

import math
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from partial_id.reports.results import Interval

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "$-$",
    "-": "-{}",  # no ligature into a dash
}


def aligned(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> str:
    """A plain table with a rule under its first row."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            c.rjust(w) if k in right else c.ljust(w)
            for k, (c, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in (rows[0], ["-" * width for width in widths], *rows[1:])
    ]
    return "\n".join(lines)


def as_text(intervals: Sequence["Interval"]) -> str:
    first = intervals[0]
    digits = _digits(first) + 1
    rows = [("target", "lower", "upper", "c(lower)", "c(upper)", "flags")]
    details = []
    for interval in intervals:
        limits = [
            "" if interval.empty else f"{x:.{digits}f}" for x in (interval.lower, interval.upper)
        ]
        ends = (interval.lower_end, interval.upper_end)
        levels = ["" if end is None else f"{end.critical_value:.3f}" for end in ends]
        rows.append((interval.target, *limits, *levels, ", ".join(interval.flags)))  # type: ignore[arg-type]
        for side, end in interval.ends.items():
            more = f"; and {len(end.binding) - 2} more" if len(end.binding) > 2 else ""
            bounds = f" (on a bound: {', '.join(end.on_bounds)})" if end.on_bounds else ""
            details.append(
                f"  {interval.target} {side}: {'; '.join(end.binding[:2]) or 'none'}{more}{bounds}"
            )
    shown = {
        k: v
        for k, v in first.settings.items()
        if v is not None and (v is not False or k == "local_space")
    }
    lines = [_title(first), aligned(rows, range(1, 5))]
    lines += ["Binding moments", *details] if details else []
    lines += [f"Dropped moments: {'; '.join(first.dropped)}"] if first.dropped else []
    if not all(interval.converged for interval in intervals):
        lines.append("Warning: an end that did not converge may be too short; raise max_evals.")
    lines += [f"Note: {note}" for note in dict.fromkeys(n for i in intervals for n in i.notes)]
    settings = (f"{k}={v:.5g}" if isinstance(v, float) else f"{k}={v}" for k, v in shown.items())
    return "\n".join([*lines, f"Settings: {', '.join(settings)}"])


def _title(interval: "Interval") -> str:
    alpha = interval.settings.get("alpha")
    level = "Confidence" if alpha is None else f"{100 * (1 - alpha):g}% confidence"
    return f"{level} intervals ({interval.method})"


def _digits(interval: "Interval") -> int:
    return max(0, math.ceil(-math.log10(interval.settings["tol"])))


def as_frame(intervals: Sequence["Interval"]) -> "pd.DataFrame":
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


def as_latex(intervals: Sequence["Interval"]) -> str:
    """A tabular that needs no package."""

    def number(value: float, digits: int) -> str:
        return f"{value:.{digits}f}" if math.isfinite(value) else ("-" * (value < 0) + r"\infty")

    lines = [
        r"\begin{tabular}{lcl}",
        r"\hline",
        rf" & {_escape(_title(intervals[0]))} & \\",
        r"\hline",
    ]
    for interval in intervals:
        limits = ",\\ ".join(number(x, _digits(interval)) for x in (interval.lower, interval.upper))
        brackets = (
            "(["[math.isfinite(interval.lower)] + limits + ")]"[math.isfinite(interval.upper)]
        )
        shown = r"\emptyset" if interval.empty else brackets
        lines.append(
            rf"{{{_escape(interval.target)}}} & ${shown}$ & {', '.join(interval.flags)} \\"
        )
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _escape(text: str) -> str:
    return "".join(map(_latex_character, " ".join(unicodedata.normalize("NFKC", text).split())))


def _latex_character(character: str) -> str:
    """pdfLaTeX reads accented Latin letters, but knows Greek ones only by their commands."""
    name = unicodedata.name(character, "").lower().replace("lamda", "lambda").split()
    if name[:1] == ["greek"] and len(name) == 4 and name[2] == "letter":
        if character in "ΓΔΘΛΞΠΣΥΦΨΩ":
            return f"$\\{name[3].capitalize()}$"
        if name[1] == "capital" or character == "ο":
            return dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)).get(
                character, character
            )
        return f"$\\{name[3]}$"
    return _LATEX.get(character, character)
