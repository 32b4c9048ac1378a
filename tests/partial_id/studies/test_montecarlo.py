import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import eamopt
import partial_id as pid

DESIGN = pid.designs.rotated_box(1, n=200)


def study(replications, design=DESIGN, **arguments):
    return pid.monte_carlo(design, [1], replications=replications, **{"bootstrap": 101} | arguments)


def numbers(result):
    return result.records.drop(columns="seconds")


def test_any_split_gives_the_same_numbers_and_resumes(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        first = study(2, journal=tmp_path / "s", executor=pool)
    resumed = study(4, journal=tmp_path / "s")
    assert numbers(resumed).equals(numbers(study(4)))
    assert resumed.records[:2].equals(first.records)
    with pytest.raises(eamopt.JournalError, match="arguments"):
        study(4, journal=tmp_path / "s", alpha=0.1)


def test_version_1_opens_whole(tmp_path, root):
    path = shutil.copy(root / "tests/fixtures/study-v1.jsonl", tmp_path / "s")
    stored = [json.loads(line) for line in path.read_text().splitlines()[1:]]
    assert study(3, journal=path).records["seconds"][:2].tolist() == [r["seconds"] for r in stored]


@dataclass(frozen=True)
class Fragile(pid.designs.Design):
    """An interval mean whose sample is sometimes spoiled."""

    def sample(self, seed=0):
        rng = np.random.default_rng(seed)
        low = rng.standard_normal(200) + (np.nan if seed % 3 == 1 else 0)
        return pd.DataFrame({"low": low, "high": low + rng.uniform(0, 2, 200)})

    def model(self, data):
        return pid.models.interval_mean(data, lower="low", upper="high", bounds=[(-3, 3)])

    def population(self, theta):
        return np.array([-theta[0], theta[0] - 1])


def test_failures_are_counted():
    result = pid.monte_carlo(Fragile(), ["mean"], replications=6, bootstrap=41)
    row = result.summary().iloc[0]
    assert 0 < row.failed == 6 - row.replications
    assert "row 0, column 'low'" in str(result)


@pytest.mark.long
def test_failures_are_counted_and_coverage_is_nominal():
    result = pid.monte_carlo(Fragile(), ["mean"], replications=90, bootstrap=201, alpha=0.2)
    row = result.summary().iloc[0]
    assert 15 < row.failed == 90 - row.replications
    assert "row 0, column 'low'" in str(result)
    assert result.truth["mean"] == pytest.approx((0, 1), abs=1e-5)
    assert row.coverage_lower == pytest.approx(0.8, abs=3 * row.coverage_lower_se)
    assert row.median_lower == pytest.approx(-0.8416 / 200**0.5, abs=3 * row.median_lower_se)
    assert row.median_lower_se == pytest.approx(1.2533 / (200 * row.replications) ** 0.5, rel=0.5)
    assert row.critical_value == pytest.approx(0.8416, abs=0.05)


def test_bad_arguments_stop_a_study_before_it_starts():
    with pytest.raises(eamopt.InputError, match="alpha"):
        study(1000, alpha=2)
