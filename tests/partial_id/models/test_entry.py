import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

import partial_id as pid
from partial_id.designs import set2
from partial_id.models.probit_game import ProbitGame


@pytest.mark.parametrize("r", [-0.6, 0, 0.3, 0.92, 0.99])
def test_the_games_probabilities_are_scipys(r):
    def cdf(x, y, r):
        """By quadrature, since some releases of SciPy estimate the bivariate CDF by simulation."""

        def density(t):
            return np.exp(-t * t / 2) / (2 * np.pi) ** 0.5 * ndtr((y - r * t) / (1 - r * r) ** 0.5)

        return quad(density, -10, x, epsabs=1e-12, epsrel=1e-12, limit=200)[0]

    for a1, a2, b1, b2 in np.random.default_rng(0).normal(0, 1.5, (10, 4)):
        expected = [
            -cdf(-b1, a2, -r),
            cdf(-b1, b2, -r) + cdf(-a1, -b2, r) - cdf(-a1, -a2, r),
            -cdf(-a1, -a2, r),
            -cdf(b1, b2, r),
        ]
        game = ProbitGame(np.eye(4)[None], [1.0], r)
        assert game(np.array([a1, a2, b1, b2])) == pytest.approx(expected, abs=1e-9)


def test_an_entry_game_from_a_users_frame():
    data = set2(2).sample(0).rename(columns={"y1": "shop", "y2": "mall"})
    model = pid.models.entry_game(
        data, entry=["shop", "mall"], covariates=[["z1"], ["z2"]], bounds={"shop_const": (0, 1)}
    )
    assert model.names == (
        "shop_const",
        "shop_z1",
        "mall_const",
        "mall_z2",
        "shop_delta",
        "mall_delta",
        "r",
    )
    assert (model.n_inequalities, model.n_equalities, model.domain.upper[0]) == (8, 8, 1)


def test_an_empty_cell_is_kept_and_reported():
    data = set2(2).sample(0).query("not (y1 == 0 and y2 == 0 and z1 == 1 and z2 == 1)")
    model = set2(2).model(data)
    events_expected = model.n * 0.4 / 4  # at θ = 0, in two fifths of the markets
    assert model.studentized(np.zeros(8))[22] == pytest.approx(events_expected / 1.82, rel=0.01)
    ci = pid.confidence_interval(model, 0, bootstrap=101, side="upper", tol=0.01)
    assert "plausible: (0,0) [z1=1, z2=1]" in str(ci)
