from types import SimpleNamespace

import numpy as np
import pytest

import eamopt
from eamopt.engine import loop


def disc(x):
    return 0.16 - np.sum((x - 0.5) ** 2)


@pytest.mark.parametrize(("workers", "evaluations"), [(1, 5), (3, 6)])
def test_the_time_limit_starts_nothing_more_and_loses_nothing(
    monkeypatch, tmp_path, workers, evaluations
):
    calls = []
    monkeypatch.setattr(loop, "time", SimpleNamespace(monotonic=lambda: 10 * len(calls)))

    def run(**arguments):
        c = lambda x: calls.append(x) or disc(x)  # noqa: E731
        return eamopt.maximize([1, 1], c=c, bounds=[(0, 1)] * 2, workers=workers, **arguments)

    cut = run(max_seconds=45, journal=tmp_path / "j")
    assert (cut.nfev, len(calls), cut.success) == (evaluations, evaluations, False)
    assert "max_seconds" in cut.message
    resumed = run(max_evals=9, journal=tmp_path / "j")
    assert np.array_equal(resumed.history.x, run(max_evals=9).history.x)


@pytest.mark.parametrize("seconds", [0, -1, "60", np.nan])
def test_a_bad_time_limit_is_refused(seconds):
    with pytest.raises(eamopt.InputError, match="max_seconds"):
        eamopt.maximize([1, 1], c=disc, bounds=[(0, 1)] * 2, max_seconds=seconds)
