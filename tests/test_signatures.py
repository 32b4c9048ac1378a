"""Editors, help() and type checkers see the real arguments."""

import dataclasses
import inspect
import re
import subprocess
import sys

import pytest

import eamopt
import partial_id as pid
from partial_id.methods.settings import Coverage, Settings
from partial_id.search.effort import SearchOptions


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p for p in parameters if p.kind is p.KEYWORD_ONLY}


@pytest.mark.parametrize(
    ("one", "twin"),
    [(eamopt.maximize, eamopt.minimize), (pid.confidence_interval, pid.confidence_intervals)],
)
def test_twins_take_the_same_keywords(one, twin):
    assert keywords(one) == keywords(twin)


def test_the_intervals_defaults_are_those_of_the_options_behind_them():
    fields = [f for kind in (Coverage, Settings, SearchOptions) for f in dataclasses.fields(kind)]
    shown = {name: p.default for name, p in keywords(pid.confidence_intervals).items()}
    own = {"method": "calibrated", "executor": None, "journal": None}
    assert shown == own | {field.name: field.default for field in fields}


@pytest.mark.parametrize(
    "function",
    [
        pid.CalibratedCriticalValue,
        pid.UncalibratedCriticalValue,
        pid.Profile,
        pid.monte_carlo,
        pid.plots.plot_confidence_set,
    ],
)
def test_options_that_are_passed_on_are_listed(function):
    assert keywords(function)["alpha"].default == 0.05
    with pytest.raises(eamopt.InputError, match="Did you mean 'alpha'"):
        function(alfa=0.1)


def test_mypy_accepts_the_readme_and_rejects_a_misspelt_keyword(root, tmp_path):
    readme = (root / "README.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", readme, re.MULTILINE | re.DOTALL))
    code += "eamopt.maximize([1], c=clearance, bounds=[(0, 1)], max_eval=9)\n"
    code += "pid.confidence_interval(model, 0, alfa=0.1)\n"
    (tmp_path / "readme.py").write_text(code, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--allow-untyped-defs", tmp_path / "readme.py"]
    report = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    errors = re.findall(r"error: (.*?)[;\[]", report)
    assert [error.strip() for error in errors] == [
        'Unexpected keyword argument "max_eval" for "maximize"',
        'Unexpected keyword argument "alfa" for "confidence_interval"',
    ]
