"""Monte Carlo studies of coverage and length."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from eamopt import InputError, Smooth
from eamopt.plugins import Journal, single_thread
from partial_id.api import confidence_interval, confidence_intervals
from partial_id.common import checks
from partial_id.common.keywords import options_of
from partial_id.common.types import Array, ExecutorLike, FilePath, Record
from partial_id.common.workers import as_they_finish
from partial_id.designs import Design
from partial_id.geometry.target import TargetsLike
from partial_id.methods.registry import MethodLike
from partial_id.methods.settings import UnseededOptions
from partial_id.search.effort import SearchKeywords
from partial_id.search.request import Request, requests_by_method
from partial_id.studies.identified import identified_set
from partial_id.studies.study import Study

_KIND, _VERSION = "partial-id-study", 1
_NUMBERS = ("lower", "upper", "critical_value", "seconds")


class StudyOptions(UnseededOptions, SearchKeywords, total=False):
    joint: bool


class _Key(NamedTuple):
    """What names one interval of a study, in its records and its journal."""

    replication: int
    target: str
    method: str


class _Task(NamedTuple):
    """All that a worker needs to compute one interval."""

    design: Design
    target: Array | Smooth
    method: MethodLike
    seed: int
    replication: int
    arguments: Mapping[str, Any]


@options_of(confidence_intervals)
def monte_carlo(
    design: Design,
    targets: TargetsLike,
    *,
    replications: int,
    methods: Sequence[MethodLike] = ("calibrated",),
    seed: int = 0,
    executor: ExecutorLike | None = None,
    journal: FilePath | None = None,
    progress: bool | None = None,
    **arguments: Unpack[StudyOptions],
) -> Study:
    """Intervals on `replications` samples of a design, with the arguments of `confidence_interval`.

    A replication depends only on `seed` and its own number, so any `concurrent.futures` executor
    or Dask client gives the same figures. With a `journal`, each is saved as it finishes; running
    again adds what is missing, and tries the failed ones anew.
    """
    import pandas as pd

    if not isinstance(design, Design):
        raise InputError("design must be a partial_id.designs.Design, such as designs.set1().")
    checks.count(replications, "replications", 1)
    checks.count(seed, "seed", 0)
    if arguments.get("joint") or np.ndim(arguments.get("bootstrap", 0)):
        raise InputError("A study takes its targets one at a time, and bootstrap as a number.")
    requests = requests_by_method(design.simulate(), targets, methods, arguments)
    first = next(iter(requests.values()))
    objectives = {target.name: target.objective for target in first.question.targets}
    tasks = {
        _Key(number, target, method): _Task(design, goal, request.chosen, seed, number, arguments)
        for number in range(replications)
        for target, goal in objectives.items()
        for method, request in requests.items()
    }
    truth = {target: identified_set(design, goal) for target, goal in objectives.items()}
    if journal is None:
        records = _complete(tasks, executor, None, progress)
    else:
        identity = {"design": repr(design), "seed": seed, "arguments": _described(arguments, first)}
        with closing(Journal(journal, _KIND, _VERSION, identity)) as file:
            records = _complete(tasks, executor, file, progress)
    frame = pd.DataFrame(records, columns=[*_Key._fields, *_NUMBERS, "converged", "error"])
    return Study(frame.astype(dict.fromkeys(_NUMBERS, float)), truth)


def _described(arguments: Mapping[str, Any], request: Request) -> Record:
    """The arguments as plain data. κ is known by its value, other functions by their name."""
    described = {
        key: getattr(v, "__name__", repr(v)) if callable(v) or key == "strategy" else v
        for key, v in arguments.items()
    }
    return described | {"kappa": request.method().calibration.kappa}


def _complete(
    tasks: Mapping[_Key, _Task],
    executor: ExecutorLike | None,
    journal: Journal | None,
    show_bar: bool | None,
) -> list[Record]:
    """A record for each task: from the journal, unless it is missing there or failed."""
    saved = [] if journal is None else journal.records
    records = {_Key(r["replication"], r["target"], r["method"]): r for r in saved}
    missing = {
        key: partial(_replicate, task)
        for key, task in tasks.items()
        if key not in records or "error" in records[key]
    }
    with closing(as_they_finish(missing, executor, show_bar)) as outcomes:
        for key, outcome in outcomes:
            found = _failure(outcome) if isinstance(outcome, BaseException) else outcome
            records[key] = key._asdict() | found
            if journal is not None:
                journal.append(records[key])
    return [records[key] for key in tasks]


def _replicate(task: _Task) -> Record:
    seeds = np.random.SeedSequence([task.seed, task.replication])
    data_seed, draws_seed = seeds.generate_state(2).tolist()
    try:
        with single_thread():
            model = task.design.simulate(data_seed)
            start = time.perf_counter()
            interval = confidence_interval(
                model,
                task.target,
                method=task.method,
                seed=draws_seed,
                progress=False,
                **task.arguments,
            )
    except Exception as error:
        return _failure(error)
    levels = [end.critical_value for end in interval.ends.values()]
    return {
        "lower": interval.lower,
        "upper": interval.upper,
        "critical_value": float(np.mean(levels)) if levels else np.nan,
        "seconds": time.perf_counter() - start,
        "converged": interval.converged,
    }


def _failure(error: BaseException) -> Record:
    return {"error": f"{type(error).__name__}: {error}"}
