"""Workers that die, and clusters that grow."""

import os
import time
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import eamopt

SQUARE = [(0, 1), (0, 1)]
pytestmark = pytest.mark.skipif(
    os.name != "posix", reason="forks, so that c need not be importable"
)


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


class TwoArguments(Exception):
    def __init__(self, code, text):
        super().__init__(f"{code}: {text}")


def exits(x):
    return os._exit(1) if x[0] > 0.85 else disc(x)


def raises_what_cannot_be_unpickled(x):
    if x[0] > 0.85:
        raise TwoArguments(7, "mesh")
    return disc(x)


@pytest.mark.parametrize(
    ("c", "reason"), [(exits, "worker died"), (raises_what_cannot_be_unpickled, "7: mesh")]
)
def test_a_point_that_kills_a_worker_fails_alone(c, reason):
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        result = eamopt.maximize([1, 1], c=c, bounds=SQUARE, executor=pool, x0=[0.9, 0.9])
    assert [e.error is not None for e in result.history] == list(result.history.x[:, 0] > 0.85)
    assert reason in result.history[0].error
    assert result.fun == pytest.approx(1 + 0.4 * 2**0.5, abs=1e-3)


def test_with_another_kind_of_executor_the_resumes_get_past_it(tmp_path):
    class Brittle(Executor):
        def submit(self, c, x):
            future = Future()
            if x.tolist() == [0.9, 0.9]:
                future.set_exception(BrokenExecutor())
            else:
                future.set_result(c(x))
            return future

    def run():
        options = {"executor": Brittle(), "journal": tmp_path / "j", "max_evals": 5}
        return eamopt.maximize([1, 1], c=disc, bounds=SQUARE, x0=[0.9, 0.9], **options)

    for _ in range(2):
        with pytest.raises(eamopt.BlackBoxError, match="executor"):
            run()
    assert [e.error is not None for e in run().history] == [True, False, False, False, False]


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    settings = {"threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with (
        distributed.LocalCluster(0, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("how", ["adapts", "is scaled during the run"])
def test_a_cluster_that_grows_from_nothing_is_used_in_full(client, how):
    from distributed import get_worker

    def c(x):
        time.sleep(0.5)
        raise RuntimeError(get_worker().address)

    def grow(so_far):
        if how != "adapts":
            client.cluster.scale(4)
        return len({e.error for e in so_far.history}) == 4

    if how == "adapts":
        never_shrinks = {"wait_count": 10**6}  # a worker that was replaced would count as a fifth
        client.cluster.adapt(maximum=4, interval="100ms", target_duration="100ms", **never_shrinks)
    else:
        client.cluster.scale(1)
    result = eamopt.maximize(
        [1, 1], c=c, bounds=SQUARE, executor=client, callback=grow, max_failures=99, max_evals=60
    )
    assert len({e.error for e in result.history}) == 4
    assert max(len(e.blind_to) for e in result.history) == 3


def test_the_users_own_dask_executor_caches_nothing(client):
    client.cluster.scale(2)
    client.wait_for_workers(2)
    result = eamopt.maximize(
        [1, 1],
        c=lambda x: np.random.default_rng().random(),
        bounds=SQUARE,
        executor=client.get_executor(),
        x0=[[0.5, 0.5]] * 2,
        max_evals=2,
    )
    assert result.history[0].c != result.history[1].c
