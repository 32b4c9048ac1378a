"""What c may return."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eamopt.common.arrays import Array, read_only
from eamopt.common.checks import as_floats
from eamopt.errors import InputError
from eamopt.problem.definition import Definition

# The values; or, with an expensive objective, (objective, values) or {"objective": ..., "c": ...}.
Output: TypeAlias = ArrayLike | tuple[float, ArrayLike] | Mapping[str, Any]
BlackBox: TypeAlias = Callable[[Array], Output]


class BareValues(list[float]):
    """A row of numbers from a program. An expensive objective is the first."""


class Reading(NamedTuple):
    objective: float | None  # None unless it is expensive
    c: Array

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.c).all() and np.isfinite(self.objective or 0.0))


def read_output(output: Any, problem: Definition, size_so_far: int | None = None) -> Reading:
    """Refuses an output of the wrong form. NaN and infinity pass, since they mark a failure."""
    expensive, objective = problem.expensive_objective, None
    if isinstance(output, Mapping) and "c" in output:
        objective, output = output.get("objective"), output["c"]
    elif expensive and isinstance(output, BareValues):
        objective, *output = output
    elif expensive and isinstance(output, tuple | list) and len(output) == 2:
        objective, output = output
    if expensive and (objective is None or np.size(objective) != 1):
        raise InputError("With an expensive objective, c must return (objective, values).")
    values = np.atleast_1d(as_floats(output, "The value of c"))
    passes = _booleans(output)
    if passes.any() and problem.g is not None:
        raise InputError(
            "c returned True or False, which cannot be compared with g. Return a number, or move "
            "g into constraints."
        )
    if passes[max(passes.size - len(problem.equality_tol), 0) :].any():
        raise InputError("c returned True or False for an equality. Put the equalities last.")
    values[passes.reshape(values.shape) & (values == 0)] = -1.0  # zero would count as feasible
    read_only(values)
    if np.isfinite(values).all():
        _check_shape(values, problem, size_so_far)
    if not expensive:
        return Reading(None, values)
    return Reading(as_floats(objective, "The objective from c").item(), values)


def _booleans(output: Any) -> Array:
    """Which entries are True or False, which a conversion to floats hides."""
    entries = np.array(output, dtype=object).reshape(-1)
    return np.array([np.asarray(entry).dtype == bool for entry in entries], dtype=bool)


def _check_shape(values: Array, problem: Definition, size_so_far: int | None) -> None:
    if values.ndim != 1 or not values.size:
        raise InputError(f"c must return a scalar or shape (J,), not {values.shape}.")
    if problem.g_size is not None and values.size not in (1, problem.g_size):
        raise InputError(
            f"c returned {values.size} values but g has {problem.g_size}. Return one value "
            "for all of g, or one for each."
        )
    if len(problem.equality_tol) and values.size < (problem.g_size or len(problem.equality_tol)):
        raise InputError(
            f"c returned {values.size} value(s). With equalities={len(problem.equality_tol)} it "
            "needs one for each constraint, the equalities last."
        )
    if size_so_far not in (None, values.size):
        raise InputError(f"c returned {values.size} values, but {size_so_far} before.")
    if problem.noise.size not in (1, values.size + problem.expensive_objective):
        raise InputError("noise needs one level, or one for each output, objective first.")
