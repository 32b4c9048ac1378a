"""An external program as the black box."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from eamopt.common.arrays import Array
from eamopt.common.checks import positive_number
from eamopt.common.types import FilePath
from eamopt.errors import BlackBoxError, InputError
from eamopt.evaluation.answer import Unreadable, read_answer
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
    """

    def __init__(
        self,
        argv: Sequence[FilePath],
        *,
        names: Sequence[str] | None = None,
        timeout: float | None = None,
        cwd: FilePath | None = None,
    ) -> None:
        if isinstance(argv, str | os.PathLike) or not argv:
            raise InputError('The command must be a list of words, like ["python", "model.py"].')
        self._argv = [str(word) for word in argv]
        self._names, self._cwd = names, None if cwd is None else Path(cwd).expanduser().absolute()
        self._timeout = None if timeout is None else positive_number(timeout, "timeout")
        self._running: set[int] = set()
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
            with self._started(stdin, stdout, stderr) as process:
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
        """End the evaluations that this process has under way."""
        for pid in list(self._running):
            _kill_tree(pid)

    @contextmanager
    def _started(
        self, stdin: IO[bytes], stdout: IO[bytes], stderr: IO[bytes]
    ) -> Iterator["subprocess.Popen[bytes]"]:
        process = subprocess.Popen(
            self._argv,
            stdin=stdin,
            stdout=stdout,
            stderr=stderr,
            cwd=self._cwd,
            start_new_session=True,
        )
        watchdog = None
        try:
            self._running.add(process.pid)
            if os.name == "posix":
                watchdog = subprocess.Popen(
                    [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(process.pid)],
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
