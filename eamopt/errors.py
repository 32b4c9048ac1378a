"""The exceptions, all under one root."""

from typing import Any


class EamoptError(Exception):
    """Root of every exception that eamopt and its plugins raise.

    When one ends a run, `result` holds everything found so far.
    """

    result: Any = None


class InputError(EamoptError, ValueError):
    """A bad argument or file. The message names the cause and the remedy."""


class JournalError(InputError):
    """A journal is in use, damaged, or belongs to another problem. The file is left as it was."""


class BlackBoxError(EamoptError):
    """c cannot be evaluated."""
