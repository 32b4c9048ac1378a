import json

import numpy as np
import pandas as pd
import pytest

import eamopt

BOUNDS = {"wall width": (0, 2000), "alloy": eamopt.Choice(["steel", "#8, größer", None])}
PROBLEM = eamopt.Problem("expensive", bounds=BOUNDS)
TEXT = """wall width,alloy,objective,c0,c1,operator
1.5,steel,3,-0.25,true,A
1200,"#8, größer",4.5,1e-3,FALSE,B
0.5,,,,,C
"""
SEMICOLONS = """Trials in May;;
Operator;C 2;C 1; Wall_Width ;Alloy;Objective
A;TRUE;−0,25;1,5;Steel ;3
# repeated, twice

B;false;1,0D-03;1200;#8, größer;4,5
;;;;;
C;#N/A;NA;0,5;None;NaN
"""


def started(earlier, problem=PROBLEM):
    return eamopt.Optimizer(problem, warm_start=earlier).result()


def check(result):
    assert result.history.x.tolist() == [[1.5, 0], [1200, 1], [0.5, 2]]
    assert [(e.fun, *e.c) for e in result.history[:2]] == [(3, -0.25, 1), (4.5, 1e-3, -1)]
    assert result.history[2].error
    assert result.nfev == 0


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(TEXT, "utf-8"), (TEXT.replace("\n", "\r\n"), "cp1252"), (SEMICOLONS, "utf-16")],
    ids=["plain", "windows", "semicolons"],
)
def test_a_csv_file(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    check(started(tmp_path / "a.csv"))


def test_data_frames_and_a_history_in_every_form(tmp_path):
    (tmp_path / "a.csv").write_text(TEXT, encoding="utf-8")
    frame = pd.read_csv(tmp_path / "a.csv")
    for earlier in (frame, frame.convert_dtypes(), frame.set_index("wall width")):
        check(started(earlier))
    history = started(frame).history.to_frame()
    history.to_csv(tmp_path / "b.csv")
    check(started(history))
    check(started(str(tmp_path / "b.csv")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("wall width", "width", "no row of column names"),
        ("c0,c1", "stress,sag", "Name the values of c"),
        ("c0,c1", "c0,c2", "Name the values of c"),
        ("operator", "alloy", "two columns"),
        ("objective", "cost", "no column 'objective'"),
        ("0.5,,", "Total,,", "Line 4 .* no number"),
        ("0.5,,", ",,", "Line 4 .* no value"),
        ("-0.25", "-0,25", "Line 2 .* 7 cells"),
        ("-0.25", "-0.25 mm", "Line 2 .* under c0"),
        ("1200", '"1,200"', "Line 3 .* thousands"),
    ],
)
def test_what_cannot_be_read_is_refused_before_the_journal_is_made(tmp_path, old, new, message):
    (tmp_path / "a.csv").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(eamopt.InputError, match=message):
        eamopt.Optimizer(PROBLEM, warm_start=tmp_path / "a.csv", journal=tmp_path / "j")
    assert not (tmp_path / "j").exists()


@pytest.mark.parametrize("label", ["gold", "1"])
def test_a_row_outside_the_domain_is_reported(tmp_path, label):
    (tmp_path / "a.csv").write_text(TEXT.replace("steel", label), encoding="utf-8")
    result = started(tmp_path / "a.csv")
    assert len(result.history) == 2
    assert "Line 2" in result.notes[0]


def test_a_test_exported_as_zero_and_one_is_questioned():
    frame = pd.DataFrame({"x0": [0.2, 0.9], "c": [1, 0]})
    assert "0 or 1" in started(frame, eamopt.Problem([1], bounds=[(0, 1)])).notes[0]


def test_a_number_that_is_no_longer_a_label_does_not_pass_for_an_index():
    old, new = (eamopt.Problem([1], bounds=[eamopt.Choice([None, k, 7])]) for k in (2, 5))
    assert len(started(started([({"x0": 2}, 1.0)], old), new).history) == 0


def test_labels_keep_their_meaning_in_another_list(tmp_path):
    with eamopt.Optimizer(PROBLEM, journal=tmp_path / "j") as optimizer:
        optimizer.tell([[1, "steel"], [2, None]], [(1, 1), (2, 1)])
    problem = eamopt.Problem("expensive", bounds=BOUNDS | {"alloy": eamopt.Choice([None, "steel"])})
    for earlier in (optimizer.result(), tmp_path / "j"):
        assert started(earlier, problem).history.x.tolist() == [[1, 1], [2, 0]]


def test_on_the_command_line_a_row_also_answers_a_point_that_is_waiting(cli, tmp_path):
    problem, table = tmp_path / "p.toml", tmp_path / "a.csv"
    problem.write_text('maximize = "n"\nwarm_start = "a.csv"\n[parameters]\nn = {integer = [1, 3]}')
    table.write_text("n,c\n1,0.5\n")
    (point,) = json.loads(cli("ask", problem, "--json")[1])["points"]
    table.write_text(f"n,c\n1,0.5\n{point['x']['n']},-1\n")
    asked = json.loads(cli("ask", problem, "--json", "--warm-start", table)[1])
    assert asked["pending"] == []
    assert {point["x"]["n"], asked["points"][0]["x"]["n"]} == {2, 3}
    assert np.array_equal(eamopt.read_journal(tmp_path / "p.jsonl").history.feasible, [1, 0])
