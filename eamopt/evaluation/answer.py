"""Reading c's values from the end of a program's output."""

import json
import re
from typing import Any

from eamopt.common.numbers import NUMBER, read_value
from eamopt.problem.outputs import BareValues

_LONGEST_ANSWER = 2000  # lines
_TEXT_OR_NUMBER = re.compile(
    rf'"(?:[^"\\]|\\.)*"|(?<![\w.]){NUMBER}(?![\w.])', re.IGNORECASE | re.ASCII
)


class Unreadable(Exception):
    """Its message completes the sentence "The program ..."."""


def read_answer(output: str, whole: bool = False) -> Any:
    """The JSON or the line of values that ends the output, after any log lines.

    An output that is `whole` has no log, so bare values may fill all its lines.
    """
    lines = [line.strip() for line in output.splitlines() if line.strip()][-_LONGEST_ANSWER:]
    if whole and len(lines) < _LONGEST_ANSWER and (values := _bare_values(" ".join(lines))):
        return _as_answer(values)
    start, answer = _last_answer(lines)
    if answer is None:
        raise Unreadable(f"printed no JSON or line of numbers at the end of {output[-200:]!r}")
    if start and _continues(lines[start - 1], answer):
        raise Unreadable(
            f"printed values on several lines, ending {lines[start - 1 :][-2:]}, and it is "
            'unclear which are c\'s. Print them as one JSON list, or as {"c": ...}'
        )
    return answer


def _last_answer(lines: list[str]) -> tuple[int, Any]:
    """Its first line, and the answer or None."""
    if lines and (values := _bare_values(lines[-1])):
        return len(lines) - 1, _as_answer(values)
    text = ""
    for start in reversed(range(len(lines))):
        text = f"{_TEXT_OR_NUMBER.sub(_in_json, lines[start])}\n{text}"
        try:
            answer = json.loads(text)
        except ValueError:
            continue
        values = answer.get("c") if isinstance(answer, dict) else answer
        numbers = values if isinstance(values, list) else [values]
        if numbers and all(isinstance(number, int | float) for number in numbers):
            return start, answer
        break
    return 0, None


def _in_json(found: re.Match[str]) -> str:
    """JSON has no .5, 1. or 1D0."""
    return found[0] if found[0].startswith('"') else json.dumps(read_value(found[0]))


def _bare_values(line: str) -> list[float | bool] | None:
    """None unless that is all the line holds. 1,5 may be one number or two, so it is neither."""
    words = re.split(r"\s*;\s*|\s*,\s+|\s+", line.removesuffix(","))
    if all("." in part for word in words for part in word.split(",")):
        words = ",".join(words).split(",")
    values = [value for value in map(read_value, words) if value is not None]
    return values if len(values) == len(words) else None


def _as_answer(values: list[float | bool]) -> Any:
    return values[0] if len(values) == 1 else BareValues(values)


def _continues(line_before: str, answer: object) -> bool:
    """Whether the line before the answer has its form, and so may be part of it."""
    if isinstance(answer, dict):
        return False
    if isinstance(answer, list) and not isinstance(answer, BareValues):
        if line_before[0] + line_before[-1] != "[]":
            return False
        line_before = line_before[1:-1].strip()
    return _bare_values(line_before.replace(",", " ").strip()) is not None
