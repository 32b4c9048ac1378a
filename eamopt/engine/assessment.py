"""From what c said to what the search should believe."""

from collections.abc import Sequence
from dataclasses import replace

from eamopt.common.arrays import Array
from eamopt.common.types import Record
from eamopt.engine.equalities import equality_notes
from eamopt.evidence.checks import margin_notes, promise_notes
from eamopt.evidence.failures import chance_failures, failure_notes, recoveries
from eamopt.evidence.jumps import jump_notes, jumping_outputs, pass_or_fail_outputs
from eamopt.evidence.readings import size_notes
from eamopt.evidence.repeats import REPEAT, REPEATS_TO_MEASURE, scatter
from eamopt.evidence.roughness import Roughness
from eamopt.evidence.rounding import resolution, rounded_onto_known
from eamopt.evidence.sentinels import screen
from eamopt.problem.definition import Definition
from eamopt.record.history import Evaluation
from eamopt.record.ledger import EVIDENCE_FROM
from eamopt.search.designs import LABEL
from eamopt.search.landscape import Landscape
from eamopt.search.progress import Findings, Progress
from eamopt.search.tolerance import tol_notes
from eamopt.strategy.stopping import nothing_left
from eamopt.surrogate.noise import denoise, infer_noise
from eamopt.surrogate.sample import Surrogate


class Assessment:
    """The evaluations with sentinel values set aside, chance failures marked and noise smoothed.

    `noise` is what the surrogate should allow for, and `needs_repeat` whether that is still open.
    `memory` is the search's, to be read only.
    """

    def __init__(
        self,
        evaluations: Sequence[Evaluation],
        memory: Record,
        problem: Definition,
        landscape: Landscape,
        surrogate: Surrogate,
        tol: float | None,
        ceiling: float,
        roughness: Roughness,
    ) -> None:
        self.evaluations, self.memory, self._tol = evaluations, memory, tol
        screened, self._notes = screen(evaluations, landscape)
        answered = [e for e in screened if e.c is not None]
        recovered = recoveries(screened, landscape)
        turning_points = [memory.get(EVIDENCE_FROM, 0), *recovered.values()]
        turning_points += [e.id for e in evaluations if e.origin == LABEL]
        self.noise: Array = problem.noise
        self.needs_repeat, self.infers_noise = False, problem.infers_noise
        if not problem.noise_declared and landscape.dim > 0:
            turning_points += self._measure_noise(
                Progress(screened, landscape, 1.0, ceiling), surrogate
            )
        chance = chance_failures(screened, landscape, list(recovered))
        noisy = bool(self.noise.any())
        jumps = () if noisy else jumping_outputs(answered, landscape)
        rounded = rounded_onto_known(screened)
        findings = Findings(
            chance_failures=chance,
            evidence_from=max(turning_points),
            jumps=jumps,
            pass_or_fail=pass_or_fail_outputs(answered, landscape),
            noisy=noisy,
            rounded=frozenset(e.id for e in rounded),
            resolution=resolution(rounded, landscape),
        )
        landscape = roughness.landscape(Progress(screened, landscape, tol, ceiling, findings))
        self.progress = Progress(screened, landscape, tol, ceiling, findings)
        if noisy and answered:
            expected = problem.noise_declared or problem.infers_noise
            judged, likely = denoise(self.progress, surrogate, self.noise, expected)
            findings = replace(findings, likely_feasible=likely)
            self.progress = Progress(judged, landscape, tol, ceiling, findings)

    def _measure_noise(self, progress: Progress, surrogate: Surrogate) -> list[int]:
        """Gives the ids of the repeats that revealed noise, where that came as a surprise."""
        found = scatter(progress.answered, progress.landscape)
        self.needs_repeat = not found.settled and not progress.landscape.cube.discrete.all()
        if self.infers_noise:
            if len(progress.answered) > 1:
                exact = (found.sd == 0) & (found.repeats > 0)
                self.noise = infer_noise(progress, surrogate, exact)
            return []
        self._notes += found.notes
        if not (found.harmful and found.settled):
            return []
        self.noise = found.sd
        return [e.id for e in progress.answered if e.origin == REPEAT][:REPEATS_TO_MEASURE]

    def finished(self) -> list[Evaluation]:
        """For the history: each as c reported it, with the estimates that noise calls for."""
        pairs = zip(self.evaluations, self.progress.evaluations, strict=True)
        return [
            judged if judged.c is raw.c else replace(judged, c=raw.c, error=raw.error)
            for raw, judged in pairs
            if not raw.pending
        ]

    def notes(self) -> list[str]:
        progress = self.progress
        notes = self._notes + failure_notes(progress) + jump_notes(progress.findings.jumps)
        exhausted = nothing_left(progress) is not None
        if not exhausted:  # otherwise no surrogate needs to vouch for it
            notes += promise_notes(progress)
        notes += margin_notes(progress, exhausted) + equality_notes(progress)
        notes += size_notes(progress.answered, progress.landscape)
        if self._tol is not None:
            notes += tol_notes(self._tol, progress.landscape, progress.answered)
            if progress.tol > self._tol:
                notes.append(
                    f"The rounded settings move the objective in steps of {progress.tol:.2g}, "
                    f"which took the place of tol = {self._tol:.2g}. Finer settings may gain more."
                )
        return notes
