import numpy as np
import pytest
from scipy.optimize import nnls

from partial_id.common.orthant import project


@pytest.mark.parametrize("singular", [False, True])
def test_the_projection_is_that_of_nonnegative_least_squares(singular):
    rng = np.random.default_rng(0)
    for size in rng.integers(2, 40, 200):
        root = rng.standard_normal((size, size // 2 if singular else size + 1)) + rng.random()
        root /= np.linalg.norm(root, axis=1)[:, None]
        x = 3 * rng.standard_normal(root.shape[1])
        slack = rng.exponential(size=size) * rng.integers(2, size=size)
        omega, h = root @ root.T, root @ x - slack  # so that some μ is allowed
        mu, multipliers = project(h, omega)
        # Lawson and Hanson's route to the least ‖x‖ with root x ≥ h.
        _, residual = nnls(np.vstack([root.T, h]), np.eye(len(x) + 1)[-1], maxiter=10**4)
        assert h @ multipliers == pytest.approx(1 / residual**2 - 1, rel=1e-3, abs=1e-6)
        assert mu == pytest.approx(h - omega @ multipliers, abs=1e-3)
        assert mu.max() <= 1e-9 and multipliers.min() >= 0
