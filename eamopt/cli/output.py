"""Care of standard output while a command runs."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

_STDOUT, _STDERR = 1, 2


@contextmanager
def forgiving_output() -> Iterator[None]:
    """A name that the console's encoding lacks must not cost a finished result."""
    stream: Any = sys.stdout
    reconfigure, errors = getattr(stream, "reconfigure", lambda errors: None), stream.errors
    reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        reconfigure(errors=errors)


@contextmanager
def only_pythons_output() -> Iterator[None]:
    """What compiled code and child processes print goes to standard error.

    It would break the JSON. HiGHS does so now and then, whatever its options say.
    """
    is_redirected = sys.stdout is not sys.__stdout__
    if os.name != "posix" or is_redirected:
        yield
        return
    sys.stdout.flush()
    with open(os.dup(_STDOUT), "w", encoding=sys.stdout.encoding) as real, redirect_stdout(real):
        os.dup2(_STDERR, _STDOUT)
        try:
            yield
        finally:
            ctypes.CDLL(None).fflush(None)  # or C would write its buffer at exit
            os.dup2(real.fileno(), _STDOUT)
