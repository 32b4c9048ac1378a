import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context

import psutil
import pytest

import eamopt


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


THROUGH_A_FILE = """
import json, sys, time
with open("in.dat", "w") as file:
    file.write(sys.stdin.read())
time.sleep(0.1)
print(float(open("data/limit").read()) - json.load(open("in.dat"))["theta"][0])
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/limit").write_text("0.5")
    return tmp_path


def solve(c, **arguments):
    return eamopt.maximize([1], c=c, bounds=[(0, 1)], **{"max_evals": 4} | arguments)


def test_runs_in_private_folders_do_not_read_each_others_files(folder):
    result = solve(program(THROUGH_A_FILE, cwd=folder, private_folder=True), workers=2)
    assert [e.c[0] for e in result.history] == [0.5 - e.x[0] for e in result.history]
    assert result.notes == ()
    assert [path.name for path in folder.iterdir()] == ["data"]


@pytest.mark.parametrize("ending", ["", "import pathlib; pathlib.Path('in.dat').unlink(True)"])
def test_runs_that_write_in_one_folder_get_a_note_that_a_resume_keeps(folder, ending):
    c, journal = program(THROUGH_A_FILE + ending, cwd=folder), folder / "j"
    assert "private_folder" in solve(c, workers=2, journal=journal).notes[0]
    assert "private_folder" in solve(c, journal=journal, max_evals=5).notes[0]


def test_sharing_a_folder_is_harmless_with_one_worker_or_without_files(folder):
    assert solve(program(THROUGH_A_FILE, cwd=folder)).notes == ()
    assert solve(program("print(-1)", cwd=folder), workers=2, journal=folder / "j").notes == ()


@pytest.mark.skipif(os.name != "posix", reason="needs the watchdog")
@pytest.mark.parametrize("kind", ["dask", "processes"])
def test_ctrl_c_ends_the_programs_of_other_processes(tmp_path, kind):
    pids = tmp_path / "pids"

    def interrupt():
        while not (pids.exists() and pids.read_text()):
            time.sleep(0.05)
        time.sleep(0.2)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    with ExitStack() as stack:
        if kind == "dask":
            distributed = pytest.importorskip("distributed")
            cluster = distributed.LocalCluster(1, 1, host="127.0.0.1", dashboard_address=None)
            executor = stack.enter_context(distributed.Client(stack.enter_context(cluster)))
        else:
            executor = stack.enter_context(ProcessPoolExecutor(1, get_context("fork")))
        stack.callback(
            signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler)
        )
        threading.Thread(target=interrupt, daemon=True).start()
        assert solve(program(SPAWNER, pids, "group"), executor=executor).status == "interrupted"
        assert [gone(int(pid)) for pid in pids.read_text().split()] == [True, True]
