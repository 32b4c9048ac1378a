"""Numbers and truth values as programs print them, Fortran's included."""

import re

# Fortran writes D for E, and drops the letter before an exponent of three digits.
NUMBER = r"[-+]?(?:(?:\d+\.\d*|\.\d+)[-+]\d{3}|(?:\d+\.?\d*|\.\d+)(?:[edq][-+]?\d+)?)"
_NUMBER = re.compile(rf"{NUMBER}|[-+]?(?:nan|inf|infinity)", re.ASCII)
_TRUTHS = {"t": True, "true": True, ".true.": True, "f": False, "false": False, ".false.": False}


def read_value(text: str) -> float | bool | None:
    """None if the text is neither."""
    word = text.strip().lower().replace("−", "-")
    if not _NUMBER.fullmatch(word):
        return _TRUTHS.get(word)
    return float(re.sub(r"(?<=[\d.])(?:[dq]|(?=[-+]))", "e", word))
