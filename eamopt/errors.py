"""The exceptions, all under one root."""

from pathlib import Path
from typing import Any

WORKER_DIED = "The worker died while it evaluated this point"  # as journals record it


class EamoptError(Exception):
    """Root of every exception that eamopt and its plugins raise.

    When one ends a run, `result` holds everything found so far.
    """

    result: Any = None  # a Result, which cannot be imported from here


class InputError(EamoptError, ValueError):
    """A bad argument or file. The message names the cause and the remedy."""


class JournalError(InputError):
    """A journal is in use, damaged, or belongs to another problem. The file is left as it was.

    `path` is the file.
    """

    def __init__(self, *message: object, path: Path | None = None) -> None:
        super().__init__(*message)
        self.path = path


class Exhausted(EamoptError):
    """A discrete Θ has no design left that was not asked for."""

    def __str__(self) -> str:
        return "Every design has been asked for. Tell those that are pending, or allow more values."


class BlackBoxError(EamoptError):
    """c cannot be evaluated. `theta` is where it last failed, and `reason` how."""

    def __init__(
        self, *message: object, theta: list[float] | None = None, reason: str | None = None
    ) -> None:
        super().__init__(*message)
        self.theta, self.reason = theta, reason
