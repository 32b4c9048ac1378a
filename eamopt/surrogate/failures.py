"""Learning where c fails."""

import numpy as np
from scipy.spatial.distance import cdist

from eamopt.common.arrays import Array
from eamopt.search.progress import Progress
from eamopt.surrogate import tuning
from eamopt.surrogate.sample import Sample

_LEAST_GAP = 1e-12  # a point that both failed and worked still needs a sign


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
    gaps = cdist(good, bad) + _LEAST_GAP
    return Sample(np.vstack([good, bad]), np.r_[gaps.min(axis=1), -gaps.min(axis=0)])
