"""The papers' simulation designs: a population, and samples from it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from scipy.optimize import LinearConstraint

from eamopt import Domain
from partial_id.common import checks
from partial_id.common.types import Array, Data
from partial_id.models.entry import entry_game, index_design
from partial_id.models.probit_game import ProbitGame
from partial_id.moments.model import Model, SeparableModel

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Design", "rotated_box", "set1", "set2"]

Seed: TypeAlias = int | Sequence[int] | np.random.SeedSequence | np.random.Generator


class Design(ABC):
    """A data-generating process. Subclass it to run a Monte Carlo study of your own.

    Its `repr` identifies it in a study's file, so a dataclass suits.
    """

    @abstractmethod
    def sample(self, seed: Seed = 0) -> Data:
        """A data set."""

    @abstractmethod
    def model(self, data: Data) -> Model:
        """The moment model for a data set."""

    @abstractmethod
    def population(self, theta: Array) -> Array:
        """E[m(X, θ)], shape (J,), in the model's order.

        For a conditional model: E[m | Z = z], with a row for each z of a grid over Z's support.
        """

    def simulate(self, seed: Seed = 0) -> Model:
        """The model for a fresh sample."""
        return self.model(self.sample(seed))


def set1(n: int = 4000) -> Design:
    """The entry game of Bugni, Canay and Shi with uniform shocks (Tables 1-2)."""
    return _Set1(checks.count(n, "n", 2))


def set2(dgp: int = 2, n: int = 4000) -> Design:
    """The game with normal shocks: point identified (1), set identified (2), or correlated (3)."""
    checks.one_of(dgp, "dgp", (1, 2, 3))
    return _Set2(dgp, checks.count(n, "n", 2))


def rotated_box(design: int = 1, n: int = 3000) -> Design:
    """The MATLAB manual's designs 1-4: a box, a thin box, a tiny box, and a box stated twice."""
    checks.one_of(design, "design", (1, 2, 3, 4))
    return _RotatedBox(design, checks.count(n, "n", 2))


