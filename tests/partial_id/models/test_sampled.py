"""Clusters and weights in the built-in models, by column name."""

import json
from functools import partial

import numpy as np
import pytest

import eamopt
import partial_id as pid
from partial_id.models.entry import AIRLINE_COLUMNS

BRACKETS = {"lower": "low", "upper": "high"}
BUILDERS = {
    "mean": partial(pid.models.interval_mean, **BRACKETS),
    "regression": partial(pid.models.interval_regression, **BRACKETS, regressors=["z"]),
    "predictor": partial(pid.models.best_linear_predictor, **BRACKETS, regressors=["z"]),
    "game": partial(pid.models.entry_game, entry=["a", "b"], covariates=[["z"], []]),
}


@pytest.fixture
def survey(brackets):
    rng, n = np.random.default_rng(1), len(brackets)
    a, b, copies, state = (rng.integers(top, size=n) for top in (2, 2, 4, 40))
    return brackets.assign(a=a, b=b, copies=copies, state=state)


@pytest.mark.parametrize("name", BUILDERS)
def test_a_weight_is_so_many_copies_within_the_cluster(survey, name):
    weighted = BUILDERS[name](survey, cluster="state", weights="copies")
    copied = BUILDERS[name](survey.loc[survey.index.repeat(survey.copies)], cluster="state")
    theta = np.full(len(weighted.names), 0.3)
    assert weighted.n == 40
    assert weighted.studentized(theta) == pytest.approx(copied.studentized(theta))


def test_a_cells_mean_has_its_sandwich_standard_error(survey):
    cell = survey[survey.z == 0]
    mean = np.average(cell.low, weights=cell.copies)
    sums = (cell.copies * (cell.low - mean)).groupby(cell.state).sum()
    model = BUILDERS["regression"](survey, cluster="state", weights="copies")
    expected = mean * cell.copies.sum() / np.linalg.norm(sums)
    assert model.studentized([0, 0])[0] == pytest.approx(expected)


def test_a_cell_within_one_cluster_is_refused(survey):
    with pytest.raises(eamopt.InputError, match="z=2 lies within one cluster"):
        BUILDERS["regression"](survey, cluster=survey.state.where(survey.z < 2, 0))


def test_the_airline_model_reads_further_columns(survey, tmp_path):
    markets = survey[["low", "high", "z", "a", "b"]].set_axis(AIRLINE_COLUMNS, axis=1)
    markets.assign(hub=survey.state).to_csv(tmp_path / "markets.csv", index=False)
    assert pid.models.airline(tmp_path / "markets.csv", cluster="hub").n == 40


def test_the_command_line_takes_them_by_name(survey, tmp_path, cli):
    survey["state"] = [f"{k}" if k % 2 else f"X{k}" for k in survey.state]
    survey.to_csv(tmp_path / "survey.csv", index=False)
    (tmp_path / "spec.toml").write_text(
        '[model]\ntype = "interval_mean"\nlower = "low"\nupper = "high"\n'
        'cluster = "State"\nweights = "copies"\n[intervals]\nbootstrap = 101'
    )
    _, out, _ = cli(
        "partial-id", "intervals", tmp_path / "spec.toml", tmp_path / "survey.csv", "--json"
    )
    (found,) = json.loads(out)["intervals"]
    model = BUILDERS["mean"](survey, cluster="state", weights="copies")
    expected = pid.confidence_interval(model, 0, bootstrap=101)
    assert found["upper_end"]["value"] == pytest.approx(expected.upper)
    assert (found["settings"]["n"], found["settings"]["weighted"]) == (40, True)
