"""The options that every critical value shares, checked once."""

import math
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from scipy.special import ndtri_exp

from eamopt import InputError, Smooth
from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.model import Model, moments_of
from partial_id.moments.selection import pair_weights, select, selection_function, tie_pairs


class Options(TypedDict, total=False):
    """Keyword arguments of the critical values and the intervals. `Settings` has the defaults."""

    alpha: float
    bootstrap: Any
    multiplier: bool | None
    selection: Any
    kappa: Any
    rho: Any
    pair_rule: str
    local_space: bool
    solver: str
    statistic: str
    seed: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """alpha: one minus the confidence level.
    bootstrap: the number of draws, or a (B, n) array of resampling counts.
    multiplier: Gaussian multipliers in place of resampling; by default only for profiling.
    selection: "hard", "linear", or a function φ of the array ξ.
    kappa: a number or a function of n; √ln n by default.
    rho: the half-width of the box for λ, in θ's units: a number, one for each parameter, or
        "unit-free". By default the paper's formula.
    pair_rule: "package" or "weighted".
    local_space: keep λ within √n (Θ − θ).
    solver: "kernel", or the references "highs" and "root" (the paper's root finding).
    statistic: for profiling, "sum" of squared violations or the "max" violation.
    """

    alpha: float = 0.05
    bootstrap: Any = 1001
    multiplier: bool | None = None
    selection: Any = "hard"
    kappa: Any = None
    rho: Any = None
    pair_rule: str = "package"
    local_space: bool = True
    solver: str = "kernel"
    statistic: str = "sum"
    seed: int = 0

    def __post_init__(self) -> None:
        checks.between(self.alpha, "alpha", 0, 0.5)
        checks.count(self.seed, "seed", 0)
        checks.one_of(self.multiplier, "multiplier", (None, True, False))
        checks.one_of(self.local_space, "local_space", (True, False))
        checks.one_of(self.pair_rule, "pair_rule", ("package", "weighted"))
        checks.one_of(self.solver, "solver", ("kernel", "highs", "root"))
        checks.one_of(self.statistic, "statistic", ("sum", "max"))
        if self.multiplier and np.ndim(self.bootstrap):
            raise InputError("multiplier=True draws its own weights; give bootstrap as a number.")


def default_rho(n_moments: int, dim: int, eta: float = 0.01) -> float:
    """−Φ⁻¹(½[1 − (1 − η/K)^(1/d)]) with K = C(J₁ + J₂, d), in logs because K can be huge."""
    log_share = math.log(eta) - math.log(max(1, math.comb(n_moments, dim)))
    if log_share < -30:
        return -float(ndtri_exp(log_share - math.log(2 * dim)))
    return -float(ndtri_exp(math.log(-math.expm1(math.log1p(-math.exp(log_share)) / dim) / 2)))


class Calibration:
    """A model with its settings resolved and its draws fixed. Targets share one."""

    def __init__(self, model: Model, options: Options, multiplier_by_default: bool = False) -> None:
        self.moments = moments_of(model)
        for name in options:
            checks.one_of(name, "An option", Options.__annotations__)
        self.model, self.settings = model, Settings(**options)
        settings = self.settings
        self.multiplier = np.ndim(settings.bootstrap) == 0 and (
            multiplier_by_default if settings.multiplier is None else bool(settings.multiplier)
        )
        self.bootstrap = Bootstrap(settings.bootstrap, model.n, self.multiplier, settings.seed)
        draws = self.bootstrap.size
        if draws * settings.alpha < 1 - 1e-9:
            raise InputError(
                f"bootstrap has {draws} draws, too few for alpha = {settings.alpha}. "
                f"Use at least {math.ceil(1 / settings.alpha - 1e-9)}."
            )
        self.rank = math.ceil((1 - settings.alpha) * draws - 1e-9)
        kappa = math.sqrt(math.log(model.n)) if settings.kappa is None else settings.kappa
        self.kappa = checks.between(
            kappa(model.n) if callable(kappa) else kappa, "kappa", 0, np.inf
        )
        self.unit_free = isinstance(settings.rho, str)
        self.rho = self._read_rho(settings.rho)
        self._process: Any = None
        self._selection = selection_function(settings.selection)

    def _read_rho(self, rho: Any) -> Array:
        dim = len(self.model.names)
        if self.unit_free:
            checks.one_of(rho, "A named rho", ("unit-free",))
        if rho is None or self.unit_free:
            rho = default_rho(len(self.model.moment_names), dim)
        rho = checks.floats(rho, "rho")
        if rho.shape not in ((), (dim,)) or not (rho >= 0).all():
            raise InputError(f"rho must be a number ≥ 0, or {dim} of them, not {rho.tolist()}.")
        return np.broadcast_to(rho, dim)

    def draw(self) -> None:
        """Make the draws, once. A user's own critical value never needs them."""
        self._process = self._process or self.moments.process(self.bootstrap)

    def process(self, theta: Array) -> Array:
        """G(θ), shape (moments, B)."""
        self.draw()
        return np.asarray(self._process(theta))

    def quantile(self, values: Array) -> float:
        """max(0, the ⌈(1 − α) B⌉-th smallest value)."""
        return max(0.0, float(np.partition(values, self.rank - 1)[self.rank - 1]))

    def selection(self, h: Array) -> Array:
        """φ for each row; zero for equalities."""
        phi, count = np.zeros(len(self.moments.layout.rows)), self.moments.layout.kept_inequalities
        phi[:count] = select(self._selection, h[:count] / self.kappa)
        return phi

    def selected(self, theta: Array, with_slopes: bool) -> tuple[Array, Array]:
        """G + φ, shape (rows, B), and D, shape (rows, d), for the rows that selection keeps."""
        model = self.model
        h = self.moments.h(theta)
        phi = self.selection(h)
        draws = self.process(theta)[self.moments.layout.rows]
        draws[len(h) :] *= -1
        slopes = (
            self.moments.slope_rows(theta) / math.sqrt(model.n) if with_slopes else draws[:, :0]
        )
        tie_pairs(self.settings.pair_rule, self.moments.layout.pairs, h, phi, draws, slopes)
        if phi.any():
            kept = phi > -np.inf
            draws, slopes, phi = (
                (draws, slopes, phi) if kept.all() else (draws[kept], slopes[kept], phi[kept])
            )
            draws += phi[:, None]
        return draws, slopes

    def constraint(self) -> Smooth:
        """The rows of h that must not exceed the critical value."""
        if self.settings.pair_rule == "weighted" and len(self.moments.layout.pairs):
            return Smooth(self._pooled_rows)
        return self.moments.constraint()

    def _pooled_rows(self, theta: Array) -> Array:
        """h with each pair studentized by its weighted σ̂, (E.188)."""
        pairs = self.moments.layout.pairs
        rows, sigma = self.moments.h_rows(theta), self.moments.sigma(theta)[pairs]
        weight = pair_weights(rows, pairs)
        rows[pairs] *= sigma / (weight * sigma[:, 0] + (1 - weight) * sigma[:, 1])[:, None]
        return rows
