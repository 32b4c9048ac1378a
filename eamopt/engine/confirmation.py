"""Points that test c itself, and not the surrogate: its noise, its failures and other labels."""

from eamopt.common.arrays import Array
from eamopt.engine.assessment import Assessment
from eamopt.evidence.failures import RETRY, first_retry, last_retry, may_be_down
from eamopt.evidence.repeats import REPEAT, repeat_point
from eamopt.search.designs import LABEL, untried_label
from eamopt.search.progress import Progress, Proposal

# A lucky reading stalls a run, which may then never claim success. And the trial of a label starts
# the checks again, which costs less before most of them are done.
_STALL_BEFORE_TESTS = 6


def early_test(assessment: Assessment, in_stalls: bool) -> Proposal | None:
    """One that is due between two iterations."""
    progress = assessment.progress
    if _awaited(progress):
        return None
    stalled = in_stalls and len(progress.stalled) >= _STALL_BEFORE_TESTS
    # Noise that is to be inferred needs one at once, which shows the outputs that are exact.
    first = assessment.infers_noise and all(e.origin != REPEAT for e in progress.evaluations)
    for_noise = assessment.needs_repeat and (first or stalled)
    repeat = _repeat(progress) if for_noise or may_be_down(progress) else None
    test = repeat or _proposal(first_retry(progress), RETRY, progress)
    return test or (label_trial(progress) if stalled else None)


def final_test(assessment: Assessment) -> Proposal | None:
    """One that is due before a success can be claimed."""
    progress = assessment.progress
    if _awaited(progress) or progress.incumbent is None:
        return None
    repeat = _repeat(progress) if assessment.needs_repeat else None
    return repeat or _proposal(last_retry(progress), RETRY, progress) or label_trial(progress)


def label_trial(progress: Progress) -> Proposal | None:
    u = untried_label(progress)
    return None if u is None else Proposal(u, LABEL, progress.iteration)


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
