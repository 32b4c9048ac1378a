import numpy as np
import pytest

from partial_id.designs import rotated_box, set1, set2
from partial_id.moments.model import moments_of


@pytest.mark.parametrize(
    "factory", [set1, *(lambda n, k=k: set2(k, n) for k in (1, 2, 3)), lambda n: rotated_box(4, n)]
)
def test_samples_follow_their_population(factory):
    design = factory(200_000)
    model = design.simulate(1)
    theta = model.domain.sample(1, np.random.default_rng(0))[0]
    sample = moments_of(model)
    expected = design.population(theta) * model.n**0.5 / sample._sample.values.std(axis=0)
    assert np.abs(sample.h(theta) - expected).max() < 4
