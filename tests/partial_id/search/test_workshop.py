"""Ends side by side, and from a journal: always the table of a plain call."""

import json
import pickle
import shutil
import threading
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import partial_id as pid
from eamopt import BlackBoxError, InputError, JournalError

DATA = np.random.default_rng(0).normal([1, 2], 1, (200, 2))
OPTIONS = {"bootstrap": 101, "seed": 3}


def model(data=DATA):
    def moments(x, t):
        return np.c_[x - [t[0], t[0] + t[1]] - 0.1, [t[0], t[0] + t[1]] - x - 0.1]

    return pid.MomentModel(moments, data, bounds=[(-5, 5)] * 2)


@pytest.fixture(scope="module")
def plain():
    return pid.confidence_intervals(model(), **OPTIONS).to_json()


@pytest.mark.parametrize(("pool", "workers"), [(ProcessPoolExecutor, 2), (ThreadPoolExecutor, 3)])
def test_any_workers_give_the_same_table(plain, pool, workers):
    with pool(workers) as executor:
        assert pid.confidence_intervals(model(), executor=executor, **OPTIONS).to_json() == plain


def test_workers_that_come_and_go_are_sent_the_data_again(plain):
    class EverNew(Executor):
        def submit(self, call):
            with ThreadPoolExecutor(1) as fresh:
                return fresh.submit(call)

    assert pid.confidence_intervals(model(), executor=EverNew(), **OPTIONS).to_json() == plain


def test_the_data_are_sent_once_however_many_rounds_there_are():
    sizes, names = [], []

    class Weighing(ProcessPoolExecutor):
        def submit(self, call):
            sizes.append(len(pickle.dumps(call)))
            names.append(call.args[0].name)
            return super().submit(call)

    data = np.random.default_rng(0).normal(0, 1, (5000, 1))

    def nearly_empty(x, t):  # so that its ends are searched again
        return np.c_[x - t, t - x + 0.054]

    with Weighing(1) as pool:
        thin = pid.MomentModel(nearly_empty, data, bounds=[(-5, 5)])
        pid.confidence_intervals(thin, executor=pool, method=Level(2.0), tol=1e-5)
    assert any(name.startswith("upper 1") for name in names)
    assert sum(size > data.nbytes for size in sizes) == 1


@pytest.mark.long
def test_dask_gives_the_same_table(plain):
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        assert pid.confidence_intervals(model(), executor=client, **OPTIONS).to_json() == plain


def test_a_journal_cut_anywhere_resumes_to_the_same_table(plain, tmp_path):
    path = tmp_path / "run.jsonl"
    assert pid.confidence_intervals(model(), journal=path, **OPTIONS).to_json() == plain
    whole = path.read_bytes()
    for size in (10, len(whole) // 2, len(whole) - 20):
        path.write_bytes(whole[:size])
        assert pid.confidence_intervals(model(), journal=path, **OPTIONS).to_json() == plain
        assert path.read_bytes() == whole


def test_a_comparison_on_workers_and_from_its_journal(tmp_path):
    options = OPTIONS | {"methods": ["rsw", "profiling"], "side": "upper"}
    expected, path = pid.compare_methods(model(), **options).to_json(), tmp_path / "run.jsonl"
    with ProcessPoolExecutor(2) as pool:
        assert (
            pid.compare_methods(model(), executor=pool, journal=path, **options).to_json()
            == expected
        )
    assert pid.compare_methods(model(), journal=path, **options).to_json() == expected


class Level:
    def __init__(self, value, fails_beyond=np.inf):
        self.value, self.fails_beyond, self.calls = value, fails_beyond, 0

    def __call__(self, theta):
        self.calls += 1
        if self.calls > self.fails_beyond:
            raise OSError("the licence ran out")
        return self.value


def test_a_failed_run_keeps_its_finished_ends(tmp_path):
    path, whole = tmp_path / "run.jsonl", Level(2.0)
    expected = pid.confidence_intervals(model(), method=whole).to_json()
    with pytest.raises(BlackBoxError, match="licence"):
        pid.confidence_intervals(model(), method=Level(2.0, whole.calls - 3), journal=path)
    rest = Level(2.0)
    assert pid.confidence_intervals(model(), method=rest, journal=path).to_json() == expected
    assert rest.calls < whole.calls / 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": model(DATA + 0.01)}, "these differ: moments"),
        ({"targets": {"a": 1}}, "these differ: targets"),
        ({"alpha": 0.1, "rho": [1, 2]}, "these differ: alpha, rho"),
        ({"bootstrap": np.ones((30, 200), int)}, "these differ: bootstrap"),
        ({"method": Level(2.1)}, "no longer gives"),
    ],
)
def test_a_journal_of_another_question_is_refused_and_kept(tmp_path, change, message):
    path = tmp_path / "run.jsonl"
    call = {"model": model(), "targets": {"a": 0}, "method": Level(2.0), "side": "upper"}
    pid.confidence_intervals(**call, journal=path)
    before = path.read_bytes()
    with pytest.raises(JournalError, match=message):
        pid.confidence_intervals(**call | change, journal=path)
    assert path.read_bytes() == before


def test_a_larger_budget_searches_again(tmp_path):
    options = OPTIONS | {"journal": tmp_path / "run.jsonl"}
    assert not pid.confidence_interval(model(), 0, max_evals=4, **options).converged
    assert pid.confidence_interval(model(), 0, **options).converged


def test_version_1_still_resumes(root, tmp_path):
    path = shutil.copy(root / "tests/fixtures/intervals-journal-v1.jsonl", tmp_path / "run.jsonl")
    level, before = Level(2.0), path.read_text()
    interval = pid.confidence_interval(model(), 0, method=level, journal=path)
    assert (path.read_text(), level.calls) == (before, 3)
    assert interval.upper == json.loads(before.splitlines()[-1])["outcome"]["value"]
    assert interval.upper == pytest.approx(
        DATA[:, 0].mean() + 0.1 + 2 * DATA[:, 0].std() / 200**0.5, abs=interval.settings["tol"]
    )


def test_errors_come_back_from_workers_and_what_cannot_be_sent_is_named():
    lock = threading.Lock()
    with ProcessPoolExecutor(2) as pool:
        with pytest.raises(BlackBoxError, match="licence"):
            pid.confidence_intervals(model(), method=Level(2.0, 10), executor=pool)
        with pytest.raises(InputError, match="cannot be sent"):
            pid.confidence_intervals(model(), method=lambda t: 2 + lock.locked(), executor=pool)
    with pytest.raises(InputError, match="executor must be"):
        pid.confidence_intervals(model(), executor=2)
