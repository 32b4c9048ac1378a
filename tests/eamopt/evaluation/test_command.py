import os
import subprocess
import sys
import time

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
