"""Executors and Dask."""

import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import eamopt
import partial_id as pid
from eamopt.research import PROBLEMS

G24 = PROBLEMS["g24"]


def solve(c=G24.c, **arguments):
    return eamopt.minimize([-1, -1], c=c, bounds=G24.bounds, **arguments)


def test_batches_are_the_same_on_threads_and_processes():
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        remote = solve(executor=pool)
    assert np.array_equal(remote.history.x, solve(workers=2).history.x)
    assert remote.fun == pytest.approx(G24.optimum, abs=1e-3)


def test_asynchronous_workers_do_not_wait_for_a_slow_evaluation():
    calls, release = [], threading.Event()

    def c(x):
        calls.append(x)
        if len(calls) == 1:
            assert release.wait(60)
        elif len(calls) == 10:
            release.set()
        return G24.c(x)

    with ThreadPoolExecutor(3) as pool:
        result = solve(c, executor=pool, asynchronous=True)
    assert not any(e.error for e in result.history)
    assert len(np.unique(calls, axis=0)) == len(calls) == result.nfev
    assert result.fun == pytest.approx(G24.optimum, abs=1e-3)


def test_a_broken_pool_leaves_its_points_pending(tmp_path):
    pool = ProcessPoolExecutor(1, get_context("spawn"), initializer=os._exit, initargs=(1,))
    with pool, pytest.raises(eamopt.BlackBoxError, match="executor"):
        solve(executor=pool, journal=tmp_path / "j")
    assert np.array_equal(solve(journal=tmp_path / "j").history.x, solve().history.x)


def test_dask_survives_a_dying_worker_and_repeats_a_serial_study(tmp_path):
    distributed = pytest.importorskip("distributed")
    marker, black_box = tmp_path / "died", G24.c

    def c(x):
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return black_box(x)
        os._exit(1)

    def study(**arguments):
        design = pid.designs.rotated_box(1, n=200)
        records = pid.monte_carlo(design, [0], replications=4, bootstrap=101, **arguments).records
        return records.drop(columns="seconds")

    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        result = solve(c, executor=client, asynchronous=True)
        remote = study(executor=client.get_executor())
    assert marker.exists()
    assert result.fun == pytest.approx(G24.optimum, abs=1e-3)
    assert remote["error"].isna().all()
    assert remote.equals(study())