def _frame(columns: dict[str, Array]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


# The classes' names and fields are in studies' files, through their repr.

_SET1_TRUTH = np.array([0.4, 0.6, 0.1, 0.2, 0.3])
_SET1_SELECTION = 0.6  # the chance of (0,1) where both monopolies are equilibria
_ZETAS = np.vstack([np.zeros(5), np.eye(5)[2:]])
_E1, _E2 = np.eye(5)[0] - _ZETAS, np.eye(5)[1] - _ZETAS  # e_l = δ_l − ζ_k, by market type


def _set1_g(theta: Array) -> Array:
    e1, e2 = _E1 @ theta, _E2 @ theta
    return np.concatenate([e2 * (1 - e1), -e2, (e1 - 1) * (1 - e2)]) / 4


def _set1_jacobian(theta: Array) -> Array:
    e1, e2 = (_E1 @ theta)[:, None], (_E2 @ theta)[:, None]
    return np.concatenate([_E2 * (1 - e1) - e2 * _E1, -_E2, _E1 * (1 - e2) + (1 - e1) * _E2]) / 4


@dataclass(frozen=True)
class _Set1(Design):
    n: int

    @cached_property
    def _domain(self) -> Domain:
        names = ("delta1", "delta2", "zeta1", "zeta2", "zeta3")
        ordered = LinearConstraint(np.vstack([_E1[1:], _E2[1:]]), lb=0)
        return Domain(dict.fromkeys(names, (0, 1)), ordered)

    def sample(self, seed: Seed = 0) -> "pd.DataFrame":
        rng = np.random.default_rng(seed)
        kind = rng.integers(4, size=self.n)
        shocks = rng.random((2, self.n))
        duopoly = shocks > np.array([_E1 @ _SET1_TRUTH, _E2 @ _SET1_TRUTH])[:, kind]
        entry = _play(np.ones_like(duopoly), duopoly, rng.random(self.n) < _SET1_SELECTION)
        return _frame({"y1": entry[0], "y2": entry[1], "market": kind})

    def model(self, data: Data) -> Model:
        def frequencies(values: Array) -> Array:
            y1, y2, kind = values.T[:, :, None]
            alone, both = (kind == range(4)) * y1 * (1 - y2), (kind == range(4)) * y1 * y2
            return np.hstack([-alone, alone, both])

        outcomes = ("(1,0) at least", "(1,0) at most", "(1,1)")
        return SeparableModel(
            frequencies,
            _set1_g,
            checks.columns(data, ("y1", "y2", "market")),
            bounds=self._domain,
            n_equalities=4,
            pairs=[(k, k + 4) for k in range(4)],
            jacobian=_set1_jacobian,
            steps=False,
            moment_names=[f"{outcome} [market={k}]" for outcome in outcomes for k in range(4)],
        )

    def population(self, theta: Array) -> Array:
        e1, e2 = _E1 @ _SET1_TRUTH, _E2 @ _SET1_TRUTH
        alone = e2 * (1 - e1) + (1 - _SET1_SELECTION) * e1 * e2
        return np.concatenate([-alone, alone, (1 - e1) * (1 - e2)]) / 4 + _set1_g(theta)


def _play(monopoly: Array, duopoly: Array, second_wins: Array) -> Array:
    """Pure-strategy equilibrium entry, given where each firm profits alone and with its rival."""
    alone = monopoly & ~duopoly[::-1]
    alone[0] &= ~(alone[1] & second_wins)
    alone[1] &= ~alone[0]
    return np.asarray(alone | duopoly.all(axis=0), dtype=int)


_TYPES = np.array([(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)])
_SHARES = np.array([0.1, 0.2, 0.3, 0.4])


@dataclass(frozen=True)
class _Set2(Design):
    dgp: int
    n: int

    @property
    def _r(self) -> float:
        return 0.5 if self.dgp == 3 else 0.0

    @cached_property
    def _truth(self) -> Array:
        effects = [-1.0, -1.0 if self.dgp == 1 else -0.75]
        return np.array([0.5, 0.25] * 2 + effects * 2 + [self._r] * (self.dgp == 3))

    @cached_property
    def _design(self) -> Array:
        return index_design([np.c_[np.ones(4), z] for z in _TYPES.T], True, self.dgp == 3)

    def sample(self, seed: Seed = 0) -> "pd.DataFrame":
        rng = np.random.default_rng(seed)
        kind = rng.choice(4, size=self.n, p=_SHARES)
        shocks = np.linalg.cholesky([[1, self._r], [self._r, 1]]) @ rng.standard_normal((2, self.n))
        indices = (self._design @ self._truth)[kind].T
        entry = _play(
            indices[:2] + shocks >= 0, indices[2:] + shocks >= 0, rng.random(self.n) < 0.5
        )
        return _frame(
            {"y1": entry[0], "y2": entry[1], "z1": _TYPES[kind, 0], "z2": _TYPES[kind, 1]}
        )

    def model(self, data: Data) -> Model:
        terms = [f"{firm}_{term}" for firm in (1, 2) for term in ("const", "slope")]
        bounds: dict[str, Any] = {f"zeta{term}": (-2, 2) for term in terms}
        bounds |= {f"delta{term}": (-4, 0) for term in terms}
        return entry_game(
            data,
            entry=("y1", "y2"),
            covariates=(["z1"], ["z2"]),
            bounds=Domain(bounds | ({"r": (0, 0.95)} if self.dgp == 3 else {})),
            correlation=None if self.dgp == 3 else 0.0,
            interactions=True,
            shares=dict(zip(map(tuple, _TYPES.tolist()), _SHARES, strict=True)),
        )

    @cached_property
    def _game(self) -> ProbitGame:
        return ProbitGame(self._design, _SHARES, None if self.dgp == 3 else 0.0)

    @cached_property
    def _frequencies(self) -> Array:
        """Multiplicity is settled by a fair coin, so (0,1) lies midway between its bounds."""
        values = -self._game(self._truth)
        midway = (values[0:8:2] - values[1:8:2]) / 2
        values[0:8:2], values[1:8:2] = midway, -midway
        return values

    def population(self, theta: Array) -> Array:
        return self._frequencies + self._game(theta)


@dataclass(frozen=True)
class _RotatedBox(Design):
    design: int
    n: int

    @cached_property
    def _slopes(self) -> Array:
        signs = np.array([(1.0, 1.0), (-1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)])
        if self.design == 2:
            signs[:, 0] *= self.n**0.5
        return np.vstack([signs, signs]) if self.design == 4 else signs

    def population(self, theta: Array) -> Array:
        small = self.n**-0.5
        limits = {1: [0, 0, 2, 2], 2: np.array([-1, -1, 1, 1]) + small, 3: [small] * 4}
        limits[4] = [0, 0, 2, 2] * 2
        return self._slopes @ theta - np.array(limits[self.design])

    def sample(self, seed: Seed = 0) -> "pd.DataFrame":
        rng, sds = np.random.default_rng(seed), (1, 1, 1, 1, 2, 3, 2, 3)[: len(self._slopes)]
        return _frame({f"x{j + 1}": rng.normal(0, sd, self.n) for j, sd in enumerate(sds)})

    def model(self, data: Data) -> Model:
        return SeparableModel(
            np.negative,
            self.population,
            checks.columns(data, [f"x{j + 1}" for j in range(len(self._slopes))]),
            bounds={"theta1": (-2, 2), "theta2": (-4, 2)},
            jacobian=lambda _: self._slopes,
            steps=False,
        )
