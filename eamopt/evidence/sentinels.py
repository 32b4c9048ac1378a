"""Values such as 1e10 by which a simulator says that it failed. One of them ruins a surrogate."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eamopt.common.arrays import Array
from eamopt.evidence.readings import raw_readings
from eamopt.record.history import Evaluation
from eamopt.search.landscape import Landscape

SENTINEL = "a sentinel value"

# How far from the other values, in multiples of their range. A value that is round or repeats is
# hardly the result of a formula; each pair is for one of those signs, and for both.
_FAR_FOR_A_CONSTRAINT = (50, 50)  # its worst value often repeats, as all do at discrete levels
_FAR_FOR_AN_OBJECTIVE = (50, 2)
_FAR_ON_THE_GOOD_SIDE = (1e3, 1e3)  # it may well be meant
_FAR_FOR_ANY = 1e5
_ROUND = re.compile(r"-?(\d\.0*|9\.99+0*)e.*")  # one digit, or all nines
_LEAST_OTHERS = 3  # two values can be close by chance
_UNAIMED = ("initial", "uniform")  # other points crowd at c = 0, and understate the range


def screen(
    evaluations: Sequence[Evaluation], landscape: Landscape
) -> tuple[Sequence[Evaluation], list[str]]:
    """The evaluations as the search should see them, and notes on what was changed.

    An outlier on the bad side counts as a failure. On the good side it stays feasible, as c said.
    """
    answered = [e for e in evaluations if e.c is not None]
    if not answered:
        return evaluations, []
    table, first_c = raw_readings(answered, landscape), int(landscape.expensive_objective)
    bad, good = _outliers(table, answered, first_c, any(landscape.cube.discrete))
    equal = np.arange(table.shape[1]) >= table.shape[1] - landscape.equalities  # no side is good
    bad, good = bad | (good & equal), good & ~equal
    if not (bad.any() or good.any()) or bad.any(axis=1).all():
        return evaluations, []

    screened, ordinary = list(evaluations), np.where(good, -np.inf, table).max(axis=0)
    place = {e.id: index for index, e in enumerate(evaluations)}
    for row, e in enumerate(answered):
        if bad[row].any():
            screened[place[e.id]] = replace(e, c=None, error=SENTINEL)
        elif good[row, first_c:].any() and landscape.g is None:  # with g, its size matters
            lowered = np.minimum(table[row], np.maximum(ordinary, 0))
            screened[place[e.id]] = replace(e, c=lowered[first_c:])
    table[:, :first_c] *= landscape.sign
    return screened, _notes(table, bad, good)


def _outliers(
    table: Array, answered: Sequence[Evaluation], first_c: int, discrete: bool
) -> tuple[Array, Array]:
    """Which readings are far too bad, and which far too good. c's columns start at `first_c`."""
    unaimed = np.array([e.origin in _UNAIMED for e in answered])
    bad, good = np.zeros((2, *table.shape), dtype=bool)
    for k, column in enumerate(table.T):
        is_constraint = k >= first_c
        zero = np.zeros(1 if is_constraint else 0)  # a constraint's own scale includes it
        far = _FAR_FOR_A_CONSTRAINT if is_constraint or discrete else _FAR_FOR_AN_OBJECTIVE
        bad[:, k] = column <= max(_constant(column, zero, far), _above_a_gap(column, zero, unaimed))
        good[:, k] = -column <= _constant(-column, zero, _FAR_ON_THE_GOOD_SIDE)
    bad[[e.feasible for e in answered], first_c:] = False
    return bad, good


def _constant(values: Array, zero: Array, far: tuple[float, float]) -> float:
    """The largest of the lowest few values that look chosen by hand and lie far below the rest."""
    levels, counts = np.unique(values, return_counts=True)
    found = -np.inf
    for k, (level, count) in enumerate(zip(levels, counts, strict=True)):
        signs = int(count > 1) + bool(_ROUND.fullmatch(f"{level:.12e}"))
        if not signs:
            break
        rest = np.r_[levels[k + 1 :], zero]
        needed = far[signs - 1]
        if len(rest) < _LEAST_OTHERS:
            break
        gap = rest.min() / needed - level / needed  # divided first, so that it cannot overflow
        if gap > np.ptp(rest) > 0:
            found = level
    return float(found)


def _above_a_gap(values: Array, zero: Array, unaimed: Array) -> float:
    """The largest value that lies far below all the higher ones."""
    order = np.argsort(-values, kind="stable")
    falling = values[order] / 2  # halved, so that differences of the largest floats are finite
    # For each gap between neighbours: the values above it run from `top` to `bottom`.
    top = max([falling[0], *zero])
    bottom = np.minimum(falling[:-1], zero.min(initial=np.inf))
    witnesses = np.cumsum(unaimed[order])[:-1] + len(zero)
    has_a_scale = (witnesses >= 2) & (top > bottom)
    is_wide = (bottom - falling[1:]) / _FAR_FOR_ANY > top - bottom
    gaps = np.flatnonzero(has_a_scale & is_wide)
    return float(2 * falling[gaps[0] + 1]) if len(gaps) else -np.inf


def _notes(table: Array, bad: Array, good: Array) -> list[str]:
    notes = []
    if bad.any():
        notes.append(
            f"c returned values such as {table[bad][0]:.3g}, far from its others, at "
            f"{bad.any(axis=1).sum()} point(s). The search took them for failures. If they are, "
            "return NaN there; if not, put that output on a logarithmic scale."
        )
    if good.any():
        notes.append(
            f"c returned {table[good][0]:.3g}, far better than its other values, at "
            f"{good.any(axis=1).sum()} point(s), and was taken at its word. If that marks a "
            "failure, the result may be wrong: return NaN there."
        )
    return notes
