import json

import pandas as pd
import pytest

import eamopt
import partial_id as pid

MODEL = pid.designs.rotated_box(n=200).simulate()


class Odd(pid.Method):
    name = "=50%_rule"

    def critical_value(self, at):
        return 1.0

    def notes(self, at):
        return ["Only a rule of thumb."]


@pytest.fixture(scope="module")
def comparison():
    return pid.compare_methods(MODEL, methods=["rsw", Odd], bootstrap=40, alpha=0.1, tol=0.01)


def test_each_method_gives_what_it_gives_alone(comparison):
    alone = pid.confidence_intervals(MODEL, method="rsw", bootstrap=40, alpha=0.1, tol=0.01)
    assert comparison["rsw"].to_json() == alone.to_json()
    assert comparison.to_frame().loc[("theta2", "rsw"), "upper"] == alone["theta2"].upper

    lines = str(comparison).splitlines()
    assert lines[0] == "90% confidence intervals"
    rows = [[target, method] for target in MODEL.names for method in comparison]
    assert [line.split()[:2] for line in lines[3:7]] == rows
    assert lines[7:] == ["Note (=50%_rule): Only a rule of thumb."]

    assert "theta1,'=50%_rule," in comparison.to_csv()
    assert r"{theta1} & {=50\%\_rule} & $[" in comparison.to_latex()
    assert [text.get_text() for text in comparison.plot().get_legend().texts] == list(comparison)
    with pytest.raises(eamopt.InputError, match="one method"):
        pid.check_endpoints(comparison)


def test_the_stored_sample_opens_whole(root):
    path = root / "tests/fixtures/comparison-v1.json"
    loaded = pid.load_comparison(path)
    assert list(loaded) == ["rsw", "cck"]
    assert json.loads(loaded.to_json()) == json.loads(path.read_text())
    with pytest.raises(eamopt.InputError, match="load_comparison"):
        pid.load_intervals(path)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ([], "at least one"),
        (["cck", "cck"], "its own name"),
        (["cck", "cox_shi"], "mean 'cox-shi'"),
    ],
)
def test_bad_methods_are_refused_before_any_runs(methods, message):
    with pytest.raises(eamopt.InputError, match=message):
        pid.compare_methods(MODEL, methods=methods)


def test_the_command_line_compares_and_tests(brackets, tmp_path, cli):
    brackets.to_csv(tmp_path / "d.csv", index=False)
    spec = tmp_path / "spec.toml"
    spec.write_text(
        '[data]\nfile = "d.csv"\n[model]\ntype = "interval_mean"\nlower = "low"\nupper = "high"\n'
        'bounds = {mean = [0, 3]}\n[intervals]\nmethods = ["cck", "rsw"]\nbootstrap = 40\n'
    )
    outputs = [f"--output={tmp_path}/out.{suffix}" for suffix in ("csv", "json", "png")]
    code, out, _ = cli("partial-id", "intervals", spec, *outputs, "--repeats", 1, "--json")
    assert (code, [row["method"] for row in json.loads(out)["variation"]]) == (0, ["rsw"] * 2)
    assert pd.read_csv(tmp_path / "out.csv").method.tolist() == ["cck", "rsw"]
    assert list(pid.load_comparison(tmp_path / "out.json")) == ["cck", "rsw"]

    assert cli("partial-id", "test", spec)[0] == 0
    spec.write_text(spec.read_text().replace("[0, 3]", "[0, 1]"))
    code, out, _ = cli("partial-id", "test", spec, "--method", "cck", "--json")
    assert (code, json.loads(out)["theta"], list(json.loads(out)["violated"])) == (
        4,
        [1],
        ["lower"],
    )
