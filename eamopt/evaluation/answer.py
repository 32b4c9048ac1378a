"""Reading c's values from the end of a program's output."""

import json
import re
from typing import Any

_LONGEST_ANSWER = 2000  # lines
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|[-+]?(?:nan|inf(?:inity)?)|true|false"
_VALUES = rf"(?:{_NUMBER})(?:[\s,;]+(?:{_NUMBER}))*,?"


class Unreadable(Exception):
    """Its message completes the sentence "The program ..."."""


def read_answer(output: str) -> Any:
    """The JSON that ends the output, on one line or several, after any log lines."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    for start in range(len(lines) - 1, max(len(lines) - _LONGEST_ANSWER, -1), -1):
        try:
            answer = json.loads("\n".join(lines[start:]))
        except ValueError:
            continue
        values = answer.get("c") if isinstance(answer, dict) else answer
        numbers = values if isinstance(values, list) else [values]
        if not numbers or not all(isinstance(number, int | float) for number in numbers):
            break
        if start and _continues(lines[start - 1], answer):
            raise Unreadable(
                f"printed values on several lines, ending {lines[start - 1 :][-2:]}, and it is "
                'unclear which are c\'s. Print them as one JSON list, or as {"c": ...}'
            )
        return answer
    raise Unreadable(f"printed no JSON values at the end of {output[-200:]!r}")


def _continues(line_before: str, answer: object) -> bool:
    """Whether the line before the answer has its form, and so may be part of it."""
    if isinstance(answer, dict):
        return False
    pattern = rf"\[\s*{_VALUES}\s*\]" if isinstance(answer, list) else _VALUES
    return re.fullmatch(pattern, line_before, re.IGNORECASE) is not None
