"""The lock that keeps two runs from writing one journal."""

import errno
from pathlib import Path
from weakref import WeakValueDictionary

from filelock import BaseFileLock, FileLock, Timeout

from eamopt.errors import JournalError

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)
_ours: WeakValueDictionary[str, BaseFileLock] = WeakValueDictionary()  # only to word a refusal


def acquire(journal: Path) -> BaseFileLock:
    name = f"{journal.resolve()}.lock"
    lock = FileLock(name, thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise JournalError(_in_use(journal, name), path=journal) from None
    except OSError as error:
        raise JournalError(_unwritable(journal, error), path=journal) from None
    _ours[name] = lock
    return lock


def _in_use(journal: Path, name: str) -> str:
    holder = _ours.get(name)
    if holder is not None and holder.is_locked:
        return (
            f"{journal} is in use in this same process, as when a notebook cell runs again. Call "
            "close() on the earlier Optimizer first, or make it in a `with` block."
        )
    return f"{journal} is in use by another run. Stop it, or wait."


def _unwritable(journal: Path, error: OSError) -> str:
    if error.errno in _NO_LOCKS:
        return (
            f"The file system of {journal} has no file locks (flock), which keep two runs from "
            "mixing their records. Put the journal on a local disk, or mount this one with locks."
        )
    return f"Cannot write {journal}: {error.strerror}. Check the path."
