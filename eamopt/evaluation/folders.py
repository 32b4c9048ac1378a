"""The folder in which a program runs. Runs that share one may read each other's files."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from eamopt.errors import InputError

_RUN_PREFIX = "eamopt-run-"
_MOST_BYTES_COPIED = 500 * 10**6
_MOST_ENTRIES_WATCHED = 5000


class PrivateFolders:
    """A copy of `source` for each run, made in `parent` or else in the system's temporary folder.

    Hidden folders, such as .venv, are linked and not copied.
    """

    def __init__(self, source: Path, parent: Path | None) -> None:
        self._source = source.resolve()
        self._parent = Path(parent or tempfile.gettempdir()).resolve()
        size = 0
        for path in _entries(self._source):
            size += path.stat().st_size if path.is_file() else 0
            if size > _MOST_BYTES_COPIED:
                raise InputError(
                    f"{source} holds over {_MOST_BYTES_COPIED // 10**6} MB, too much to copy for "
                    "each run. Set cwd to a folder with only the program's own files."
                )

    def check_own(self, name: Path) -> None:
        """Refuse a file that would not be each run's own."""
        linked = any(_is_passed_over(self._source / folder) for folder in name.parents[:-1])
        if name.anchor or ".." in name.parts or not name.name or linked:
            raise InputError(
                f"{name} would lie outside each run's folder. Give a path below cwd, through no "
                "hidden or linked folder."
            )

    def create(self) -> Path:
        self._parent.mkdir(parents=True, exist_ok=True)
        copy = Path(tempfile.mkdtemp(prefix=_RUN_PREFIX, dir=self._parent))
        try:
            for path in _entries(self._source):
                target = copy / path.relative_to(self._source)
                if _is_passed_over(path):
                    target.symlink_to(path)
                elif path.is_dir():
                    target.mkdir()
                elif path.is_file():
                    with suppress(FileNotFoundError):
                        shutil.copy2(path, target)
        except BaseException:
            shutil.rmtree(copy, ignore_errors=True)
            raise
        return copy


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


def _entries(folder: Path) -> Iterator[Path]:
    """Everything below the folder but other runs, each folder before what it holds."""
    for root, folders, files in os.walk(folder):
        below = [Path(root, name) for name in folders if not name.startswith(_RUN_PREFIX)]
        folders[:] = [path.name for path in below if not _is_passed_over(path)]
        yield from below
        yield from (Path(root, name) for name in files)


def _is_passed_over(path: Path) -> bool:
    hidden = path.name.startswith(".") or path.name == "__pycache__"
    return path.is_dir() and (hidden or path.is_symlink())
