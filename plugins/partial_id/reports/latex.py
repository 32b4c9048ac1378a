"""Intervals as LaTeX, in which users' names stay plain text."""

import math
import unicodedata
from collections.abc import Sequence

from partial_id.reports.data import IntervalData
from partial_id.reports.text import decimals, title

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
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"  # the others have no command, since they look Latin
_LATEX |= zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)


def as_latex(intervals: Sequence[IntervalData]) -> str:
    rows = [[_label(i.target), f"${_brackets(i)}$", ", ".join(i.flags)] for i in intervals]
    return _tabular("lcl", ["", _escape(title(intervals[:1])), ""], rows)


def as_latex_by_method(intervals: Sequence[IntervalData]) -> str:
    rows = [
        [_label(i.target), _label(i.method), f"${_brackets(i)}$", ", ".join(i.flags)]
        for i in intervals
    ]
    return _tabular("llcl", ["", "", _escape(title(intervals)), ""], rows)


def _tabular(columns: str, heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """It needs no package."""
    head, *body = (" & ".join(cells) + r" \\" for cells in (heading, *rows))
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _label(text: str) -> str:
    return f"{{{_escape(text)}}}"


def _brackets(interval: IntervalData) -> str:
    if interval.empty:
        return r"\emptyset"
    lower, upper, digits = interval.lower, interval.upper, decimals(interval)
    left = f"[{lower:.{digits}f}" if math.isfinite(lower) else r"(-\infty"
    right = f"{upper:.{digits}f}]" if math.isfinite(upper) else r"\infty)"
    return rf"{left},\ {right}"


def _escape(text: str) -> str:
    one_line = " ".join(unicodedata.normalize("NFKC", text).split())
    return "".join(_LATEX.get(character) or _greek(character) for character in one_line)


def _greek(character: str) -> str:
    """pdfLaTeX reads accented Latin letters, but knows Greek ones only by their commands."""
    match unicodedata.name(character, "").lower().replace("lamda", "lambda").split():
        case ["greek", "small", "letter", name]:
            return f"$\\{name}$"
        case ["greek", "capital", "letter", name] if character in _GREEK_CAPITALS:
            return f"$\\{name.capitalize()}$"
    return character
