"""What is left to try where parameters are discrete."""

import numpy as np

from eamopt.common.arrays import Array
from eamopt.errors import Exhausted
from eamopt.problem.mixed_cube import MixedCube
from eamopt.record.history import Evaluation
from eamopt.search.progress import Progress

LABEL = "label"  # the origin of a point that tries one
_DRAWS = 100, 10_000  # a quick try for a new design, and a last one


def fresh_point(progress: Progress, rng: np.random.Generator) -> Array:
    """A uniform point that is new."""
    landscape = progress.landscape
    if not landscape.cube.discrete.any():
        return landscape.uniform(rng)
    if (designs := landscape.allowed_designs) is not None:
        left = designs[progress.unseen(designs)]
        if not len(left):
            raise Exhausted
        return np.asarray(left[rng.integers(len(left))])
    for count in _DRAWS:
        points = landscape.cube.sample(count, rng)
        points = points[progress.unseen(points)][: _DRAWS[0]]
        if len(points):
            return np.asarray(points[landscape.excess(points).argmin()])
    raise Exhausted


def untried_label(progress: Progress) -> Array | None:
    """The incumbent with another label that might gain, or the nearest point that is allowed.

    Nothing that c said of the other labels vouches for that one. Nor does what it said elsewhere,
    where it may be the same for all labels.
    """
    landscape, cube = progress.landscape, progress.landscape.cube
    if not isinstance(cube, MixedCube) or progress.incumbent is None:
        return None
    focus, tried = progress.focus, progress.unit([progress.incumbent, *_standing_trials(progress)])
    bases = np.vstack([focus, landscape.raw_samples[: _DRAWS[0]]])
    for k in np.flatnonzero(cube.labelled).tolist():
        for level in cube.levels(k):
            if np.isclose(tried[:, k], level).any():
                continue
            points = cube.snap(np.where(np.arange(cube.dim) == k, level, bases))
            points = points[cube.is_valid(points)]
            points = points[landscape.excess(points) == 0]
            hopeless = landscape.values(points) <= progress.best + progress.tol
            if (hopeless | ~progress.unseen(points)).all():
                continue
            offsets = np.where(cube.labelled, ~np.isclose(points, focus), np.abs(points - focus))
            if progress.is_new(nearest := points[offsets.sum(axis=1).argmin()]):
                return np.asarray(nearest)
    return None


def _standing_trials(progress: Progress) -> list[Evaluation]:
    """The trials of labels since the best value came within tol of today's."""
    feasible = [e for e in progress.answered if e.feasible]
    reached = min(e.id for e in feasible if progress.value(e) >= progress.best - progress.tol)
    return [e for e in progress.evaluations if e.origin == LABEL and e.id > reached]
