"""When a point that misses the equalities is worth moving onto them."""

from collections.abc import Callable

import numpy as np

from eamopt.acquisition.restoration import restored
from eamopt.acquisition.window import subproblem_in
from eamopt.record.history import Evaluation, slacks, values_of_c
from eamopt.search.belief import Belief
from eamopt.search.progress import Progress, Proposal, Window
from eamopt.strategy import tuning

RESTORE = "restore"


def restoration(progress: Progress, belief: Callable[[], Belief]) -> Proposal | None:
    """The next such move, if it is expected to gain. `belief` is called only if one may be due."""
    landscape = progress.landscape
    if not landscape.equalities or landscape.cube.discrete.all():
        return None
    for source in _near_misses(progress):
        assert source.c is not None
        search, start = subproblem_in(progress, belief(), Window()), progress.unit([source])[0]
        u = restored(search, start, None if progress.findings.noisy else source.c - source.g)
        if u is None or not progress.is_new(u) or landscape.excess(u[None])[0]:
            continue
        before, after = search.forecast(np.array([start, u])).gain
        gain = progress.value(source) + after - before - progress.best
        if gain > progress.tol / tuning.GAINS_PER_TOL:
            return Proposal(u, RESTORE, progress.iteration, {"restores": source.id})
    return None


def _near_misses(progress: Progress) -> list[Evaluation]:
    """Those answered since the last M-step began, and not yet moved, best first."""
    steps = [e for e in progress.evaluations if e.origin == "acquisition"]
    if not steps:
        return []
    moved = {e.restores for e in progress.evaluations}
    news = [e for e in progress.answered if e.id >= steps[-1].id or e.id in steps[-1].blind_to]
    misses = [
        e
        for e in news
        if e.origin in ("acquisition", RESTORE)
        and not e.feasible
        and e.id not in moved
        and _is_closing_in(e, progress)
    ]
    return sorted(misses, key=progress.value, reverse=True)


def _is_closing_in(e: Evaluation, progress: Progress) -> bool:
    before = next((other for other in progress.answered if other.id == e.restores), None)
    if before is None:
        return True
    ranges = np.ptp(values_of_c(progress.answered), axis=0)
    misses = -slacks(values_of_c([before, e]) - [before.g, e.g], e.equality_tol)
    was, now = (misses / np.where(ranges > 0, ranges, 1)).max(axis=1)
    return bool(now < tuning.CLOSING_IN * was)


def equality_notes(progress: Progress) -> list[str]:
    """Whether a tolerance swamps its constraint, as the default does one in small units."""
    landscape, answered = progress.landscape, progress.answered
    if not landscape.equalities or len(answered) <= landscape.dim + 1:
        return []
    gaps = values_of_c(answered) - [e.g for e in answered]
    sizes = np.abs(gaps[:, -landscape.equalities :]).max(axis=0)
    swamped = (sizes > 0) & (landscape.equality_tol > tuning.SWAMPING_TOLERANCE * sizes)
    return [
        f"equality_tol = {tol:.3g} is loose for an equality that was never missed by more than "
        f"{size:.3g}. It is in the units of c; lower it if you did not mean that."
        for tol, size in zip(landscape.equality_tol[swamped], sizes[swamped], strict=True)
    ]
