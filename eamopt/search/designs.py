"""What is left to try where parameters are discrete."""

import numpy as np

from eamopt.common.arrays import Array
from eamopt.errors import Exhausted
from eamopt.problem.mixed_cube import MixedCube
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


def untried_label(progress: Progress) -> tuple[int, Array] | None:
    """A coordinate, and a point with a label there that might gain and was never tried.

    Nothing that c said of the other labels vouches for it.
    """
    landscape, cube = progress.landscape, progress.landscape.cube
    if not isinstance(cube, MixedCube) or progress.incumbent is None:
        return None
    bases = np.vstack([progress.focus, landscape.raw_samples[: _DRAWS[0]]])
    for k in np.flatnonzero(cube.labelled).tolist():
        for level in cube.levels(k):
            if np.isclose(progress.asked[:, k], level).any():
                continue
            points = cube.snap(np.where(np.arange(cube.dim) == k, level, bases))
            points = points[cube.is_valid(points)]
            hopeless = landscape.values(points) <= progress.best + progress.tol
            points = points[~hopeless & (landscape.excess(points) == 0)]
            if len(points):
                return k, points[0]
    return None
