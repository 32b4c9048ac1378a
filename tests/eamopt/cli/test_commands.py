import json
import subprocess
import sys

import pytest

PROBLEM = """
maximize = "x"
c = "box.py:c"

[parameters]
x = [0, 1]
y = [0, 1]
"""


@pytest.fixture
def problem(tmp_path):
    (tmp_path / "box.py").write_text(
        "def c(x):\n    print('noise')\n    return 0.16 - ((x - 0.5) ** 2).sum()\n"
        "def empty(x):\n    return -1.0\n"
        "def broken(x):\n    raise OSError('no licence')\n"
    )
    (tmp_path / "p.toml").write_text(PROBLEM)
    return tmp_path / "p.toml"


def test_run_resume_and_show(cli, problem):
    code, out, _ = cli("run", problem, "--max-evals", 7, "--json")
    assert (code, json.loads(out)["nfev"]) == (3, 7)
    code, out, err = cli("run", problem, "--json")
    result = json.loads(out)
    assert code == 0
    assert result["x"]["x"] == pytest.approx(0.9, abs=1e-3)
    assert err.count("noise") == result["nfev"] - 7
    assert json.loads(cli("show", problem.with_suffix(".jsonl"), "--json")[1]) == result
    assert "acquisition" in cli("show", problem.with_suffix(".jsonl"), "--history")[1]


@pytest.mark.skipif(sys.platform == "win32", reason="calls the C library")
def test_what_compiled_code_and_child_processes_print_stays_out_of_the_json(problem):
    problem.with_name("box.py").write_text(
        "import ctypes, os\n"
        "def c(x):\n"
        "    ctypes.CDLL(None).puts(b'compiled')\n"
        "    os.system('echo child')\n"
        "    return 0.16 - ((x - 0.5) ** 2).sum()\n"
    )
    command = [sys.executable, "-m", "eamopt", "run", problem, "--max-evals", "3", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert json.loads(done.stdout)["nfev"] == 3
    assert done.stderr.count("compiled") == done.stderr.count("child") == 3


def test_ask_and_tell_by_hand(cli, problem):
    problem.write_text(PROBLEM + "[[linear]]\nweights = {x = 1, y = 1}\nupper = 1")
    for _ in range(7):
        for point in json.loads(cli("ask", problem, "-n", 2, "--json")[1])["points"]:
            value = 0.16 - sum((x - 0.5) ** 2 for x in point["x"].values())
            code, out, _ = cli("tell", problem, point["id"], value, "--json")
            assert code == 0
    assert json.loads(out)["fun"] == pytest.approx(0.5 + 0.08**0.5, abs=5e-3)
    assert "id 14" in cli("ask", problem)[1]
    assert "still waiting" in cli("ask", problem, "-n", 0)[1]
    assert "1 failed" in cli("tell", problem, 14, "--failed", "rig broke")[1]
    assert cli("tell", problem, 14, 1.0)[0] == 2


def test_asking_by_hand_to_the_end_of_a_small_space(cli, problem):
    problem.write_text(PROBLEM.replace("[0, 1]", "{integer = [0, 1]}"))
    assert len(json.loads(cli("ask", problem, "-n", 9, "--json")[1])["points"]) == 4
    code, out, err = cli("ask", problem, "--json")
    assert (code, json.loads(out)["points"]) == (0, [])
    assert "Every design" in err


def test_a_pass_or_a_failure_by_hand(cli, problem):
    cli("ask", problem, "-n", 2)
    assert cli("tell", problem, 0, "yes", "-1e-3")[0] == 2
    assert "0 feasible" in cli("tell", problem, 0, "false", "0")[1]
    assert "1 feasible" in cli("tell", problem, 1, "True", "-0")[1]


def test_cancel_and_retry(cli, problem):
    cli("ask", problem, "-n", 3)
    cli("tell", problem, 0, "--failed", "power cut")
    assert json.loads(cli("cancel", problem, 1, 2, "--json")[1]) == {"pending": []}
    assert cli("cancel", problem, 0)[0] == cli("retry", problem, 1)[0] == 2
    assert "id 0" in cli("retry", problem, 0)[1]
    assert "1 (" in cli("run", problem, "--max-evals", 1)[1]
    assert "0 failed" in cli("show", problem.with_suffix(".jsonl"))[1]


def test_mixed_parameters_by_hand(cli, problem):
    kinds = (
        'n = {integer = [1, 9]}\nr = {real = [1e-3, 1], log = true}\nm = {choice = ["a=b", "C"]}'
    )
    problem.write_text('x0 = {x = 0, y = 0, n = 2, r = 0.1, m = "C"}' + PROBLEM + kinds)
    assert "n=2  r=0.1  m='C'" in cli("ask", problem)[1]
    assert "one of ['a=b', 'C']" in cli("tell", problem, 0, 1, "--at", "m=1")[2]
    assert "does not allow" in cli("tell", problem, 0, 1, "--at", "n=2.5")[2]
    told = json.loads(cli("tell", problem, 0, 1, "--at", "m=a=b", "--at", "n=3", "--json")[1])
    assert told["x"] == {"x": 0, "y": 0, "n": 3, "r": 0.1, "m": "a=b"}
    assert " a=b  objective" in cli("show", problem.with_suffix(".jsonl"), "--history")[1]


@pytest.mark.parametrize(
    ("old", "new", "code", "message"),
    [
        ("y = [0, 1]", "y = {integr = [0, 1]}", 2, "Did you mean 'integer'"),
        ("y = [0, 1]", "y = {real = [0, 1], log = true}", 2, "y is not valid"),
        ("y = [0, 1]", "y = {choice = [1, 2], step = 1}", 2, "neither log nor step"),
        ("y = [0, 1]", "y = ['a', 'b']", 2, "{choice = "),
        ("c =", "max_eval = 3\nc =", 2, "Did you mean 'max_evals'"),
        ("c =", "workers = 'two'\nc =", 2, "whole number"),
        ('"x"', "“x”", 2, "straight quotes"),
        ('"x"', '"z"', 2, "'z'"),
        ("y = [0, 1]", "y = [0, 1]\ntol = 0.1", 2, "above [parameters]"),
        ("box.py:c", "box.py:d", 2, "defines no 'd'"),
        ("box.py:c", "nothing.py:c", 2, "no file"),
        ("box.py:c", "box.py:broken", 1, "no licence"),
        ('box.py:c"', 'box.py:empty"\nmax_evals = 5', 4, ""),
    ],
)
def test_errors_have_codes_and_no_tracebacks(cli, problem, old, new, code, message):
    problem.write_text(PROBLEM.replace(old, new))
    found, out, err = cli("run", problem, "--json")
    assert found == code
    assert message in err
    assert "Traceback" not in err
    assert json.loads(out)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_toml_as_windows_saves_it(cli, problem, encoding):
    text = PROBLEM.replace("y =", '"größe" =').replace("\n", "\r\n")
    problem.write_bytes(text.encode(encoding))
    assert "größe=" in cli("ask", problem)[1]


def test_help_does_not_import_torch():
    code = "import sys, eamopt.cli; eamopt.cli.main(['--help']); sys.exit('torch' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "partial-id" in done.stdout
