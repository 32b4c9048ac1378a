"""An external program as the black box."""

import copy
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from eamopt.common.arrays import Array
from eamopt.common.checks import positive_number
from eamopt.common.types import FilePath
from eamopt.common.user_files import read_text
from eamopt.errors import BlackBoxError, InputError
from eamopt.evaluation.answer import Unreadable, read_answer
from eamopt.evaluation.folders import PrivateFolders
from eamopt.evaluation.processes import Processes
from eamopt.evaluation.templates import Template
from eamopt.problem.domain import Domain, is_mixed
from eamopt.problem.outputs import BlackBox, Output
from eamopt.problem.parameters import Value, has_labels, value_of

# Counted from the end.
_STDERR_KEPT = 20_000  # bytes
_STDOUT_READ = 1_000_000  # bytes
_STREAMS = ("eamopt-stdin.json", "eamopt-stdout.txt", "eamopt-stderr.txt")  # in a kept folder


class ExternalCommand:
    """c(θ) computed by a program, which is started without a shell.

    The program reads {"theta": [...], "parameters": {name: value}} from standard input. Its output
    ends with a line of numbers, or with JSON: a list, or {"c": ..., "objective": ...}. A non-zero
    exit, or running past `timeout` seconds, is a failed evaluation whose message keeps the
    standard error.

    names: the parameters' names. To call the command outside `maximize`, pass the `Domain`, so
        that it knows labels and whole numbers.
    arguments: further words for the program, in which {{name}} or {{name:12.5e}} is a value.
    templates: {file to write: its template}, likewise filled in for each run.
    output: the file in which the program leaves its answer, if it does not print it.
    private_folder: give each run a copy of `cwd`, which is kept if the run fails. Use it with
        several workers if the program writes files. `templates`, `output` and `runs` imply it.
    runs: where those copies are made; by default in the system's temporary folder.

    Paths start from `cwd`.
    """

    def __init__(
        self,
        argv: Sequence[FilePath],
        *,
        names: Sequence[str] | Domain | None = None,
        timeout: float | None = None,
        cwd: FilePath | None = None,
        private_folder: bool = False,
        arguments: Sequence[str] = (),
        templates: Mapping[str, FilePath] | None = None,
        output: FilePath | None = None,
        runs: FilePath | None = None,
    ) -> None:
        if isinstance(argv, str | os.PathLike) or not argv or isinstance(arguments, str):
            raise InputError('The command must be a list of words, like ["python", "model.py"].')
        if not isinstance(templates, Mapping | None):
            raise InputError('templates must be like {"input.dat": "input.template"}.')
        self._argv = [str(word) for word in argv]
        self._cwd = None if cwd is None else Path(cwd).expanduser().absolute()
        self._domain = names if isinstance(names, Domain) else None
        self._names = names.names if isinstance(names, Domain) else names
        self._timeout = None if timeout is None else positive_number(timeout, "timeout")
        self._processes, home = Processes(), self._cwd or Path.cwd()
        self._arguments = [Template(str(word), "arguments") for word in arguments]
        self._templates = {
            Path(name): Template.from_file(home / Path(str(source)).expanduser())
            for name, source in (templates or {}).items()
        }
        self._output = None if output is None else Path(output)
        self._own_files = [*self._templates, *filter(None, [self._output])]
        self._folders = None
        if private_folder or self._own_files or runs is not None:
            self._folders = PrivateFolders(home, home / Path(runs).expanduser() if runs else None)
            for name in self._own_files:
                self._folders.check_own(name)
        program = self._argv[0]
        if not shutil.which(home / program if os.sep in program else program):
            raise InputError(
                f"The program {program!r} is missing or not executable. Check its path."
            )

    def __call__(self, theta: Array) -> Output:
        theta = np.array(theta, dtype=float)
        if self._folders is None:
            return self._run(theta, self._cwd)
        folder, failed = self._folders.create(), False
        try:
            answer = self._run(theta, folder)
            failed = not _is_finite(answer)
            return answer
        except BlackBoxError as error:
            failed = True
            first, *rest = str(error).split("\n")
            error.args = ("\n".join([f"{first} Its folder is kept: {folder}", *rest]),)
            raise
        finally:
            if not failed:
                shutil.rmtree(folder, ignore_errors=True)

    def cancel(self) -> None:
        """End the evaluations under way in this process and in its children, such as a pool's."""
        self._processes.cancel()

    def _run(self, theta: Array, folder: Path | None) -> Output:
        values = self._values(theta)
        argv = self._argv + [word.filled(values) for word in self._arguments]
        private = folder if self._folders else None
        if private is not None:
            for name in self._own_files:  # an answer left in cwd must not pass for this run's
                (private / name).parent.mkdir(parents=True, exist_ok=True)
                (private / name).unlink(missing_ok=True)
            for name, template in self._templates.items():
                template.write(private / name, values)
        # Files, not pipes: a child that outlives the program would hold a pipe open.
        first, second, third = (_stream(private, name) for name in _STREAMS)
        with first as stdin, second as stdout, third as stderr:
            request = {"theta": theta.tolist(), "parameters": values}
            stdin.write(json.dumps(request).encode() + b"\n")
            stdin.seek(0)
            with self._processes.started(argv, folder, (stdin, stdout, stderr)) as process:
                try:
                    code = process.wait(self._timeout)
                    fault = f"exited with code {code}" if code else None
                except subprocess.TimeoutExpired:
                    fault = f"ran past its time limit of {self._timeout:g} s"
            if fault is None:
                try:
                    return self._answer(stdout, private)
                except Unreadable as error:
                    fault = str(error)
            message = f"{self._argv[0]} {fault}.\n{_tail(stderr, _STDERR_KEPT)}".strip()
            raise BlackBoxError(message, theta=theta.tolist(), reason=fault)

    def _values(self, theta: Array) -> dict[str, Value]:
        values: list[Any] = theta.tolist()
        if self._domain is not None:
            values = list(map(value_of, self._domain.parameters, values))
        names = self._names or [f"x{k}" for k in range(len(values))]
        return dict(zip(names, values, strict=True))

    def _answer(self, stdout: IO[bytes], folder: Path | None) -> Output:
        if self._output is None or folder is None:
            return read_answer(_tail(stdout, _STDOUT_READ))
        if not (folder / self._output).is_file():
            raise Unreadable(f"wrote no file {self._output}")
        try:
            return read_answer(read_text(folder / self._output), whole=True)
        except InputError:
            raise Unreadable(f"wrote {self._output}, which is not text") from None

    def _for_domain(self, domain: Domain) -> "ExternalCommand":
        if not (is_mixed(domain) or self._arguments or self._templates):
            return self
        return copy.copy(self)._confined_to(domain)  # noqa: SLF001

    def _confined_to(self, domain: Domain) -> "ExternalCommand":
        self._domain, self._names = domain, self._names or domain.names
        if len(self._names) != len(domain.names):
            raise InputError(f"The command needs a name for each of {list(domain.names)}.")
        values = self._values(domain.lower)
        trials = [values]
        for name, parameter in zip(values, domain.parameters, strict=True):
            if has_labels(parameter):
                trials += [values | {name: label} for label in parameter.values]
        for template in (*self._arguments, *self._templates.values()):
            for trial in trials:
                with suppress(BlackBoxError):  # a value that is too wide fails only its own run
                    template.filled(trial)
        return self


def for_domain(c: BlackBox, domain: Domain) -> BlackBox:
    """A command learns Θ's names and kinds, and its placeholders are checked against them."""
    return c._for_domain(domain) if isinstance(c, ExternalCommand) else c  # noqa: SLF001


def shared_folder(c: object) -> Path | None:
    """Where all the runs of c take place, if it is a program without a private folder."""
    if isinstance(c, ExternalCommand) and c._folders is None:  # noqa: SLF001
        return c._cwd or Path.cwd()  # noqa: SLF001
    return None


def _stream(folder: Path | None, name: str) -> IO[bytes]:
    return tempfile.TemporaryFile() if folder is None else (folder / name).open("w+b")


def _is_finite(answer: Any) -> bool:
    parts = [answer["c"], answer.get("objective")] if isinstance(answer, dict) else [answer]
    return all(np.isfinite(part).all() for part in parts if isinstance(part, float | list))


def _tail(file: IO[bytes], size: int) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - size))
    return file.read().decode("utf-8-sig", errors="replace")
