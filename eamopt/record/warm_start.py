"""Earlier evaluations, made ready to start a new run."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np

from eamopt.common.arrays import Array
from eamopt.common.types import FilePath
from eamopt.errors import InputError
from eamopt.problem.definition import Definition
from eamopt.problem.domain import Domain, PointLike, held
from eamopt.problem.labels import is_frame, positions
from eamopt.problem.outputs import Output, read_output
from eamopt.record.history import Evaluation
from eamopt.record.ledger import stored_ledger
from eamopt.record.result import Result
from eamopt.record.results_table import results_in, table_of
from eamopt.record.run_journal import is_journal
from eamopt.record.table_file import read_table


class DataFrame(Protocol):
    def to_numpy(self) -> Array: ...


WarmStart: TypeAlias = (
    Result | Iterable[Evaluation | tuple[PointLike, Output]] | DataFrame | FilePath
)

_A_POINT = "A point of warm_start"


def warm_start_pairs(
    earlier: WarmStart | None, problem: Definition
) -> tuple[list[tuple[Array, Output]], list[str]]:
    """(x, output of c) for the points inside this problem's Θ, and a note on the rest."""
    domain, pairs, outside = problem.domain, [], []
    readings: list[Array] = []
    for where, point, output in _entries(earlier, problem):
        x = held(point, domain, _A_POINT).reshape(-1)
        if x.shape == domain.lower.shape and not domain.contains(x):
            outside.append(where)
            continue
        # A bad one is refused before the journal is touched.
        reading = read_output(output, problem, len(readings[0]) if readings else None)
        if reading.finite:
            readings.append(reading.c)
        pairs.append((domain.point(x, _A_POINT), output))
    return pairs, _outside_notes(outside, len(pairs)) + _flag_notes(readings, problem)


def _outside_notes(outside: list[str], inside: int) -> list[str]:
    if not outside:
        return []
    first = f" The first is: {outside[0]}." if outside[0] else ""
    return [
        f"{len(outside)} of the {len(outside) + inside} points of warm_start lie outside bounds or "
        f"linear, and were left out. Widen those to use them.{first}"
    ]


def _flag_notes(readings: list[Array], problem: Definition) -> list[str]:
    """Exports often write a failed test as 0, which as a margin means that it passed."""
    inequalities = np.transpose(readings)[: -len(problem.equality_tol) or None]
    if problem.g is not None or not any(set(values) == {0, 1} for values in inequalities):
        return []
    return [
        "An output in warm_start is always 0 or 1, and 0 counts as feasible. If it stands for a "
        "failed test, the result may be wrong: write true and false, and start a new journal."
    ]


def _entries(earlier: Any, problem: Definition) -> Iterator[tuple[str, Any, Output]]:
    """Each with its name in messages, if it is a row of a table."""
    if isinstance(earlier, str | os.PathLike):
        path = Path(earlier).expanduser()
        if not is_journal(path):
            return results_in(read_table(path, problem.domain.names), problem)
        earlier = stored_ledger(path).evaluations
    if is_frame(earlier):
        return results_in(table_of(earlier), problem)
    if isinstance(earlier, Result):
        earlier = earlier.history
    return (
        ("", *_as_pair(item, problem.domain))
        for item in (() if earlier is None else earlier)
        if not isinstance(item, Evaluation) or item.c is not None
    )


def _as_pair(item: object, domain: Domain) -> tuple[Any, Output]:
    if isinstance(item, Evaluation):
        point: Any = item.x
        if len(item.names) == len(domain.names):
            values = list(item.parameters.values())  # labels, since their list may have changed
            order = positions(item.names, domain.names, "warm_start")
            point = dict(zip(domain.names, (values[k] for k in order), strict=True))
        return point, {"c": item.c, "objective": item.objective}
    if not isinstance(item, tuple | list) or len(item) != 2:
        raise InputError(
            "warm_start must be a Result, a History, pairs (x, c(x)), a data frame, or the path "
            "of a CSV file or a journal."
        )
    return item[0], item[1]
