"""Whether a failure says something about its point, or only about its moment.

The search avoids where c failed. After an outage, or where c fails at random, that would fence off
the optimum. So a few failures are tried again, a little to one side, and if c then answers, only
clusters of failures are believed.
"""

from collections.abc import Sequence
from itertools import groupby, takewhile

import numpy as np
from scipy.spatial.distance import cdist

from eamopt.common.arrays import Array
from eamopt.errors import WORKER_DIED
from eamopt.evidence.repeats import REPEAT
from eamopt.evidence.sentinels import SENTINEL
from eamopt.record.history import Evaluation
from eamopt.search.landscape import Landscape
from eamopt.search.progress import Progress

RETRY = "retry"
_ASIDE = 0.01  # of the way to the nearest answer, since some faults are tied to the exact digits
_CONFIRMATIONS = 2  # before convergence; at a failure rate of 20%, both fail by chance in 4%
_CLUSTER = 3  # nearest neighbours that must have failed too, once c is known to fail at random
_OUTAGE = 5  # failures in a row that raise the question


def recoveries(evaluations: Sequence[Evaluation], landscape: Landscape) -> dict[int, int]:
    """{a failure's id: the id of the retry at which c answered}."""
    found = {}
    for e in evaluations:
        if e.origin == RETRY and e.c is not None:
            first_try = _first_try(e, evaluations, landscape)
            if first_try.error is not None:
                found[first_try.id] = e.id
    return found


def chance_failures(
    evaluations: Sequence[Evaluation], landscape: Landscape, recovered: Sequence[int]
) -> frozenset[int]:
    """The ids of the failures to disregard, given those that did not happen again."""
    if not recovered:
        return frozenset()
    finished = [e for e in evaluations if not e.pending]
    chance: set[int] = set()
    for _, streak in groupby(finished, key=lambda e: e.error is not None):
        ids = {e.id for e in streak}
        if not ids.isdisjoint(recovered):
            chance |= ids  # an outage
    others = [e for e in finished if e.id not in chance]
    failed, units = np.array([e.error is not None for e in others]), landscape.unit(others)
    for index in np.flatnonzero(failed):
        with_neighbours = np.argsort(cdist(units[[index]], units)[0], kind="stable")[: _CLUSTER + 1]
        if not failed[with_neighbours].all() and not _is_deadly(others[index]):
            chance.add(others[index].id)
    return frozenset(chance)


def first_retry(progress: Progress) -> Array | None:
    """Once in a run, as soon as c answers again after a failure."""
    finished = [e for e in progress.evaluations if not e.pending]
    answers_again = bool(finished) and finished[-1].c is not None
    if not answers_again or any(e.origin == RETRY for e in progress.evaluations):
        return None
    candidates = [e for e in progress.failures if not _is_deadly(e)]
    return _beside(candidates[-1], progress) if candidates else None


def last_retry(progress: Progress) -> Array | None:
    """Before convergence, the nearest failures that would have been better than the incumbent."""
    stall_began = min((step.evaluations[0].id for step in progress.stalled), default=0)
    retries = [e for e in progress.evaluations if e.origin == RETRY]
    if sum(e.id > stall_began and e.c is None for e in retries) >= _CONFIRMATIONS:
        return None
    tried = {_first_try(e, progress.evaluations, progress.landscape).id for e in retries}
    candidates = [
        e
        for e in progress.failures
        if e.origin != RETRY
        and e.id not in tried
        and not _is_deadly(e)
        and _might_gain(e, progress)
    ]
    if not candidates:
        return None
    distances = cdist(progress.unit(candidates), progress.focus[None])[:, 0]
    return _beside(candidates[distances.argmin()], progress)


def may_be_down(progress: Progress) -> bool:
    """Whether so many points in a row have failed that a good one should be tried."""
    latest = [e for e in progress.evaluations if not e.pending][-_OUTAGE:]
    return len(latest) == _OUTAGE and all(e.c is None and e.origin != REPEAT for e in latest)


def failure_notes(progress: Progress) -> list[str]:
    finished = [e for e in progress.evaluations if not e.pending]
    failed = [e for e in finished if e.error not in (None, SENTINEL)]
    if not failed:
        return []
    reason = str(failed[-1].error).splitlines()[0][:200].rstrip(".")
    said = f"c failed at {len(failed)} of {len(finished)} points, last with: {reason}."
    streak = len(list(takewhile(lambda e: e.c is None, reversed(finished))))
    if streak >= _OUTAGE:
        return [f"{said} The last {streak} all failed, so c may be down. Mend it and resume."]
    if progress.findings.chance_failures:
        return [f"{said} It answered when tried again, so it fails by chance, which costs calls."]
    return [f"{said} The search avoids such places; if c should work there, mend it and run again."]


def _might_gain(failure: Evaluation, progress: Progress) -> bool:
    if progress.landscape.expensive_objective:
        return True
    return progress.value(failure) > progress.best + progress.tol / 2


def _is_deadly(failure: Evaluation) -> bool:
    """It killed a worker of ours, or of Dask's, and did so again when that was repeated."""
    return any(sign in str(failure.error) for sign in (WORKER_DIED, "KilledWorker"))


def _beside(failure: Evaluation, progress: Progress) -> Array:
    u, answers = progress.unit([failure])[0], progress.unit(progress.answered)
    return progress.landscape.aside(u, answers[cdist(answers, u[None]).argmin()], _ASIDE)


def _first_try(
    retry: Evaluation, evaluations: Sequence[Evaluation], landscape: Landscape
) -> Evaluation:
    """The point that was tried again: the nearest of those known when the retry was chosen."""
    earlier = [e for e in evaluations if e.id < retry.id and e.id not in retry.blind_to]
    return earlier[cdist(landscape.unit(earlier), landscape.unit([retry])).argmin()]
