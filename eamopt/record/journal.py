"""An append-only file of JSON lines that survives a kill at any moment."""

import json
import math
import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from eamopt.common.types import FilePath, Record
from eamopt.errors import JournalError
from eamopt.record.lock import acquire


def read_records(path: Path, kind: str, versions: Sequence[int]) -> tuple[list[Record], int]:
    """The header and the records after it, and how many of the file's bytes they fill."""

    def refusal(message: str) -> JournalError:
        return JournalError(message, path=path)

    try:
        content = path.read_bytes()
    except OSError as error:
        raise refusal(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    foreign = refusal(f"{path} is not a file of the format {kind}. Choose another path.")
    opening = json.dumps({"format": kind})[:-1].encode()
    records, size = [], 0
    for number, line in enumerate(content.splitlines(keepends=True), 1):
        try:
            if line.strip():
                records.append({**json.loads(line)})
        except (ValueError, TypeError):
            # A kill can tear only the last line. If that is the header, it must begin like ours.
            torn = size + len(line) == len(content) and not line.endswith(b"\n")
            torn_header = torn and line.startswith(opening[: len(line)])
            if not records and not torn_header:
                raise foreign from None
            if torn:
                break
            raise refusal(f"Line {number} of {path} is damaged. Mend or delete it.") from None
        size += len(line)
    if records and records[0].get("format") != kind:
        raise foreign
    if records and records[0].get("version") not in versions:
        raise refusal(
            f"{path} has format version {records[0].get('version')!r}, but this release reads "
            f"version {' or '.join(map(str, versions))}. Upgrade eamopt."
        )
    return records, size


class Journal:
    """A locked, append-only file of JSON records, under a header that says what they belong to.

    `records` holds those found on opening. A file whose header differs from `identity` is refused
    and left untouched. The lock is the operating system's, so it dies with its process.
    """

    def __init__(self, path: FilePath, kind: str, version: int, identity: Record) -> None:
        self.path = Path(path).expanduser()
        self._lock = acquire(self.path)
        try:
            self._open(kind, version, identity)
        except BaseException:
            self._lock.release()
            raise

    def _open(self, kind: str, version: int, identity: Record) -> None:
        versions = self._versions(version)
        records, size = read_records(self.path, kind, versions) if self.path.exists() else ([], 0)
        header = plain({"format": kind, "version": version} | identity)
        self.header, *self.records = records or [header]
        differs = (key for key in identity if not same(header[key], self.header.get(key)))
        if changed := list(differs):
            self._reconcile(changed)
        self._file = self.path.open("a+b", buffering=0)
        self._size = size  # what is beyond it is a torn line
        self._file.seek(max(size - 1, 0))
        if size and self._file.read(1) != b"\n":
            self._write(b"\n", sync=False)
        self._file.truncate(self._size)
        if not records:
            self.append(header)

    def _versions(self, version: int) -> Sequence[int]:
        """Those that may be opened, where a new file would get `version`."""
        return [version]

    def _reconcile(self, changed: list[str], remedy: str = "") -> None:
        """Raise, unless a header that differs in these fields will do."""
        raise JournalError(
            f"{self.path} belongs to another problem or run; these differ: "
            f"{', '.join(changed)}. Restore them, or choose another file.{remedy}",
            path=self.path,
        )

    def append(self, record: Record, *, sync: bool = True) -> None:
        """Write the record whole, or raise and leave the file as it was."""
        self.extend([record], sync=sync)

    def extend(self, records: Sequence[Record], *, sync: bool = True) -> None:
        """Likewise for several records: all, or none."""
        self._write(_lines(records), sync)

    def _write(self, lines: bytes, sync: bool) -> None:
        try:
            if os.fstat(self._file.fileno()).st_size > self._size:
                self._file.truncate(self._size)
            rest = memoryview(lines)
            while rest:
                rest = rest[self._file.write(rest) :]
            if sync:
                os.fsync(self._file.fileno())
        except OSError as error:
            with suppress(OSError):  # the next write tries again, and a reader skips a torn line
                self._file.truncate(self._size)
            raise self._write_error(error) from error
        self._size += len(lines)

    def _rewrite(self, header: Record, *appended: Record) -> None:
        """Put another header on the records, and more after them: wholly, or not at all."""
        target, header = self.path.resolve(), plain(header)
        try:
            _, _, records = target.read_bytes()[: self._size].lstrip().partition(b"\n")
            content = _lines([header]) + records + _lines(appended)
            with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
                draft = Path(scratch, target.name)
                with draft.open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                shutil.copymode(target, draft)
                self._file.close()
                draft.replace(target)
                self.header, self._size = header, len(content)
        except OSError as error:
            raise self._write_error(error) from error
        finally:
            self._file.close()
            self._file = self.path.open("a+b", buffering=0)

    def _write_error(self, error: OSError) -> JournalError:
        return _WriteError(
            f"Cannot write {self.path}: {error.strerror or error}. Its earlier records are "
            "safe. Make room on the disk, then repeat the call.",
            path=self.path,
            errno=error.errno,
        )

    def close(self) -> None:
        self._file.close()
        self._lock.release()


class _WriteError(JournalError, OSError):
    """Programs that catch either kind see it."""

    def __init__(self, message: str, path: Path | None = None, errno: int | None = None) -> None:
        super().__init__(message, path=path)
        self.errno = errno

    def __str__(self) -> str:
        return str(self.args[0])


def _lines(records: Sequence[Record]) -> bytes:
    return "".join(json.dumps(plain(record), allow_nan=False) + "\n" for record in records).encode()


def plain(value: Any) -> Any:
    """Strict JSON data. Infinities and NaN become the strings that `float` reads back."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def same(a: Any, b: Any) -> bool:
    """Equal, up to the rounding by which two machines may differ."""
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(same, a, b))
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(same(a[key], b[key]) for key in a)
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-9)
    return bool(a == b)
