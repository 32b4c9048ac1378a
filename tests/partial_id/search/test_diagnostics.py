import numpy as np
import pandas as pd
import pytest

import partial_id as pid

TOL = 0.005


def intervals_frame(n=1000, width=1.0):
    rng = np.random.default_rng(0)
    z = rng.integers(3, size=n)
    low = 1 + 0.5 * z + rng.standard_normal(n)
    return pd.DataFrame({"low": low, "high": low + width * rng.uniform(0.5, 1.5, n), "z": z})


MEAN = pid.models.interval_mean(intervals_frame(), lower="low", upper="high")


def test_the_endpoint_check_finds_an_interval_that_was_cut_short():
    model = pid.designs.set1().simulate(0)
    good, short = (pid.confidence_interval(model, 0, bootstrap=101, max_evals=n) for n in (None, 4))
    sound, unsound = (pid.check_endpoints(ci, effort=2) for ci in (good, short))
    assert sound.feasible.all()
    assert sound.moved.max() <= TOL < unsound.moved.max()
    assert unsound.searched.tolist() == pytest.approx([good.lower, good.upper], abs=TOL)


def test_variation_falls_with_more_draws():
    few, many = (
        pid.bootstrap_variation(
            pid.confidence_interval(MEAN, 0, bootstrap=draws, tol=1e-4), repeats=6
        )
        for draws in (40, 4000)
    )
    assert (few.sd > 3 * many.sd).all()
    assert ((many["min"] <= many.value) & (many.value <= many["max"])).all()
