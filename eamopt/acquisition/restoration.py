"""Moving a point onto the equalities, which EI alone comes near but does not meet."""

import numpy as np

from eamopt.acquisition import tuning
from eamopt.acquisition.forecast import Subproblem
from eamopt.acquisition.local import Auxiliary, Derivatives, Region, solve
from eamopt.acquisition.slacks import Slacks
from eamopt.common.arrays import TINY, Array


def restored(search: Subproblem, start: Array, seen: Array | None) -> Array | None:
    """The nearest point where the constraints are predicted to hold, if there is one.

    The prediction is shifted to pass through the values of c − g that were `seen` at the start. So
    the step is Newton's with the surrogate's slopes, and no nugget limits its accuracy.
    """
    landscape, slacks = search.landscape, Slacks(search, start)
    equal = slacks.tolerance > 0
    caution = np.zeros(slacks.owner.max() + 1)
    caution[: len(search.belief.outputs) - landscape.equalities] = tuning.RESTORING_CAUTION
    first, _, derive_first = slacks(start, caution)
    shift = -tuning.RESTORING_DEPTH * slacks.tolerance
    if seen is not None:
        gaps = seen[-landscape.equalities :]
        shift[equal] += np.r_[gaps, -gaps] + slacks.tolerance[equal] - first[equal]
    steepness = np.linalg.norm(derive_first() * ~landscape.cube.discrete, axis=1)
    steepness = np.maximum(steepness, tuning.LEAST_STEEPNESS * np.abs(first + shift) + TINY)
    step = min(float((-(first + shift) / steepness).max()), tuning.LONGEST_RESTORING_STEP)
    if step <= 0:
        return None
    units = steepness * step

    def program(u: Array, miss: Array) -> tuple[float, Array, Derivatives]:
        slack, _, derive_slack = slacks(u, caution)
        move = (u - start) / step

        def derive() -> tuple[Array, Array]:
            rows = np.c_[derive_slack() / units[:, None], np.ones(len(units))]
            return np.r_[move / step, tuning.MISS_WEIGHT], rows

        cost = 0.5 * move @ move + tuning.MISS_WEIGHT * miss[0]
        return cost, (slack + shift) / units + miss[0], derive

    region = Region.whole(np.full(len(start), step)).pinned(landscape.cube.discrete, start)
    miss = Auxiliary(float((-(first + shift) / units).max()), 0)
    u = landscape.cube.nearest_valid(solve(program, landscape, region, start, [miss]))
    left = -((slacks(u, caution)[0] + shift) / units).min()
    return u if left < tuning.RESTORED_SHARE * miss.start else None
