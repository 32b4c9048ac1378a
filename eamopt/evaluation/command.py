"""An external program as the black box."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO

from eamopt.common.arrays import Array
from eamopt.common.checks import positive_number
from eamopt.common.types import FilePath
from eamopt.errors import BlackBoxError, InputError
from eamopt.evaluation.answer import Unreadable, read_answer
from eamopt.evaluation.folders import check_copyable, private_copy
from eamopt.problem.outputs import Output

# Counted from the end.
_STDERR_KEPT = 20_000  # bytes
_STDOUT_READ = 1_000_000  # bytes

# Ends the program's process group if we die without doing so: our death closes its stdin.
_WATCHDOG = "import os, sys; sys.stdin.read(); os.killpg(int(sys.argv[1]), 9)"


class ExternalCommand:
    """c(θ) computed by a program, which is started without a shell.

    The program reads {"theta": [...], "parameters": {name: value}} from standard input. Its output
    ends with JSON: a number, a list, or {"c": ..., "objective": ...}. A non-zero exit, or running
    past `timeout` seconds, is a failed evaluation whose message keeps the standard error.

    With `private_folder`, each run gets a temporary copy of `cwd`. Use it with several workers if
    the program writes files.
    """

    def __init__(
        self,
        argv: Sequence[FilePath],
        *,
        names: Sequence[str] | None = None,
        timeout: float | None = None,
        cwd: FilePath | None = None,
        private_folder: bool = False,
    ) -> None:
        if isinstance(argv, str | os.PathLike) or not argv:
            raise InputError('The command must be a list of words, like ["python", "model.py"].')
        self._argv = [str(word) for word in argv]
        self._names, self._cwd = names, None if cwd is None else Path(cwd).expanduser().absolute()
        self._timeout = None if timeout is None else positive_number(timeout, "timeout")
        self._private = private_folder
        self._running: set[int] = set()
        self._token = uuid.uuid4().hex  # marks the programs of this command and of its copies
        if private_folder:
            check_copyable(self._cwd or Path.cwd())
        program = self._argv[0]
        if not shutil.which(
            Path(self._cwd or "", program).absolute() if os.sep in program else program
        ):
            raise InputError(
                f"The program {program!r} is missing or not executable. Check its path."
            )

    def __call__(self, theta: Array) -> Output:
        values = [float(value) for value in theta]
        names = self._names or [f"x{k}" for k in range(len(values))]
        request = {"theta": values, "parameters": dict(zip(names, values, strict=True))}
        # Files, not pipes: a child that outlives the program would hold a pipe open.
        scratch = tempfile.TemporaryFile
        with scratch() as stdin, scratch() as stdout, scratch() as stderr:
            stdin.write(json.dumps(request).encode() + b"\n")
            stdin.seek(0)
            with self._folder() as folder, self._started(folder, stdin, stdout, stderr) as process:
                try:
                    code = process.wait(self._timeout)
                    fault = f"exited with code {code}" if code else None
                except subprocess.TimeoutExpired:
                    fault = f"ran past its time limit of {self._timeout:g} s"
            if fault is None:
                try:
                    return read_answer(_tail(stdout, _STDOUT_READ))
                except Unreadable as error:
                    fault = str(error)
            message = f"{self._argv[0]} {fault}.\n{_tail(stderr, _STDERR_KEPT)}".strip()
            raise BlackBoxError(message, theta=values, reason=fault)

    def cancel(self) -> None:
        """End the evaluations under way in this process and in its children, such as a pool's."""
        for pid in self._running | _watched(self._token):
            _kill_tree(pid)

    def _folder(self) -> AbstractContextManager[Path | None]:
        return private_copy(self._cwd or Path.cwd()) if self._private else nullcontext(self._cwd)

    @contextmanager
    def _started(
        self, folder: Path | None, stdin: IO[bytes], stdout: IO[bytes], stderr: IO[bytes]
    ) -> Iterator["subprocess.Popen[bytes]"]:
        process = subprocess.Popen(
            self._argv,
            stdin=stdin,
            stdout=stdout,
            stderr=stderr,
            cwd=folder,
            start_new_session=True,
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


def shared_folder(c: object) -> Path | None:
    """Where all the runs of c take place, if it is a program without a private folder."""
    if isinstance(c, ExternalCommand) and not c._private:  # noqa: SLF001
        return c._cwd or Path.cwd()  # noqa: SLF001
    return None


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


def _tail(file: IO[bytes], size: int) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - size))
    return file.read().decode("utf-8-sig", errors="replace")
