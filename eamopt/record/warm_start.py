"""Earlier evaluations, made ready to start a new run."""

from collections.abc import Iterable
from typing import Any

from eamopt.common.arrays import Array
from eamopt.common.checks import as_floats
from eamopt.errors import InputError
from eamopt.problem.definition import Definition
from eamopt.problem.outputs import read_output
from eamopt.record.history import Evaluation
from eamopt.record.result import Result


def warm_start_pairs(
    earlier: Iterable[Any] | Result | None, problem: Definition
) -> list[tuple[Array, Any]]:
    """(x, output of c) for the answered points inside this problem's Θ."""
    if isinstance(earlier, Result):
        earlier = earlier.history
    pairs = []
    for item in () if earlier is None else earlier:
        if isinstance(item, Evaluation):
            if item.c is None:
                continue
            item = item.x, {"c": item.c, "objective": item.objective}
        if not isinstance(item, tuple | list) or len(item) != 2:
            raise InputError("warm_start must be a Result, a History, or pairs (x, c(x)).")
        x = as_floats(item[0], "warm_start").reshape(-1)
        if x.shape != problem.domain.lower.shape or problem.domain.contains(x):
            read_output(item[1], problem)
            pairs.append((problem.domain.point(x, "A point of warm_start"), item[1]))
    return pairs
