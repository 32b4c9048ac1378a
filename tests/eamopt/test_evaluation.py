"""Executors, Dask and external programs."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import psutil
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


def program(code, *arguments, **options):
    return eamopt.ExternalCommand([sys.executable, "-S", "-c", code, *arguments], **options)


def gone(pid):
    for _ in range(500):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.02)
    return False


def test_a_program_gets_json_and_its_arguments_as_text(tmp_path):
    code = """if True:
        import json, sys
        print("meshing...")
        x = json.load(sys.stdin)["parameters"]["a b"]
        print(json.dumps({"c": [x, len(sys.argv[1])]}, indent=1))"""
    text = "$(touch x); *"
    assert program(code, text, names=["a b"], cwd=tmp_path)([0.1]) == {"c": [0.1, len(text)]}
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import sys; sys.exit('mesh is singular')", "(?s)code 1.*mesh is singular"),
        ("print('done')", "no JSON"),
    ],
)
def test_a_failing_program_keeps_its_stderr(code, message):
    with pytest.raises(eamopt.BlackBoxError, match=message):
        program(code)([0.0])


@pytest.mark.parametrize("argv", ["python model.py", [], ["no-such-program"]])
def test_a_bad_command_is_refused_at_once(argv):
    with pytest.raises(eamopt.InputError):
        eamopt.ExternalCommand(argv)


SPAWNER = """
import subprocess, sys, time
sleep = [sys.executable, "-S", "-c", "import time; time.sleep(60)"]
children = [subprocess.Popen(sleep, start_new_session=s) for s in (False, sys.argv[2] == "both")]
with open(sys.argv[1], "w") as file:
    print(*(child.pid for child in children), file=file)
time.sleep(60)
"""


def test_the_time_limit_ends_the_programs_children(tmp_path):
    with pytest.raises(eamopt.BlackBoxError, match="time limit"):
        program(SPAWNER, tmp_path / "pids", "both", timeout=2)([0.0])
    assert [gone(int(pid)) for pid in (tmp_path / "pids").read_text().split()] == [True, True]


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_programs_do_not_outlive_the_run(tmp_path, ending):
    pids = tmp_path / "pids"
    (tmp_path / "spawner.py").write_text(SPAWNER)
    (tmp_path / "p.toml").write_text(
        f"maximize = 'x'\ncommand = ['{sys.executable}', 'spawner.py', 'pids', 'group']\n"
        "workers = 2\nmax_evals = 1\n[parameters]\nx = [0, 1]"
    )
    with subprocess.Popen([sys.executable, "-m", "eamopt", "run", tmp_path / "p.toml"]) as run:
        while not (pids.exists() and pids.read_text()):
            assert run.poll() is None
            time.sleep(0.05)
        getattr(run, ending)()
    assert run.returncode == (130 if ending == "terminate" else -9)
    assert [gone(int(pid)) for pid in pids.read_text().split()] == [True, True]
    assert eamopt.read_journal(tmp_path / "p.jsonl").nfev == 0
