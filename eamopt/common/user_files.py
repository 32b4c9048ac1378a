"""Text and TOML files as people save them."""

import codecs
import difflib
import importlib
import importlib.util
import re
import sys
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eamopt.common.types import FilePath
from eamopt.errors import InputError

_HEAD = 2000  # bytes, from which an unmarked UTF-16 is recognized
_NULS_IN_UTF16 = 0.2  # digits and Latin letters are half NUL; a stray one is damage
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_KINDS = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}
_KINDS |= {list: "a [list]", dict: "a table"}


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """A file's text with plain newlines. Without `encoding`: its mark, UTF-8, or Windows-1252."""
    try:
        content = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:_HEAD]
    if marked is None and head.count(0) > _NULS_IN_UTF16 * len(head):
        high_byte_second = head[1::2].count(0) > head[::2].count(0)
        marked = "utf-16-le" if high_byte_second else "utf-16-be"
    try:
        text = content.decode(encoding or marked or _unmarked_encoding(content))
    except LookupError:
        raise InputError(f"encoding {encoding!r} is unknown; try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"Line {line} of {path} is not {error.encoding} text. Save the file as UTF-8 or, for "
            "data, set encoding."
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"Line {line} of {path} holds a NUL character, so the file is damaged or is not text. "
            "Remove the character, or save the file again as UTF-8."
        )
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_encoding(content: bytes) -> str:
    """Windows-1252 only for what looks like it: no UTF-8 sequences, and accents standing alone."""
    if content.decode(errors="ignore").isascii() and not re.search(rb"[\x80-\xff]{4}", content):
        return "cp1252"
    return "utf-8"


def read_toml(path: FilePath) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip() if where else ""
        hints = {
            r"[“”‘’]": 'Use straight quotes (").',
            r"[\u00a0\u200b−–]": "Retype the line: it has a typographic space or minus.",
            r"\\": "Write paths with / or in 'single quotes'.",
            r"=\s*-?\d+,\d": "Write decimals with a point.",
        }
        hint = next((text for pattern, text in hints.items() if re.search(pattern, line)), "")
        raise InputError(f"{path} is not valid TOML: {error}: {line}\n{hint}".strip()) from None


def check_table(
    table: Any, allowed: Mapping[str, Any], where: str, *required: str
) -> dict[str, Any]:
    """Refuse unknown keys, naming the nearest valid one, and values of the wrong type.

    `allowed` maps each key to a type or a tuple of types. Case and hyphens in keys do not matter.
    """
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table of key = value lines.")
    checked = {}
    for written, value in table.items():
        key = written.strip().lower().replace("-", "_")
        if key not in allowed:
            nearest = difflib.get_close_matches(key, allowed, n=1, cutoff=0)[0]
            raise InputError(
                f"{where} has the unknown key {written!r}. Did you mean {nearest!r}? "
                f"The keys are {', '.join(allowed)}."
            )
        if key in checked:
            raise InputError(f"{where} sets {key!r} twice. Remove one.")
        kinds = allowed[key] if isinstance(allowed[key], tuple) else (allowed[key],)
        if type(value) not in kinds and not (type(value) is int and float in kinds):
            wanted = " or ".join(_KINDS[kind] for kind in kinds)
            raise InputError(f"{key} in {where} must be {wanted}, not {value!r}.")
        checked[key] = value
    if missing := [key for key in required if key not in checked]:
        raise InputError(f"{where} needs the key {missing[0]!r}. Add it.")
    return checked


def load_object(reference: str, folder: Path) -> Any:
    """What "file.py:name" (relative to `folder`) or "module:name" refers to."""
    source, _, name = reference.rpartition(":")
    if not source:
        raise InputError(f'{reference!r} must have the form "file.py:name" or "module:name".')
    file = Path(source if source.endswith(".py") else f"{source}.py")
    path = (folder / file.expanduser()).resolve()
    if source.endswith(".py") and not path.is_file():
        raise InputError(f"There is no file {path}. Paths start from the TOML file's folder.")
    sys.path.insert(0, str(path.parent))  # so that the file can import its neighbours
    try:
        module = _import_file(path) if path.is_file() else importlib.import_module(source)
    except Exception as error:
        raise InputError(
            f"Importing {source} failed with {type(error).__name__}: {error}"
        ) from error
    finally:
        sys.path.remove(str(path.parent))
    if not hasattr(module, name):
        raise InputError(f"{source} defines no {name!r}. Check the name after the colon.")
    return getattr(module, name)


def _import_file(path: Path) -> Any:
    name = "_eamopt_user_" + re.sub(r"\W", "_", str(path))
    if name not in sys.modules:
        spec: Any = importlib.util.spec_from_file_location(name, path)
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
