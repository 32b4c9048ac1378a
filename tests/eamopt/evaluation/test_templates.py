import json
import sys

import pytest

import eamopt

HOSTILE = "$(touch x); {{n}} \\1 'a\" é"
BOUNDS = {"t": (0, 1), "n": eamopt.Integer(1, 5), "m": eamopt.Choice([HOSTILE, "b"])}


def program(code, **options):
    return eamopt.ExternalCommand([sys.executable, "-S", "-c", code], **options)


def once(command, objective=(1, 0, 0)):
    result = eamopt.maximize(objective, c=command, bounds=BOUNDS, x0=[1e-8, 3, 0], max_evals=1)
    return result.history[0]


def test_values_reach_the_program_as_data(tmp_path):
    code = "import json, sys; json.dump([sys.argv[1:], input()], open('seen', 'w')); print(1)"
    once(program(code, arguments=["--t={{t}}", "{{ n }}", "{{m}}", "{{1, 2}}"], cwd=tmp_path))
    words, request = json.loads((tmp_path / "seen").read_text())
    assert words == ["--t=1e-08", "3", HOSTILE, "{{1, 2}}"]
    assert json.loads(request)["parameters"] == {"t": 1e-8, "n": 3, "m": HOSTILE}
    assert [path.name for path in tmp_path.iterdir()] == ["seen"]


@pytest.mark.parametrize(
    ("encoding", "mark"), [("utf-8", ""), ("utf-8", "\ufeff"), ("utf-16-le", "\ufeff")]
)
def test_a_failed_runs_folder_is_kept_with_its_filled_template(tmp_path, encoding, mark):
    (tmp_path / "in.tpl").write_bytes(
        f"{mark}°{{x}}\r\n{{{{t:10.2E}}}}{{{{n:4d}}}} {{{{m}}}}".encode(encoding)
    )
    options = {"templates": {"deck/in.dat": "in.tpl"}, "cwd": tmp_path, "runs": "runs"}
    with pytest.raises(eamopt.BlackBoxError, match="folder is kept") as caught:
        once(program("print('diverged'); raise SystemExit(3)", **options))
    once(program("print(1)", **options))
    (kept,) = (tmp_path / "runs").iterdir()
    assert str(kept) in str(caught.value)
    assert (kept / "deck/in.dat").read_bytes().decode(
        encoding
    ) == f"{mark}°{{x}}\r\n  1.00E-08   3 {HOSTILE}"
    assert (kept / "eamopt-stdout.txt").read_text().strip() == "diverged"


def test_a_run_that_gives_nan_keeps_its_folder_too(tmp_path):
    assert once(program("print('1.0 NaN')", cwd=tmp_path, runs=".")).error
    assert once(program("print('1.0 NaN')", cwd=tmp_path, runs=".")).error
    assert len(list(tmp_path.rglob("eamopt-run-*"))) == 2


def test_the_answer_comes_from_this_runs_file_and_no_other(tmp_path):
    (tmp_path / "out").write_text("7 7")
    options = {"output": "out", "cwd": tmp_path, "runs": "runs"}
    told = once(program("open('out', 'w').write('2.5D0\\n.5 T')", **options), "expensive")
    assert (told.fun, *told.c) == (2.5, 0.5, 1)
    with pytest.raises(eamopt.BlackBoxError, match="wrote no file out"):
        once(program("print('1 1')", **options))


def test_a_value_too_wide_for_its_columns_fails_the_run():
    with pytest.raises(eamopt.BlackBoxError, match="too wide"):
        once(program("print(1)", arguments=["{{t:5.4f}}"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"arguments": ["{{tt}}"]}, "the parameters are"),
        ({"arguments": ["{{m:5.2f}}"]}, "cannot show"),
        ({"arguments": ["{{t.__class__}}"]}, "the parameters are"),
        ({"arguments": "{{t}}"}, "list of words"),
        ({"templates": {"a": "missing"}}, "Cannot read"),
        ({"templates": {"a": "plain"}}, "no placeholder"),
        ({"templates": "in.tpl"}, "must be like"),
        ({"templates": {"../a": "in.tpl"}}, "outside each run"),
        ({"output": ".hidden/out"}, "outside each run"),
        ({"output": "/out"}, "outside each run"),
    ],
)
def test_mistakes_are_refused_before_the_program_runs(tmp_path, options, message):
    (tmp_path / "plain").write_text("{t}")
    (tmp_path / "in.tpl").write_text("{{t}}")
    (tmp_path / ".hidden").mkdir()
    with pytest.raises(eamopt.InputError, match=message):
        once(program("raise SystemExit(1)", cwd=tmp_path, **options))
