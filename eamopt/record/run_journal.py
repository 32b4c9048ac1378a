"""The journal of an optimization: its versions, and the problems that may resume it."""

from collections.abc import Sequence

from eamopt.common.types import FilePath, Record
from eamopt.problem.definition import Definition
from eamopt.record.identity import identity, version_for
from eamopt.record.journal import Journal

KIND, VERSIONS = "eamopt-journal", (1, 2)


class RunJournal(Journal):
    def __init__(self, path: FilePath, problem: Definition, settings: Record) -> None:
        header = identity(problem) | settings
        super().__init__(path, KIND, version_for(header), header)

    def _versions(self, version: int) -> Sequence[int]:
        return VERSIONS

    def upgrade(self) -> None:
        """Make it version 2, ahead of a record that earlier releases would misread."""
        if self.header["version"] == 1:
            self._rewrite(self.header | {"version": 2})
