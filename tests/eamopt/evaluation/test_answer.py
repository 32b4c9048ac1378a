import pytest

from eamopt.evaluation.answer import Unreadable, read_answer


@pytest.mark.parametrize(
    "output",
    [
        "-0.3\n0.2\n",
        "log\n-1.0D-03\n\n0.2",
        "0.1 0.2\n0.3",
        "NaN\r\n1\r\n",
        "[1, -2]\n[3, 4]",
        "false\ntrue",
    ],
)
def test_values_on_several_lines_are_refused(output):
    with pytest.raises(Unreadable, match="one JSON list"):
        read_answer(output)


@pytest.mark.parametrize(
    ("output", "answer"),
    [
        ("step 12\n0.2\n", 0.2),
        ("12\n[1, 2]", [1, 2]),
        ("[\n 1,\n 2\n]", [1, 2]),
        ('0.5\n{"c": 0.2}', {"c": 0.2}),
        ("[info]\n[0.5, false]", [0.5, False]),
    ],
)
def test_log_lines_are_passed_over(output, answer):
    assert read_answer(output) == answer


@pytest.mark.parametrize(
    ("output", "answer"),
    [
        (" converged\n  -1.5000000000000000D-003\n", -1.5e-3),
        (
            "  0.1234-102  -.5  3.  +2E+01  1Q0 T .FALSE.",
            [0.1234e-102, -0.5, 3, 20, 1, True, False],
        ),
        ("0.1,0.2, 0.3", [0.1, 0.2, 0.3]),
        ("1, 2", [1, 2]),
        ('{"c": [ .5D0, -1.],\n "note": "1D0 \\" .5"}', {"c": [0.5, -1], "note": '1D0 " .5'}),
    ],
)
def test_numbers_as_fortran_prints_them(output, answer):
    assert read_answer(output) == answer


@pytest.mark.parametrize(
    "output", ["1,5", "1,234.5", "0,5 0,7", "0.5 ******", "2*0.5", "1.00-2.00", "2026-12-20", ""]
)
def test_what_may_be_misread_is_refused(output):
    with pytest.raises(Unreadable, match="no JSON"):
        read_answer(output)


def test_a_file_of_its_own_may_have_a_value_on_each_line():
    assert read_answer("1.0D0\r\n-2 3\r\n", whole=True) == [1, -2, 3]
