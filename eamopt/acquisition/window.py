"""From a window of the contraction schedule to the subproblem that the M-step solves."""

from dataclasses import replace

import numpy as np

from eamopt.acquisition import tuning
from eamopt.acquisition.forecast import Subproblem, forecast_at
from eamopt.acquisition.local import Region
from eamopt.evidence.readings import LARGEST
from eamopt.problem.mixed_cube import MixedCube
from eamopt.search.belief import Belief
from eamopt.search.progress import Progress, Window


def subproblem_in(progress: Progress, belief: Belief, window: Window) -> Subproblem:
    region = _region(progress, belief, window)
    floor = max(progress.best, _best_pending(progress, belief))
    if floor == -np.inf:
        floor = _target_while_infeasible(progress)
    elif window.doubt > 1:
        floor += progress.tol / 2  # a check before convergence is for gains that matter
    floor = min(max(floor, -LARGEST), LARGEST)  # as the surrogate's readings are
    room = progress.ceiling - floor
    cap = floor + window.fraction * room if window.fraction < 1 and room > 0 else np.inf
    gain_of_a_step = np.linalg.norm(progress.landscape.gradient(progress.focus) * region.step)
    typical_gain = max(tuning.TYPICAL_GAIN_SHARE * float(gain_of_a_step), progress.tol)
    doubted = replace(belief, doubt=window.doubt)
    return Subproblem(
        progress.landscape, doubted, region, floor, cap, progress.ceiling, typical_gain
    )


def _region(progress: Progress, belief: Belief, window: Window) -> Region:
    step = tuning.STEP_SHARE * belief.scale
    if window.radius is None:
        return Region.whole(step)
    reach = window.radius * progress.extent
    low, high = np.maximum(progress.focus - reach, 0), np.minimum(progress.focus + reach, 1)
    cube, focus = progress.landscape.cube, progress.focus
    if isinstance(cube, MixedCube):  # at least the next level each way
        low = np.minimum(cube.stepped(low, 0 * focus), cube.stepped(focus, -np.ones(cube.dim)))
        high = np.maximum(cube.stepped(high, 0 * focus), cube.stepped(focus, np.ones(cube.dim)))
    step = np.minimum(step, tuning.LOCAL_STEP_SHARE * reach)
    step = np.where(cube.discrete, np.maximum(step, tuning.STEP_SHARE * (high - low)), step)
    return Region(low, high, step).pinned(cube.labelled, focus)


def _target_while_infeasible(progress: Progress) -> float:
    """The value to beat, in place of an incumbent's: about the worst there is."""
    landscape = progress.landscape
    if landscape.expensive_objective:
        values = np.array([progress.value(e) for e in progress.answered])
    else:
        values = landscape.values(landscape.raw_samples)
    target, low, high = np.quantile(values, [0, 0.1, 0.9])
    if len(progress.iterations) >= tuning.LONG_INFEASIBLE and not progress.g_leads:
        target -= high - low  # the feasible set may lie below every sample
    return float(max(target, low - tuning.TARGET_IN_SPREADS * (high - low)) - progress.tol)


def _best_pending(progress: Progress, belief: Belief) -> float:
    """The best value among the pending points that are expected to be feasible."""
    landscape, pending = progress.landscape, progress.pending
    if not len(pending):
        return -np.inf
    forecast = forecast_at(pending, landscape, belief)
    hopeful = (forecast.slack.min(axis=1) >= 0) & (landscape.excess(pending) == 0)
    return float(forecast.gain[hopeful].max(initial=-np.inf))
