import numpy as np
import pytest

import eamopt
import partial_id as pid

DATA = np.random.default_rng(0).standard_normal((50, 1))


@pytest.mark.parametrize(
    "parameter", [eamopt.Integer(0, 3), eamopt.Real(1, 2, log=True), eamopt.Choice([1, 2])]
)
def test_a_model_refuses_parameters_that_have_no_slopes(parameter):
    with pytest.raises(eamopt.InputError, match="must be plain"):
        pid.MomentModel(lambda x, theta: x - theta, DATA, bounds=[parameter])
    with pytest.raises(eamopt.InputError, match="must be plain"):
        pid.models.interval_mean(
            {"a": DATA[:, 0], "b": DATA[:, 0] + 1}, lower="a", upper="b", bounds=[parameter]
        )
