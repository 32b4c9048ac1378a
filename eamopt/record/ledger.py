"""The evaluations of one run and the search's memory, mirrored to a journal if there is one."""

import threading
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eamopt.common.arrays import Array, read_only
from eamopt.common.types import FilePath, Record
from eamopt.errors import InputError, JournalError
from eamopt.problem.definition import Definition
from eamopt.problem.outputs import read_output
from eamopt.record.history import Evaluation
from eamopt.record.identity import outline
from eamopt.record.journal import read_records
from eamopt.record.result import Result, Status, Stop
from eamopt.record.run_journal import KIND, VERSIONS, RunJournal

EVIDENCE_FROM = "evidence from"  # in the memory: the first id that can count as a check
_ARRAYS = ("x", "g", "c", "predicted_mean", "predicted_sd")
_NUMBERS = ("objective", "excess", "expected_improvement", "predicted_objective")


class Answer(NamedTuple):
    id: int | None  # of the pending point, or None for one that was never asked for
    x: Array
    output: object  # what c returned, or the exception that it raised


class Ledger:
    """All state is the result of applying records in order, so a reload equals the live run."""

    def __init__(self, problem: Definition) -> None:
        self.problem = problem
        self.evaluations: tuple[Evaluation, ...] = ()  # without those that were cancelled
        self.next_id = 0
        self._by_id: dict[int, Evaluation] = {}
        self.memory: Record = {}
        self.stop: Stop | None = None
        self.notes: tuple[str, ...] | None = None  # those of the latest result, while it stands
        self.warnings: list[str] = []  # notes that cast doubt on the evaluations for good
        self._n_outputs: int | None = None
        self._journal: RunJournal | None = None
        self._guard = threading.RLock()  # workers report from their own threads

    def attach(self, path: FilePath, settings: Record, widen: bool) -> None:
        self._journal = RunJournal(path, self.problem, settings, widen)
        try:
            self.replay(self._journal.records, self._journal.path)
            if self._journal.widened:
                self._journal.adopt_domain(record := {"event": "widen"})
                self._apply(record)
        except JournalError:
            self.close()
            raise

    def replay(self, records: list[Record], path: Path) -> None:
        for number, record in enumerate(records, 2):
            try:
                self._apply(record)
            except (KeyError, IndexError, TypeError, ValueError) as error:
                raise JournalError(
                    f"Record {number} of the journal does not fit those before it ({error!r}). "
                    "Restore the file, or delete its lines from there on.",
                    path=path,
                ) from None

    def close(self) -> None:
        with self._guard:
            if self._journal is not None:
                self._journal.close()

    @property
    def path(self) -> Path | None:
        return None if self._journal is None else self._journal.path

    @property
    def pending(self) -> list[Evaluation]:
        return [e for e in self.evaluations if e.pending]

    def ask(self, x: Array, memory: Record, **details: Any) -> Evaluation:
        changed = {key: value for key, value in memory.items() if self.memory.get(key) != value}
        record = self._place(x) | details | {"memory": changed}
        with self._guard:
            self._commit({"event": "ask", "id": self.next_id} | record)
            return self.evaluations[-1]

    def tell(self, answers: Sequence[Answer], origin: str = "told") -> None:
        """Record all of them or, if one is malformed or the disk is full, none."""
        with self._guard:
            records, new_ids, size = [], count(self.next_id), self._n_outputs
            for id, x, output in answers:
                if id is None:
                    record = {"id": next(new_ids), **self._place(x), "origin": origin}
                else:
                    moved = (x != self._by_id[id].x).any()
                    record = {"id": id} | (self._place(x) if moved else {})
                outcome = self._outcome(output, size)
                size = len(outcome["c"]) if "c" in outcome else size
                records.append({"event": "tell"} | record | outcome)
            if records:
                self._commit(*records)

    def finish(self, id: int, output: object) -> Evaluation:
        """Record the outcome of a pending point."""
        with self._guard:
            self.tell([Answer(id, self._by_id[id].x, output)])
            return self._by_id[id]

    def reopen(self, ids: list[int]) -> None:
        """Make finished points pending again, since the fault was c's and not theirs."""
        with self._guard:
            self._check(ids, [e.id for e in self.evaluations if not e.pending], "finished")
            answered = any(self._by_id[id].c is not None for id in ids)
            self._commit({"event": "retry", "ids": ids}, needs_version_2=answered)

    def cancel(self, ids: list[int]) -> None:
        """Withdraw pending points, as if they had never been asked for."""
        with self._guard:
            self._check(ids, [e.id for e in self.pending], "waiting")
            self._commit({"event": "cancel", "ids": ids}, needs_version_2=True)

    def waiting(self, id: int) -> Evaluation:
        self._check([id], [e.id for e in self.pending], "waiting")
        return self._by_id[id]

    def _check(self, ids: list[int], allowed: list[int], state: str) -> None:
        for id in set(ids).difference(allowed):
            raise InputError(f"No point with id {id} is {state}. The {state} ids are {allowed}.")

    def warn(self, note: str) -> None:
        """Keep a note for this result and all later ones. `conclude` saves it."""
        if note not in self.warnings:
            self.warnings.append(note)

    def conclude(self, result: Result) -> None:
        if (Stop(result.status, result.message), result.notes) != (self.stop, self.notes):
            record = {"event": "stop", "status": result.status.value, "message": result.message}
            self._commit(record | {"notes": result.notes, "warnings": self.warnings})

    def _place(self, x: Array) -> Record:
        objective, g, excess = self.problem.known_parts(x)
        return {"x": x, "objective": objective, "g": g, "excess": excess}

    def _outcome(self, output: object, size: int | None) -> Record:
        if isinstance(output, BaseException):
            return {"error": f"{type(output).__name__}: {output}"}
        if isinstance(output, float) and not np.isfinite(output):
            return {"error": f"c returned {output}"}
        reading = read_output(output, self.problem, size)
        if not reading.finite:
            return {"error": f"c returned {output!r:.200}"}
        if reading.objective is None:
            return {"c": reading.c}
        return {"c": reading.c, "objective": reading.objective}

    def _commit(self, *records: Record, needs_version_2: bool = False) -> None:
        with self._guard:
            if self._journal is not None:
                if needs_version_2:
                    self._journal.upgrade()
                # A lost ask is simply asked again, so it need not wait for the disk.
                self._journal.extend(records, sync=records[0]["event"] != "ask")
            for record in records:
                self._apply(record)

    def _apply(self, record: Record) -> None:
        self.stop, self.notes = None, None
        if record["event"] == "stop":
            self.stop = Stop(Status(record["status"]), record["message"])
            self.notes = tuple(record["notes"]) if "notes" in record else None
            self.warnings = list(record.get("warnings", ()))
            return
        if record["event"] == "retry":
            self._reopen(record["ids"])
        elif record["event"] == "widen":  # the rest of the memory is in the old Θ's coordinates
            self.memory = {"x0": self.memory.get("x0", 0), EVIDENCE_FROM: self.next_id}
        elif record["event"] == "cancel":
            for id in set(record["ids"]):
                del self._by_id[id]
        elif record["id"] == self.next_id:
            self._add(record)
        else:
            asked = self._by_id[record["id"]]
            moved: Record = {"asked_x": asked.x} if "x" in record else {}
            self._by_id[asked.id] = replace(asked, **_evaluation_fields(record) | moved)
        if "c" in record:
            self._n_outputs = len(record["c"])
        self.evaluations = tuple(self._by_id.values())

    def _add(self, record: Record) -> None:
        self._by_id[self.next_id] = Evaluation(
            **_evaluation_fields(record),
            names=self.problem.domain.names,
            kinds=self.problem.domain.parameters,
            equality_tol=tuple(self.problem.equality_tol.tolist()),
            blind_to=frozenset(e.id for e in self.pending),
        )
        self.next_id += 1
        self.memory = self.memory | record.get("memory", {})

    def _reopen(self, ids: list[int]) -> None:
        for id in ids:
            e = self._by_id[id]
            if e.c is not None:  # the points since then were chosen on a false reading
                self.memory = self.memory | {EVIDENCE_FROM: self.next_id}
            # None of them had answered when the others were chosen.
            blind_to = e.blind_to.union(i for i in ids if i < id)
            objective = None if self.problem.expensive_objective else e.objective
            self._by_id[id] = replace(e, c=None, error=None, objective=objective, blind_to=blind_to)
        if all(e.c is None for e in self._by_id.values()):
            self._n_outputs = None


def stored_ledger(path: Path) -> Ledger:
    """What a journal holds, without its lock."""
    records, _ = read_records(path, KIND, VERSIONS)
    if not records:
        raise JournalError(f"{path} is empty; no run has written to it yet.", path=path)
    ledger = Ledger(outline(records[0]))
    ledger.replay(records[1:], path)
    return ledger


def _evaluation_fields(record: Record) -> Record:
    found = {f.name: record[f.name] for f in fields(Evaluation) if record.get(f.name) is not None}
    for name, value in found.items():
        if name in _ARRAYS:
            found[name] = read_only(np.array(value, dtype=float))
        elif name in _NUMBERS:
            found[name] = float(value)
        elif name == "window":
            found[name] = tuple(map(float, value))
    return found
