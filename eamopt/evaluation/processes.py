"""Starting programs so that none outlives the run."""

import os
import signal
import subprocess
import sys
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

# Ends the program's process group if we die without doing so: our death closes its stdin.
_WATCHDOG = "import os, sys; sys.stdin.read(); os.killpg(int(sys.argv[1]), 9)"


class Processes:
    def __init__(self) -> None:
        self._running: set[int] = set()
        self._token = uuid.uuid4().hex  # marks the programs of this object and of its copies

    def cancel(self) -> None:
        for pid in self._running | _watched(self._token):
            _kill_tree(pid)

    @contextmanager
    def started(
        self, argv: Sequence[str], folder: Path | None, streams: Sequence[IO[bytes]]
    ) -> Iterator["subprocess.Popen[bytes]"]:
        stdin, stdout, stderr = streams
        process = subprocess.Popen(
            argv, stdin=stdin, stdout=stdout, stderr=stderr, cwd=folder, start_new_session=True
        )
        watchdog = None
        try:
            self._running.add(process.pid)
            if os.name == "posix":
                watchdog = subprocess.Popen(
                    [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(process.pid), self._token],
                    stdin=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
            yield process
        finally:
            self._running.discard(process.pid)
            if process.poll() is None:
                _kill_tree(process.pid)
                process.wait()
            if watchdog is not None:
                watchdog.kill()
                watchdog.communicate()


def _watched(token: str) -> set[int]:
    """The programs whose watchdogs carry the token."""
    import psutil

    pids = set()
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            words = child.cmdline()
            if words[-1:] == [token]:
                pids.add(int(words[-2]))
    return pids


def _kill_tree(pid: int) -> None:
    """Kill the process group, and descendants that have left it."""
    import psutil

    family = []
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        family = [parent, *parent.children(recursive=True)]
    if os.name == "posix":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
    for member in family:
        with suppress(psutil.Error):
            member.kill()
