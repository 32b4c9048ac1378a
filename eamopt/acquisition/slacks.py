"""The constraints of the M-step's smooth programs."""

from collections.abc import Callable

import numpy as np

from eamopt.acquisition.forecast import Subproblem
from eamopt.common.arrays import Array


class Slacks:
    """The rows  mean_k(u) − g_j(u) − v_k sd_k(u) ≥ 0, one for each g_j that c_k bounds.

    An equality has its tolerance added, and a second row with mean_k − g_j negated. `owner` gives
    each row's column in a `Forecast`, and so its entry of v.
    """

    def __init__(self, search: Subproblem, start: Array) -> None:
        self._belief, self._g = search.belief, search.landscape.g
        self._posteriors, tolerance = search.belief.constraints, search.landscape.equality_tol
        count = len(search.belief.outputs)
        self._n_g = count if self._g is None else len(self._g(start))
        bounded = np.zeros(self._n_g, int) if count == 1 else np.arange(count)
        # For each one-sided row, the posterior that it uses. The last may be `works`, with no g.
        self._source = np.r_[bounded, np.arange(count, len(self._posteriors))]
        self._equal = np.arange(self._n_g - len(tolerance), self._n_g)
        self.owner = np.r_[self._source, len(self._posteriors) + np.arange(len(tolerance))]
        self._spread_from = np.r_[self._source, self._source[self._equal]]
        self.tolerance = np.zeros(len(self.owner))
        self.tolerance[self._equal] = self.tolerance[len(self._source) :] = tolerance

    def __call__(self, u: Array, v: Array) -> tuple[Array, Array, Callable[[], Array]]:
        """The slacks, each row's sd, and a function for the slacks' derivatives in u."""
        mean, sd, mean_slope, sd_slope = self._belief.gradient(self._posteriors, u)
        v, sd = v[self.owner], sd[self._spread_from]
        slack = self._both_sides(mean[self._source]) - v * sd + self.tolerance
        if self._g is not None:
            slack -= self._in_rows(self._g(u))

        def derive() -> Array:
            rows = self._both_sides(mean_slope[self._source])
            rows = rows - v[:, None] * sd_slope[self._spread_from]
            return rows if self._g is None else rows - self._in_rows(self._g.jacobian(u))

        return slack, sd, derive

    def _both_sides(self, rows: Array) -> Array:
        return np.concatenate([rows, -rows[self._equal]]) if len(self._equal) else rows

    def _in_rows(self, of_g: Array) -> Array:
        if len(self._source) > self._n_g:
            of_g = np.concatenate([of_g, np.zeros_like(of_g[:1])])
        return self._both_sides(of_g)
