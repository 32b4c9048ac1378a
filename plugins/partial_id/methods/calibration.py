"""What the bootstrap methods share: settings resolved for one model, and one set of draws."""

import math
from functools import lru_cache, partial

import numpy as np
from scipy.special import ndtri_exp

from eamopt import InputError, Smooth
from partial_id.common import checks
from partial_id.common.types import Array, Record
from partial_id.methods.settings import Settings
from partial_id.moments.base import Moments, Process
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.layout import Layout
from partial_id.moments.sample import Sample
from partial_id.moments.selection import hard, pair_weights, select, selection_function, tie_pairs

_ROUNDING = 1e-9  # so that 0.95 × 100 counts as 95
_LOG_NEGLIGIBLE = -30  # below this, 1 − (1 − x)^(1/d) is x / d to machine precision


def default_rho(n_moments: int, dim: int, eta: float = 0.01) -> float:
    """−Φ⁻¹(½[1 − (1 − η/K)^(1/d)]) with K = C(J₁ + J₂, d), in logs because K can be huge."""
    log_share = math.log(eta) - math.log(max(1, math.comb(n_moments, dim)))
    if log_share < _LOG_NEGLIGIBLE:
        return -float(ndtri_exp(log_share - math.log(2 * dim)))
    per_coordinate = -math.expm1(math.log1p(-math.exp(log_share)) / dim)
    return -float(ndtri_exp(math.log(per_coordinate / 2)))


