"""Earlier evaluations, made ready to start a new run."""

from collections.abc import Iterable
from typing import TypeAlias

from eamopt.common.arrays import Array
from eamopt.common.checks import as_floats
from eamopt.errors import InputError
from eamopt.problem.definition import Definition
from eamopt.problem.domain import PointLike
from eamopt.problem.labels import in_order, positions
from eamopt.problem.outputs import Output, read_output
from eamopt.record.history import Evaluation
from eamopt.record.result import Result

WarmStart: TypeAlias = Result | Iterable[Evaluation | tuple[PointLike, Output]]


def warm_start_pairs(
    earlier: WarmStart | None, problem: Definition
) -> tuple[list[tuple[Array, Output]], list[str]]:
    """(x, output of c) for the answered points inside this problem's Θ, and a note on the rest."""
    if isinstance(earlier, Result):
        earlier = earlier.history
    domain, pairs, outside = problem.domain, [], 0
    for item in () if earlier is None else earlier:
        if isinstance(item, Evaluation) and item.c is None:
            continue
        x, output = _as_pair(item, domain.names)
        if x.shape == domain.lower.shape and not domain.contains(x):
            outside += 1
            continue
        read_output(output, problem)  # a bad one is refused before the journal is touched
        pairs.append((domain.point(x, "A point of warm_start"), output))
    if not outside:
        return pairs, []
    return pairs, [
        f"{outside} of the {outside + len(pairs)} points of warm_start lie outside bounds or "
        "linear, and were left out. Widen those to use them."
    ]


def _as_pair(item: object, names: tuple[str, ...]) -> tuple[Array, Output]:
    if isinstance(item, Evaluation):
        x = item.x
        if len(item.names) == len(names):
            x = x[positions(item.names, names, "warm_start")]
        return x, {"c": item.c, "objective": item.objective}
    if not isinstance(item, tuple | list) or len(item) != 2:
        raise InputError("warm_start must be a Result, a History, or pairs (x, c(x)).")
    point = in_order(item[0], names, "A point of warm_start")
    return as_floats(point, "warm_start").reshape(-1), item[1]
