import numpy as np
import pytest

from eamopt import Domain, Smooth


@pytest.mark.parametrize("theta", [[0.0, 2.0], [0.4, 1.5], [1.0, 1.0]])
def test_derivatives_agree_and_stay_inside_the_bounds(theta):
    import torch

    def function(x):
        assert 0 <= x[0] <= 1 <= x[1] <= 2
        return np.array([np.sin(x[0]) * x[1], x[1] ** 3])

    theta, domain = np.array(theta), Domain([(0, 1), (1, 2)])
    exact = np.array([[np.cos(theta[0]) * theta[1], np.sin(theta[0])], [0, 3 * theta[1] ** 2]])
    autograd = Smooth(lambda x: torch.stack([x[0].sin() * x[1], x[1] ** 3]), torch=True)
    assert autograd(theta) == pytest.approx(function(theta))
    assert autograd.jacobian(theta, domain) == pytest.approx(exact)
    assert Smooth(function).jacobian(theta, domain) == pytest.approx(exact, abs=1e-7)
    forward = Smooth(function).jacobian(theta, domain, value=function(theta))
    assert forward == pytest.approx(exact, abs=1e-5)
