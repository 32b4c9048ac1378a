"""Monte Carlo studies of coverage and length."""

import os
import sys
import time
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import as_completed
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from eamopt import InputError
from eamopt.plugins import Journal, as_executor, single_thread
from partial_id.api import confidence_interval
from partial_id.common import checks
from partial_id.designs import Design
from partial_id.reports.text import aligned
from partial_id.search.request import Request
from partial_id.studies.identified import identified_set

if TYPE_CHECKING:
    import pandas as pd

_KIND, _VERSION = "partial-id-study", 1
_NUMBERS = ("lower", "upper", "critical_value", "seconds")
Record = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`records` has a row for each replication, target and method; `truth` the identified sets."""

    records: "pd.DataFrame"
    truth: Mapping[str, tuple[float, float]]

    def summary(self) -> "pd.DataFrame":
        """Medians and coverage with standard errors, mean ĉ at the ends, time, and counts.

        An empty interval covers nothing. Failed replications are counted, and enter nothing else.
        """
        import pandas as pd

        rows = []
        for (target, method), group in self.records.groupby(["target", "method"], sort=False):
            done = group[group["error"].isna()]
            row: Record = {"target": target, "method": method, "replications": len(done)}
            for side, true in zip(("lower", "upper"), self.truth[target], strict=True):
                row[f"median_{side}"], row[f"median_{side}_se"] = _median(
                    done[side].dropna().to_numpy()
                )
                share = ((done["lower"] <= true) & (true <= done["upper"])).mean()
                row[f"coverage_{side}"] = share
                row[f"coverage_{side}_se"] = np.sqrt(share * (1 - share) / max(len(done), 1))
            row |= {
                "critical_value": done["critical_value"].mean(),
                "seconds": done["seconds"].mean(),
            }
            row |= {
                "empty": done["lower"].isna().sum(),
                "unconverged": done["converged"].eq(False).sum(),
            }
            rows.append(row | {"failed": len(group) - len(done)})
        return pd.DataFrame(rows).set_index(["target", "method"])

    def __repr__(self) -> str:
        counts = ("replications", "empty", "unconverged", "failed")
        estimates = ("median_lower", "median_upper", "coverage_lower", "coverage_upper")
        rows = [["target", "method", *estimates, "mean c", "seconds", *counts]]
        for (target, method), row in self.summary().iterrows():
            rows.append(
                [target, method, *(f"{row[key]:.3f} ({row[key + '_se']:.3f})" for key in estimates)]
                + [f"{row['critical_value']:.3f}", f"{row['seconds']:.2f}"]
                + [f"{row[key]:.0f}" for key in counts]
            )
        lines = [aligned(rows, range(2, 12))]
        lines += [
            f"Identified set of {t}: [{low:.4f}, {high:.4f}]"
            for t, (low, high) in self.truth.items()
        ]
        for error, group in self.records.groupby("error"):
            lines.append(f"Failed in replications {sorted(set(group['replication']))}: {error}")
        return "\n".join(lines)


def _median(values: Any) -> tuple[float, float]:
    """With a standard error from the order statistics that bound its 95% interval."""
    if not len(values) or not np.isfinite(values).all():
        return (values[0] if len(values) else np.nan), np.nan
    half = min(0.5, 0.98 / np.sqrt(len(values)))
    low, middle, high = np.quantile(values, [0.5 - half, 0.5, 0.5 + half])
    return middle, (high - low) / 3.92


def monte_carlo(
    design: Design,
    targets: Sequence[Any] | Mapping[str, Any],
    *,
    replications: int,
    methods: Sequence[Any] = ("calibrated",),
    seed: int = 0,
    executor: Any = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    **arguments: Any,
) -> Study:
    """Intervals on `replications` samples of a design, with the arguments of `confidence_interval`.

    A replication depends only on `seed` and its own number, so any `concurrent.futures` executor
    or Dask client gives the same figures. With a `journal`, each is saved as it finishes; running
    again adds what is missing, and tries the failed ones anew.
    """
    import pandas as pd
    from rich.console import Console
    from rich.progress import track

    if not isinstance(design, Design):
        raise InputError("design must be a partial_id.designs.Design, such as designs.set1().")
    checks.count(replications, "replications", 1)
    checks.count(seed, "seed", 0)
    model, methods = design.simulate(), [methods] if isinstance(methods, str) else methods
    # Bad arguments should stop the study, not fail each of its replications.
    requests = [Request.of(model, targets, method=method, **arguments) for method in methods]
    if not requests or len({request.method_name for request in requests}) < len(requests):
        raise InputError("methods must list at least one method, and each under its own name.")
    if arguments.get("joint") or np.ndim(arguments.get("bootstrap", 0)):
        raise InputError("A study takes its targets one at a time, and bootstrap as a number.")
    named = {target.name: target.objective for target in requests[0].targets}
    tasks = {
        (replication, name, request.method_name): (
            design,
            target,
            request.method,
            seed,
            replication,
            arguments,
        )
        for replication in range(replications)
        for name, target in named.items()
        for request in requests
    }
    identity = {
        "design": repr(design),
        "seed": seed,
        "arguments": _identity(arguments, requests[0]),
    }
    truth = {name: identified_set(design, target) for name, target in named.items()}
    with ExitStack() as stack:
        file = (
            None
            if journal is None
            else stack.enter_context(closing(Journal(journal, _KIND, _VERSION, identity)))
        )
        records = {
            (r["replication"], r["target"], r["method"]): r for r in (file.records if file else ())
        }
        missing = {
            key: task
            for key, task in tasks.items()
            if key not in records or "error" in records[key]
        }
        shown = sys.stderr.isatty() if progress is None else progress
        outcomes = stack.enter_context(closing(_run(missing, executor)))
        for key, outcome in track(
            outcomes,
            "",
            len(missing),
            console=Console(stderr=True),
            transient=True,
            disable=not shown,
        ):
            records[key] = (
                dict(zip(("replication", "target", "method"), key, strict=True)) | outcome
            )
            if file is not None:
                file.append(records[key])
    columns = ["replication", "target", "method", *_NUMBERS, "converged", "error"]
    frame = pd.DataFrame([records[key] for key in tasks], columns=columns)
    return Study(frame.astype(dict.fromkeys(_NUMBERS, float)), truth)


def _identity(arguments: Mapping[str, Any], request: Request) -> Record:
    """The arguments as plain data. κ is known by its value, other functions by their name."""
    described = {
        key: getattr(v, "__name__", repr(v)) if callable(v) or key == "strategy" else v
        for key, v in arguments.items()
    }
    return described | {"kappa": request.calibration.kappa}


def _run(tasks: Mapping[Any, tuple[Any, ...]], executor: Any) -> Generator[tuple[Any, Record]]:
    if executor is None:
        yield from ((key, _replicate(*task)) for key, task in tasks.items())
        return
    pool = as_executor(executor)[0]
    futures = {pool.submit(_replicate, *task): key for key, task in tasks.items()}
    try:
        for future in as_completed(futures):
            error = future.exception()
            yield futures[future], future.result() if error is None else _failure(error)
    finally:
        for future in futures:
            future.cancel()


def _replicate(
    design: Design, target: Any, method: Any, seed: int, replication: int, arguments: Record
) -> Record:
    data_seed, draws_seed = np.random.SeedSequence([seed, replication]).generate_state(2).tolist()
    try:
        with single_thread():
            model, start = design.simulate(data_seed), time.perf_counter()
            interval = confidence_interval(
                model, target, method=method, seed=draws_seed, progress=False, **arguments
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
