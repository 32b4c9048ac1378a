"""The journal of an optimization: its versions, and the problems that may resume it."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from eamopt.common.types import FilePath, Record
from eamopt.errors import JournalError
from eamopt.problem.definition import Definition
from eamopt.record.identity import identity, outline, version_for
from eamopt.record.journal import Journal, plain, same

KIND, VERSIONS = "eamopt-journal", (1, 2)

# The header's fields that change with Θ, since the cheap functions are probed within it.
_OF_THE_DOMAIN = {"bounds", "linear", "kinds"}
_PROBED = {"objective", "g", "constraints"}


class RunJournal(Journal):
    """With `widen`, it takes on any Θ that holds all its points. `widened` says if it must."""

    def __init__(self, path: FilePath, problem: Definition, settings: Record, widen: bool) -> None:
        self._problem, self._widen, self.widened = problem, widen, False
        self._wanted = identity(problem) | settings
        super().__init__(path, KIND, version_for(self._wanted), self._wanted)

    def _reconcile(self, changed: list[str], remedy: str = "") -> None:
        if _OF_THE_DOMAIN.isdisjoint(changed) or set(changed) - _OF_THE_DOMAIN - _PROBED:
            super()._reconcile(changed)
        if not self._widen:
            super()._reconcile(changed, " To go on with wider bounds, pass widen=True or --widen.")
        if (reason := _misfit(self.header, self.records, self._problem)) is not None:
            raise JournalError(
                f"{self.path} cannot be widened, because {reason}. Restore that, or give it to a "
                "new run as warm_start.",
                path=self.path,
            )
        self.widened = True

    def adopt_domain(self, record: Record) -> None:
        """Write the new header, and with it the record that marks where Θ changed."""
        self._rewrite(self.header | self._wanted | {"version": 2}, record)

    def _versions(self, version: int) -> Sequence[int]:
        return VERSIONS

    def upgrade(self) -> None:
        """Make it version 2, ahead of a record that earlier releases would misread."""
        if self.header["version"] == 1:
            self._rewrite(self.header | {"version": 2})


def is_journal(path: Path) -> bool:
    opening = json.dumps({"format": KIND})[:-1].encode()
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(opening)) == opening
    return False


def _misfit(header: Record, records: list[Record], problem: Definition) -> str | None:
    """Why the journal's points do not all keep their meaning in this problem, if they do not."""
    before, domain = outline(header), problem.domain
    if before.expensive_objective != problem.expensive_objective:
        return "the objective has changed"
    for record in (record for record in records if "x" in record):
        x = np.array(record["x"], dtype=float)
        if not domain.contains(x):
            return f"its point {record['id']} lies outside the new bounds or linear"
        if domain.named(x) != before.domain.named(x):
            return "labels have moved in their list, where new ones must come last"
        known = plain(problem.known_parts(x)._asdict())
        if problem.expensive_objective:
            del known["objective"]
        if not all(same(value, record[key]) for key, value in known.items()):
            return f"the objective, g or constraints has changed at its point {record['id']}"
    return None
