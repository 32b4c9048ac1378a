"""The folder in which a program runs. Runs that share one may read each other's files."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from eamopt.errors import InputError

_MOST_BYTES_COPIED = 500 * 10**6
_MOST_ENTRIES_WATCHED = 5000


def check_copyable(folder: Path) -> None:
    size = 0
    for path in _entries(folder):
        size += path.stat().st_size if path.is_file() else 0
        if size > _MOST_BYTES_COPIED:
            raise InputError(
                f"{folder} holds over {_MOST_BYTES_COPIED // 10**6} MB, too much to copy for each "
                "run. Set cwd to a folder with only the program's own files."
            )


@contextmanager
def private_copy(folder: Path) -> Iterator[Path]:
    """A temporary copy. Hidden folders, such as .venv, are linked and not copied."""
    with tempfile.TemporaryDirectory(prefix="eamopt-", ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch).resolve()
        for path in _entries(folder, skip=copy):
            target = copy / path.relative_to(folder)
            if _is_passed_over(path):
                target.symlink_to(path)
            elif path.is_dir():
                target.mkdir()
            elif path.is_file():
                with suppress(FileNotFoundError):
                    shutil.copy2(path, target)
        yield copy


class FolderWatch:
    """Tells whether anything but the journal has been written since the watch began."""

    def __init__(self, folder: Path, journal: Path | None) -> None:
        self._folder, self._journal = folder.resolve(), journal and journal.resolve()
        self._before = self._stamps()

    def notes(self) -> list[str]:
        now = self._stamps()
        changed = [path for path, stamp in now.items() if self._before.get(path) != stamp]
        # A folder's own stamp shows a file that came and went, unless a new entry explains it.
        explained = {path.parent for path in changed if path not in self._before}
        written = [p for p in changed if not _is_passed_over(p) and p not in explained]
        if not written:
            return []
        return [
            f"Several runs of the program shared one folder, and {written[-1]} changed meanwhile. "
            "If they use files of fixed names, they may have read each other's, and the result is "
            "wrong: set private_folder, and start a new journal."
        ]

    def _stamps(self) -> dict[Path, int]:
        stamps = {}
        for path in (self._folder, *islice(_entries(self._folder), _MOST_ENTRIES_WATCHED)):
            with suppress(OSError):
                stamps[path] = 0 if path == self._journal else path.stat().st_mtime_ns
        return stamps


def _entries(folder: Path, skip: Path | None = None) -> Iterator[Path]:
    """Everything below the folder, each folder before what it holds."""
    for root, folders, files in os.walk(folder):
        below = [Path(root, name) for name in folders if Path(root, name) != skip]
        folders[:] = [path.name for path in below if not _is_passed_over(path)]
        yield from below
        yield from (Path(root, name) for name in files)


def _is_passed_over(path: Path) -> bool:
    hidden = path.name.startswith(".") or path.name == "__pycache__"
    return path.is_dir() and (hidden or path.is_symlink())
