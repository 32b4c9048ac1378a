"""Everything about a problem that is known without calling c, checked once."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eamopt.common.arrays import Array
from eamopt.common.checks import as_floats, whole_number
from eamopt.errors import InputError
from eamopt.problem.domain import BoundsLike, Domain, LinearLike, check_dimension, cube_of
from eamopt.problem.labels import in_order
from eamopt.problem.limits import ConstraintsLike, read_limits
from eamopt.problem.smooth import CheapLike, Smooth, as_smooth, checked_size

EQUALITY_TOL = 1e-4

Sense: TypeAlias = Literal["max", "min"]
NoiseLike: TypeAlias = ArrayLike | Literal["infer"]
ObjectiveLike: TypeAlias = (
    ArrayLike | Mapping[str, float] | Callable[[Array], float] | Smooth | Literal["expensive"]
)


class KnownParts(NamedTuple):
    """What costs nothing at one point."""

    objective: float | None  # None if it is expensive
    g: Array
    excess: float | None  # the largest over the cheap limits, if there are any


class Definition:
    """The objective is p'θ, or f(θ), or comes from c. `limits` is at most zero where the cheap
    constraints hold, and `sign` turns the objective into one to maximize. `equality_tol` has an
    entry for each of the last outputs of c, which are equalities."""

    def __init__(
        self,
        objective: ObjectiveLike,
        bounds: BoundsLike,
        g: CheapLike | None = None,
        linear: LinearLike | None = None,
        constraints: ConstraintsLike | None = None,
        noise: NoiseLike | None = None,
        sense: Sense = "max",
        name: str = "",
        equalities: int = 0,
        equality_tol: ArrayLike = EQUALITY_TOL,
    ) -> None:
        if sense not in ("max", "min"):
            raise InputError(f"sense must be 'max' or 'min', not {sense!r}.")
        self.sense, self.name = sense, str(name)
        self.sign = 1.0 if sense == "max" else -1.0
        if not isinstance(bounds, Domain) or linear is not None:
            bounds = Domain(bounds, linear)
        self.domain = bounds
        check_dimension(self.domain)
        self.cube = cube_of(self.domain)
        self.p, self.f = _read_objective(objective, self.domain)
        self.expensive_objective = self.p is None and self.f is None
        self.g = None if g is None else as_smooth(g, "g")
        self.g_size = None if self.g is None else checked_size(self.g, "g", self.domain)
        self.limits = read_limits(constraints, self.domain)
        self.infers_noise = isinstance(noise, str) and noise == "infer"
        self.noise_declared = noise is not None and not self.infers_noise
        self.noise = _read_noise(noise if self.noise_declared else 0.0)
        self.equality_tol = _read_equalities(equalities, equality_tol)
        if self.g_size is not None and self.g_size < len(self.equality_tol):
            raise InputError(f"equalities is {equalities}, but g has only {self.g_size} values.")

    def known_parts(self, x: Array) -> KnownParts:
        objective = None
        if self.p is not None:
            objective = float(self.p @ x)
        if self.f is not None:
            objective = self.f(x).item()
        g = np.zeros(1) if self.g is None else self.g(x).reshape(-1)
        excess = None if self.limits is None else float(self.limits(x).max())
        return KnownParts(objective, g, excess)


def _read_objective(objective: ObjectiveLike, domain: Domain) -> tuple[Array | None, Smooth | None]:
    if isinstance(objective, str) and objective == "expensive":
        return None, None
    if callable(objective):
        f = as_smooth(objective, "The objective")
        checked_size(f, "The objective", domain, scalar=True)
        return None, f
    if isinstance(objective, Mapping):
        if unknown := set(objective) - set(domain.names):
            raise InputError(f"The objective p names {sorted(unknown)}; use {domain.names}.")
        objective = [objective.get(name, 0.0) for name in domain.names]
    p = np.atleast_1d(as_floats(in_order(objective, domain.names, "p"), "The objective p"))
    if p.shape != domain.lower.shape:
        raise InputError(f"The objective p has shape {p.shape}; bounds needs {domain.lower.shape}.")
    if not np.isfinite(p).all() or not p.any():
        raise InputError(f"The objective p must be finite and not all zero, not {p.tolist()}.")
    return p, None


def _read_noise(noise: object) -> Array:
    is_a_word = isinstance(noise, str) and noise.isalpha()
    levels = np.atleast_1d(np.nan if is_a_word else as_floats(noise, "noise"))
    if levels.ndim != 1 or not (np.isfinite(levels) & (levels >= 0)).all():
        raise InputError(
            'noise must be a standard deviation ≥ 0, one for each output of c, or "infer".'
        )
    return levels


def _read_equalities(count: int, tolerance: ArrayLike) -> Array:
    count, sizes = whole_number(count, "equalities", 0), as_floats(tolerance, "equality_tol")
    if sizes.shape not in ((), (1,), (count,)) or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise InputError(
            f"equality_tol must be a positive number, or one for each of the {count} equalities."
        )
    return np.full(count, sizes)
