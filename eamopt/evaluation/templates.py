"""Arguments and input files with {{name}} in the place of a parameter's value.

Values are put in once, as text. Nothing in them, or in the template, is run or filled in again.
"""

import codecs
import re
from collections.abc import Mapping
from pathlib import Path

from eamopt.errors import BlackBoxError, InputError
from eamopt.problem.parameters import Value

_PLACEHOLDER = re.compile(r"\{\{\s*([^{}\n]+?)\s*\}\}")
_LIKE_A_NAME = re.compile(r"[^\W\d][\w .-]*")  # unlike {{1, 2}}, which is left as it is
_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?(\d*)")


class Template:
    def __init__(self, text: str, where: str, encoding: str = "utf-8") -> None:
        self._text, self._where, self._encoding = text, where, encoding

    @classmethod
    def from_file(cls, path: Path) -> "Template":
        """All its other bytes are kept as they are."""
        try:
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        encoding = marks.get(content[:2], "utf-8")
        text = content.decode(encoding, "surrogateescape")
        if not _PLACEHOLDER.search(text):
            raise InputError(f"{path} has no placeholder. Write {{{{name}}}} where a value goes.")
        return cls(text, str(path), encoding)

    def filled(self, values: Mapping[str, Value]) -> str:
        return _PLACEHOLDER.sub(lambda found: self._value(found, values), self._text)

    def write(self, path: Path, values: Mapping[str, Value]) -> None:
        path.write_bytes(self.filled(values).encode(self._encoding, "surrogateescape"))

    def _value(self, found: re.Match[str], values: Mapping[str, Value]) -> str:
        name, style = found[1], ""
        if name not in values and ":" in name:
            name, _, style = name.rpartition(":")
        if name not in values:
            if not _LIKE_A_NAME.fullmatch(name):
                return found[0]
            raise InputError(
                f"{self._where} has {found[0]}, but the parameters are {list(values)}."
            )
        try:
            text = format(values[name], style)
        except (TypeError, ValueError):
            raise InputError(
                f"{found[0]} in {self._where} cannot show {values[name]!r}. Use a format of "
                "Python's, such as 12.5e, or none."
            ) from None
        width = _WIDTH.match(style)
        if width and 0 < int(width[1] or 0) < len(text):  # it would shift the columns after it
            raise BlackBoxError(f"{text} is too wide for {found[0]} in {self._where}.")
        return text
