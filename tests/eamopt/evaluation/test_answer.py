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
