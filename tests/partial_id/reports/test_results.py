import csv
import io
import pickle
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.figure import Figure

import eamopt
import partial_id as pid
from partial_id.plots import plot_intervals

NAMES = ["=1+1", r"\input{x} & 5% #_$^~", "[θ₁] <é> Δ", "*@a--b"]
BOX = pid.designs.rotated_box(1, n=300).simulate(0)


@pytest.fixture(scope="module")
def table():
    targets = dict(zip(NAMES, [0, 1, [1, 1], [1, -1]], strict=True))
    return pid.confidence_intervals(BOX, targets, bootstrap=101, rho=np.inf)


def test_json_and_pickle_load_back_whole(table, tmp_path):
    one_sided = pid.confidence_interval(BOX, lambda t: t[0], side="upper", bootstrap=101)
    empty = pid.confidence_interval(BOX, 0, method=lambda theta: -50.0)
    for result in (table, one_sided, empty):
        saved = result.to_json(tmp_path / "r.json")
        for loaded in (pid.load_intervals(tmp_path / "r.json"), pickle.loads(pickle.dumps(result))):
            assert (loaded.to_json(), str(loaded)) == (saved, str(result))
            assert loaded.to_latex() == result.to_latex()


def test_version_1_opens_whole(root, tmp_path):
    path = root / "tests/fixtures/intervals-v1.json"
    assert pid.load_intervals(path).to_json() == path.read_text()
    (tmp_path / "new.json").write_text(path.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(eamopt.InputError, match="upgrade"):
        pid.load_intervals(tmp_path / "new.json")


def test_names_stay_text(table):
    rows = list(csv.DictReader(io.StringIO(table.to_csv())))
    assert [row["target"] for row in rows] == ["'=1+1", *NAMES[1:]]
    assert float(rows[0]["lower"]) == table[0].lower < 0
    assert list(table.to_frame().index) == NAMES
    assert all(name in str(table) for name in NAMES)
    assert r"\input" not in table.to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles(table, tmp_path):
    table.to_latex(tmp_path / "table.tex")
    pid.confidence_interval(BOX, 0, side="upper", bootstrap=101).to_latex(tmp_path / "side.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{table}\input{side}\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-1000:]


def test_plots(table):
    figure = Figure()
    left, right = figure.subplots(2)
    pid.plots.plot_intervals({"$ours": table}, left)
    assert [label.get_text() for label in left.get_yticklabels()] == NAMES
    pid.plots.plot_confidence_set(BOX, 0, "theta2", right, grid=15, bootstrap=101)
    (region,) = right.collections[0].get_paths()
    assert region.contains_point((0, -1))
    assert not region.contains_point((0.9, -0.1))
    figure.draw_without_rendering()


@pytest.fixture(scope="module")
def flagged():
    data = np.random.default_rng(0).normal(size=(200, 2))
    bounds = {"a" * 60: (-3, 3), "b": (-3, 3)}
    model = pid.MomentModel(lambda x, t: np.c_[x - t, t[0] - x[:, 0] - 1], data, bounds=bounds)
    return pid.confidence_intervals(model, bootstrap=101, max_evals=9)


def test_text_fits_100_columns_and_gives_binding_moments_on_request(flagged):
    brief, full = str(flagged), flagged.to_text(binding=True)
    assert max(map(len, full.splitlines())) <= 100
    assert all(", ".join(interval.flags) in brief for interval in flagged.values())
    assert "b upper: none (on a bound: b)" in full
    assert "moment 0" in full
    assert "moment 0" not in brief


def test_the_legend_explains_the_markers(flagged):
    texts = [text.get_text() for text in plot_intervals(flagged).get_legend().texts]
    assert texts[0] == "calibrated"
    assert texts[-2:] == ["end on Θ's boundary", "end not converged"]
