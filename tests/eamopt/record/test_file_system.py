"""Full disks, home folders and locks."""

import errno
import signal
import sys
from contextlib import contextmanager

import pytest

import eamopt

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX limits and locks")
PROBLEM = eamopt.Problem([1, 1], bounds=[(0, 1)] * 2)


@contextmanager
def disk_full_beyond(size):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("room", [0, 10, 60])
def test_a_tell_that_met_a_full_disk_can_be_repeated(tmp_path, room):
    path = tmp_path / "j"
    with eamopt.Optimizer(PROBLEM, journal=path) as optimizer:
        batch, before = optimizer.ask(3), path.read_bytes()
        with (
            pytest.raises(OSError, match="Make room") as caught,
            disk_full_beyond(len(before) + room),
        ):
            optimizer.tell(batch, [1.0, 2.0, 3.0])
        assert isinstance(caught.value, eamopt.JournalError)
        assert (caught.value.errno, path.read_bytes()) == (errno.EFBIG, before)
        optimizer.tell(batch, [1.0, 2.0, 3.0])
    assert [e.c[0] for e in eamopt.read_journal(path).history] == [1, 2, 3]


def test_a_batch_with_a_malformed_value_records_nothing():
    optimizer = eamopt.Optimizer(PROBLEM)
    with pytest.raises(eamopt.InputError):
        optimizer.tell(optimizer.ask(2), [1.0, [1.0, 2.0]])
    assert len(optimizer.pending) == 2


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    eamopt.maximize([1], c=lambda x: 0.5 - x, bounds=[(0, 1)], journal="~/run.jsonl", max_evals=2)
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    assert eamopt.read_journal("~/run.jsonl").nfev == 2


def test_a_notebook_cell_that_runs_again_is_told_what_to_do(tmp_path):
    first = eamopt.Optimizer(PROBLEM, journal=tmp_path / "j")
    with pytest.raises(eamopt.JournalError, match=r"same process.*close\(\)"):
        eamopt.Optimizer(PROBLEM, journal=tmp_path / "j")
    first.close()
    eamopt.Optimizer(PROBLEM, journal=tmp_path / "j").close()


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, "not supported")

    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.raises(eamopt.JournalError, match=r"no file locks.*local disk"):
        eamopt.Optimizer(PROBLEM, journal=tmp_path / "j")
