"""Learning where c fails."""

import numpy as np

from eamopt.common.arrays import Array
from eamopt.evidence.jumps import signed_distances
from eamopt.search.progress import Progress
from eamopt.surrogate import tuning
from eamopt.surrogate.sample import Sample


def failure_sample(progress: Progress, shift: Array, scale: Array) -> Sample | None:
    """Each point's distance to the nearest of the other kind: positive where c answered."""
    failed = progress.failures
    if not failed:
        return None
    bad = (progress.unit(failed[-tuning.MOST_FAILED_POINTS :]) - shift) / scale
    good = (progress.unit(progress.answered) - shift) / scale
    # Keep all those near the incumbent, and ever fewer further out.
    good = good[np.argsort(np.linalg.norm(good - (progress.focus - shift) / scale, axis=1))]
    ranks = np.geomspace(1, len(good), tuning.MOST_WORKING_POINTS).round().astype(int)
    good = good[np.unique(ranks - 1)]
    points = progress.landscape.features(np.vstack([good, bad]))
    return Sample(points, signed_distances(points, np.arange(len(points)) < len(good)))
