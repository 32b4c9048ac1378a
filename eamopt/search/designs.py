"""What is left to try where parameters are discrete."""

import numpy as np

from eamopt.common.arrays import Array
from eamopt.errors import Exhausted
from eamopt.problem.mixed_cube import MixedCube
from eamopt.search.progress import Progress

LABEL = "label"  # the origin of a point that tries one
_DRAWS = 100, 10_000  # a quick try for a new design, and a last one
_NEAR = 0.2  # of each range; more than a user's rounding may move a point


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
    """The incumbent with another label, which might gain and was never tried near there.

    Nothing that c said of the other labels vouches for it. Nor does a trial far away, where c may
    be the same for all labels. If the cheap limits forbid that point, a near one stands in.
    """
    landscape, cube = progress.landscape, progress.landscape.cube
    if not isinstance(cube, MixedCube) or progress.incumbent is None:
        return None
    bases = np.vstack([progress.focus, landscape.raw_samples[: _DRAWS[0]]])
    for k in np.flatnonzero(cube.labelled).tolist():
        for level in cube.levels(k):
            points = cube.snap(np.where(np.arange(cube.dim) == k, level, bases))
            points = points[cube.is_valid(points)]
            points = points[landscape.excess(points) == 0]
            hopeless = landscape.values(points) <= progress.best + progress.tol
            if (hopeless | ~progress.unseen(points)).all():
                continue
            nearest = points[_distances(points, progress.focus, cube).sum(axis=1).argmin()]
            if _distances(progress.asked, nearest, cube).max(axis=1).min() > _NEAR:
                return np.asarray(nearest)
    return None


def _distances(points: Array, u: Array, cube: MixedCube) -> Array:
    """Along each unit coordinate. Any two labels are 1 apart."""
    return np.where(cube.labelled, ~np.isclose(points, u), np.abs(points - u))
