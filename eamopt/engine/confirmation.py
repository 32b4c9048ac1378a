"""Points that test c itself, and not the surrogate: is it noisy, and do its failures recur?"""

from eamopt.common.arrays import Array
from eamopt.engine.assessment import Assessment
from eamopt.evidence.failures import RETRY, first_retry, last_retry, may_be_down
from eamopt.evidence.repeats import REPEAT, repeat_point
from eamopt.search.progress import Progress, Proposal

_STALL_BEFORE_A_REPEAT = 6  # a lucky reading stalls a run, which may then never claim success


def early_test(assessment: Assessment, probe_noise: bool) -> Proposal | None:
    """One that is due between two iterations."""
    progress = assessment.progress
    if _awaited(progress):
        return None
    stalled = len(progress.stalled) >= _STALL_BEFORE_A_REPEAT
    # Noise that is to be inferred needs one at once, which shows the outputs that are exact.
    first = assessment.infers_noise and all(e.origin != REPEAT for e in progress.evaluations)
    for_noise = assessment.needs_repeat and (first or (probe_noise and stalled))
    repeat = _repeat(progress) if for_noise or may_be_down(progress) else None
    return repeat or _proposal(first_retry(progress), RETRY, progress)


def final_test(assessment: Assessment) -> Proposal | None:
    """One that is due before a success can be claimed."""
    progress = assessment.progress
    if _awaited(progress) or progress.incumbent is None:
        return None
    repeat = _repeat(progress) if assessment.needs_repeat else None
    return repeat or _proposal(last_retry(progress), RETRY, progress)


def is_confirmed(assessment: Assessment) -> bool:
    return not _awaited(assessment.progress) and final_test(assessment) is None


def _awaited(progress: Progress) -> bool:
    return any(e.pending and e.origin in (REPEAT, RETRY) for e in progress.evaluations)


def _repeat(progress: Progress) -> Proposal | None:
    if progress.incumbent is None:
        return None
    return _proposal(repeat_point(progress, progress.incumbent), REPEAT, progress)


def _proposal(u: Array | None, origin: str, progress: Progress) -> Proposal | None:
    """With discrete parameters, a test is left out if it would evaluate a design twice."""
    cube = progress.landscape.cube
    if u is None:
        return None
    u = cube.nearest_valid(u)
    if cube.discrete.any() and not progress.unseen(u[None])[0]:
        return None
    return Proposal(u, origin, progress.iteration)
