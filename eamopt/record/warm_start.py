"""Earlier evaluations, made ready to start a new run."""

from collections.abc import Iterable
from typing import TypeAlias

from numpy.typing import ArrayLike

from eamopt.common.arrays import Array
from eamopt.common.checks import as_floats
from eamopt.errors import InputError
from eamopt.problem.definition import Definition
from eamopt.problem.outputs import Output, read_output
from eamopt.record.history import Evaluation
from eamopt.record.result import Result

WarmStart: TypeAlias = Result | Iterable[Evaluation | tuple[ArrayLike, Output]]


def warm_start_pairs(earlier: WarmStart | None, problem: Definition) -> list[tuple[Array, Output]]:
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
        x, output = as_floats(item[0], "warm_start").reshape(-1), item[1]
        if x.shape == problem.domain.lower.shape and not problem.domain.contains(x):
            continue
        read_output(output, problem)  # a bad one is refused before the journal is touched
        pairs.append((problem.domain.point(x, "A point of warm_start"), output))
    return pairs
