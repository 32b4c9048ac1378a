import numpy as np
import pandas as pd
import pytest

import partial_id as pid


@pytest.fixture
def brackets():
    """An outcome known to lie between `low` and `high`, with a regressor `z`."""
    rng, n = np.random.default_rng(0), 1000
    z = rng.integers(3, size=n)
    low = 1 + 0.5 * z + rng.standard_normal(n)
    return pd.DataFrame({"low": low, "high": low + rng.uniform(0.5, 1.5, n), "z": z})


@pytest.fixture
def mean_model(brackets):
    return pid.models.interval_mean(brackets, lower="low", upper="high")
