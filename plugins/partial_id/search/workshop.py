"""Where jobs run: here or on an executor, unless a journal already has their outcome."""

import pickle
import threading
import uuid
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeAlias

import cloudpickle

from eamopt import InputError, JournalError
from eamopt.plugins import Journal, as_executor, plain, single_thread
from partial_id.common.types import ExecutorLike, Record
from partial_id.common.workers import as_they_finish
from partial_id.search.jobs import Job, Setup

_Finishing: TypeAlias = Generator[tuple[Job, Record | BaseException]]
_SENT_BACK: Record = {}
_latest = threading.local()  # a worker's setup, since its next job is likely to need the same


class Workshop:
    """For the jobs of one setup. `report` gathers what the method has said of its settings."""

    def __init__(
        self, set_up: Callable[[], Setup], executor: ExecutorLike | None, journal: Journal | None
    ) -> None:
        self._set_up, self._executor, self._journal = set_up, executor, journal
        self.setup = set_up()
        self.report: Record = {}
        self._parcels_sent = 0

    def run(self, jobs: Sequence[Job]) -> list[Record]:
        """Their outcomes, in order. A single job is not worth sending away."""
        outcomes = {job: saved for job in jobs if (saved := self._saved(job)) is not None}
        missing = [job for job in jobs if job not in outcomes]
        is_local = self._executor is None or len(missing) < 2
        with closing(self._here(missing) if is_local else self._elsewhere(missing)) as finishing:
            for job, outcome in finishing:
                if isinstance(outcome, BaseException):
                    raise outcome
                outcomes[job] = outcome
                if self._journal is not None:
                    self._journal.append({"key": self._key(job), "outcome": outcome})
        for job in jobs:
            self.report |= outcomes[job]["report"]
        return [outcomes[job] for job in jobs]

    def _here(self, jobs: Sequence[Job]) -> _Finishing:
        return ((job, _outcome(job, self.setup)) for job in jobs)

    def _elsewhere(self, jobs: Sequence[Job]) -> _Finishing:
        """The data are large, so they go once for each worker, and with any job sent back."""
        assert self._executor is not None
        whole, workers = self._parcel, as_executor(self._executor)[1]
        carriers = min(max(workers - self._parcels_sent, 0), len(jobs))
        while jobs:
            self._parcels_sent += carriers
            parcels = [whole] * carriers + [replace(whole, set_up=None)] * len(jobs)
            calls = {
                j: partial(_outcome_elsewhere, j, p) for j, p in zip(jobs, parcels, strict=False)
            }
            jobs, carriers = [], len(jobs)
            with closing(as_they_finish(calls, self._executor, self.setup.effort.show_bar)) as done:
                for job, outcome in done:
                    if outcome == _SENT_BACK:
                        jobs.append(job)
                    else:
                        yield job, outcome

    def _key(self, job: Job) -> Record:
        method = self.setup.method
        return {
            "method": method.name,
            "job": job.name,
            "quick": method.question.quick,
            "max_evals": int(self.setup.effort.max_evals),
        }

    def _saved(self, job: Job) -> Record | None:
        if self._journal is None:
            return None
        key, path = self._key(job), self._journal.path
        try:
            saved = (record["outcome"] for record in self._journal.records if record["key"] == key)
            outcome: Record | None = next(saved, None)
            holds = outcome is None or job.still_holds(self.setup, outcome)
        except KeyError as error:
            raise JournalError(
                f"A record of {path} lacks {error}. Delete its line, or choose another file.",
                path=path,
            ) from error
        if not holds:
            raise JournalError(
                f"The test no longer gives what {path} holds for “{job.name}”, so the model, the "
                "data or the critical value has changed. Restore it, or choose another file.",
                path=path,
            )
        return outcome

    @cached_property
    def _parcel(self) -> "_Parcel":
        if isinstance(self._executor, ThreadPoolExecutor):
            return _Parcel(uuid.uuid4(), self._set_up)
        try:
            return _Parcel(uuid.uuid4(), cloudpickle.dumps(self._set_up))
        except Exception as error:  # each kind of object refuses in its own way
            raise InputError(
                f"The model, targets or method cannot be sent to other processes ({error}). Open "
                "files and connections inside your functions, or use a ThreadPoolExecutor."
            ) from error


@dataclass(frozen=True)
class _Parcel:
    """How to make the setup. It is pickled here, so that lambdas and closures travel too."""

    id: uuid.UUID
    set_up: Callable[[], Setup] | bytes | None  # None for a worker that should have it already

    def open(self) -> Setup:
        set_up = pickle.loads(self.set_up) if isinstance(self.set_up, bytes) else self.set_up
        assert set_up is not None
        setup: Setup = set_up()
        return replace(setup, effort=replace(setup.effort, show_bar=False))


@single_thread()  # so that the digits are the same everywhere
def _outcome(job: Job, setup: Setup) -> Record:
    """As a journal would give it back."""
    outcome: Record = plain(job.run(setup) | {"report": setup.method.report()})
    return outcome


def _outcome_elsewhere(job: Job, parcel: _Parcel) -> Record:
    if getattr(_latest, "id", None) != parcel.id:
        if parcel.set_up is None:
            return _SENT_BACK
        _latest.setup = parcel.open()
        _latest.id = parcel.id
    return _outcome(job, _latest.setup)
