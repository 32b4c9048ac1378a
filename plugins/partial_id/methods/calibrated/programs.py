"""The B linear programs of one critical value, and the ways to solve them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from eamopt import EamoptError
from partial_id.common.types import Array
from partial_id.methods.calibrated.kernel import top_values

_ROOT_TOLERANCE, _ABOVE_BRACKET = 1e-5, 1e-6
_HIGHS_TOLERANCE = 1e-9
_LEAST_EFFECT = 1e-6  # of a variable across its box
_HUGE = 1e300  # stands in for an infinite width
_DEPENDENT = 1e-12  # what is left of an equality that the earlier ones imply


@dataclass(frozen=True, eq=False)
class Programs:
    """For each column b:  c_b = min t  s.t.  offsets[:, b] + slopes λ ≤ t,  t ≥ 0,

    lower ≤ λ ≤ upper,  A λ ≤ b,  equalities λ = 0.  The point λ = 0 is always allowed.
    """

    offsets: Array
    slopes: Array
    lower: Array
    upper: Array
    A: Array
    b: Array
    equalities: Array


def by_kernel(programs: Programs, rank: int) -> float:
    """The rank-th smallest c_b, solving only the draws that can matter."""
    offsets = np.ascontiguousarray(programs.offsets)
    values, doubtful = top_values(
        *_without_equalities(programs), offsets, offsets.shape[1] - rank + 1
    )
    if doubtful.any():
        solve = _Highs(programs).least_level
        values[doubtful] = [solve(draw) for draw in np.flatnonzero(doubtful).tolist()]
    return float(np.partition(values, rank - 1)[rank - 1])


def by_highs(programs: Programs, rank: int) -> float:
    """The same, with one warm-started HiGHS solve for every draw."""
    solve = _Highs(programs).least_level
    return sorted(solve(draw) for draw in range(programs.offsets.shape[1]))[rank - 1]


def by_root_finding(programs: Programs, rank: int) -> float:
    """The paper's B.4: Brent's method on the share of draws that are feasible at level c.

    Feasibility rises with c, so a draw is solved only while the bracket leaves it undecided.
    """
    highs, draws = _Highs(programs), programs.offsets.shape[1]
    # The paper brackets with the Bonferroni value; the uncalibrated one is lower and always valid.
    top = max(0.0, float(np.sort(programs.offsets.max(axis=0))[rank - 1])) + _ABOVE_BRACKET
    fails_at, holds_at, covering = np.full(draws, -1.0), np.full(draws, np.inf), [top]

    def surplus(level: float) -> float:
        for draw in np.flatnonzero((fails_at < level) & (level < holds_at)).tolist():
            if highs.feasible(draw, level):
                holds_at[draw] = level
            else:
                fails_at[draw] = level
        covered = int((holds_at <= level).sum())
        if covered >= rank:
            covering.append(level)
        return covered - rank + 0.5

    if surplus(0.0) < 0:
        brentq(surplus, 0.0, top, xtol=_ROOT_TOLERANCE)
    return min(covering)


SOLVERS: dict[str, Callable[[Programs, int], float]] = {
    "kernel": by_kernel,
    "highs": by_highs,
    "root": by_root_finding,
}


def _without_equalities(programs: Programs) -> tuple[Array, Array, Array, Array, Array]:
    """(slopes, lower, upper, A, b) after each equality has eliminated one variable."""
    slopes, A, b, equalities = programs.slopes, programs.A, programs.b, programs.equalities
    lower, upper = programs.lower.copy(), programs.upper.copy()
    for index in range(len(equalities)):
        row = np.where(upper > lower, equalities[index], 0.0)
        widths = np.minimum(upper - lower, _HUGE / (1 + np.abs(row).max()))
        pivot = (np.abs(row) * widths).argmax()  # the variable that can best absorb the others
        if abs(row[pivot]) <= _DEPENDENT * np.abs(programs.equalities[index]).max():
            continue
        if np.count_nonzero(row) > 1:
            ratio = row / row[pivot]
            slopes, A, equalities = (
                m - np.outer(m[:, pivot], ratio) for m in (slopes, A, equalities)
            )
            ratio[pivot] = 0  # the pivot's bounds become two rows on the others
            A, b = np.vstack([A, -ratio, ratio]), np.r_[b, upper[pivot], -lower[pivot]]
        lower[pivot] = upper[pivot] = 0.0
    # One memory layout and no read-only arrays, or numba compiles the kernel again.
    return np.ascontiguousarray(slopes), lower, upper, np.array(A, order="C"), np.array(b)


def _natural_units(programs: Programs) -> Array:
    """A scale for each variable, since HiGHS drops tiny coefficients."""
    width, steepness = programs.upper - programs.lower, np.abs(programs.slopes).max(axis=0)
    least = _LEAST_EFFECT / np.maximum(width, 1e-200)
    return np.where((steepness > 0) & (width > 0), np.maximum(steepness, least), 1.0)


def _scaled_rows(programs: Programs, unit: Array) -> tuple[Array, Array]:
    """The rows over (λ, t): moments, A, equalities. And the lengths that divide the last two."""
    others = np.vstack([programs.A, programs.equalities]) / unit
    lengths = np.linalg.norm(others, axis=1)
    lengths[lengths == 0] = 1
    on_lambda = np.vstack([programs.slopes / unit, others / lengths[:, None]])
    on_t = np.r_[-np.ones(len(programs.slopes)), np.zeros(len(others))]
    return np.c_[on_lambda, on_t], lengths


class _Highs:
    """One HiGHS model whose right-hand side changes with the draw, so its basis carries over."""

    def __init__(self, programs: Programs) -> None:
        import highspy

        m, self._dim = programs.slopes.shape
        unit = _natural_units(programs)
        matrix, lengths = _scaled_rows(programs, unit)
        zeros = np.zeros(len(programs.equalities))
        self._highs: Any = highspy.Highs()
        self._status = highspy.HighsModelStatus
        self._highs.silent()
        self._highs.setOptionValue("presolve", "off")
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            self._highs.setOptionValue(option, _HIGHS_TOLERANCE)
        self._highs.addVars(
            self._dim + 1, np.r_[programs.lower * unit, 0.0], np.r_[programs.upper * unit, np.inf]
        )
        self._highs.changeColCost(self._dim, 1.0)
        rows, columns = np.nonzero(matrix)
        self._highs.addRows(
            len(matrix),
            np.r_[np.full(m + len(programs.b), -np.inf), zeros],
            np.r_[np.zeros(m), np.r_[programs.b, zeros] / lengths],
            len(rows),
            np.searchsorted(rows, np.arange(len(matrix))).astype(np.int32),
            columns.astype(np.int32),
            matrix[rows, columns],
        )
        self._limits = np.ascontiguousarray(-programs.offsets.T)
        self._indices, self._unbounded = np.arange(m, dtype=np.int32), np.full(m, -np.inf)

    def least_level(self, draw: int) -> float:
        self._run(draw, self._status.kOptimal)
        return max(0.0, float(self._highs.getObjectiveValue()))

    def feasible(self, draw: int, level: float) -> bool:
        self._highs.changeColBounds(self._dim, level, level)
        status = self._run(draw, self._status.kOptimal, self._status.kInfeasible)
        return bool(status == self._status.kOptimal)

    def _run(self, draw: int, *expected: Any) -> Any:
        self._highs.changeRowsBounds(
            len(self._indices), self._indices, self._unbounded, self._limits[draw]
        )
        for _ in range(2):
            self._highs.run()
            if (status := self._highs.getModelStatus()) in expected:
                return status
            self._highs.clearSolver()
        raise EamoptError(f"HiGHS ended with {status} on draw {draw}. Rescale θ, or lower rho.")