class Calibration:
    """All targets use the same draws, so one calibration serves a whole table."""

    def __init__(
        self, moments: Moments, settings: Settings, multiplier_by_default: bool = False
    ) -> None:
        self.moments, self.settings = moments, settings
        wanted = multiplier_by_default if settings.multiplier is None else bool(settings.multiplier)
        self.multiplier = wanted and np.ndim(settings.bootstrap) == 0
        self.bootstrap = Bootstrap(settings.bootstrap, moments.n, self.multiplier, settings.seed)
        kappa = math.sqrt(math.log(moments.n)) if settings.kappa is None else settings.kappa
        if callable(kappa):
            kappa = kappa(moments.n)
        self.kappa = checks.between(kappa, "kappa", 0, np.inf)
        self.unit_free = isinstance(settings.rho, str)
        self.rho = self._read_rho()
        self._process: Process | None = None
        # A separable model has one sample for all θ.
        self._resamples = lru_cache(1)(partial(_resamples, moments.layout, self.bootstrap))
        self._correlation = lru_cache(1)(partial(_correlation, moments.layout))
        self._selection = selection_function(settings.selection)

    def _read_rho(self) -> Array:
        given, dim = self.settings.rho, len(self.moments.domain.names)
        if self.unit_free:
            checks.one_of(given, "A named rho", ("unit-free",))
        if given is None or self.unit_free:
            given = default_rho(len(self.moments.layout.names), dim)
        rho = checks.floats(given, "rho")
        if rho.shape not in ((), (dim,)) or not (rho >= 0).all():
            raise InputError(f"rho must be a number ≥ 0, or {dim} of them, not {rho.tolist()}.")
        return np.broadcast_to(rho, dim)

    @property
    def rank(self) -> int:
        """⌈(1 − α) B⌉."""
        self.refuse_too_few_draws()
        return rank_of(1 - self.settings.alpha, self.bootstrap.size)

    def refuse_too_few_draws(self) -> None:
        alpha, draws = self.settings.alpha, self.bootstrap.size
        if draws * alpha < 1 - _ROUNDING:
            raise InputError(
                f"bootstrap has {draws} draws, too few for alpha = {alpha}. "
                f"Use at least {math.ceil(1 / alpha - _ROUNDING)}."
            )

    @property
    def has_drawn(self) -> bool:
        return self._process is not None

    def report(self) -> Record:
        """The settings that every bootstrap method uses, as plain data."""
        selection = self.settings.selection
        return {
            "alpha": float(self.settings.alpha),
            "bootstrap": self.bootstrap.size,
            "multiplier": self.multiplier,
            "selection": getattr(selection, "__name__", str(selection)),
            "kappa": self.kappa,
        }

    def process(self) -> Process:
        """θ ↦ G(θ). The first call makes the draws, which a user's critical value never needs."""
        if self._process is None:
            self.refuse_too_few_draws()
            self._process = self.moments.process(self.bootstrap)
        return self._process

    def draws(self, theta: Array, rows: Array | None = None) -> Array:
        """G(θ), shape (rows, B). Given a mask of `rows`, the others may be left at zero."""
        layout = self.moments.layout
        wanted = None if rows is None else np.bincount(layout.rows, rows) > 0
        draws = self.process()(theta, wanted)[layout.rows]
        draws[len(layout.names) :] *= -1  # in place, to spare a second copy
        return draws

    def resamples(self, theta: Array) -> tuple[Array, Array]:
        """m̄* − m̄ and se* for each row, in standard errors; both have shape (rows, B)."""
        self.process()
        return self._resamples(self.moments.sample(theta))

    def correlation(self, theta: Array) -> Array:
        """Between the rows."""
        return self._correlation(self.moments.sample(theta))

    def quantile(self, values: Array) -> float:
        """max(0, the ⌈(1 − α) B⌉-th smallest value)."""
        return max(0.0, float(np.partition(values, self.rank - 1)[self.rank - 1]))

    def selection(self, theta: Array) -> Array:
        """φ for each row: zero for equalities, and −∞ for those that sampling cannot move."""
        h, count = self.moments.h_rows(theta), self.moments.layout.n_inequalities
        phi = np.zeros(len(h))
        phi[:count] = select(self._selection, h[:count] / self.kappa)
        phi[self.moments.exact_rows(theta)] = -np.inf
        return phi

    def switches(self) -> Smooth | None:
        """Under hard selection: θ ↦ how far each inequality is above being dropped."""
        if self._selection is not hard:
            return None
        count, h = self.moments.layout.n_inequalities, self.moments.constraint()

        def slopes(theta: Array) -> Array:
            return h.jacobian(theta, self.moments.domain)[:count]

        return Smooth(
            lambda theta: h(theta)[:count] + self.kappa, jacobian=slopes if h.has_jacobian else None
        )

    def selected(self, theta: Array, with_slopes: bool) -> tuple[Array, Array]:
        """G + φ, shape (rows, B), and D, shape (rows, d), for the rows that selection keeps."""
        moments = self.moments
        phi = self.selection(theta)
        kept = phi > -np.inf
        draws = self.draws(theta, kept)
        slopes = moments.slope_rows(theta) / math.sqrt(moments.n) if with_slopes else draws[:, :0]
        if len(pairs := moments.layout.pairs):
            tie_pairs(self.settings.pair_rule, pairs, moments.h(theta), phi, draws, slopes)
        if not kept.all():
            draws, slopes, phi = draws[kept], slopes[kept], phi[kept]
        if phi.any():
            draws += phi[:, None]
        return draws, slopes

    def constraint(self) -> Smooth:
        """The rows of h that must not exceed the critical value."""
        if self.settings.pair_rule == "weighted" and len(self.moments.layout.pairs):
            return Smooth(self._pooled_rows, steps=self.moments.steps)
        return self.moments.constraint()

    def _pooled_rows(self, theta: Array) -> Array:
        """h with each pair studentized by its weighted σ̂, (E.188)."""
        rows, sd = self.moments.h_rows(theta), self.moments.summary(theta).sd
        pairs = self.moments.layout.pairs
        pairs = pairs[(sd[pairs] > 0).all(axis=1)]
        sigma = sd[pairs]
        weight = pair_weights(rows, pairs)
        rows[pairs] *= sigma / (weight * sigma[:, 0] + (1 - weight) * sigma[:, 1])[:, None]
        return rows


def _resamples(layout: Layout, bootstrap: Bootstrap, sample: Sample) -> tuple[Array, Array]:
    errors, se = sample.resamples(bootstrap)
    return layout.as_rows(errors), se[layout.rows]


def _correlation(layout: Layout, sample: Sample) -> Array:
    return np.ascontiguousarray(layout.as_rows(layout.as_rows(sample.correlation()).T))


def rank_of(level: float, draws: int) -> int:
    """⌈level × draws⌉."""
    return max(1, math.ceil(level * draws - _ROUNDING))
