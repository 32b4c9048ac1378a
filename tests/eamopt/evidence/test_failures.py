import zlib
from itertools import count

import numpy as np
import pytest

import eamopt

OPTIMUM = 1 + 0.4 * 2**0.5


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


def solve(c, **arguments):
    return eamopt.maximize([1, 1], c=c, bounds=[(0, 1)] * 2, **arguments)


def down_for(calls):
    number = count()

    def c(x):
        if next(number) in calls:
            raise OSError("no licence")
        return disc(x)

    return c


@pytest.mark.parametrize("workers", [1, 4])
def test_an_outage_is_an_error_and_the_resume_tries_those_points_again(tmp_path, workers):
    with pytest.raises(eamopt.BlackBoxError, match="no licence") as caught:
        solve(down_for(range(6, 999)), journal=tmp_path / "j", workers=workers)
    assert not caught.value.result.success
    resumed = solve(disc, journal=tmp_path / "j")
    assert resumed.success
    assert resumed.fun == pytest.approx(OPTIMUM, abs=1e-3)
    assert sum(e.error is not None for e in resumed.history) < workers


def test_an_outage_that_outlasts_the_budget_is_noted_and_does_not_spoil_the_resume(tmp_path):
    first = solve(down_for(range(6, 999)), journal=tmp_path / "j", max_evals=25)
    assert first.status == "max_evals"
    assert "may be down" in first.notes[0]
    assert solve(disc, journal=tmp_path / "j").fun == pytest.approx(OPTIMUM, abs=1e-3)


@pytest.mark.parametrize("first", [4, 7, 10])
def test_an_outage_that_passes_does_not_fence_off_the_optimum(first):
    result = solve(down_for(range(first, first + 12)))
    assert result.success
    assert result.fun == pytest.approx(OPTIMUM, abs=1e-3)
    assert "no licence" in result.notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_failures_tied_to_the_digits_of_a_point(seed):
    result = solve(lambda x: disc(x) if zlib.crc32(x.tobytes()) % 4 else np.nan, seed=seed)
    assert result.success
    assert result.fun == pytest.approx(OPTIMUM, abs=1e-3)


def test_an_optimum_on_the_edge_of_a_failing_region_is_no_outage():
    result = solve(lambda x: disc(x) if x[0] < 0.7 else np.nan, tol=5e-3)
    assert result.success
    assert result.fun == pytest.approx(1.2 + 0.12**0.5, abs=0.01)
    assert "avoids such places" in result.notes[0]
