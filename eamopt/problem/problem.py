"""Everything about a problem that is known without calling c."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint

from eamopt.common.arrays import Array, read_only
from eamopt.common.checks import as_floats
from eamopt.errors import InputError
from eamopt.problem.domain import Domain, cube_of
from eamopt.problem.smooth import Smooth, as_smooth

MAX_DIMENSION = 100


class Problem:
    """Optimize `objective` over Θ subject to g(θ) ≤ c(θ). The arguments are those of `maximize`.

    `sense` is "max" or "min".
    """

    def __init__(
        self,
        objective: Any,
        *,
        bounds: Any,
        g: Any = None,
        linear: Any = None,
        constraints: Any = None,
        noise: Any = None,
        sense: str = "max",
        name: str = "",
    ) -> None:
        if sense not in ("max", "min"):
            raise InputError(f"sense must be 'max' or 'min', not {sense!r}.")
        reusable = isinstance(bounds, Domain) and linear is None
        self.domain: Domain = bounds if reusable else Domain(bounds, linear)
        self.sense, self.name = sense, str(name)
        self._sign = 1.0 if sense == "max" else -1.0
        cube = cube_of(self.domain)
        if cube.dim > MAX_DIMENSION:
            raise InputError(
                f"bounds has {cube.dim} free coordinates; the limit is {MAX_DIMENSION}. Fix some."
            )
        self._p, self._f = _read_objective(objective, self.domain)
        self._g = None if g is None else as_smooth(g, "g")
        self._limits = None if constraints is None else _read_constraints(constraints, self.domain)
        self._noise = np.atleast_1d(as_floats(0.0 if noise is None else noise, "noise"))
        if self._noise.ndim != 1 or not (np.isfinite(self._noise) & (self._noise >= 0)).all():
            raise InputError("noise must be a standard deviation ≥ 0, or one for each output of c.")
        center = cube.to_theta(cube.center)
        if self._f is not None:
            _check(self._f, "The objective", center, self.domain, scalar=True)
        self._n_g = 0 if self._g is None else _check(self._g, "g", center, self.domain)
        if self._limits is not None:
            _check(self._limits, "constraints", center, self.domain)

    @property
    def _expensive_objective(self) -> bool:
        return self._p is None and self._f is None

    def _known_parts(self, x: Array) -> tuple[float | None, Array, float | None]:
        """The objective (unless expensive), g, and the largest excess over a cheap limit."""
        objective = None if self._p is None else float(self._p @ x)
        if self._f is not None:
            objective = self._f(x).item()
        g = np.zeros(1) if self._g is None else self._g(x).reshape(-1)
        return objective, g, None if self._limits is None else float(self._limits(x).max())

    def _read_output(self, output: Any, n_outputs: int | None) -> tuple[float | None, Array]:
        """What c returned, as (objective if expensive, values of c)."""
        objective = None
        if isinstance(output, Mapping) and "c" in output:
            objective, output = output.get("objective"), output["c"]
        elif self._expensive_objective and isinstance(output, tuple | list) and len(output) == 2:
            objective, output = output
        if self._expensive_objective and (objective is None or np.size(objective) != 1):
            raise InputError("With an expensive objective, c must return (objective, values).")
        values = np.atleast_1d(as_floats(output, "The value of c"))
        if np.isfinite(values).all():
            if values.ndim != 1 or not values.size:
                raise InputError(f"c must return a scalar or shape (J,), not {values.shape}.")
            if self._g is not None and values.size not in (1, self._n_g):
                raise InputError(
                    f"c returned {values.size} values but g has {self._n_g}. Return one value "
                    "for all of g, or one for each."
                )
            if n_outputs not in (None, values.size):
                raise InputError(f"c returned {values.size} values, but {n_outputs} before.")
            if self._noise.size not in (1, values.size + self._expensive_objective):
                raise InputError("noise needs one level, or one for each output, objective first.")
        if not self._expensive_objective:
            return None, read_only(values)
        return as_floats(objective, "The objective from c").item(), read_only(values)


def _read_objective(objective: Any, domain: Domain) -> tuple[Array | None, Smooth | None]:
    if isinstance(objective, str) and objective == "expensive":
        return None, None
    if callable(objective):
        return None, as_smooth(objective, "The objective")
    if isinstance(objective, Mapping):
        if unknown := set(objective) - set(domain.names):
            raise InputError(f"The objective p names {sorted(unknown)}; use {domain.names}.")
        objective = [objective.get(name, 0.0) for name in domain.names]
    p = np.atleast_1d(as_floats(objective, "The objective p"))
    if p.shape != domain.lower.shape:
        raise InputError(f"The objective p has shape {p.shape}; bounds needs {domain.lower.shape}.")
    if not np.isfinite(p).all() or not p.any():
        raise InputError(f"The objective p must be finite and not all zero, not {p.tolist()}.")
    return p, None


def _read_constraints(constraints: Any, domain: Domain) -> Smooth | None:
    """All cheap constraints as one function that is at most zero where they hold."""
    parts = list(constraints) if isinstance(constraints, list | tuple) else [constraints]
    if not all(isinstance(part, NonlinearConstraint) for part in parts):
        raise InputError("constraints must be scipy.optimize.NonlinearConstraint objects.")
    if not parts:
        return None
    functions = [
        Smooth(part.fun, jacobian=part.jac) if callable(part.jac) else as_smooth(part.fun, "fun")
        for part in parts
    ]
    center = cube_of(domain).to_theta(cube_of(domain).center)
    sizes = [_check(function, "constraints", center, domain) for function in functions]
    try:
        low = np.hstack([np.broadcast_to(p.lb, n) for p, n in zip(parts, sizes, strict=True)])
        high = np.hstack([np.broadcast_to(p.ub, n) for p, n in zip(parts, sizes, strict=True)])
    except ValueError:
        raise InputError("constraints need one lb and ub, or one for each value.") from None
    if not (low < high).all():
        raise InputError("constraints need lb < ub. Give an equality a small band, or use linear.")
    limits = np.r_[high, -low]
    finite = np.isfinite(limits)

    def excess(x: Array) -> Array:
        values = np.hstack([function(x) for function in functions])
        return np.concatenate([values, -values])[finite] - limits[finite]

    def jacobian(x: Array) -> Array:
        rows = np.vstack([function.jacobian(x, domain) for function in functions])
        return np.vstack([rows, -rows])[finite]

    return Smooth(excess, jacobian=jacobian) if finite.any() else None


def _check(function: Smooth, name: str, x: Array, domain: Domain, scalar: bool = False) -> int:
    value = function(x)
    if value.ndim > 1 or not value.size or (scalar and value.size != 1):
        wanted = "one number" if scalar else "shape (J,)"
        raise InputError(f"{name} must return {wanted}, not shape {value.shape}.")
    if np.isnan(value).any():
        raise InputError(f"{name} is NaN at θ = {x.tolist()}. Make it finite, or narrow bounds.")
    shape = function.jacobian(x, domain, value=value).shape
    if shape != (value.size, len(x)) and (value.size, shape) != (1, x.shape):
        raise InputError(f"{name} needs a jacobian of shape {(value.size, len(x))}, not {shape}.")
    return value.size
